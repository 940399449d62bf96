"""Whatever the bytes, a reader gives a usable result or an `InputError` that can be sent to the user."""

import json
from typing import get_args

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import Delimiter, Format, ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, network_id, to_bytes
from epiphase.core.spec.files import decode_document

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
    '<gexf><graph><attributes class="node"><attribute id="0" title="g"><default>x</default></attribute></attributes>'
    '<node id="a"><attvalue for="0" value="y"/></node><node id="b"/>'
    '<edge source="a" target="b" weight="2"><spell start="1" end="2"/></edge></graph></gexf>',
    '{"directed": true, "nodes": [{"id": [0, 1], "g": 1}, {"id": "b"}],'
    ' "links": [{"source": [0, 1], "target": "b", "weight": 2, "start": 1}]}',
    "dl n=2 format=fullmatrix labels embedded\ndata:\na b\na 0 1\nb 2 0\n",
    "dl n=3 format=edgelist1\nlabels:\na,b,c\ndata:\n1 2 3\n2 3\n",
    "from,to,start,weight\na,b,13/01/2024 10:00,1\nb,c,1 May 2024 9:30 pm,2\n",
    "[(0, 1, {'weight': 2}), ((0, 0), 'b', {'weight': 1})]",
    "v 1\nv 2\nv 3\ne 1 2\ne 2 3\ne 3 1\n",
    "0 1:0.5 2:2\n1 2:1\n",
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
    "weight": st.sampled_from(["true", "3", "weight"]),
    "time": st.sampled_from(["1", "3", "start"]),
    "missing": st.sampled_from(["1", "blank"]),
    "tag": st.just("e"),
    **dict.fromkeys(("header", "comments", "bipartite", "directed", "attributes"), st.booleans()),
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
    return ReadOptions(**{name: draw(OPTIONS[name]) for name in names}, resolution=1 if "time" in names else None)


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
    stored = to_bytes(result.network)
    assert network_id(from_bytes(stored)) == read_network(stored, "").id == result.id
    assert json.dumps([result.first_rows, result.warnings], allow_nan=False, ensure_ascii=False).encode()


def check_spec(data):
    for decode in (decode_document, lambda data: decode_document(data, ".json")):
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
