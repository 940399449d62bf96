"""Files that could pass for edge lists. Each kind is written for several networks, labels and delimiters."""

import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.stored import from_edges, network_id
from tests.core.readers.reading import arcs, read, warns

NUMBERED = nx.relabel_nodes(nx.connected_watts_strogatz_graph(12, 4, 0.4, seed=2), lambda node: node + 1)
LARGE = nx.relabel_nodes(nx.barabasi_albert_graph(260, 3, seed=1), lambda node: node + 1)
LETTERED = nx.relabel_nodes(NUMBERED, lambda node: chr(64 + node))
SAMPLES = pytest.mark.parametrize(
    ("graph", "gap"), [(NUMBERED, " "), (LETTERED, ","), (LARGE, "\t")], ids=["numbered", "lettered", "large"]
)


def id_of(graph, label=str):
    return network_id(from_edges(map(label, graph), [tuple(map(label, edge)) for edge in graph.edges]))


def table(rows, gap):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def as_advised(text):
    """Read with the first option that the refusal sets."""
    with pytest.raises(InputError) as caught:
        read(text)
    option, value = re.search(r"set (\w+)=(\S*[^\s,])", str(caught.value)).groups()
    assert caught.value.problems[0].field == option
    return read(text, **{option: value})


@SAMPLES
def test_a_clear_matrix_needs_no_option(graph, gap):
    frame = nx.to_pandas_adjacency(graph, dtype=int)
    assert read(frame.to_csv(sep=gap, index_label="node")).id == id_of(graph)
    assert read(frame.add_prefix("id").to_csv(sep=gap, index=False)).id == id_of(graph, "id{}".format)
    for matrix, options in ((frame * 2.5, {"weight": False}), (np.triu(frame), {"directed": False})):
        assert read(table(np.array(matrix), gap), **options).id == id_of(nx.convert_node_labels_to_integers(graph, 1))


@pytest.mark.parametrize("graph", [NUMBERED, LETTERED, nx.grid_2d_graph(3, 4)], ids=["numbers", "names", "tuples"])
def test_what_python_prints(graph):
    edges = list(graph.edges)
    texts = [table(zip(edges), ""), table(zip(map(list, edges)), ""), str(edges), repr(graph.edges)]
    for text in (*texts, "\n".join(nx.generate_edgelist(graph)), "\n".join(nx.generate_edgelist(graph, ","))):
        assert read(text).id == id_of(graph)


def test_printed_arrays_and_networkx_s_dictionaries():
    for text in (str(np.array(NUMBERED.edges)), json.dumps(list(NUMBERED.edges), indent=1)):
        assert read(text).id == id_of(NUMBERED)
    for text in ("a b {'kind': 'x', 'weight': 2}\n", "[('a', 'b', {'weight': np.float64(2.0)})]"):
        assert arcs(read(text)) == {("a", "b"): 2, ("b", "a"): 2}


@SAMPLES
@pytest.mark.parametrize("header", [("ego", "alter"), ("seller", "buyer")])
def test_a_header_one_cell_short_means_row_names(graph, gap, header):
    assert read(table([header, *((n, *edge) for n, edge in enumerate(graph.edges, 1))], gap)).id == id_of(graph)


ASKED = {
    "edges as columns": lambda g: zip(*g.edges, strict=True),
    "every pair": lambda g: [("from", "to", "met"), *((a, b, int(b in g[a])) for a in g for b in g if a < b)],
    "no infector": lambda g: [*((-1, node) for node in list(g)[:2]), *g.edges],
    "routes": lambda g: [(f"L{n % 3}", 900 + n % 3, a, "x", b, 0) for n, (a, b) in enumerate(g.edges)],
    "tagged": lambda g: [*(("NODE", node, ".") for node in g), *(("EDGE", *edge, ".", "u") for edge in g.edges)],
    "one tag": lambda g: [("link", *edge) for edge in g.edges],
    "weighted neighbours": lambda g: [(node, *(f"{other}:0.5" for other in g[node])) for node in g],
}


@SAMPLES
@pytest.mark.parametrize("kind", ASKED)
def test_the_option_that_a_refusal_names_leads_to_the_network(graph, gap, kind):
    network = as_advised(table(ASKED[kind](graph), gap)).network
    assert network_id(replace(network, weights=None)) == id_of(graph)
    assert network.weighted == (kind == "weighted neighbours")


@SAMPLES
def test_the_numbers_that_pandas_gives_to_columns(graph, gap):
    relabelled = nx.relabel_nodes(graph, "10{}".format)
    assert as_advised(pd.DataFrame(list(relabelled.edges)).to_csv(sep=gap, index=False)).id == id_of(relabelled)


@pytest.mark.parametrize("label", ["ward {}", "{0}son van {0}"])
def test_names_that_spaces_split(label):
    text = table((map(label.format, edge) for edge in LETTERED.edges), " ")
    assert as_advised(text).id == id_of(LETTERED, label.format)


def test_neighbours_of_equal_number_and_dimacs():
    ring = nx.cycle_graph(7)
    assert as_advised(table(((node, *ring[node]) for node in ring), " ")).id == id_of(ring)
    assert as_advised("c pens\np edge 12 24\n" + table((("e", *e) for e in NUMBERED.edges), " ")).id == id_of(NUMBERED)


@pytest.mark.parametrize(("mark", "missing"), [("NA", "NA"), ("", "blank"), ("-1.0", -1)])
def test_a_row_with_a_missing_node_keeps_the_other(mark, missing):
    result = read(f"case,contact,w\n1,2,3\n3,{mark}\n{mark},4,1\n", missing=missing, weight=True)
    assert (list(result.network.labels), arcs(result)) == (["1", "2", "3", "4"], {("1", "2"): 3, ("2", "1"): 3})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:5e\nsize 48\n", "Git LFS"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ("Id,Label,group\n0,pen 0,0\n1,pen 1,1\n2,pen 2,0\n", "lists nodes, not edges"),
        ("node\tsex\n7\tf\n8\tm\n9\tf\n", "lists nodes, not edges"),
        ("person,school,age\n1,A,9\n2,B,9\n3,A,8\n4,A,7\n", "lists nodes, not edges"),
        ("0,1,weight\n1,2,0.5\n2,3,0.7\n3,1,2\n", "header=true"),
        ("0: 1 2\n1: 0\n2: 0\n", "format=adjacency_list"),
        ("1 A\n2 B\n3 C\n#\n1 2\n2 3\n", "TGF"),
        ("\n".join(nx.generate_multiline_adjlist(LARGE)), "multiline adjacency list"),
        ("# A\nB 0.5\nC 0.5\n# B\nC 2\n", "LGL"),
        ("# 1\n2\n3\n# 2\n3\n", "LGL"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n", "GDF"),
        ("a,b,c,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", "names last"),
        (",a,b,c\na,0,1,0\nb,1,0,one\nc,0,1,0\n", "line 3: the weight 'one' is not a finite number"),
        ("0 1 0 0 x\n1 0 1 0 y\n" * 3, "format=adjacency_matrix"),
        ("name\nann\nbob\ncy\ndee\nEve Fox\n", "most of the file"),
        ("ann bob\n" + "".join(f"#flu #tag{n}\n" for n in range(9)), "comments=false"),
        ("edge(1, 2)\nedge(2, 3)\n", "brackets"),
        ("Ann Lee Bob Ray\nBob Ray Cy Fox\nAnn Lee Di de Wit\n", "quotes around each name"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_edge_list_is_named(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0 1\n2 3\n4 5\n", 3),
        ("0,1\n1,20\n20,30\n", 3),
        ("0 1 2\n1 2 5\n2 3 0\n3 0 1\n", 4),
        ("source,target\n1,2,0.5\n2,3,0.1\n3,4,0.7\n4,1,0.2\n", 4),
        ("10.0.0.1:80 10.0.0.2:80\n10.0.0.2:80 10.0.0.3:443\n", 2),
        ("u,v,w\n0,1,2\n1,0,3\n2,3,0\n", 2),
        ("[a] [b]\n[b] [c]\n", 2),
        ("# 1\n1 2\n1 3\n# 2\n2 3\n", 3),
        ("1 2\n2 3\n3 1\n#\n1 3\n", 3),
        ("id,contact\n1,2\n2,3\n3,1\n", 3),
    ],
)
def test_edge_lists_that_resemble_those_are_still_read(text, edges):
    assert read(text).network.edges == edges


def test_a_zero_among_few_pairs_stays_an_edge_with_a_warning():
    result = read(table([(*edge, n % 3) for n, edge in enumerate(LETTERED.edges)], " "))
    assert result.id == id_of(LETTERED)
    assert warns(result, "set weight=3 to drop them")


def test_nodes_with_their_groups_are_not_taken_for_edges():
    text = "".join(f"{node} ward{node % 3}\n" for node in range(30))
    with pytest.raises(InputError, match=r"nodes with their groups.*columns=1,2"):
        read(text)
    assert read(text, columns="1,2").network.edges == 30


def test_the_totals_of_a_matrix_are_no_node():
    result = read(",a,b,c,All\na,0,2,0,2\nb,2,0,1,3\nc,0,1,0,1\nAll,2,3,1,6\n", weight=True)
    assert arcs(result) == {("a", "b"): 2, ("b", "a"): 2, ("b", "c"): 1, ("c", "b"): 1}
    assert warns(result, "as totals")


@pytest.mark.parametrize(
    ("header", "arc"),
    [
        ("case_id,infector_id", "21"),
        ("case,infectedBy", "21"),
        ("to_farm,from_farm", "21"),
        ("from_farm,to_farm", "12"),
    ],
)
def test_a_header_may_say_who_infects_whom(header, arc):
    assert tuple(arc) in arcs(read(f"{header}\n1,2\n2,3\n", directed=True))


def test_times_of_day_are_no_weighted_neighbours():
    rows = "".join(f"p{n},p{n + 1},2026-03-02 09:0{n},2026-03-02 09:1{n}\n" for n in range(9))
    for text in (rows, f"person_a,person_b,begin,end\n{rows}"):
        assert read(text, time=False).network.edges == 9
