"""One input of a form: the text of one field, described by that field's own schema."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from pydantic import BaseModel
from ruamel.yaml import YAML

from epiphase.core.errors import InputError
from epiphase.core.spec.files import decode_document
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population

_SECTIONS = ("model", "network", "initial", "population", "axes", "search", "cutoffs", "pair_densities")
"""Each of their fields has a control of its own."""
OFF_OR_ON = {"": "false", "true": "true"}
"""The choices of a flag that is off when it is left out."""


@dataclass(frozen=True)
class Control:
    """`name` is the dotted field. `type` is that of JSON Schema, for each entry if there are `many`.

    A field with parts of its own, such as a period or a list of transitions, has the type `yaml`.
    """

    name: str
    type: str = "string"
    many: bool = False
    hint: str = ""
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    text: str = ""

    @property
    def label(self) -> str:
        return self.name.rpartition(".")[2].replace("_", " ")

    def filled(self, texts: Mapping[str, str]) -> "Control":
        """A menu always has one of its own choices chosen, whatever was sent for it."""
        text = textwrap.dedent(texts.get(self.name, "").replace("\r\n", "\n")).strip()
        if self.choices and text not in self.choices:
            text = self.default if self.default in self.choices else next(iter(self.choices))
        return replace(self, text=text)

    def value(self) -> Any:
        """Text that is no number stays text, so that the spec's validation refuses it in its own words."""
        if self.type == "yaml":
            try:
                return decode_document(self.text.encode(errors="replace"))
            except InputError as error:
                raise InputError(self.name, error.problems[0].message) from None
        if not self.many:
            return _read(self.text, self.type)
        if self.type == "string":
            return [entry.strip() for row in csv.reader(self.text.splitlines(), skipinitialspace=True) for entry in row]
        return [_read(entry, self.type) for entry in re.findall(r"[^\s,;]+", self.text)]


def menu(names: Iterable[str]) -> dict[str, str]:
    return {name: name.replace("_", " ") for name in names}


def controls_of(shape: type[BaseModel], within: str = "") -> dict[str, Control]:
    """A control for each plain field of `shape`, by the field's own name."""
    return {control.name: replace(control, name=within + control.name) for control in _controls(shape)}


def texts_of(value: Any, name: str = "") -> dict[str, str]:
    """A spec as the texts of its controls."""
    if name in _written_in_yaml() and isinstance(value, dict | list):
        return {name: "\n".join(f"- {_flow(part)}" for part in value) if isinstance(value, list) else _flow(value)}
    if isinstance(value, dict):
        parts = {f"{name}.{key}" if name else key: part for key, part in value.items()}
    elif isinstance(value, list) and all(isinstance(part, dict) for part in value):
        parts = {f"{name}[{index}]": part for index, part in enumerate(value)}
    else:
        return {name: _write(value)}
    return {key: text for inner, part in parts.items() for key, text in texts_of(part, inner).items()}


@cache
def _written_in_yaml() -> set[str]:
    shapes: dict[str, Iterable[type[BaseModel]]] = {
        "model.": MODEL_TYPES.values(),
        "network.": NETWORK_TYPES.values(),
        "initial.": [Initial],
        "population.": [Population],
    }
    sections = [controls_of(shape, within) for within, kinds in shapes.items() for shape in kinds]
    return {"interventions"} | {
        control.name for controls in sections for control in controls.values() if control.type == "yaml"
    }


def _flow(value: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.representer.sort_base_mapping_type_on_output = True, 10**6, False
    yaml.dump(value, text)
    return text.getvalue().strip()


@cache
def _controls(shape: type[BaseModel]) -> list[Control]:
    found = []
    for name, schema in shape.model_json_schema()["properties"].items():
        forms = schema.get("anyOf", [schema])
        own = next((form for form in forms if "items" in form), forms[0])
        entry = own.get("items", own)
        if name in _SECTIONS:
            continue
        nested = bool(entry.keys() & {"items", "oneOf"}) or any(
            "$ref" in form or form.get("type") == "object" for form in (entry, *forms)
        )
        type, default = "yaml" if nested else entry.get("type", "string"), _write(schema.get("default"))
        options = ["false", "true"] if type == "boolean" else entry.get("enum", [])
        choices = ({"": "automatic"} if options and own is not schema else {}) | menu(options)
        hint = schema.get("description", "").replace("`", "")
        found.append(Control(name, type, "items" in own, hint, default, choices))
    return found


def _read(text: str, type: str) -> Any:
    if type == "boolean":
        return text == "true"
    for number in (int, float) if type != "string" else ():
        with suppress(ValueError):
            return number(text)
    return text


def _write(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(_quoted(_write(entry)) for entry in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _quoted(text: str) -> str:
    cell = io.StringIO()
    csv.writer(cell, lineterminator="").writerow([text])
    return cell.getvalue()
