"""Each format against the library that writes it, and against what is broken in files found in the wild."""

import io

import networkx as nx
import numpy as np
import pytest
import scipy.io

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.stored import from_edges, network_id
from tests.core.readers.reading import dropped, read

PLAIN = {"weight": False, "directed": False}
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


def id_of(graph):
    return network_id(from_edges(graph.nodes, graph.edges))


def edges(result):
    (offsets, neighbors), labels = result.network.graph, result.network.labels
    owners = np.repeat(np.arange(len(labels)), np.diff(offsets))
    return [f"{labels[a]}-{labels[b]}" for a, b in zip(owners, neighbors, strict=True) if a < b]


def graphml(body, head=""):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{head}\n<graph>\n{body}</graph></graphml>'


@pytest.fixture
def numbered():
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 60, seed=1), lambda node: node + 1)
    graph.add_node(31)
    return graph


@pytest.mark.parametrize(
    ("name", "write"), [("gml", nx.write_gml), ("graphml", nx.write_graphml), ("pajek", nx.write_pajek)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_written_by_networkx(numbered, name, write, encoding):
    graph = nx.DiGraph(nx.relabel_nodes(numbered, lambda node: f"Zoë & [co] #{node}"))
    nx.set_edge_attributes(graph, 2.5, "weight")
    write(graph, file := io.BytesIO())
    result = read(file.getvalue().decode().encode(encoding), **PLAIN)
    assert (result.format, result.id) == (name, id_of(graph))
    assert dropped(result) == ["weights", "directions"]


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("dense", [False, True])
def test_matrix_market_written_by_scipy(numbered, dense, symmetry):
    matrix = nx.to_scipy_sparse_array(numbered, dtype=float)
    scipy.io.mmwrite(file := io.BytesIO(), matrix.toarray() if dense else matrix, symmetry=symmetry)
    assert read(file.getvalue(), weight=False if symmetry == "skew-symmetric" else None).id == id_of(numbered)


def test_adjacency_list_written_by_networkx(numbered):
    nx.write_adjlist(numbered, file := io.BytesIO())
    assert read(file.getvalue(), "village.adjlist").id == id_of(numbered)


def test_adjacency_matrix_written_by_numpy(numbered):
    np.savetxt(file := io.BytesIO(), nx.to_numpy_array(numbered))
    assert read(file.getvalue()).id == id_of(numbered)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("Our ward\nname;a;b;c\nc;;x;\nb;x;;x\na;;x;\n", "a-b b-c"),
        ("name;a;b;c\na;;1;\nb;1;;\nc;;;\n", "a-b"),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', "a-b b-c"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a-b b-c"),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", "a-b b-c"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0-1 1-2"),
        (",0,1\n0,0,1\n1,1,0\n", "0-1"),
        (",1,1,0\n1,,0,0\n1,0,,1\n0,0,1,\n", "1-2 1-3 3-4"),
        ("0;0,5;0\n0;0;2\n0;0;0\n", "1-2 2-3"),
    ],
)
def test_adjacency_matrices_with_and_without_names(text, expected):
    assert edges(read(text, format="adjacency_matrix", directed=False)) == expected.split()


@pytest.mark.parametrize("corner", ["", "guest"])
def test_an_incidence_matrix_needs_the_bipartite_option(corner):
    text = f"{corner},tea,ball,fair\nann,1,0,1\nbob,0,1,0\n"
    with pytest.raises(InputError, match="bipartite=true"):
        read(text, format="adjacency_matrix")
    expected = ["left:ann-right:fair", "left:ann-right:tea", "left:bob-right:ball"]
    assert edges(read(text, format="adjacency_matrix", bipartite=True)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n\n# note\n3 2\n", "1-2 2-3"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 0\n", "1-2"),
        ("%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 0 1\n", "1-2"),
        (BANNER + "1 2 2\n1 1\n1 2\n", "left:1-right:1 left:1-right:2"),
        ('*Network x\n*Vertices 3\n1 "a b" 0.1 0.2\n2 c\n*Arcs\n1 2 1 c Red\n*Edges\n3 2\n', "3-c a b-c"),
        ("% note\n*vertices 3\n*Arcslist\n1 2 3\n*Edgeslist\n2 3\n", "1-2 1-3 2-3"),
        ("*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n0 0 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", "1-2 2-3"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", "1-3"),
        ('Creator "x"\ngraph\n[\n# note\nedge [ source 1 target 2 ] node [ id 1 g [ id 9 ] ] node [ id 2 ] ]', "1-2"),
        ('graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 1 target 2 ] ]', "1-2"),
        (graphml('<edge source="a" target="b"/>'), "a-b"),
        (
            '\n<?xml version="1.0"?>\n<!DOCTYPE graphml SYSTEM "absent.dtd">'
            + graphml('<edge source="a" target="b"/>'),
            "a-b",
        ),
    ],
)
def test_corners_of_the_formats(text, expected):
    assert " ".join(edges(read(text, **PLAIN))) == expected


def test_graphml_names_replace_made_up_ids():
    nodes = '<node id="n0"><data key="k">ann</data></node><node id="n1"><data key="k">bob</data></node>'
    text = graphml(nodes + '<edge source="n0" target="n1"/>', '<key id="k" for="node" attr.name="name"/>')
    assert edges(read(text)) == ["ann-bob"]
    assert edges(read(text, labels="ids")) == ["n0-n1"]


def test_graphml_in_its_declared_code_page():
    text = '<?xml version="1.0" encoding="windows-1250"?>' + graphml('<edge source="Łucja" target="b"/>')
    assert edges(read(text.encode("cp1250"))) == edges(read(text)) == ["b-Łucja"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (BANNER + "3 3\n1 2\n", 2),
        (BANNER + "3 3 2\n1 2\n", 2),
        (BANNER + "3 3 2\n1 2\n% note\n0 1\n", 5),
        (BANNER + "3 3 2\n1 2\n1 4\n", 4),
        (BANNER + "3 3 2\n1 2\n1 x\n", 4),
        ("*Vertices 2\n*Edges\n1 2\n1 3\n", 4),
        ("*Vertices 2\n*Edges\n1 2\n2\n", 4),
        ('*Vertices 2\n1 "a\n*Edges\n1 2\n', 2),
        ("*Vertices 2\n*Edgse\n1 2\n", 2),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n", 4),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", 2),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", 3),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 3),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 ]\n]", 3),
        ("graph [\nnode [ id 1 ]\nedge [ source 1", 3),
        ("graph [\nnode [ id 1\nnode [ id 2 ]\n]", 3),
        ("graph [ ]\ngraph [ ]", 2),
        ("graph [\n" + "a [" * 1000, 2),
        (graphml('<node id="a"/>\n<edge source="a" target="b"/>'), 4),
        (graphml('<node id="a">\n'), 4),
        (graphml("<node/>"), 3),
        (graphml("<hyperedge/>"), 3),
        ("\n\n<?xml version='1.0'?>\n<svg/>", 4),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_broken_file_gets_its_line(text, line):
    with pytest.raises(InputError, match=f"line {line}:"):
        read(text)


def test_xml_entities_are_never_expanded(tmp_path):
    (private := tmp_path / "private.txt").write_text("private")
    for definition in ('"many words"', f'SYSTEM "{private.as_uri()}"'):
        with pytest.raises(InputError, match="entities"):
            read(f"<!DOCTYPE graphml [<!ENTITY e {definition}>]>" + graphml('<node id="a">&e;</node>'))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"PK\x03\x04rest", "zip"),
        (b"x" * 257 + b"ustar\x00", "tar"),
        (b'{"elements": []}', "JSON"),
        (b"graph G {\n1 -- 2\n}", "DOT"),
        (b"\x1f\x8b\x08\x00cut", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file_are_named(data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_an_option_that_the_format_would_ignore_is_refused():
    with pytest.raises(InputError, match="columns: does not apply to the format matrix_market"):
        read(BANNER + "2 2 1\n1 2\n", columns="1,2")


@pytest.mark.parametrize(
    "text",
    [
        "DL N=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\n"
        "COLUMN LABELS:\na\nb\nc\nDATA:\n0 1 0 1\n0 1 0 1 0",
        "dl n = 3\nlabels embedded\ndata:\n  a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n",
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b\nB c\n",
        'dl n=3, format=nodelist1\nlabels:\n"a","b","c"\ndata:\n2 1 3\n',
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],\n'
        '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
        '[{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]',
        '{"edges": [["a", "b"], ["b", "c"]]}',
    ],
)
def test_the_layouts_of_ucinet_and_json(text):
    assert edges(read(text, directed=False)) == ["a-b", "b-c"]


def test_each_spell_of_a_gexf_edge_is_a_contact():
    spells = '<spells><spell start="2024-01-01" end="2024-01-02"/><spell start="2024-01-03" end="2024-01-04"/></spells>'
    text = f'<gexf><graph><edges><edge source="a" target="b">{spells}</edge></edges></graph></gexf>'
    assert read(text, time="start", end="end").network.times.begins.tolist() == [0, 2 * 86_400]
    with pytest.raises(InputError, match="set time=start and end=end"):
        read(text)


def test_a_graphml_key_s_default_fills_in():
    key = '<key id="w" for="edge" attr.name="weight"><default>4</default></key>'
    text = graphml('<edge source="a" target="b"/><edge source="b" target="c"><data key="w">2</data></edge>', key)
    assert [row["weight"] for row in read(text, weight=True).first_rows] == [4, 2]
