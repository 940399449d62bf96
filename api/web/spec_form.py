"""The form of a spec. It is laid out from the spec's classes, so a new field or network type shows up by itself."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from epiphase.api.web.controls import OFF_OR_ON, Control, controls_of, menu
from epiphase.core.errors import InputError, Problem
from epiphase.core.spec.axes import Axis, parameters_of
from epiphase.core.spec.base import Section
from epiphase.core.spec.experiment import OWN_TIMES, SECTIONS, Spec
from epiphase.core.spec.initial import Initial, PairDensities
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population
from epiphase.core.spec.search import Cutoffs, Search
from epiphase.core.spec.titles import words

_MOST_AXES = {"run": 0, "sweep": 6, "phase_diagram": 2, "threshold": 2}
_BOX = Control("whole_spec", "yaml", True, "YAML or JSON. While this box holds any text, the fields below are not used")


class Group(NamedTuple):
    """`name` is the field whose errors show under the title. A `folded` group is for the rarer needs."""

    name: str
    title: str
    controls: list[Control]
    folded: bool = False


class SpecForm:
    """`texts` are what the user typed, by dotted name. `networks` are the uploaded ones to offer, by id."""

    def __init__(self, texts: Mapping[str, str], networks: Mapping[str, str]) -> None:
        self._texts = _with_axes_in_a_row(texts)
        self._networks = networks
        self._top = controls_of(Spec)
        self.kind = self._top["kind"].filled(texts).text
        self._box = _BOX.filled(texts)
        self.groups = [
            group._replace(controls=[control.filled(self._texts) for control in group.controls])
            for group in self._groups()
        ]

    @property
    def controls(self) -> list[Control]:
        return [control for group in self.groups for control in group.controls]

    @property
    def varied(self) -> set[str]:
        return {control.text for control in self.controls if control.name.endswith(".parameter")}

    def document(self) -> Any:
        """The spec: that in the box if it holds one, or else from the controls that are shown and not blank."""
        return self._box.value() if self._box.text else _document(self.controls)

    def place(self, problems: Sequence[Problem]) -> dict[str, str]:
        """Each message under the name of the nearest control or group, or else under the empty name."""
        if self._box.text and problems:
            return {_BOX.name: " ".join(f"{p.message if p.field == _BOX.name else p}." for p in problems)}
        known = {"", *(control.name for control in self.controls), *(group.name for group in self.groups)}
        placed: dict[str, str] = {}
        for problem in problems:
            name = "axes[0]" if problem.field == "axes" else problem.field
            while name not in known:
                name = re.sub(r"(^|[.\[])[^.\[]*$", "", name)
            message = problem.message if problem.field.endswith("]") or name == problem.field else str(problem)
            placed.setdefault(name, message.replace(", without quotes", ""))
        return placed

    def _groups(self) -> Iterator[Group]:
        top, phased = dict(self._top), self.kind in ("phase_diagram", "threshold")
        yield Group("box", "Write or paste a whole spec", [_BOX], folded=True)
        yield Group("experiment", "Experiment", [top.pop("kind"), top.pop("name")])
        typed = [self._typed("model", MODEL_TYPES), self._typed("network", NETWORK_TYPES)]
        yield from typed
        population = Group("population", "Groups", list(controls_of(Population, "population.").values()), folded=True)
        interventions = Group("intervening", "Interventions", [top.pop("interventions")])
        yield interventions
        numeric = self._parameters(
            [x.filled(self._texts) for group in (*typed, population, interventions) for x in group.controls]
        )
        if self.kind == "threshold":
            yield Group("search", "Search", _varying(Search, "search", numeric))
        yield from self._axes(numeric)
        sizes, refine = [top.pop(name) for name in ("duration", "burn_in", "replicas", "seed")], top.pop("refine")
        if self.kind == "threshold" and self._texts.get("search.method") in OWN_TIMES:
            sizes[0] = replace(sizes[0], default="auto")
        yield Group("sizes", "Simulation", [*sizes, refine] if self.kind == "phase_diagram" else sizes)
        pairs = controls_of(PairDensities, "initial.pair_densities.").values()
        start = [*controls_of(Initial, "initial.").values(), *(replace(pair, hint="A pair density") for pair in pairs)]
        yield Group("initial", "Start", start, folded=True)
        yield population
        yield Group("measurements", "Measurements", list(top.values()), folded=True)
        if phased:
            yield Group("cutoffs", "Cutoffs", list(controls_of(Cutoffs, "cutoffs.").values()), folded=True)

    @staticmethod
    def _parameters(controls: list[Control]) -> dict[str, str]:
        """What can vary, which depends on the periods, the parameters and the compartments that have been written."""
        plain = _document(control for control in controls if control.type != "yaml")
        known = None
        with suppress(InputError):
            known = parameters_of(_document(controls), SECTIONS)
        return {
            name: f"{name.partition('.')[0]}: {words(name)}" for name in known or parameters_of(plain, SECTIONS) or ()
        }

    def _type(self, section: str, types: Mapping[str, type[Section]]) -> Control:
        return Control(f"{section}.type", choices=menu(types)).filled(self._texts)

    def _typed(self, section: str, types: Mapping[str, type[Section]]) -> Group:
        controls = controls_of(types[self._type(section, types).text], f"{section}.") | {
            "type": self._type(section, types)
        }
        if "id" in controls:
            controls["id"] = replace(controls["id"], choices=self._networks, hint="One from the Networks page")
            controls |= {name: replace(controls[name], choices=OFF_OR_ON) for name in ("loop", "aggregate")}
        return Group(section, section.capitalize(), list(controls.values()))

    def _axes(self, parameters: dict[str, str]) -> Iterator[Group]:
        """Those in use, and a spare one while there is room. An axis has its range only once it has a parameter."""
        for index in range(_MOST_AXES[self.kind]):
            name = f"axes[{index}]"
            chosen = self._texts.get(f"{name}.parameter", "")
            # One that the model no longer has stays in the menu, so that the error can say so.
            stale = {chosen: chosen} if chosen and chosen not in parameters else {}
            controls = _varying(Axis, name, {"": "none"} | parameters | stale)
            yield Group(name, f"Axis {index + 1}", controls if chosen else controls[:1])
            if not chosen:
                return


def _document(controls: Iterable[Control]) -> dict[str, Any]:
    spec: dict[str, Any] = {}
    for control in controls:
        if control.text:
            *sections, name = control.name.split(".")
            part = spec
            for section in sections:
                part = part.setdefault(section, {})
            part[name] = control.value()
    axes = [spec.pop(name) for name in list(spec) if name.startswith("axes[")]
    return spec | ({"axes": axes} if axes else {})


def _varying(shape: type[Section], name: str, parameters: dict[str, str]) -> list[Control]:
    controls = controls_of(shape, f"{name}.")
    controls["parameter"] = replace(controls["parameter"], choices=parameters, hint="")
    if "values" in controls:
        controls["values"] = replace(controls.pop("values"), hint="Or list them, with commas")
    return list(controls.values())


def _with_axes_in_a_row(texts: Mapping[str, str]) -> dict[str, str]:
    """An axis whose parameter was set to none leaves no gap, so errors count the axes as the form does."""
    kept = {name: text for name, text in texts.items() if not name.startswith("axes[")}
    used = [old for old in range(max(_MOST_AXES.values())) if texts.get(f"axes[{old}].parameter")]
    for new, old in enumerate(used):
        kept |= {f"axes[{new}].{name}": texts.get(f"axes[{old}].{name}", "") for name in Axis.model_fields}
    return kept
