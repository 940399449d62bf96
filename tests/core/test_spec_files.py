import json
import math

import pytest

from epiphase.core.errors import InputError
from epiphase.core.spec.files import decode_document

SPEC = {"name": "café", "network": {"nodes": 10_000, "periodic": True}, "values": [0.001, None]}
YAML = "# A ring\nname: café\nnetwork:\n  nodes: 1e4\n  periodic: true\nvalues: [1e-3, null]\n"
JSON = json.dumps(SPEC, indent="\t", ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
def test_every_encoding_gives_the_same_spec(encoding):
    yaml, body = (text.replace("\n", "\r\n").encode(encoding) for text in (YAML, JSON))
    assert decode_document(yaml, "spec.yaml") == decode_document(body) == decode_document(body, ".json") == SPEC


def test_yaml_keeps_words_and_dates_as_text():
    assert decode_document(b"a: no\nb: 2024-05-01\nc: 1:30\n1: 010") == {
        "a": "no",
        "b": "2024-05-01",
        "c": "1:30",
        "1": 10,
    }


def test_yaml_indented_with_no_break_spaces():
    assert decode_document(YAML.replace("  ", "\xa0\xa0").replace(": ", ":\xa0").encode()) == SPEC


def test_yaml_in_braces_is_not_mistaken_for_json():
    assert decode_document(b"{kind: run, seed: 1}") == {"kind": "run", "seed": 1}


def test_aliases_and_merges_give_independent_copies():
    spec = decode_document(b"a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: *a")
    assert spec == {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}, "c": {"x": 1, "y": 2}}
    assert spec["a"] is not spec["c"]


def test_nan_is_left_for_validation_to_name():
    assert math.isnan(decode_document(b'{"a": NaN}', ".json")["a"])
    assert math.isnan(decode_document(b"a: .nan")["a"])


def test_json_keys_may_recur_in_other_objects_and_inside_text():
    text = '{"a": {"a": 1}, "b": [{"a": 1}, {"a": "\\"a\\": {["}]}'
    assert decode_document(text.encode(), ".json") == json.loads(text)


@pytest.mark.parametrize(
    ("filename", "text", "message"),
    [
        ("spec.yaml", "a:\n  b: 1\n  b: 2\n", "line 3: the key 'b' is repeated"),
        ("spec.json", '{"a": {"b": 1,\n"\\u0062": 2}}', "line 2: the key 'b' is repeated"),
        ("", '{"a": 1,\n\n"a": 2}', "line 3: the key 'a' is repeated"),
        ("spec.json", '{"a": 1,\n}', "line [12]: .*spare comma"),
        ("spec.json", '{\n// note\n"a": 1}', "line 2: .*no comments"),
        ("spec.json", '{"a":\n[1', "line 2: .*ends too soon"),
        ("spec.json", '{"\\ud800": 1}', "surrogate"),
        ("spec.json", "9" * 5000, "digits"),
        ("spec.json", "[" * 100_000, "line 1: is nested"),
        ("spec.yaml", "a:\n" + " - " * 2000, "line 2: is nested"),
        ("spec.yaml", "a: &a [*a]", "line 1: is nested"),
        ("spec.yaml", "a:\n\tb: 1\n", "line 2: .*not tabs"),
        ("spec.yaml", "a: [1\nb: 2\n", "line 2: .*starts on line 1"),
        ("spec.yaml", "a: 1\n---\nb: 2\n", "line 2: .*single document"),
        ("spec.yaml", "a: 1\nb: !!python/name:os.getcwd x", "line 2: the tag"),
        ("spec.yaml", "a: 1\nb: !!int x", "line 2: 'x' is no usable int"),
        ("spec.yaml", "a: 1\n[b]: 2", "line 2: a key must be"),
        ("spec.yaml", "a: 1\nb: \x07", "line 2: .*control"),
        ("spec.yaml", "# nothing\n", "only comments"),
        ("spec.yaml", " \n", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_line(filename, text, message):
    with pytest.raises(InputError, match=message):
        decode_document(text.encode(), filename)


def test_aliases_cannot_multiply_without_bound():
    levels = [f"k{level}: &k{level} [{', '.join([f'*k{level - 1}'] * 9)}]" for level in range(1, 12)]
    with pytest.raises(InputError, match="aliases repeat"):
        decode_document("\n".join(["k0: &k0 x", *levels]).encode())


@pytest.mark.parametrize("data", ["a: 1\nname: Грипп".encode("cp1251"), "a: 1\nname: x".encode("utf-16")[:-1]])
def test_an_unknown_code_page_or_a_cut_character_is_refused(data):
    with pytest.raises(InputError, match=r"line 2: .*save the file again as UTF-8"):
        decode_document(data)
