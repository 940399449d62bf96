"""The few numbers through which a network enters the theory."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Graph, Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.networks import AnyNetwork
from epiphase.core.theory import spectra
from epiphase.core.theory.work import REQUEST_WORK, Budget, ConvergenceError, OutOfWorkError

Known = float | str
"""A number, or the reason why it is not known."""

_NO_MATRIX = "κ alone does not give the eigenvalue; name a network"
_BY_REALIZATION = "the eigenvalue has no formula for this type of network; upload one realization"
_MOST_REMEMBERED = 1024
_eigenvalues: dict[bytes, tuple[Known, Known]] = {}
_solving = threading.Lock()


@dataclass(frozen=True)
class Structure:
    """`kappa` is None without edges, and `degree` is None unless the network is regular."""

    kappa: float | None
    degree: float | None = None
    adjacency_eigenvalue: Known = _NO_MATRIX
    non_backtracking_eigenvalue: Known = _NO_MATRIX
    caveat: str = ""


def of_kappa(kappa: float) -> Structure:
    """A random network of which only κ is known. A theory of regular networks takes κ as the degree."""
    return Structure(kappa, degree=kappa)


def of_ensemble(family: Family) -> Structure:
    adjacency, non_backtracking = family.adjacency_eigenvalue, family.non_backtracking_eigenvalue
    return Structure(
        family.kappa,
        family.degree,
        _BY_REALIZATION if adjacency is None else adjacency,
        _BY_REALIZATION if non_backtracking is None else non_backtracking,
        family.caveat,
    )


def of_graph(graph: Graph, eigenvalues: bool = True) -> Structure:
    """Measured on `graph`. The eigenvalues are the dear part, and are remembered by the graph's content."""
    if graph.edges == 0:
        return Structure(None, 0, 0.0, 0.0)
    degrees = graph.degrees.astype(np.float64)
    kappa = float((degrees**2).sum() / degrees.sum())
    degree = kappa if degrees.min() == degrees.max() else None
    if not eigenvalues:
        return Structure(kappa, degree)
    return Structure(kappa, degree, *_remembered_eigenvalues(graph))


def structures(uploads: Uploads, eigenvalues: bool = True) -> Callable[[AnyNetwork], Structure]:
    """A function from a network to its structure, which looks at each network once. It may raise `InputError`."""

    @cache
    def structure(network: AnyNetwork) -> Structure:
        family = family_of(network, uploads)
        family.check()
        if features := family.beyond_a_graph:
            fault = (
                f"the theories take all edges as equal, two-way and lasting, and these have {' and '.join(features)}"
            )
            raise InputError("network", f"{fault}; simulate it, or upload the file without them")
        return of_ensemble(family) if family.given is None else of_graph(family.given.graph, eigenvalues)

    return structure


def _remembered_eigenvalues(graph: Graph) -> tuple[Known, Known]:
    digest = hashlib.sha256(np.ascontiguousarray(graph.offsets).data)
    digest.update(np.ascontiguousarray(graph.neighbors).data)
    key = digest.digest()
    with _solving:
        if key not in _eigenvalues:
            if len(_eigenvalues) >= _MOST_REMEMBERED:
                del _eigenvalues[next(iter(_eigenvalues))]
            _eigenvalues[key] = (
                _within_budget(spectra.adjacency_eigenvalue, graph),
                _within_budget(spectra.non_backtracking_eigenvalue, graph),
            )
        return _eigenvalues[key]


def _within_budget(solve: Callable[[Graph, Budget], float], graph: Graph) -> Known:
    try:
        return solve(graph, Budget(REQUEST_WORK))
    except OutOfWorkError:
        name = f"{solve.__module__}.{solve.__name__}"
        return f"the eigenvalue did not converge in a few seconds of work; in Python, {name} has no limit"
    except ConvergenceError as error:
        return str(error)
