"""A stored spec as the beginning of another."""

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from ruamel.yaml import YAML

_LONGEST_YAML = 50_000
"""The writer takes seconds over a long list of degrees. JSON is YAML too."""


def editable(spec: Mapping[str, Any], name: str | None, tags: Sequence[str]) -> dict[str, Any]:
    """Give the spec that name and those tags, and leave out what says nothing."""
    labels = {"name": name, "tags": list(tags)}
    fields = {"kind": spec["kind"], **labels, **spec} | labels
    return {key: value for key, value in fields.items() if value not in (None, [], "auto")}


def to_yaml(value: Any, one_line: bool = False) -> str:
    """In the order of its fields. Unless it is all on `one_line`, only the innermost parts are."""
    if len(as_json := json.dumps(value, ensure_ascii=False)) > _LONGEST_YAML:
        return as_json
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = one_line or None, 10**6
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(value, text)
    return text.getvalue().strip()
