"""The largest eigenvalues of a given network, from sparse solvers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigs, eigsh

from epiphase.core.networks.contacts import Graph
from epiphase.core.theory.solvers import EIGENVALUE_TOLERANCE, converging, counted, perron_root
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_FEWEST_PRODUCTS = 21
"""ARPACK builds 20 Krylov vectors before it first tests for convergence."""


def adjacency_eigenvalue(graph: Graph, budget: Budget | None = None) -> float:
    """Λ, the largest eigenvalue of the adjacency matrix A."""
    degrees = graph.degrees
    if graph.edges == 0 or degrees.min() == degrees.max():
        return float(degrees.max(initial=0))
    cost = _admit(graph, graph.nodes, budget := budget or Budget())
    adjacency = graph.matrix()
    operator = counted(lambda x: np.asarray(adjacency @ x), graph.nodes, cost, budget)
    with converging("the Lanczos iteration"):
        values = eigsh(
            operator, 1, which="LA", v0=np.ones(graph.nodes), tol=EIGENVALUE_TOLERANCE, return_eigenvectors=False
        )
    return float(values[0])


def non_backtracking_eigenvalue(graph: Graph, budget: Budget | None = None) -> float:
    """B, the largest eigenvalue of the non-backtracking matrix.

    By the Ihara–Bass formula, the 2N × 2N matrix [[A, 1 − D], [1, 0]] has the same eigenvalues but for ±1 and 0,
    where D holds the degrees.
    """
    nodes, degrees = graph.nodes, graph.degrees.astype(np.float64)
    if graph.edges == 0 or degrees.min() == degrees.max():
        return max(float(degrees.max(initial=0)) - 1, 0.0)
    cost = _admit(graph, 2 * nodes, budget := budget or Budget())
    adjacency = graph.matrix()
    # A component has edges − nodes + 1 independent cycles. With none B is 0, and with one it is 1, and the solver
    # could not tell these from the spurious eigenvalue 1.
    if (cycles := int(np.bincount(graph.components(), degrees / 2 - 1).max()) + 1) < 2:
        return float(cycles)

    def product(x: Array) -> Array:
        return np.concatenate([adjacency @ x[:nodes] + (1 - degrees) * x[nodes:], x[:nodes]])

    start = np.concatenate([np.ones(nodes), np.zeros(nodes)])
    operator = counted(product, 2 * nodes, cost, budget)
    with converging("the Arnoldi iteration"):
        values = eigs(operator, 1, which="LR", v0=start, tol=EIGENVALUE_TOLERANCE, return_eigenvectors=False)
    if values[0].real <= 1 + 1e-7 or abs(values[0].imag) > 1e-7:
        raise ConvergenceError("the Arnoldi iteration missed the leading eigenvalue")
    return float(values[0].real)


def spectral_radius(matrix: "csr_array[np.float64]", budget: Budget, tolerance: float) -> float:
    """Give the spectral radius of a matrix with no negative entry, such as that of a weighted and directed network."""
    cost = 20 + 0.004 * matrix.nnz
    budget.spend(500 + 20 * cost)
    sources, targets = (entries := matrix.tocoo()).coords
    kept = within_cycles(matrix, sources, targets) & (entries.data > 0)
    if not kept.any():
        return 0.0
    nodes, rows = np.unique(sources[kept], return_inverse=True)
    columns, values, size = np.searchsorted(nodes, targets[kept]), entries.data[kept], len(nodes)
    if len(values) == size:
        return growth_on_cycles(columns, values)
    cyclic = csr_array((values, (rows, columns)), (size, size))
    return perron_root(lambda x: np.asarray(cyclic @ x), np.ones(size), cost, budget, tolerance)[0]


def within_cycles(matrix: "csr_array[Any]", sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.bool_]:
    """Which of those arcs of a directed network have a way back. The others change no eigenvalue."""
    _, component = connected_components(matrix, connection="strong")
    return np.asarray(component[sources] == component[targets])


def growth_on_cycles(following: NDArray[np.intp], values: Array) -> float:
    """The spectral radius of a matrix with one entry in each row. All of a cycle's eigenvalues have the same size."""
    size = len(values)
    _, cycle = connected_components(csr_array((np.ones(size), (np.arange(size), following)), (size, size)))
    return float(np.exp((np.bincount(cycle, np.log(values)) / np.bincount(cycle)).max()))


def _admit(graph: Graph, size: int, budget: Budget) -> float:
    """The work of one product and its orthogonalisation. Refuses a hopeless case before any memory is taken."""
    cost = 30 + 0.003 * len(graph.neighbors) + 0.03 * size
    if budget.left < _FEWEST_PRODUCTS * cost:
        budget.spend(_FEWEST_PRODUCTS * cost)
    return cost
