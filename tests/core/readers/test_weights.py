"""Weights and directions: their rules, and that every format which holds them gives the same network."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.stored import to_bytes
from tests.core.readers.reading import arcs, dropped, groups, read, warns, written


def by_networkx(write):
    return lambda graph: written(lambda file: write(graph, file))


def sparse(graph):
    return nx.to_scipy_sparse_array(graph, sorted(graph))


def dl(graph):
    return f"dl n={len(graph)}\ndata:\n".encode() + written(np.savetxt, sparse(graph).toarray())


DECLARING = {
    "graphml": by_networkx(nx.write_graphml),
    "gml": by_networkx(nx.write_gml),
    "gexf": by_networkx(nx.write_gexf),
    "pajek": by_networkx(nx.write_pajek),
    "node_link": lambda graph: json.dumps(nx.node_link_data(graph)),
}
FROM_ONE = {
    **DECLARING,
    "edges": by_networkx(nx.write_weighted_edgelist),
    "csv": lambda graph: nx.to_pandas_edgelist(graph).to_csv(),
    "mtx": lambda graph: written(scipy.io.mmwrite, sparse(graph)),
    "dense mtx": lambda graph: written(scipy.io.mmwrite, sparse(graph).toarray()),
    "mat": lambda graph: written(scipy.io.savemat, {"A": sparse(graph), "n": 8}, do_compression=True),
    "dense mat": lambda graph: written(scipy.io.savemat, {"Problem": {"name": "x", "A": sparse(graph).toarray()}}),
    "dl": dl,
}
FROM_ZERO = {
    "npy": lambda graph: written(np.save, np.asfortranarray(sparse(graph).toarray())),
    "npz": lambda graph: written(np.savez_compressed, adjacency=sparse(graph).toarray(), ages=np.arange(8)),
    **{
        layout: lambda graph, layout=layout: written(scipy.sparse.save_npz, sparse(graph).asformat(layout))
        for layout in ("csr", "csc", "coo", "dia", "bsr")
    },
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", [*FROM_ONE, *FROM_ZERO])
def test_every_format_delivers_weights_and_directions(name, kind):
    graph, first = kind(), int(name in FROM_ONE)
    pairs = [(node, (node + step) % 8) for node in range(8) for step in (1, 3)] + [(1, 0)]
    graph.add_weighted_edges_from((a + first, b + first, 0.25 + a + b / 8) for a, b in pairs)
    content = (FROM_ONE | FROM_ZERO)[name](graph)
    result = read(content, weight=True, directed=graph.is_directed())
    assert arcs(result) == {(str(a), str(b)): w for a, b, w in graph.to_directed().edges(data="weight")}
    assert read(to_bytes(result.network)).id == result.id
    plain = read(content, weight=False, directed=False)
    assert set(arcs(plain).values()) == {1}
    if name not in ("edges", "csv"):
        assert read(content).id == result.id
        assert [part for part in dropped(plain) if "attrib" not in part] == [
            "weights",
            *["directions"] * graph.is_directed(),
        ]
    if not graph.is_directed() and name not in ("edges", "csv"):
        assert arcs(read(content, weight=True, directed=True)) == arcs(result)


@pytest.mark.parametrize("name", DECLARING)
def test_a_format_s_own_attributes_are_kept_on_request(name):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": "ward 1", "b": "ward 2"}, "Ward")
    content = DECLARING[name](graph)
    result = read(content, attributes=True)
    assert (list(result.network.attributes), groups(result, "Ward")) == (["Ward"], {"a": "ward 1", "b": "ward 2"})
    assert dropped(read(content)) == ["the nodes' attributes ('Ward')"]
    assert read(content).id == read("a b\nb c\n").id != result.id


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4), st.sampled_from([0, 0.1, 0.7, 1, 1e9]))), st.data())
def test_weights_add_up_whatever_the_order_of_rows(rows, data):
    rows, directed = [(1, 2, 0.3), *rows], data.draw(st.booleans())
    expected = Counter()
    for a, b, weight in rows:
        for pair in [(a, b)] if directed else [(a, b), (b, a)]:
            expected[tuple(map(str, pair))] += weight * (a != b)
    one, other = (
        read("from,to,w\n" + "".join(f"{a},{b},{w}\n" for a, b, w in order), weight="w", directed=directed)
        for order in (rows, data.draw(st.permutations(rows)))
    )
    assert arcs(one) == pytest.approx(dict(+expected))
    assert one.id == other.id
    assert set(one.network.labels) == {str(node) for row in rows for node in row[:2]}


def test_weights_of_one_are_the_plain_network_and_arcs_without_weights_merge():
    assert read("a b 1\nb c 0.5\nc b 0.5\n", weight=3).id == read("a b\nb c\n", weight=False, directed=False).id
    assert arcs(read("a b\na b\nc b\n", directed=True)) == {("a", "b"): 1, ("c", "b"): 1}
    assert warns(read("a b 1\nb a 2\n", weight=3), "two directions of 1 edge listed both ways, and added up")


def test_an_asymmetric_matrix_adds_its_directions_but_rounding_makes_none_asymmetric():
    assert arcs(read("0 2\n3 0\n", format="adjacency_matrix", directed=False))["1", "2"] == 5
    assert arcs(read(f"0 0.3\n{0.1 + 0.2} 0\n", format="adjacency_matrix", weight=True))["1", "2"] == pytest.approx(0.3)


def test_undirected_edges_among_arcs_go_both_ways():
    result = read(
        "*Vertices 3\n*Arcs\n1 2 4\n*Edges\n2 3\n*Partition sex\n*Vertices 3\n1\n1\n2\n",
        weight=True,
        directed=True,
        attributes=True,
    )
    assert arcs(result) == {("1", "2"): 4, ("2", "3"): 1, ("3", "2"): 1}
    assert groups(result, "sex") == {"1": "1", "2": "1", "3": "2"}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [(["0,5", "1.234"], [0.5, 1234]), (["1,234", "0.5"], [1234, 0.5]), (["1 234,5", "2"], [1234.5, 2])],
)
def test_decimal_commas_and_thousands(cells, expected):
    rows = read("from;to;weight\na;b;{}\nb;c;{}\n".format(*cells), weight=True).first_rows
    assert rows == [{"source": a, "target": b, "weight": w} for a, b, w in zip("ab", "bc", expected, strict=True)]


def test_a_comma_that_may_be_either_is_settled_by_an_option():
    text = "from;to;weight\na;b;2\nb;c;1,234\n"
    with pytest.raises(InputError, match=r"line 3: .*decimal=comma"):
        read(text, weight=True)
    assert [arcs(read(text, weight=True, decimal=mark))["b", "c"] for mark in ("comma", "point")] == [1.234, 1234]


@pytest.mark.parametrize("bad", ["-1", "", "NA", "nan", "inf", "1e999", "heavy"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,weight\n1,2,3\n2,3,{}\n",
        "a b 1\nb c 2\nc d {}\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 {}\n",
        'graph [\nedge [ source 1 target 2 weight 1 ]\nedge [ source 2 target 3 weight "{}" ] ]',
        '{{"edges": [\n{{"source": 1, "target": 2, "weight": 1}},\n{{"source": 2, "target": 3, "weight": "{}"}}]}}',
    ],
    ids=range(5),
)
def test_a_bad_weight_gets_its_line(text, bad):
    with pytest.raises(InputError, match="line 3: "):
        read(text.format(bad), weight=True)


def test_json_takes_tuples_and_attributes_by_name():
    graph = nx.MultiGraph([((0, "a"), 1.5, {"t": 7, "until": 9}), ((0, "a"), 1.5, {"t": 8, "until": 12})])
    content = DECLARING["node_link"](graph)
    assert read(content, time="t", end="until").first_rows[1] == {
        "source": "(0, 'a')",
        "target": "1.5",
        "begin": 1,
        "end": 5,
    }
    with pytest.raises(InputError, match=r"weight: .*did you mean until"):
        read(content, weight="untl", time=False)


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_an_array_of_two_columns_or_rows_is_an_edge_list(turn):
    assert read(written(np.save, turn([[0, 1], [1, 5], [5, 7]]))).id == read("0 1\n1 5\n5 7\n").id
