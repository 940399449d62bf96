"""One input of a form: the text of one field, described by that field's own schema."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from pydantic import BaseModel


@dataclass(frozen=True)
class Control:
    """`name` is the dotted field. `type` is that of JSON Schema, for each entry if there are `many`."""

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
        text = texts.get(self.name, "").strip()
        if self.choices and text not in self.choices:
            text = self.default if self.default in self.choices else next(iter(self.choices))
        return replace(self, text=text)

    def value(self) -> Any:
        """Text that is no number stays text, so that the spec's validation refuses it in its own words."""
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
    if isinstance(value, dict):
        parts = {f"{name}.{key}" if name else key: part for key, part in value.items()}
    elif isinstance(value, list) and all(isinstance(part, dict) for part in value):
        parts = {f"{name}[{index}]": part for index, part in enumerate(value)}
    else:
        return {name: _write(value)}
    return {key: text for inner, part in parts.items() for key, text in texts_of(part, inner).items()}


@cache
def _controls(shape: type[BaseModel]) -> list[Control]:
    found = []
    for name, schema in shape.model_json_schema()["properties"].items():
        own = schema.get("anyOf", [schema])[0]
        entry = own.get("items", own)
        if "$ref" in entry or "oneOf" in entry:
            continue
        type, default = entry.get("type", "string"), _write(schema.get("default"))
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
