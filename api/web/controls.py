"""One input of a form: the text of one field, described by that field's own schema."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, get_args

from pydantic import BaseModel

from epiphase.core.errors import InputError
from epiphase.core.spec.files import decode_document, to_yaml
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import Compartments
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population

Path = tuple[str | int, ...]

_SECTIONS = ("model", "network", "initial", "population", "axes", "search", "cutoffs", "pair_densities")
_LISTS = ("interventions", "transmissions", "transitions", "parameters")
"""Each field of these, and of the sections, has a control of its own."""
OFF_OR_ON = {"": "false", "true": "true"}
"""The choices of a flag that is off when it is left out."""


@dataclass(frozen=True)
class Control:
    """`name` is the dotted field. `type` is that of JSON Schema, for each entry if there are `many`.

    Beside those, `yaml` is for a field with keys of the user's own, `period` for one that `alternatives` lays out,
    `choice` for a menu that only shapes the form, `constant` for what such a menu implies, `row` for an entry of a
    list, and `memo` for what the form must remember. With `choices` it is a menu, or boxes to tick if there are `many`.
    """

    name: str
    type: str = "string"
    many: bool = False
    hint: str = ""
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    text: str = ""
    title: str = ""
    key: str | None = None
    """The end of `name`, if that is a word of the user's, which may itself hold dots."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """What each choice means."""
    barred: frozenset[str] = frozenset()
    """The choices that do not apply just now."""
    required: bool = False
    """Left blank, the spec would fall back on something other than what the form shows."""
    varied: bool = False

    @property
    def id(self) -> str:
        return re.sub(r"\s", "_", self.name)

    @property
    def label(self) -> str:
        return self.title or self.name.rpartition(".")[2].replace("_", " ")

    @property
    def path(self) -> Path:
        own = self.name if self.key is None else self.name.removesuffix(f".{self.key}")
        steps = [int(index) if index else word for word, index in re.findall(r"([^.\[]+)|\[(\d+)]", own)]
        return (*steps, *([] if self.key is None else [self.key]))

    @property
    def entries(self) -> list[str]:
        return entries_in(self.text)

    def filled(self, texts: Mapping[str, str]) -> "Control":
        """A menu always has one of its own choices chosen, whatever was sent for it."""
        text = textwrap.dedent(texts.get(self.name, "").replace("\r\n", "\n")).strip()
        if self.choices and self.many:
            return self._ticked(entries_in(text))
        if self.choices and text not in self.choices:
            text = self.default if self.default in self.choices else next(iter(self.choices))
        return replace(self, text=text)

    def _ticked(self, wanted: list[str]) -> "Control":
        """A browser sends boxes in the order of the page. So where the order differs, the ticked ones come first."""
        ticked = [entry for entry in dict.fromkeys(wanted) if entry in self.choices and entry not in self.barred]
        in_order = ticked == [choice for choice in self.choices if choice in ticked]
        choices = self.choices if in_order else dict.fromkeys(ticked, "") | dict(self.choices)
        return replace(self, text=_write(ticked), choices=choices)

    def offering(self, choices: Mapping[str, str], texts: Mapping[str, str]) -> "Control":
        """What was chosen stays among them though it no longer applies, so that an error can say so."""
        text = texts.get(self.name, "").strip()
        chosen = entries_in(text) if self.many else [text] * bool(text)
        stale = {entry: f"{entry} (no longer applies)" for entry in chosen if entry not in choices}
        return replace(self, choices={**choices, **stale}).filled(texts)

    def value(self) -> Any:
        """Text that is no number stays text, so that the spec's validation refuses it in its own words."""
        if self.type == "row":
            return {}
        if self.type == "yaml":
            try:
                return _decoded(self.text)
            except InputError as error:
                raise InputError(self.name, error.problems[0].message) from None
        if not self.many:
            return _read(self.text, self.type)
        if self.type == "string":
            return self.entries
        # An expression may hold spaces, and a list of plain numbers may be parted by them.
        spaced = self.type == "expression" and not re.fullmatch(r"[\d\s.,;]*", self.text)
        pieces = re.split(r"[,;]" if spaced else r"[\s,;]", self.text)
        return [_read(piece.strip(), self.type) for piece in pieces if piece.strip()]


@lru_cache(maxsize=8)
def _decoded(text: str) -> Any:
    """One layout of a form reads each box several times, and a large matrix takes a second."""
    return decode_document(text.encode(errors="replace"))


def entries_in(text: str) -> list[str]:
    try:
        rows = list(csv.reader(text.splitlines(), skipinitialspace=True))
    except csv.Error:
        rows = [text.split(",")]
    return [entry.strip() for row in rows for entry in row if entry.strip()]


def menu(names: Iterable[str]) -> dict[str, str]:
    return {name: name.upper() if name in get_args(Compartments) else name.replace("_", " ") for name in names}


def controls_of(shape: type[BaseModel], within: str = "") -> dict[str, Control]:
    """A control for each plain field of `shape`, by the field's own name."""
    return {control.name: replace(control, name=within + control.name) for control in _controls(shape)}


def texts_of(value: Any, name: str = "") -> dict[str, str]:
    """A spec as the texts of its controls."""
    if name in _written_in_yaml() and isinstance(value, dict | list):
        is_matrix = isinstance(value, list)
        return {name: "\n".join(f"- [{_write(row)}]" for row in value) if is_matrix else to_yaml(value, one_line=True)}
    if isinstance(value, dict):
        parts = {f"{name}.{key}" if name else key: part for key, part in value.items()}
    elif isinstance(value, list) and all(isinstance(part, dict) for part in value):
        parts = {f"{name}[{index}]": part for index, part in enumerate(value)}
    else:
        return {name: _write(value)}
    return {key: text for inner, part in parts.items() for key, text in texts_of(part, inner).items()}


def document_of(controls: Iterable[Control]) -> dict[str, Any]:
    """From those that are filled in."""
    document: dict[Any, Any] = {}
    for control in controls:
        if control.text and control.type not in ("choice", "memo"):
            *holders, last = control.path
            part = document
            for holder in holders:
                part = part.setdefault(holder, {})
            part[last] = _Written(control.value()) if control.type != "row" else part.get(last, {})
    return dict(_with_lists(document))


@dataclass
class _Written:
    """A control's own value, in which a number as a key is the user's and no place in a list."""

    value: Any


def _with_lists(part: Any) -> Any:
    if isinstance(part, _Written):
        return part.value
    if part and all(isinstance(key, int) for key in part):
        return [_with_lists(part[index]) for index in sorted(part)]
    return {key: _with_lists(inner) for key, inner in part.items()}


@cache
def _written_in_yaml() -> set[str]:
    sections = [controls_of(shape, "network.") for shape in NETWORK_TYPES.values()]
    sections += [controls_of(Initial, "initial."), controls_of(Population, "population.")]
    return {control.name for controls in sections for control in controls.values() if control.type == "yaml"}


@cache
def _controls(shape: type[BaseModel]) -> list[Control]:
    found = []
    for name, schema in shape.model_json_schema()["properties"].items():
        if name in (*_SECTIONS, *_LISTS):
            continue
        forms = schema.get("anyOf", [schema])
        own = next((form for form in forms if "items" in form), forms[0])
        entry = own.get("items", own)
        type = _type_of(entry, forms)
        options = ["false", "true"] if type == "boolean" else entry.get("enum", [])
        choices = ({"": "automatic"} if options and own is not schema else {}) | menu(options)
        hint = schema.get("description", "").replace("`", "")
        found.append(Control(name, type, "items" in own, hint, _write(schema.get("default")), choices))
    return found


def _type_of(entry: Mapping[str, Any], forms: list[Mapping[str, Any]]) -> str:
    if any("$ref" in form for form in forms):
        return "period"
    if "items" in entry or any(form.get("type") == "object" for form in (entry, *forms)):
        return "yaml"
    if [form.get("type") for form in entry.get("anyOf", ())] == ["number", "string"]:
        return "expression"
    return str(entry.get("type", "string"))


def _read(text: str, type: str) -> Any:
    if type == "boolean":
        return text == "true"
    for number in (int, float) if type not in ("string", "constant") and not text.isidentifier() else ():
        with suppress(ValueError):
            return number(text)
    return text


def _write(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(quoted(_write(entry)) for entry in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def quoted(text: str) -> str:
    """As one entry of a control that has `many`."""
    cell = io.StringIO()
    csv.writer(cell, lineterminator="").writerow([text])
    return cell.getvalue()
