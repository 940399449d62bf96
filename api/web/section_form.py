"""What the forms of a spec and of a request share. They are laid out from the classes of the sections."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from epiphase.api.web.controls import OFF_OR_ON, Control, controls_of, document_of
from epiphase.api.web.layout import Group, with_rows_in_order
from epiphase.api.web.model_form import carried_over
from epiphase.api.web.network_form import Offered
from epiphase.core.errors import InputError, Problem
from epiphase.core.spec.ambiguities import Document, ambiguities_in
from epiphase.core.spec.axes import Axis, parameters_of
from epiphase.core.spec.base import Section
from epiphase.core.spec.files import read_document
from epiphase.core.spec.titles import words

_MOST_AXES = 6
_BOX = Control(
    "whole_spec", "yaml", True, "YAML or JSON. While this box holds any text, it takes the place of the other fields"
)


class SectionForm(ABC):
    """`texts` are what the user typed, by dotted name. `networks` are the uploaded ones to offer, by id."""

    whole: ClassVar[str]
    """What the box holds."""

    def __init__(self, texts: Mapping[str, str], networks: Mapping[str, Offered]) -> None:
        self._texts, self._networks = _with_axes_in_a_row(carried_over(with_rows_in_order(texts))), networks
        self._box = _BOX.filled(texts)
        groups = *self._groups(), Group("box", f"Write or paste a whole {self.whole}", [self._box], folded=True)
        self.groups = [group._replace(controls=list(map(self._unless_varied, group.controls))) for group in groups]

    @property
    def controls(self) -> list[Control]:
        return [control for group in self.groups for control in group.controls]

    @property
    def titles(self) -> dict[str, str]:
        """What the page calls each group and control, by name."""
        titles = {group.name: group.title or words(group.name) for group in self.groups}
        return titles | {
            one.name: f"{group.title}: {one.label}"
            for group in self.groups
            for one in group.controls
            if one.type != "row"
        }

    @property
    def boxed(self) -> bool:
        return bool(self._box.text)

    @property
    def focus(self) -> str:
        """The id of what should have the focus, once an entry of a list has been added or removed."""
        verb, _, target = self._texts.get("action", "").partition(" ")
        rows = [group for group in self.groups if group.name.startswith(f"{target}[")]
        if verb == "add" and rows:
            return rows[-1].controls[1].id
        return f"add-{target.partition('[')[0]}" if verb == "remove" else ""

    def document(self) -> Any:
        """That in the box if it holds one, or else from the controls that are shown and not blank."""
        if self._box.text:
            return self._box.value()
        if blank := [Problem(one.name, "missing; add it") for one in self.controls if one.required and not one.text]:
            raise InputError(*blank[0], more=blank[1:])
        return document_of(self.controls)

    def draft(self) -> Any:
        """As much of the document as can be read."""
        with suppress(InputError):
            return self._box.value() if self._box.text else document_of(self.controls)
        return {} if self._box.text else document_of(control for control in self.controls if control.type != "yaml")

    def read(self) -> Document:
        """Return `document`, with any of its numbers that are ambiguous as they were typed."""
        value = self.document()
        if self._box.text:
            return read_document(self._box.text.encode(errors="replace"))
        typed = {control.name: control.text for control in self.controls}
        varied = {name: typed.get(f"{name.rpartition('.')[0]}.parameter") for name in typed}
        ambiguities = [
            ambiguity for name, text in typed.items() for ambiguity in ambiguities_in(name, text, varied[name])
        ]
        return Document(value, ambiguities)

    def place(self, problems: Sequence[Problem]) -> dict[str, str]:
        """Each message under the name of the nearest control or group, or else under the empty name."""
        if self._box.text and problems:
            return {_BOX.name: " ".join(f"{p.message if p.field == _BOX.name else p}." for p in problems)}
        shown = (control.name for control in self.controls if control.type != "constant")
        known = {"", *shown, *(group.name for group in self.groups)}
        placed: dict[str, str] = {}
        for problem in problems:
            name = "axes[0]" if problem.field == "axes" else problem.field
            while name not in known:
                name = re.sub(r"(^|[.\[])[^.\[]*$", "", name)
            message = problem.message if problem.field.endswith("]") or name == problem.field else str(problem)
            placed.setdefault(name, message.replace(", without quotes", ""))
        return placed

    @abstractmethod
    def _groups(self) -> Iterator[Group]: ...

    @property
    @abstractmethod
    def _varying(self) -> list[str]:
        """The fields of this form that may name a parameter."""

    @property
    def _varied(self) -> set[str]:
        return {self._texts[field] for field in self._varying if field in self._texts}

    def _unless_varied(self, control: Control) -> Control:
        """An axis takes the place of a fixed value."""
        varied = control.type != "choice" and ".".join(map(str, control.path)) in self._varied and not control.choices
        return replace(control, text="", required=False, varied=True) if varied else control

    def _filled(self, controls: Mapping[str, Control]) -> list[Control]:
        return [control.filled(self._texts) for control in controls.values()]

    def _parameters(self, groups: Sequence[Group], sections: Sequence[str]) -> dict[str, str]:
        """What can vary, of the numbers that the form shows. The groups' factors and the initial condition add more."""
        controls = [control for group in groups for control in group.controls]
        names = [
            ".".join(map(str, control.path))
            for control in controls
            if control.type in ("number", "integer") and not control.many and control.path[0] in sections
        ]
        names = [
            name for name in names if not re.match(r"model\.trans(missions|itions)\.|initial\.pair_densities\.", name)
        ]
        with suppress(InputError):
            own = [section for section in ("initial", "population") if section in sections]
            names += [name for name in parameters_of(document_of(controls), own) or () if name.count(".") > 1]
        return {name: f"{name.partition('.')[0]}: {words(name)}" for name in names}

    def _axes(self, parameters: dict[str, str], most: int) -> Iterator[Group]:
        """Those in use, and a spare one while there is room. An axis has its range only once it has a parameter."""
        for index in range(most):
            name = f"axes[{index}]"
            controls = self._ranged(Axis, name, {"": "none"} | parameters)
            sentence = "A number that varies, and the values that it takes." * (index == 0)
            yield Group(name, f"Axis {index + 1}", controls if controls[0].text else controls[:1], about=sentence)
            if not controls[0].text:
                return

    def _ranged(self, shape: type[Section], name: str, parameters: dict[str, str]) -> list[Control]:
        own = controls_of(shape, f"{name}.")
        if "exponents" in own:
            own["exponents"] = replace(own["exponents"], choices=OFF_OR_ON)
        if "values" in own:
            own["values"] = replace(own.pop("values"), hint="Or list them, with commas")
        parameter = replace(own.pop("parameter"), hint="").offering(parameters, self._texts)
        idle = shape.idle_fields({field: control.filled(self._texts).text for field, control in own.items()})
        return [parameter, *self._filled({field: control for field, control in own.items() if field not in idle})]


def axis_fields(most: int) -> list[str]:
    return [f"axes[{index}].parameter" for index in range(most)]


def _with_axes_in_a_row(texts: Mapping[str, str]) -> dict[str, str]:
    """An axis whose parameter was set to none leaves no gap, so errors count the axes as the form does."""
    kept = {name: text for name, text in texts.items() if not name.startswith("axes[")}
    used = [old for old in range(_MOST_AXES) if texts.get(f"axes[{old}].parameter")]
    for new, old in enumerate(used):
        kept |= {f"axes[{new}].{name}": texts.get(f"axes[{old}].{name}", "") for name in Axis.model_fields}
    return kept
