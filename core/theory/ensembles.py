"""What is known of a generated network without building it."""

import math
from functools import singledispatch

import numpy as np
from scipy.special import digamma, exprel

from epiphase.core.spec import networks
from epiphase.core.spec.networks import Generated

_EXACT_TERMS = 2000


def regular_degree(network: Generated) -> int | None:
    """The degree, if every node has the same."""
    match network:
        case networks.Ring() | networks.WattsStrogatz(rewiring_prob=0) | networks.NewmanWatts(shortcut_prob=0):
            return 2 * network.neighbors_per_side
        case networks.Lattice(periodic=True):
            return 2 * network.dimensions
        case networks.RandomRegular():
            return network.degree
        case networks.Complete():
            return network.nodes - 1
        case networks.ScaleFree() if network.min_degree == network.cutoff:
            return network.min_degree
    return None


def ensemble_kappa(network: Generated) -> float | None:
    """κ = ⟨k²⟩/⟨k⟩ over the ensemble, or None without edges.

    For Erdős–Rényi and small-world networks it is the value for many nodes, as in the literature.
    """
    degree = regular_degree(network)
    if degree is not None:
        return float(degree) or None
    if not isinstance(network, networks.ScaleFree) and network.expected_edges == 0:
        return None
    return min(_kappa(network), float(network.node_count - 1))


def adjacency_eigenvalue(network: Generated) -> float | None:
    """Λ, where a formula gives it."""
    match network:
        case networks.Lattice(periodic=False):
            return 2 * network.dimensions * math.cos(math.pi / (network.side + 1))
        case networks.Tree():
            return 2 * math.sqrt(network.branching) * math.cos(math.pi / (network.depth + 2))
    return regular_degree(network)


def non_backtracking_eigenvalue(network: Generated) -> float | None:
    """B, where a formula gives it."""
    if isinstance(network, networks.Tree):
        return 0.0
    degree = regular_degree(network)
    return None if degree is None else max(degree - 1, 0)


@singledispatch
def _kappa(network: Generated) -> float:
    raise TypeError(f"no κ is registered for {type(network).__name__}")


@_kappa.register
def _erdos_renyi(network: networks.ErdosRenyi) -> float:
    return network.mean_degree + 1


@_kappa.register
def _watts_strogatz(network: networks.WattsStrogatz) -> float:
    """A degree is k + Binomial(k, 1 − p) + Poisson(kp), with mean 2k and variance kp(2 − p)."""
    p = network.rewiring_prob
    return 2 * network.neighbors_per_side + p * (2 - p) / 2


@_kappa.register
def _newman_watts(network: networks.NewmanWatts) -> float:
    """A degree is 2k + Poisson(2kp)."""
    p = network.shortcut_prob
    return 2 * network.neighbors_per_side * (1 + p) + p / (1 + p)


@_kappa.register
def _open_lattice(network: networks.Lattice) -> float:
    """Each dimension gives a node two neighbours, or one with probability 2/side."""
    end = 2 / network.side
    return network.dimensions * (2 - end) + end * (1 - end) / (2 - end)


@_kappa.register
def _tree(network: networks.Tree) -> float:
    leaves = network.branching**network.depth
    inner = network.node_count - leaves - 1
    squares: int = network.branching**2 + inner * (network.branching + 1) ** 2 + leaves
    return squares / (2 * (network.node_count - 1))


@_kappa.register
def _barabasi_albert(network: networks.BarabasiAlbert) -> float:
    """A node that arrives among E edges adds m(m + 1) + m Σk²/E to Σk², so κ grows as a harmonic sum.

    This is exact for m = 1. For larger m it neglects that the m targets must differ, and is a few percent high.
    """
    m = network.edges_per_node
    half = (m + 1) / 2
    return m + half * float(digamma(network.nodes - half + 1) - digamma(half + 1))


@_kappa.register
def _scale_free(network: networks.ScaleFree) -> float:
    low, high = network.min_degree, network.cutoff
    return _power_sum(2 - network.exponent, low, high) / _power_sum(1 - network.exponent, low, high)


def _power_sum(power: float, low: int, high: int) -> float:
    """Σ k^power from `low` to `high`. Euler–Maclaurin gives the tail, so that the cost does not grow with `high`."""
    split = min(high + 1, low + _EXACT_TERMS)
    head = float((np.arange(low, split, dtype=np.float64) ** power).sum())
    if split > high:
        return head
    span = math.log(high / split)
    integral = split ** (power + 1) * span * exprel((power + 1) * span)
    ends = (split**power + high**power) / 2 + power * (high ** (power - 1) - split ** (power - 1)) / 12
    return head + float(integral + ends)
