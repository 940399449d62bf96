from datetime import datetime, timedelta
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.inputs import gather
from epiphase.core.limits import Limits
from epiphase.core.networks.description import describe_network
from epiphase.core.networks.export import edge_rows
from epiphase.core.networks.readers.stored import from_edges, network_id
from epiphase.core.spec.networks import Uploaded

ARCS = [(0, 1, 2.0), (1, 0, 0.5), (1, 2, 3.0), (3, 2, 1.0)]
FRAME = pd.DataFrame(ARCS, columns=["from", "to", "weight"], index=[7, 5, 3, 1])
GRAPH = nx.from_pandas_edgelist(FRAME, "from", "to", "weight", nx.DiGraph)
MATRIX = nx.to_numpy_array(GRAPH, range(4))
NOON = datetime(2024, 2, 1, 12)
SIRS = {"type": "discrete", "compartments": "sirs", "infection_prob": 1, "infectious_steps": 9, "immune_steps": 9}


def read(graph, **options):
    return gather({"network": {"type": "uploaded", "graph": graph, **options}}).network.read(Limits())


def rows(network):
    return [tuple(row.values()) for row in next(edge_rows(network, 100))]


def groups(network):
    return {name: found.values for name, found in describe_network(network).groups.items()}


@pytest.mark.parametrize(
    ("graph", "weight"),
    [
        (GRAPH, "weight"),
        (nx.MultiDiGraph([(np.int64(a), b, {"w": np.float32(w / 2)}) for a, b, w in ARCS * 2]), "w"),
        (FRAME, "weight"),
        (FRAME.astype(float), True),
        (pd.DataFrame(ARCS), 2),
        (pd.DataFrame(MATRIX)[[2, 0, 3, 1]], True),
        (MATRIX, True),
        (sparse.lil_matrix(MATRIX), True),
        (sparse.coo_array(MATRIX), True),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_object_keeps_or_drops_its_weights_and_directions(graph, weight):
    assert rows(read(graph, weight=weight, directed=True).network) == [(str(a), str(b), w) for a, b, w in ARCS]
    plain = read(graph, weight=False, directed=False)
    assert rows(plain.network) == [("0", "1"), ("1", "2"), ("2", "3")]
    assert "directions" in str(plain.network.readings)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.grid_2d_graph(2, 3),
        nx.MultiGraph(
            [("NA", "#1"), ("#1", "NA"), (frozenset([1]), 3.0), ('é "x"', "007", {"source": [1], "x": "\0"})]
        ),
        nx.relabel_nodes(nx.florentine_families_graph(), {"Medici": "n0"}),
        SimpleNamespace(nodes=["a", "b", "c"], edges=[("a", "b", 7)]),
    ],
    ids=["data", "tuples", "odd labels", "names", "only nodes and edges"],
)
def test_a_graph_without_weights_is_its_labels_and_edges_alone(graph):
    assert read(graph, weight=False).id == network_id(from_edges(graph.nodes, graph.edges))


def test_dates_count_in_seconds_in_a_frame_and_in_a_graph():
    begins = [NOON + timedelta(days=1, seconds=0.5), NOON]
    frame = pd.DataFrame({"a": ["NA", "#2"], "b": ["x, y", "NA"], "at": begins})
    zoned = frame.assign(at=frame["at"].dt.tz_localize("Europe/Paris"))
    graph = nx.MultiGraph([(a, b, {"at": np.datetime64(at, "ns")}) for a, b, at in frame.to_numpy()])
    for source in (frame, zoned, graph, nx.from_pandas_edgelist(frame, "a", "b", "at")):
        network = read(source, time="at", resolution=timedelta(minutes=1)).network
        assert rows(network) == [("#2", "NA", 0, 60), ("NA", "x, y", 86400.5, 86460.5)]


@pytest.mark.parametrize(
    "table",
    [
        pd.Series(["x", "x", "y", None], name="ward"),
        pd.DataFrame({"ward": ["y", "x", "x"]}, index=[2, 1, 0]),
        pd.DataFrame({"ward": ["y", "x", "x"], "node": [2, 1, 0]}),
        pd.DataFrame({"badge": [2, 1, 0], "ward": ["y", "x", "x"]}),
    ],
)
def test_a_table_of_nodes_has_them_in_its_index_or_in_a_column(table):
    (name, (values, codes)), *others = read(MATRIX, attributes=table).network.attributes.items()
    assert (name, list(values), codes.tolist(), others) == ("ward", ["x", "y"], [0, 0, 1, -1], [])


def test_a_graph_s_own_attributes_are_kept_or_named():
    club = nx.karate_club_graph()
    assert read(club).network.readings[0].dropped == ("the nodes' attributes ('club')",)
    network = read(club, attributes=True).network
    assert (network.name, groups(network)) == (club.name, {"club": {"Mr. Hi": 17, "Officer": 17}})


def test_a_spec_file_names_its_files_from_its_folder_and_keeps_the_fields_of_the_run(tmp_path):
    (tmp_path / "edges.txt").write_text("1 a b\n2 b c\n")
    (tmp_path / "roles.csv").write_text("role,badge\nx,a\nx,b\ny,c\n")
    of_the_run = dict.fromkeys(Uploaded.model_fields.keys() - {"type", "id"}, 1)
    fields = "".join(f", {name}: 1" for name in of_the_run)
    network = f"type: uploaded, path: edges.txt, columns: 2,3, attributes: {{path: roles.csv, node: badge}}{fields}"
    (tmp_path / "spec.yaml").write_text(f"network: {{{network}}}")
    inputs = gather(tmp_path / "spec.yaml")
    assert groups(inputs.network.read(Limits()).network) == {"role": {"x": 2, "y": 1}}
    assert inputs.naming("n") == {"network": {"type": "uploaded", "id": "n", **of_the_run}}


def test_the_nodes_of_a_grid_are_named_as_they_are():
    initial = {"infected_nodes": [(np.int64(0), 0)], "recovered_nodes": np.array([[0, 1]])}
    spec = {"kind": "run", "model": SIRS, "network": nx.grid_2d_graph(3, 3), "initial": initial, "duration": 2}
    assert core.run(spec, workers=1)["series"]["infected"] == pytest.approx([1 / 9, 2 / 9, 4 / 9])
    by_id = gather(spec | {"network": {"type": "uploaded", "id": "n"}, "initial": {"infected_nodes": {(0, 0)}}})
    assert by_id.document["initial"] == {"infected_nodes": ["(0, 0)"]}


@pytest.mark.parametrize(
    ("network", "field", "message"),
    [
        ({"graph": nx.Graph([(1, "1")])}, "network", "1 and '1' read the same"),
        ({"graph": nx.Graph([(1, 2, {"w": 1}), (2, 3)]), "weight": "w"}, "network", "from '2' to '3'"),
        ({"graph": FRAME.assign(weight=-1), "weight": True}, "network", "line 2"),
        ({"graph": FRAME.set_index(["from", "to"])}, "network", "reset_index"),
        ({"graph": FRAME[["from"]]}, "network", "two columns"),
        ({"graph": pd.DataFrame(ARCS[1:])}, "network.format", "a matrix or a list of edges"),
        ({"graph": np.zeros(3)}, "network", "square matrix"),
        ({"graph": [(1, 2)]}, "network", "a list is no network"),
        ({"graph": GRAPH, "weight": "wieght"}, "network.weight", "did you mean weight"),
        ({"graph": GRAPH, "weigth": True}, "network.weigth", "did you mean weight"),
        ({"graph": GRAPH, "id": "n"}, "network.graph", "conflicts with id"),
        ({"graph": GRAPH, "attributes": "absent.csv"}, "network.attributes", "is no file"),
        ({"path": "absent.csv"}, "network.path", "is no file"),
        ({"path": "f" * 300}, "network.path", "is no file"),
    ],
)
def test_a_fault_names_its_field(network, field, message):
    with pytest.raises(InputError) as refusal:
        core.estimate({"kind": "run", "model": SIRS, "network": {"type": "uploaded", **network}})
    assert message in dict(refusal.value.problems)[field]


def test_a_matrix_in_a_dataframe_is_never_taken_for_a_list_of_edges():
    graph = nx.karate_club_graph()
    matrix, expected = nx.to_pandas_adjacency(graph, weight=None), read(graph, weight=False).id
    assert read(matrix.rename(columns=str)).id == expected
    edges = nx.to_pandas_edgelist(graph)
    unnamed_rows, crossed = (
        pd.DataFrame(matrix.to_numpy(), columns=[f"p{n}" for n in graph]),
        pd.crosstab(edges.source, edges.target),
    )
    for frame, options in ((unnamed_rows, {}), (crossed, {"bipartite": True})):
        with pytest.raises(InputError, match="adjacency_matrix, with bipartite"):
            read(frame)
        assert read(frame, format="adjacency_matrix", **options).network.edges == 78
