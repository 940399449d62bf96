"""How a network enters the theory: by a few numbers, or by its nodes and edges where those numbers do not suffice."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from epiphase.core.errors import InputError, LimitError
from epiphase.core.networks.contacts import Contacts, Graph, Groups, Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import groups_of
from epiphase.core.resolve.point import grouping_of
from epiphase.core.spec.networks import AnyNetwork
from epiphase.core.spec.population import Population
from epiphase.core.theory.networks import spectra
from epiphase.core.theory.networks.by_degree import ByDegree
from epiphase.core.theory.networks.mixing import Mixing
from epiphase.core.theory.work import NETWORK_WORK, Budget, ConvergenceError, OutOfWorkError

if TYPE_CHECKING:
    from epiphase.core.theory.networks.arcs import Arcs
    from epiphase.core.theory.networks.propagator import Propagator

Known = float | str
"""A number, or the reason why it is not known."""

MAX_EDGES = 10_000_000
"""Of a network whose edges are followed one by one, and also of its nodes. That takes up to 300 bytes for each."""

_CROWDED_HUBS = "Degrees above √(⟨k⟩N) are correlated, since two hubs share at most one edge."
_WORK_FOR_AN_EDGE = 10
_NO_MATRIX = "κ alone does not give the eigenvalue; name a network"
_BY_REALIZATION = "the eigenvalue has no formula for this type of network; upload one realization"
_NOT_STATIC = "timed contacts have no single matrix; set network.aggregate for that of their mean"
_MOST_REMEMBERED = 1024
_eigenvalues: dict[tuple[bytes, float], tuple[Known, Known]] = {}
_solving = threading.Lock()


@dataclass(frozen=True, eq=False)
class Structure:
    """`kappa` is None without edges, and `degree` is None unless the network is regular. Both ignore weights."""

    kappa: float | None
    degree: float | None = None
    family: Family | None = None
    """None where only κ is known."""
    population: Population | None = None
    groups: Groups | None = None
    work: float = NETWORK_WORK
    """It bounds the size of the arcs, and each of the two eigenvalues may take a third of it."""

    @cached_property
    def features(self) -> list[str]:
        """What makes one edge unlike another."""
        factors = ["factors for groups"] if self.population and self.population.uneven else []
        return [*self.family.beyond_a_graph, *factors] if self.family else []

    @property
    def nodes(self) -> int | None:
        return self.family.nodes if self.family else None

    def plain_kappa(self) -> float:
        """For a theory that knows a network by κ alone."""
        if self.features:
            fault = f"π takes all edges as equal, two-way and lasting, and these have {' and '.join(self.features)}"
            raise InputError("network", f"{fault}; simulate it, or leave the network out for pi_pair alone")
        if self.kappa is None:
            raise InputError("network", "has no edges, so nobody is infected or reinfected; give it some")
        return self.kappa

    @property
    def caveat(self) -> str:
        return f"{self.family.caveat} {_CROWDED_HUBS * self._crowded_hubs}".strip() if self.family else ""

    @property
    def uncorrelated(self) -> bool:
        """Whether it is random but for its degrees."""
        return self.family is None or (self.family.uncorrelated and not self._crowded_hubs)

    @property
    def tree_like(self) -> bool:
        """Whether it is random but for its degrees and blocks."""
        return self.family is not None and self.family.tree_like and not self._crowded_hubs

    @cached_property
    def _crowded_hubs(self) -> bool:
        """Whether degrees above the structural cutoff, √(⟨k⟩N), hold over 1% of Σ k(k − 1).

        Random pairing would join two such hubs more than once. A simple graph cannot, so its degrees are correlated.
        """
        if self.family is None or not self.family.tree_like or (classes := self.family.degree_classes) is None:
            return False
        paths = classes.sizes * classes.degrees * (classes.degrees - 1)
        return bool(paths[classes.degrees**2 > 2 * self.family.edges].sum() > 0.01 * paths.sum())

    @cached_property
    def mixing(self) -> Mixing:
        """A random network by its degrees, and any other by its edges."""
        assert self.family is not None
        if (classes := self.family.degree_classes) is None:
            return self.arcs
        return ByDegree(classes, self.groups)

    @cached_property
    def arcs(self) -> "Arcs":
        """Of a random network, those of one realization."""
        from epiphase.core.theory.networks.arcs import Arcs

        if "times" in self.features:
            raise InputError("network", "the theory takes contacts as lasting, and these have times; set aggregate")
        return Arcs(self._contacts())

    @cached_property
    def propagator(self) -> "Propagator":
        from epiphase.core.theory.networks.propagator import Propagator

        return Propagator(self._contacts())

    @property
    def adjacency_eigenvalue(self) -> Known:
        """Λ, with the weights and factors."""
        return self._eigenvalues[0]

    @property
    def non_backtracking_eigenvalue(self) -> Known:
        """B, likewise."""
        return self._eigenvalues[1]

    @cached_property
    def _eigenvalues(self) -> tuple[Known, Known]:
        family = self.family
        if family is None or "times" in self.features:
            return (_NO_MATRIX if family is None else _NOT_STATIC,) * 2
        if family.given is None and self.features:
            return _BY_REALIZATION, self.mixing.growth(self.mixing.levels, Budget())
        if family.given is None:
            adjacency, branching = family.adjacency_eigenvalue, family.non_backtracking_eigenvalue
            return (
                _BY_REALIZATION if adjacency is None else adjacency,
                _BY_REALIZATION if branching is None else branching,
            )
        if not self.features:
            return _remembered_eigenvalues(family.given.graph, self.work / 3)
        return (
            _within(lambda budget: self.arcs.adjacency(self.arcs.levels, budget), self.work / 3),
            _within(lambda budget: self.arcs.growth(self.arcs.levels, budget), self.work / 3),
        )

    def _contacts(self) -> Contacts:
        assert self.family is not None
        _check_size(self.family.nodes, self.family.edges)
        if self.family.edges * _WORK_FOR_AN_EDGE > self.work:
            raise LimitError(
                "network", "it is too large to follow edge by edge within this work; ask the theory's route"
            )
        return replace(self.family.contacts(), groups=self.groups)


def of_kappa(kappa: float) -> Structure:
    """A random network of which only κ is known. A theory of regular networks takes κ as the degree."""
    return Structure(kappa, degree=kappa)


def of_family(family: Family) -> Structure:
    """A given network is measured."""
    family.check()
    if family.given is None:
        return Structure(family.kappa, family.degree, family)
    degrees = family.given.graph.degrees.astype(np.float64)
    kappa = float((degrees**2).sum() / degrees.sum()) if degrees.any() else None
    return Structure(kappa, (kappa or 0) if degrees.min() == degrees.max() else None, family)


class Structures:
    """Gives the structure of a network, or raises `InputError`. It looks at each network once."""

    def __init__(self, uploads: Uploads, work: float = NETWORK_WORK) -> None:
        # A structure may hold arcs, so only the last few are kept.
        self._plain = lru_cache(maxsize=4)(lambda network: replace(of_family(family_of(network, uploads)), work=work))
        self._grouped = lru_cache(maxsize=2)(self._with_groups)

    def __call__(self, network: AnyNetwork, population: Population | None = None) -> Structure:
        return self._plain(network) if population is None else self._grouped(network, population)

    def _with_groups(self, network: AnyNetwork, population: Population) -> Structure:
        plain = self._plain(network)
        assert plain.family is not None
        return replace(plain, population=population, groups=groups_of(grouping_of(population), plain.family.attributes))


def _check_size(nodes: int, edges: float) -> None:
    for count, what in ((edges, "edges"), (nodes, "nodes")):
        if count > MAX_EDGES:
            fault = f"it has {count:,.0f} {what}, and the theory follows at most {MAX_EDGES:,} one by one"
            raise LimitError("network", f"{fault}; use a configuration network with its degrees")


def _remembered_eigenvalues(graph: Graph, work: float) -> tuple[Known, Known]:
    """They are the dear part, and are remembered by the graph's content."""
    digest = hashlib.sha256(np.ascontiguousarray(graph.offsets).data)
    digest.update(np.ascontiguousarray(graph.neighbors).data)
    key = digest.digest(), work
    with _solving:
        if key not in _eigenvalues:
            if len(_eigenvalues) >= _MOST_REMEMBERED:
                del _eigenvalues[next(iter(_eigenvalues))]
            _eigenvalues[key] = (
                _within(lambda budget: _of_graph(spectra.adjacency_eigenvalue, graph, budget), work),
                _within(lambda budget: _of_graph(spectra.non_backtracking_eigenvalue, graph, budget), work),
            )
        return _eigenvalues[key]


def _of_graph(solve: Callable[[Graph, Budget], float], graph: Graph, budget: Budget) -> float:
    if graph.degrees.min() < graph.degrees.max():
        _check_size(graph.nodes, graph.edges)
    return solve(graph, budget)


def _within(solve: Callable[[Budget], float], work: float) -> Known:
    try:
        return solve(Budget(work))
    except OutOfWorkError:
        return "the eigenvalue did not converge within the work allowed; in Python, pass work=math.inf"
    except (ConvergenceError, LimitError) as error:
        return str(error)
