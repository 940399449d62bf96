"""The groups of controls that describe a model: a built-in one, or one that is written out."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from epiphase.api.web.controls import Control, controls_of, entries_in, menu, texts_of
from epiphase.api.web.layout import Group, Texts, about, fields_of, flat, list_groups, rows_of
from epiphase.core.errors import InputError
from epiphase.core.spec.custom import MAX_COMPARTMENTS, Custom, Transition, Transmission
from epiphase.core.spec.expressions import names_in
from epiphase.core.spec.models import MODEL_TYPES, Compartments, compartment_names
from epiphase.core.studies.measure import OF_A_COMPARTMENT

_MOST_PARAMETERS = 100
_COUNTED = ("infectious", "infected")
_BEFORE = "model.compartments:before"
_MENU = re.compile(r"model\.(transmissions\[\d+]\.(from|to)|transitions\[\d+]\.from)|initial\.seed_compartment")
_BOXES = re.compile(r"model\.(transmissions\[\d+]\.by|transitions\[\d+]\.to|infectious|infected)")
_STRENGTH = re.compile(r"(model\.trans(?:missions|itions)\[\d+])\.(?:rate|prob)")


def carried_over(texts: Texts) -> dict[str, str]:
    """A custom model's moves follow a compartment that is renamed, and keep their numbers when its time changes."""
    found = dict(texts)
    for match in filter(None, map(_STRENGTH.fullmatch, texts)):
        for name in ("rate", "prob"):
            found.setdefault(f"{match[1]}.{name}", texts[match[0]])
    names = set(entries_in(texts.get("model.compartments", "")))
    # A menu holds one name as it is, and boxes hold a list.
    menus = {field: text for field, text in texts.items() if _MENU.fullmatch(field) and text}
    boxes = {field: entries_in(text) for field, text in texts.items() if _BOXES.fullmatch(field)}
    gone = {*menus.values(), *(name for own in boxes.values() for name in own)} - names
    added = names - set(entries_in(texts.get(_BEFORE, "")))
    if _BEFORE not in texts or len(gone) != 1 or len(added) != 1:
        return found
    (old,), (new,) = gone, added
    found |= {field: new for field, name in menus.items() if name == old}
    words = {old: new} | {f"{kind}_{old}": f"{kind}_{new}" for kind in OF_A_COMPARTMENT}
    for field, own in (boxes | {"measure": entries_in(texts.get("measure", ""))}).items():
        found |= texts_of([words.get(name, name) for name in own], field)
    branches = {field: field.removesuffix(old) + new for field in found if field.endswith(f".to.{old}")}
    return {branches.get(field, field): text for field, text in found.items()}


def model_groups(texts: Texts, varied: Collection[str]) -> Iterator[Group]:
    kind = Control("model.type", choices=menu(MODEL_TYPES), title="type of model").filled(texts)
    shape = MODEL_TYPES[kind.text]
    if "transmissions" in shape.model_fields:
        yield from _written_out(kind, texts, varied)
    else:
        yield Group(
            "model", "Model", flat(fields_of(shape, "model", texts, varied) | {"type": [kind]}), about=about(shape)
        )


def _written_out(kind: Control, texts: Texts, varied: Collection[str]) -> Iterator[Group]:
    if (written := texts.get("model.compartments", "")) in get_args(Compartments):
        # The model was a built-in one until now, and lends its compartments.
        texts = {**texts, **texts_of(compartment_names({"compartments": written}), "model.compartments")}
    own = {name: control.filled(texts) for name, control in controls_of(Custom, "model.").items()} | {"type": kind}
    names = {name: name for name in own["compartments"].entries[:MAX_COMPARTMENTS]}
    counted = [own.pop(role).offering(names, texts) for role in _COUNTED]
    before = Control(_BEFORE, "memo", text=own["compartments"].text)
    yield Group("model", "Model", [*own.values(), before], about=about(Custom))
    time = own["time"].text
    transmissions = [(row, _transmission(row, names, texts, time), "") for row in rows_of("model.transmissions", texts)]
    transitions = [(row, _transition(row, names, texts, time), "") for row in rows_of("model.transitions", texts)]
    for field, noun, rows, sentence in (
        ("model.transmissions", "transmission", transmissions, "A transmission is a move that a neighbour causes."),
        ("model.transitions", "transition", transitions, "A transition is a move that a node makes by itself."),
    ):
        *entries, last = list_groups(field, noun, rows)
        yield from (*entries, last._replace(about=sentence))
    used = _parameters([control for _, controls, _ in (*transmissions, *transitions) for control in controls], texts)
    if used:
        yield Group(
            "model.parameters", "Parameters", used, about="Each name in the expressions above has a value here."
        )
    yield Group("counted", "What counts as infected", counted, folded=True)


def _compartment(control: Control, names: dict[str, str], texts: Texts) -> list[Control]:
    return [replace(control, hint="").offering(names if control.many else {"": "choose"} | names, texts)]


def _transmission(row: str, names: dict[str, str], texts: Texts, time: str) -> list[Control]:
    fields = fields_of(Transmission, row, texts, (), time=time)
    ends = {end: _compartment(fields.pop(end)[0], names, texts) for end in ("from", "to", "by")}
    ends["by"] = [replace(ends["by"][0], title="by neighbours in")]
    return flat(ends | fields)


def _transition(row: str, names: dict[str, str], texts: Texts, time: str) -> list[Control]:
    """With several compartments ticked under `to`, each gets a field for its probability."""
    fields, to = fields_of(Transition, row, texts, (), time=time), f"{row}.to"
    del fields["to"]
    source = _compartment(fields.pop("from")[0], names, texts)
    branches = [name.removeprefix(f"{to}.") for name in texts if name.startswith(f"{to}.")]
    if to not in texts:
        texts = {**texts, **texts_of(branches, to)}
    elif texts[to] in names:  # A spec's own text, in which a comma is part of the name.
        texts = {**texts, **texts_of([texts[to]], to)}
    ticked = Control(to, "choice", many=True, hint="Tick several for a branch").offering(names, texts)
    targets = entries_in(ticked.text)
    if len(targets) > 1:
        shares = [
            Control(f"{to}.{name}", "number", key=name, title=f"Fraction to {name}", required=True).filled(texts)
            for name in targets
        ]
    else:
        shares = [Control(to, "constant", text=name) for name in targets]
    return [*source, ticked, *shares, *flat(fields)]


def _parameters(controls: list[Control], texts: Texts) -> list[Control]:
    """In the order in which the spec has them, and then in that of their first use."""
    used: dict[str, None] = {}
    for control in controls:
        if control.type in ("number", "expression") and control.text:
            for number in control.value() if control.many else [control.value()]:
                with suppress(InputError):
                    used |= dict.fromkeys(names_in(number))
    declared = [name.removeprefix("model.parameters.") for name in texts if name.startswith("model.parameters.")]
    names = [*dict.fromkeys([*(name for name in declared if name in used), *used])][:_MOST_PARAMETERS]
    return [
        Control(f"model.parameters.{name}", "number", key=name, title=name, required=True).filled(texts)
        for name in names
    ]
