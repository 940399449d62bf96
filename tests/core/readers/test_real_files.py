from collections import Counter

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from epiphase.core.networks.readers.attributes import add_attributes
from tests.core.readers.reading import groups, read
from tests.real_networks import REAL_NETWORKS, real_contacts_path, real_network_path


@pytest.mark.parametrize("real", REAL_NETWORKS, ids=lambda real: real.filename)
def test_a_published_file_gives_its_counts_and_eigenvalue(real):
    graph = read(real_network_path(real.filename).read_bytes(), real.filename, time=False).network.graph
    assert (graph.nodes, graph.edges) == (real.nodes, real.edges)
    adjacency = csr_array((np.ones(2 * graph.edges), graph.neighbors, graph.offsets), shape=(graph.nodes, graph.nodes))
    assert eigsh(adjacency, k=1, which="LA")[0][0] == pytest.approx(real.eigenvalue, abs=1e-4)


def read_contacts(filename, **options):
    return read(real_contacts_path(filename).read_bytes(), filename, **options)


@pytest.mark.parametrize("options", [{}, {"columns": "2,3"}])
def test_the_conference_keeps_every_contact(options):
    network = read_contacts("SFHH_tij.dat.gz", time=1, resolution=20, **options).network
    assert (network.graph.nodes, len(network.times.begins), network.edges) == (403, 70_261, 9565)
    assert network.times.span / 3600 == pytest.approx(31.756, abs=1e-3)


@pytest.mark.parametrize("weight", [3, True])
def test_the_diaries_keep_their_arcs(weight):
    network = read_contacts("HighSchool2013_contactdiaries_network.csv.gz", weight=weight, directed=True).network
    assert (network.graph.nodes, network.edges, set(network.weights)) == (120, 502, {0, 1, 2, 3, 4})


def test_the_workplace_gets_its_departments():
    network = read_contacts("workplace_InVS_tij.dat.zip", time=1, resolution=20).network
    result = add_attributes(network, real_contacts_path("workplace_InVS_metadata.txt").read_bytes(), "")
    assert (len(result.network.times.begins), result.network.edges, result.warnings) == (9827, 755, [])
    assert Counter(groups(result).values()) == {"DSE": 34, "DMCT": 26, "DISQ": 15, "SRH": 13, "SFLE": 4}
