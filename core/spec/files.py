"""Reads the JSON or YAML of a spec into plain values, which validation then judges, and writes one as YAML."""

import io
import json
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError

from epiphase.core.decoding import decode_text, line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.spec.ambiguities import THOUSAND, Document, Pairs, Thousand, first_of_pairs, rejoined, settle
from epiphase.core.spec.validation import respelling
from epiphase.core.wording import shown

MAX_DEPTH = 32
MAX_ALIASED_VALUES = 100_000

_TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep, which no spec is; check the brackets and aliases"
_JSON_TOKEN = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*"?)(\s*:)?|[\[\]{}]')
_NUMERAL = re.compile(r"-?\d+(?:[.,/]\d+)*(?: ?%)?")
_SURROGATE = re.compile("[\ud800-\udfff]")
_TAG = "tag:yaml.org,2002:"
# A spec holds no dates, so `name: 2024-05-01` is a name.
_TEXT_TAGS = {_TAG + name for name in ("str", "timestamp", "value", "merge")}
_VALUE_TAGS = {_TAG + name for name in ("int", "float", "bool", "null")}


def decode_document(data: bytes, filename: str = "") -> Any:
    return read_document(data, filename).value


def read_document(data: bytes, filename: str = "") -> Document:
    """Read JSON if the name ends in `.json`, else JSON or YAML 1.2. NaN passes, so that validation names its field."""
    text, only_json = _text(data), filename.lower().endswith(".json")
    try:
        if only_json or text.lstrip().startswith("{"):
            return _json(text)
    except json.JSONDecodeError as error:
        if only_json:
            fault = f"not valid JSON at column {error.colno} ({error.msg.removesuffix(' at')})"
            raise line_error(error.lineno, f"{fault}; {_json_fix(text, error.pos)}") from None
    return _yaml(text)


def _text(data: bytes) -> str:
    text, guessed = decode_text(data)
    # A spec has no option for its encoding. Western words seldom hold three accents in a row; other code pages do.
    if guessed and (run := re.search(r"[^\x00-\x7f\xa0]{3}", text)):
        raise line_error(line_at(text, run.start()), "is neither UTF-8 nor Latin-1; save the file again as UTF-8")
    if not text.strip():
        raise InputError("", "the document is empty; give an object of fields")
    return text


def _json(text: str) -> Document:
    value = None
    try:
        value = json.loads(text, parse_float=lambda number: _marked(number) or float(number))
    except RecursionError:
        pass  # The check names the line.
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError("", "a number has thousands of digits; shorten it") from None
    _check_json_structure(text)
    return settle(value) if re.search(r"\.000\b", text) else Document(value, [])


def _marked(number: str) -> Thousand | None:
    return Thousand(number) if THOUSAND.fullmatch(number) else None


def _json_fix(text: str, position: int) -> str:
    found = text[position : position + 1]
    around = _NUMERAL.finditer(text, max(0, position - 40), position + 40)
    written = next((numeral[0] for numeral in around if numeral.start() < position < numeral.end()), "")
    if number := respelling(written):
        return f"write {written} as {number}"
    if found in ("}", "]", ",") and text[: position + 1].rstrip("}] \t\n").endswith(","):
        return "remove the spare comma"
    if found in ("/", "#"):
        return "JSON has no comments, so remove this one"
    if found in ("'", "“", "”", "‘", "’"):
        return 'use straight double quotes (")'
    return f"mend it near {shown(text[position : position + 20])}" if found else "the document ends too soon"


def _check_json_structure(text: str) -> None:
    """Python's parser tells its hooks no positions, so find the line of a repeated key, or of too deep a value."""
    open_keys: list[set[str]] = []
    for token in _JSON_TOKEN.finditer(text):
        fault = None
        if token[0] in ("{", "["):
            open_keys.append(set())
            fault = _TOO_DEEP if len(open_keys) > MAX_DEPTH else None
        elif token[0] in ("}", "]"):
            del open_keys[-1:]
        elif token[2] and open_keys:
            fault = _admit_key(json.loads(token[1]), open_keys[-1])
        if fault:
            raise line_error(line_at(text, token.start()), fault)


def _admit_key(key: str, seen: set[str]) -> str | None:
    """Add `key` to those seen, and return what is wrong with it."""
    if key in seen:
        return f"the key {shown(key)} is repeated; keep one of the two"
    seen.add(key)
    return f"the key {shown(key)} holds half of a surrogate pair; remove it" if _SURROGATE.search(key) else None


def _yaml(text: str) -> Document:
    # Text copied from a web page is indented with no-break spaces, which YAML would take as part of a key.
    text = re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0", lambda spaces: " " * len(spaces[0]), text)
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = MAX_DEPTH + 1
    with warnings.catch_warnings(action="ignore"):
        root = _compose(yaml, text)
        if root is None:
            raise InputError("", "the document holds only comments; give an object of fields")
        return settle(_PlainValues(yaml).build(root, depth=0))


def _compose(yaml: YAML, text: str) -> Node | None:
    try:
        root: Node | None = yaml.compose(text)
    except MaxDepthExceededError as error:
        raise line_error(error.problem_mark.line + 1, _TOO_DEEP) from None
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        begun = f" that starts on line {error.context_mark.line + 1}" if error.context and error.context_mark else ""
        fault = ", ".join(filter(None, (f"{error.context or ''}{begun}", error.problem)))
        fix = "indent with spaces, not tabs" if "'\\t'" in fault else "check the indentation, quotes and brackets"
        raise line_error(mark.line + 1 if mark else 1, f"not valid YAML ({fault[:200]}); {fix}") from None
    except ReaderError as error:
        raise line_error(line_at(text, error.position), "holds a control character; remove it") from None
    except (YAMLError, AssertionError, ValueError, OverflowError):
        # The library lets these out for an unknown %YAML version and for an escape beyond Unicode.
        raise InputError("", "not valid YAML 1.2; check its %YAML line and its \\U escapes") from None
    return root


class _PlainValues:
    """Builds what JSON could hold from YAML's nodes, and counts what the aliases expand to."""

    def __init__(self, yaml: YAML) -> None:
        self._constructor = yaml.constructor
        self._seen: set[int] = set()
        self._aliased = 0

    def build(self, node: Node, depth: int) -> Any:
        self._aliased += id(node) in self._seen
        self._seen.add(id(node))
        if self._aliased > MAX_ALIASED_VALUES:
            raise _fault(node, f"aliases repeat more than {MAX_ALIASED_VALUES:,} values; use fewer of them")
        if isinstance(node, ScalarNode):
            return self._scalar(node)
        if depth >= MAX_DEPTH:
            raise _fault(node, _TOO_DEEP)
        if node.tag not in (_TAG + "seq", _TAG + "map"):
            raise _unknown_tag(node)
        if isinstance(node, SequenceNode):
            values = [self.build(item, depth + 1) for item in node.value]
            return Pairs(values, pair) if (pair := first_of_pairs(node)) else values
        return self._mapping(node, depth)

    def _scalar(self, node: ScalarNode) -> Any:
        if node.tag in _TEXT_TAGS:
            return node.value
        if node.tag not in _VALUE_TAGS:
            raise _unknown_tag(node)
        try:
            if len(node.value) <= 1000:
                return _marked(node.value) or self._constructor.construct_object(node)
        except (ValueError, LookupError):
            pass
        raise _fault(node, f"{shown(node.value)} is no usable {str(node.tag).removeprefix(_TAG)}; mend or quote it")

    def _mapping(self, node: Node, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        keys: set[str] = set()
        for key, value in rejoined(node):
            if not isinstance(key, ScalarNode):
                raise _fault(key, "a key must be a plain name; check the brackets and colons")
            if fault := _admit_key(key.value, keys):
                raise _fault(key, fault)
            if key.tag == _TAG + "merge":
                merged = self._merged(value, depth)
            else:
                own[key.value] = self.build(value, depth + 1)
        return merged | own

    def _merged(self, node: Node, depth: int) -> dict[str, Any]:
        """The fields that `<<` brings in. Of several mappings, the earlier wins."""
        parts = node.value if isinstance(node, SequenceNode) else [node]
        if not all(isinstance(part, MappingNode) for part in parts):
            raise _fault(node, "<< merges only objects of fields; give it an alias of one")
        return {key: value for part in reversed(parts) for key, value in self.build(part, depth + 1).items()}


def _unknown_tag(node: Node) -> InputError:
    return _fault(node, f"the tag {shown(str(node.tag))} has no meaning in a spec; remove it")


def _fault(node: Node, message: str) -> InputError:
    return line_error(node.start_mark.line + 1, message)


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
