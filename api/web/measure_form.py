"""The boxes by which measurements are chosen."""

from collections.abc import Sequence
from contextlib import suppress

from epiphase.api.web.controls import Control, document_of, entries_in
from epiphase.api.web.layout import Group, Texts
from epiphase.core.errors import InputError
from epiphase.core.models.policy import IMMUNIZED
from epiphase.core.models.probes import SAMPLED
from epiphase.core.spec.experiment import KIND_FIELDS
from epiphase.core.spec.models import compartment_names
from epiphase.core.spec.titles import words
from epiphase.core.studies.kinds import full_spec, study_of
from epiphase.core.studies.measure import (
    DEFAULTS,
    GROUPS,
    MEANINGS,
    MEASURES,
    OF_A_COMPARTMENT,
    only_of_a_run,
    unmet_need,
)

_ALWAYS = f"Always measured: {', '.join(map(words, DEFAULTS))}, and for SIR or SEIR the attack rate."


def measure_group(texts: Texts, others: Sequence[Control]) -> tuple[Group, bool]:
    """With whether anything may be sampled in time. `others` are the rest of the form.

    What the kind cannot measure is left out. What the rest of the spec rules out is barred, with the reason.
    """
    asked = entries_in(texts.get("measure", ""))
    plain = document_of(control for control in others if control.type != "yaml")
    compartments = compartment_names(plain["model"])
    compartments += [IMMUNIZED] * any(control.text in ("immunize", "ring_vaccination") for control in others)
    implied = {*DEFAULTS, *(member for members in GROUPS.values() for member in members)} - set(asked)
    names = [name for name in (*MEASURES, *GROUPS) if name not in implied]
    names = [name for name in names if KIND_FIELDS[plain["kind"]].one_point or not only_of_a_run(name)]
    names += [f"{kind}_{name}" for kind in OF_A_COMPARTMENT for name in compartments]
    unmet: dict[str, str] = {}
    sampled = True
    with suppress(InputError):
        spec = full_spec(document_of(others) | {"measure": [name for name in names if name in asked]})
        point = spec.point({})
        unmet = {name: f"Needs {need}" for name in names if (need := unmet_need(name, spec, point))}
        possible = tuple(name for name in spec.measure if name not in unmet)
        sampled = bool(study_of(spec.model_copy(update={"measure": possible})).probes.kinds & SAMPLED)
    boxes = Control(
        "measure",
        many=True,
        choices={name: words(name) for name in names},
        title="also measure",
        notes=MEANINGS | unmet,
        barred=frozenset(unmet),
    )
    return Group("measurements", "Measurements", [boxes.filled(texts)], about=_ALWAYS), sampled
