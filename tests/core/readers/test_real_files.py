import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from epiphase.core.networks.readers.read import read_network
from tests.real_networks import REAL_NETWORKS, real_network_path


@pytest.mark.parametrize("real", REAL_NETWORKS, ids=lambda real: real.filename)
def test_a_published_file_gives_its_counts_and_eigenvalue(real):
    graph = read_network(real_network_path(real.filename).read_bytes(), real.filename).network.graph
    assert (graph.nodes, graph.edges) == (real.nodes, real.edges)
    adjacency = csr_array((np.ones(2 * graph.edges), graph.neighbors, graph.offsets), shape=(graph.nodes, graph.nodes))
    assert eigsh(adjacency, k=1, which="LA")[0][0] == pytest.approx(real.eigenvalue, abs=1e-4)
