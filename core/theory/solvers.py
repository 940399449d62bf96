"""Solvers for what is dear to evaluate: the root of a rising function, and the leading eigenvalue of a product."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from epiphase.core.theory.work import Array, Budget, ConvergenceError

EIGENVALUE_TOLERANCE = 1e-9
_PATIENCE, _LEAST_GAIN = 16, 0.2
"""Power iteration goes on while so many steps cut the residual by that factor."""
_MOST_DENSE = 60
_LONGEST_STEP = 8.0


def rising_root(function: Callable[[float], float], guess: float, low: float, high: float, close: float) -> float:
    """Where `function` comes within `close` of 0. It is −∞ or +∞ if that lies below `low` or above `high`.

    It steps from `guess` as if the slope were 1, and by secants after that, until the root is bracketed.
    """

    @cache
    def value(at: float) -> float:
        return 0.0 if abs(found := function(at)) <= close else found

    here = min(max(guess, low), high)
    step = -value(here)
    while value(here):
        if here == (high if step > 0 else low):
            return step * float("inf")
        there = min(max(here + min(max(step, -_LONGEST_STEP), _LONGEST_STEP), low), high)
        if value(here) * value(there) < 0:
            return float(brentq(value, min(here, there), max(here, there), xtol=close / 100))
        gained = abs(value(here)) - abs(value(there))
        step *= min(abs(value(there)) / gained, 4.0) if gained > 0 else 4.0
        here = there
    return here


def perron_root(
    product: Callable[[Array], Array],
    start: Array,
    cost: float,
    budget: Budget,
    tolerance: float = EIGENVALUE_TOLERANCE,
) -> tuple[float, Array]:
    """The spectral radius and its vector, for a matrix with no negative entry. `cost` is the work of a `product`.

    Power iteration needs little memory, and is quick on a random network. On a bipartite one the vector swings
    between the two sides, which a shorter step damps. If it is still slow, ARPACK takes over.
    """
    x, residuals, damped = start / start.sum(), list[float](), False
    while len(residuals) <= _PATIENCE or residuals[-1] < _LEAST_GAIN * residuals[-1 - _PATIENCE]:
        budget.spend(cost + 0.006 * len(x))
        image = product(x)
        if not (root := float(image.sum())):
            return 0.0, x
        image /= root
        image -= x
        residuals.append(max(image.max(), -image.min()) / x.max())
        damped = damped or (len(residuals) > 6 and residuals[-1] > 0.6 * residuals[-3])
        x += 0.75 * image if damped else image
        if residuals[-1] < tolerance:
            return root, x
    operator = counted(lambda vector: product(vector) / root, len(x), 30 + cost + 0.04 * len(x), budget)
    with converging("the Arnoldi iteration"):
        if len(x) <= _MOST_DENSE:
            values, vectors = np.linalg.eig(np.array([operator @ unit for unit in np.eye(len(x))]).T)
        else:
            values, vectors = eigs(operator, 1, which="LR", v0=x, tol=tolerance / 10, ncv=20 if len(x) < 2**22 else 10)
    value, vector = values[leading := values.real.argmax()], vectors[:, leading].real
    # Only the leading eigenvector has one sign throughout.
    if abs(value.imag) > 1e-7 or (len(x) > _MOST_DENSE and abs(vector.sum()) < 0.5 * np.abs(vector).sum()):
        raise ConvergenceError("the Arnoldi iteration missed the leading eigenvalue")
    return root * float(value.real), np.abs(vector)


def counted(product: Callable[[Array], Array], size: int, cost: float, budget: Budget) -> "LinearOperator[np.float64]":
    def matvec(x: Array) -> Array:
        budget.spend(cost)
        return product(x)

    return LinearOperator((size, size), matvec=matvec, dtype=np.float64)


@contextmanager
def converging(what: str) -> Iterator[None]:
    """Turn a failure of ARPACK into a `ConvergenceError` that names `what`."""
    try:
        yield
    except ArpackError as error:
        raise ConvergenceError(f"{what} did not converge") from error
