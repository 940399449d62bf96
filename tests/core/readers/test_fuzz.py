"""Whatever the bytes, a reader gives a usable result or an `InputError` that can be sent to the user."""

from typing import get_args

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import Delimiter, Format, ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, network_id, to_bytes
from epiphase.core.spec.files import decode_document, decode_json

NETWORKS = [
    "1 2\n2 3\n3 1\n",
    "# t i j\n20\t1\t2\n40\t2\t3\n",
    "20 1 2\n40 2 3\n60 1 3\n",
    'Title\nsource,target,weight\n"a b",c,1\nc,d,0.5\n',
    "% bip unweighted\n% 2 2 2\n1 1\n2 2\n",
    ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "0 1 1\n1 0 0\n1 0 0\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 0.5\n",
    "%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n",
    '*Vertices 3 1\n1 "a"\n*Arcs\n1 2 3\n*Edgeslist\n1 2 3\n*Matrix\n1 0\n',
    'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    '<graphml><key id="name"/><graph><node id="n0"><data key="name">a</data></node><node id="n1"/>'
    '<edge source="n0" target="n1"/></graph></graphml>',
]
SPECS = [
    '{"kind": "run", "axes": [{"values": [1e4, NaN]}], "name": "a\\u00e9"}',
    "%YAML 1.2\n---\nkind: run\nmodel: &m {a: 1e4, b: [true, ~]}\nother:\n  <<: *m\n  c: !!int 0x1f\n  d: |\n   e\n",
]
PIECES = [
    *" \t\n\r,;|\"'#%*[]{}<>&:-.!?\\01a\xa0\x0c\x85\u2028é²٣",
    *("", "", "", "1e999", "9" * 30, "9" * 5000, "nan", "-1", '""', "&#0;", "\\ud800", "\\U99999999", "!!bool ", "*m"),
]
OPTIONS = {
    "format": st.sampled_from(get_args(Format)),
    "delimiter": st.sampled_from(get_args(Delimiter)),
    "columns": st.sampled_from(["2,3", "2,1", "source,2", "0,1", "²,1"]),
    "labels": st.sampled_from(["ids", "names"]),
    "encoding": st.sampled_from(["utf-16", "shift_jis"]),
    **dict.fromkeys(("header", "comments", "bipartite"), st.booleans()),
}
FUZZ = settings(max_examples=400, deadline=None, derandomize=True)


@st.composite
def damaged(draw, samples):
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.sampled_from([0, 1, 2, 5, 99])) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16", "latin-1"])), "replace")


@st.composite
def options(draw):
    names = draw(st.lists(st.sampled_from(sorted(OPTIONS)), max_size=2))
    return ReadOptions(**{name: draw(OPTIONS[name]) for name in names})


def assert_sendable(error):
    assert 0 < len(str(error).encode()) < 3000
    assert "\x00" not in str(error)


def check_network(data, chosen):
    try:
        result = read_network(data, "network", chosen, Limits(max_nodes=10_000))
    except InputError as error:
        assert_sendable(error)
        return
    graph, labels = result.network.graph, result.network.labels
    assert len(set(labels)) == graph.nodes
    assert all(label.encode() and "\x00" not in label for label in labels)
    assert np.array_equal(np.bincount(graph.neighbors, minlength=graph.nodes), graph.degrees)
    assert network_id(from_bytes(to_bytes(result.network))) == result.id


def check_spec(data):
    for decode in (decode_document, decode_json):
        try:
            assert isinstance(decode(data), dict | list | str | int | float | None)
        except InputError as error:
            assert_sendable(error)


@FUZZ
@given(damaged(NETWORKS), options())
def test_damaged_networks(data, chosen):
    check_network(data, chosen)


@FUZZ
@given(damaged(SPECS))
def test_damaged_specs(data):
    check_spec(data)


@settings(FUZZ, max_examples=100)
@given(st.binary(max_size=60), options())
def test_arbitrary_bytes(data, chosen):
    check_network(data, chosen)
    check_spec(data)
