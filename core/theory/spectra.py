"""The largest eigenvalues of a given network, from sparse solvers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh

from epiphase.core.networks.contacts import Graph
from epiphase.core.theory.work import Budget, ConvergenceError

Vector = NDArray[np.float64]

_TOLERANCE = 1e-9
_FEWEST_PRODUCTS = 21
"""ARPACK builds 20 Krylov vectors before it first tests for convergence."""


def adjacency_eigenvalue(graph: Graph, budget: Budget | None = None) -> float:
    """Λ, the largest eigenvalue of the adjacency matrix A."""
    degrees = graph.degrees
    if graph.edges == 0 or degrees.min() == degrees.max():
        return float(degrees.max(initial=0))
    cost = _admit(graph, graph.nodes, budget := budget or Budget())
    adjacency = _adjacency(graph)
    operator = _counted(lambda x: np.asarray(adjacency @ x), graph.nodes, cost, budget)
    try:
        values = eigsh(operator, 1, which="LA", v0=np.ones(graph.nodes), tol=_TOLERANCE, return_eigenvectors=False)
    except ArpackError as error:
        raise ConvergenceError("the Lanczos iteration did not converge") from error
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
    adjacency = _adjacency(graph)
    # With no cycle B is 0, and with one it is 1. The solver could not tell these from the spurious eigenvalue 1.
    if (cycles := _most_cycles(adjacency, degrees)) < 2:
        return float(cycles)

    def product(x: Vector) -> Vector:
        return np.concatenate([adjacency @ x[:nodes] + (1 - degrees) * x[nodes:], x[:nodes]])

    start = np.concatenate([np.ones(nodes), np.zeros(nodes)])
    operator = _counted(product, 2 * nodes, cost, budget)
    try:
        values = eigs(operator, 1, which="LR", v0=start, tol=_TOLERANCE, return_eigenvectors=False)
    except ArpackError as error:
        raise ConvergenceError("the Arnoldi iteration did not converge") from error
    if values[0].real <= 1 + 1e-7 or abs(values[0].imag) > 1e-7:
        raise ConvergenceError("the Arnoldi iteration missed the leading eigenvalue")
    return float(values[0].real)


def _admit(graph: Graph, size: int, budget: Budget) -> float:
    """The work of one product and its orthogonalisation. Refuses a hopeless case before any memory is taken."""
    cost = 30 + 0.003 * len(graph.neighbors) + 0.03 * size
    if budget.left < _FEWEST_PRODUCTS * cost:
        budget.spend(_FEWEST_PRODUCTS * cost)
    return cost


def _adjacency(graph: Graph) -> "csr_array[np.float64]":
    index: Any = np.int32 if len(graph.neighbors) < 2**31 else np.int64
    parts = (np.ones(len(graph.neighbors)), graph.neighbors.astype(index), graph.offsets.astype(index))
    return csr_array(parts, shape=(graph.nodes, graph.nodes))


def _most_cycles(adjacency: "csr_array[np.float64]", degrees: Vector) -> int:
    """The largest number of independent cycles, edges − nodes + 1, in any one component."""
    # On a symmetric matrix the strong components are the components, and finding them needs no transpose.
    _, component = connected_components(adjacency, connection="strong")
    return int(np.bincount(component, weights=degrees / 2 - 1).max()) + 1


def _counted(
    product: Callable[[Vector], Vector], size: int, cost: float, budget: Budget
) -> "LinearOperator[np.float64]":
    def matvec(x: Vector) -> Vector:
        budget.spend(cost)
        return product(x)

    return LinearOperator((size, size), matvec=matvec, dtype=np.float64)
