"""The closures by name: what each makes of a network, and what it assumes. A new one is an entry in `CLOSURES`."""

from collections.abc import Callable
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from epiphase.core.errors import InputError, LimitError
from epiphase.core.networks.contacts import kept
from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import MOST_DENSE, Closure
from epiphase.core.theory.closures.equations import EdgeClosure, NodeClosure, Nodes, StarClosure, alike
from epiphase.core.theory.networks.structure import Structure
from epiphase.core.theory.replies import Accuracy, ClosureName
from epiphase.core.theory.work import Array

MAX_CLASSES = 1_000_000
"""The equations of one closure."""
MAX_INDIVIDUAL_EDGES = 3_000_000
MOST_DEGREES = 100
"""With more distinct degrees, the high ones are taken together in bins that keep κ."""

_INDEPENDENT = "that the states of neighbours are independent"


class _Kind(NamedTuple):
    nodes: Callable[[Structure], Nodes]
    generate: Callable[[Chain, Nodes], Closure]
    assumes: str


class Setting(NamedTuple):
    """A closure's name, and the network that it stands for. A bare degree is a structure with no family."""

    name: ClosureName
    structure: Structure

    @property
    def nodes(self) -> Nodes:
        features = self.structure.features
        if "times" in features:
            raise InputError("network", "the closures take contacts as lasting, and these have times; set aggregate")
        if features and self.name != "individual":
            fault = f"{self.name} takes all edges as alike, and these have {' and '.join(features)}"
            raise InputError("closure", f"{fault}; use individual")
        if self.name == "master_equation" and self.structure.degree is None:
            raise InputError("closure", "the master equation needs all nodes to have the same degree; use degree_pair")
        return CLOSURES[self.name].nodes(self.structure)

    def closure(self, chain: Chain) -> Closure:
        if not chain.contacts:
            raise InputError(
                "model.transmissions", "none of them can ever act; mend the model, or ask for a trajectory"
            )
        return CLOSURES[self.name].generate(chain, self.nodes)

    def trust(self, chain: Chain) -> dict[str, str]:
        """A reply's `accuracy` and `assumes`."""
        structure, family = self.structure, self.structure.family
        assumes = f"It assumes {CLOSURES[self.name].assumes}."
        if self.name in ("mean_field", "pair") and structure.degree is None:
            assumes += " It gives every node the mean degree."
        if self.name == "individual" and family and family.random:
            assumes += " It runs on one realization of the network."
        accuracy: Accuracy = "approximation"
        pairs = self.name == "degree_pair" or (self.name in ("pair", "master_equation") and bool(structure.degree))
        binned = self.name == "degree_pair" and (self.nodes.degrees % 1).any()
        if (
            pairs
            and chain.infects_once
            and not (chain.process.discrete and chain.has_strains)
            and structure.uncorrelated
            and not binned
        ):
            accuracy = "exact"
        elif self.name == "individual" and chain.size == 2 and len(chain.contacts) == 1 and not chain.process.discrete:
            (contact,) = chain.contacts  # In SIS and SI neighbours are positively correlated, which slows the spread.
            accuracy = (
                "upper_bound" if not (contact.source or contact.by[0] or (family and family.random)) else accuracy
            )
        return {"accuracy": accuracy, "assumes": f"{assumes} {structure.caveat}".strip()}


def usual_closure(structure: Structure) -> ClosureName:
    """The most accurate of those that any network of that kind can afford."""
    if structure.features:
        return "individual"
    return "degree_pair" if structure.family and (structure.degree or 0) <= 2 else "pair"


def _with_the_mean_degree(structure: Structure) -> Nodes:
    family = structure.family
    return alike(structure.degree or (family.mean_degree if family else 0))


@kept
def _degree_classes(structure: Structure) -> Nodes:
    """A given network keeps how often each degree is joined to each. In a random one that is by chance."""
    if structure.degree is not None or (family := structure.family) is None:
        return _with_the_mean_degree(structure)
    graph = None
    if classes := family.degree_classes:
        degrees, sizes = classes.degrees[classes.sizes > 1e-10], classes.sizes[classes.sizes > 1e-10]
    else:
        _check_size(family.nodes, 20 * MAX_CLASSES, "nodes")
        graph = family.given.graph if family.given else family.build()
        degrees, sizes = graph.degrees.astype(np.float64), np.ones(graph.nodes)
    bins = degrees
    if len(np.unique(degrees)) > MOST_DEGREES:
        lowest = np.unique(degrees)[MOST_DEGREES // 4]
        widths = np.log(np.maximum(degrees / lowest, 1)) / np.log(degrees.max() / lowest)
        bins = np.where(degrees < lowest, degrees, lowest + np.floor(widths * (MOST_DEGREES * 3 // 4 - 1)))
    _, member = np.unique(bins, return_inverse=True)
    counts, stubs, paths = (np.bincount(member, sizes * degrees**power) for power in range(3))
    shares = stubs / (stubs.sum() or 1)
    ends = np.outer(shares, shares)
    if graph is not None:
        joined = np.repeat(member, graph.degrees) * len(counts) + member[graph.neighbors]
        ends = np.bincount(joined, minlength=ends.size).reshape(ends.shape) / len(joined)
    own = np.round(paths / np.where(stubs, stubs, 1), 9)
    return Nodes(counts / counts.sum(), own, np.tile(shares, (len(counts), 1)), ends)


@kept
def _single_nodes(structure: Structure) -> Nodes:
    if (family := structure.family) is None:
        raise InputError("closure", "individual follows each node, and a degree has none; give a network")
    _check_size(2 * family.nodes, MAX_CLASSES, "equations or more")
    _check_size(family.edges, MAX_INDIVIDUAL_EDGES, "edges")
    arcs = structure.arcs
    received, plain = csr_array(arcs.matrix(arcs.levels).T), arcs.matrix(np.ones(len(arcs.levels)))
    totals: Array = received.sum(axis=1)
    neighbors = diags_array(1 / np.where(totals > 1e-300, totals, 1)) @ received
    return Nodes(arcs.sizes, totals, neighbors, plain / max(plain.nnz, 1))


def _individual(chain: Chain, nodes: Nodes) -> Closure:
    for contact in chain.contacts:
        if contact.rule.contagion not in ("per_contact", "fraction"):
            fault = f"individual does not cover contagion: {contact.rule.contagion}"
            raise InputError("closure", f"{fault}; use degree_mean_field or degree_pair")
    _check_size(len(nodes.sizes) * chain.size, MAX_CLASSES, "equations")
    _check_size(len(nodes.sizes) * chain.size**2, 10 * MAX_CLASSES, "pairs of states")
    return NodeClosure(chain, nodes, one_by_one=True)


def _pair(chain: Chain, nodes: Nodes) -> Closure:
    if (degree := nodes.degrees[0]) <= 2:
        raise InputError("degree", f"the pair closure needs a degree above 2, not {degree:g}; raise it")
    return _degree_pair(chain, nodes)


def _degree_pair(chain: Chain, nodes: Nodes) -> Closure:
    _check_size(int(np.count_nonzero(np.triu(nodes.ends))) * chain.size**4, 20 * MAX_CLASSES, "pairs of classes")
    return EdgeClosure(chain, nodes)


def _master_equation(chain: Chain, nodes: Nodes) -> Closure:
    if chain.process.discrete:
        raise InputError("closure", "the master equation does not cover discrete time; use pair")
    highest = max(k for k in range(21) if chain.size * comb(k + chain.size - 1, k) <= MOST_DENSE)
    if (degree := nodes.degrees[0]) % 1 or not 3 <= degree <= highest:
        wanted = f"a whole degree from 3 to {highest}, not {degree:g}" if highest >= 3 else "fewer compartments"
        raise InputError("degree", f"the master equation needs {wanted}; change it, or use the pair closure")
    return StarClosure(chain, int(degree))


def _check_size(count: float, most: int, what: str) -> None:
    if count > most:
        raise LimitError("closure", f"it would have {count:,.0f} {what}, and the limit is {most:,}; use a simpler one")


CLOSURES: dict[ClosureName, _Kind] = {
    "mean_field": _Kind(_with_the_mean_degree, NodeClosure, f"a large random regular network, and {_INDEPENDENT}"),
    "pair": _Kind(
        _with_the_mean_degree, _pair, "a large random regular network, on which only neighbours are correlated"
    ),
    "master_equation": _Kind(
        _with_the_mean_degree,
        _master_equation,
        "a large random regular network, with no correlation beyond a node's neighbours",
    ),
    "degree_mean_field": _Kind(
        _degree_classes, NodeClosure, f"that nodes of one degree are alike and joined at random, and {_INDEPENDENT}"
    ),
    "degree_pair": _Kind(
        _degree_classes,
        _degree_pair,
        "that nodes of one degree are alike, that short loops are rare, and that only neighbours are correlated",
    ),
    "individual": _Kind(_single_nodes, _individual, _INDEPENDENT),
}
