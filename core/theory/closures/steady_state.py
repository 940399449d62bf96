"""Where a closure settles, and how: its fixed point, and the eigenvalues of its Jacobian there.

At a fixed θ each unit is a Markov chain with one stationary state y(θ). A fixed point is a θ that y(θ) gives back,
whatever the time scales. It is sought in ln θ from above, so where there are several it is that with most infection.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import csr_array, eye_array, kron, vstack
from scipy.sparse.linalg import LinearOperator, eigs, gmres

from epiphase.core.errors import InputError
from epiphase.core.models.stages import Rates, markov_rates
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import MOST_DENSE, Closure, slope_of
from epiphase.core.theory.closures.limit_cycle import limit_cycle
from epiphase.core.theory.replies import Densities, Eigenvalue, NodePrevalences, Stability, SteadyState
from epiphase.core.theory.solvers import converging, counted
from epiphase.core.theory.work import Array, Budget, ConvergenceError, OutOfWorkError

_NO_WORK_FOR_CYCLE = "The search for the limit cycle did not converge within the work allowed for one request."
_NO_CYCLE = (
    "The cycle is sought only in continuous time, and in a closure of up to 700 equations. Ask for a trajectory."
)
_FROM_ABOVE = "It starts with every infection common. A start in which one is rare or absent may end elsewhere."
_SINGULAR = "Some of the closure's rates are 0/0 where nobody is infected, so it has no Jacobian there."
_QUICK = 200
"""Up to this many equations the eigenvalues cost no more than the fixed point."""
_WIDEST_RATIO = 1e6
"""Between a rate and δ. Beyond it the slow eigenvalues drown in the rounding of the fast ones."""

_FLOOR = -90.0
"""The ln θ at which an infection that dies out comes to rest."""
_EMPTY = 1e-20
"""A share that only the floor keeps above 0."""
_BIAS = 2e-13
"""Taken off the gain in ln θ, so that at the threshold itself the infection dies."""
_MOST_STEPS = 150
_MOST_DIRECT = 200
"""With more unknowns, Newton's step is found by GMRES."""
_LEADING = 4


def steady_state(setting: Setting, chain: Chain, budget: Budget, large_too: bool = True) -> SteadyState:
    """Find the fixed point, and its stability if the closure is small or `large_too`. `with_cycle` adds the cycle."""
    _check_rates(chain)
    closure = setting.closure(chain.recurrent())
    budget.spend(1000 + 20 * closure.cost)
    found: dict[str, object] = {"closure": setting.name, "densities": None, "eigenvalues": [], "stability": None}
    try:
        y = fixed_point(closure, budget)
        absorbing = not closure.ill(y)
        if absorbing and (np.diag(chain.moves.sum(axis=1) == 0) & ~chain.ill).sum() > 1:
            raise ConvergenceError("the infection dies out, and where that leaves the nodes depends on the start")
        found |= {"densities": _densities(closure, y), "nodes": _nodes(setting, closure, y)}
        if absorbing:
            found["stability"] = "absorbing"
        if absorbing and not closure.has_jacobian(y):
            found["note"] = _SINGULAR
        elif large_too or closure.size <= _QUICK:
            values = eigenvalues(closure, y, budget)
            found["eigenvalues"] = [Eigenvalue(real=value.real, imag=value.imag) for value in values]
            found["stability"] = found["stability"] or _stability(values)
    except ConvergenceError as error:
        found |= {"converged": False, "note": error.sentence}
    except OutOfWorkError:
        if found["densities"] is None or closure.size <= MOST_DENSE:
            raise
        found |= {"converged": False, "note": "The eigenvalues did not converge within the work allowed."}
    trust = setting.trust(chain)
    if len(chain.contacts) > 1 or chain.contacts[0].rule.contagion == "threshold":
        trust["assumes"] += f" {_FROM_ABOVE}"
    return SteadyState.model_validate(found | trust)


def with_cycle(state: SteadyState, setting: Setting, chain: Chain, budget: Budget) -> SteadyState:
    """Add to an unstable `state` its limit cycle, or a note on why that was not found."""
    closure, leading = setting.closure(chain.recurrent()), state.eigenvalues[0]
    if closure.size > MOST_DENSE or chain.process.discrete:
        return state.model_copy(update={"converged": False, "note": _NO_CYCLE})
    try:
        budget.spend(1000)
        orbit = limit_cycle(closure, fixed_point(closure, budget), complex(leading.real, leading.imag), budget)
    except OutOfWorkError:
        return state.model_copy(update={"converged": False, "note": _NO_WORK_FOR_CYCLE})
    except ConvergenceError as error:
        return state.model_copy(update={"converged": False, "note": error.sentence})
    return state.model_copy(update={"limit_cycle": orbit})


def _check_rates(chain: Chain) -> None:
    if rates := markov_rates(chain.process):
        _check_sirs(rates)
        return
    slow, strengths = chain.moves[chain.moves > 0], [contact.rule.strength for contact in chain.contacts]
    if slow.size and max(slow.max(), *strengths) > _WIDEST_RATIO**2 * slow.min():
        raise InputError("model", f"its rates differ by a factor of over {_WIDEST_RATIO**2:g}; bring them closer")


def _check_sirs(rates: Rates) -> None:
    infection, recovery, waning = rates
    if recovery < 1e-100:
        raise InputError("model.recovery_rate", "nobody recovers, so where it ends depends on the start; raise it")
    if waning == 0:
        raise InputError("model.waning_rate", "at 0 the model is SIR, whose end depends on its start; use a trajectory")
    if infection > _WIDEST_RATIO * recovery:
        raise InputError("model.infection_rate", f"is over {_WIDEST_RATIO:g} times the recovery rate; lower it")
    if waning is not None and not recovery / _WIDEST_RATIO <= waning <= recovery * _WIDEST_RATIO:
        raise InputError("model.waning_rate", f"must be within a factor of {_WIDEST_RATIO:g} of the recovery rate")


def _stability(values: list[complex]) -> Stability:
    """The slowest mode decides what is seen at long times."""
    leading = values[0]
    if abs(leading.imag) > 1e-6 * abs(leading):
        return "limit_cycle" if leading.real > 0 else "focus"
    if leading.real > 1e-9 * abs(values[-1]):
        raise ConvergenceError("the fixed point is a saddle, so where the closure settles depends on its start")
    return "node"


def _densities(closure: Closure, y: Array) -> Densities:
    *names, _ = Densities.model_fields
    shares = closure.shares(y[:, None]).clip(0, 1)[:, 0].tolist()
    compartments = dict(zip(closure.chain.process.names, shares[len(names) :], strict=True))
    return Densities(**dict(zip(names, shares, strict=False)), compartments=compartments)


def _nodes(setting: Setting, closure: Closure, y: Array) -> NodePrevalences | None:
    family = setting.structure.family
    if setting.name != "individual" or not family or family.random:
        return None
    infectious = np.isin(closure.chain.states, list(closure.chain.process.infectious))
    return NodePrevalences(label=family.labels, prevalence=(y.reshape(-1, closure.unit) @ infectious).tolist())


def fixed_point(closure: Closure, budget: Budget) -> Array:
    """Newton's method, damped so that it follows the iteration of θ where that is far from its end."""
    x = np.full(len(closure.theta(np.ones((closure.size, 1)))), math.log(0.5))
    settled = False
    for _ in range(_MOST_STEPS):
        y, given, slopes = _stationary(closure, x, budget)
        gain = given - x
        if settled or np.abs(gain).max() < 5e-14:
            return closure.normalised(np.where(y < _EMPTY, 0, y) if closure.ill(y) < _EMPTY else y)
        longest = np.where(gain < 0, np.maximum(3, -x / 2), 3)
        step = np.clip(_solve(slopes, 1 + np.abs(gain) / longest + 1e-15, gain), -longest, 3)
        x = np.clip(np.where(given == _FLOOR, _FLOOR, x + step), _FLOOR, 0)
        settled = np.abs(step).max() < 1e-7
    raise ConvergenceError("the search for the fixed point did not converge")


def eigenvalues(closure: Closure, y: Array, budget: Budget) -> list[complex]:
    """Growth rates at `y`, by falling real part, of the modes that keep each unit's total and the symmetries.

    In discrete time they are the logarithms of the multipliers. A large closure has only its leading ones.
    """
    discrete = closure.chain.process.discrete
    sums = kron(eye_array(closure.size // closure.unit), np.ones((1, closure.unit)))
    kept = csr_array(vstack([sums, csr_array(closure.symmetries())]))
    if closure.size <= MOST_DENSE:
        budget.spend(60 * closure.matrix_cost if closure.size > 20 else 400)
        basis = null_space(kept.toarray())
        values = np.linalg.eigvals(basis.T @ closure.jacobian(y) @ basis)
    else:
        values = _leading(closure, y, kept, budget)
    if discrete:
        values = np.log(np.where(np.abs(values + 1) > 1e-15, values + 1, 1e-15).astype(np.complex128))
    return sorted(map(complex, values), key=lambda value: (-value.real, -value.imag))


def _leading(closure: Closure, y: Array, kept: "csr_array[np.float64]", budget: Budget) -> Array:
    """The rows of `kept` are orthogonal here, so projecting on them is cheap. Modes that break one are damped."""
    product, discrete = closure.linearised(y), closure.chain.process.discrete
    norms: Array = (kept * kept).sum(axis=1)
    fastest = 1.0 if discrete else float(closure.rates(closure.theta(y[:, None])[:, 0]).max())

    def matvec(x: Array) -> Array:
        sound = x - kept.T @ (np.asarray(kept @ x) / norms)
        return np.asarray(sound + product(sound[:, None])[:, 0] / fastest)

    operator = counted(matvec, closure.size, 150 + 6 * closure.cost + 0.1 * closure.size, budget)
    start = np.cos(np.arange(closure.size) ** 2.0)
    with converging("the search for the leading eigenvalues"):
        values = eigs(
            operator, _LEADING, which="LM" if discrete else "LR", v0=start, ncv=40, tol=1e-9, return_eigenvectors=False
        )
    return np.asarray((values - 1) * fastest)


def _stationary(closure: Closure, x: Array, budget: Budget) -> tuple[Array, Array, Callable[[Array], Array]]:
    """At ln θ = x: y, the ln θ that it gives back, and the changes in that for the changes in x in some columns."""
    unit, theta = closure.unit, np.exp(x)
    budget.spend(150 + 2 * closure.cost + closure.size * unit * (0.02 + 6e-5 * unit))
    # A unit's first class goes last, and its equation gives way to Σy = 1, scaled down so that it is not chosen as a
    # pivot. Small shares then come out as products, not as differences from 1, and keep their digits.
    matrices = closure.generators(theta)[:, ::-1, ::-1]
    scales = 1e-100 * np.abs(matrices).max(axis=(1, 2))[:, None]
    matrices[:, -1] = scales
    try:
        inverses = np.linalg.inv(matrices)[:, ::-1, ::-1]
    except np.linalg.LinAlgError as error:
        raise ConvergenceError("the search for the fixed point met a singular matrix") from error
    y = np.maximum(inverses[:, :, 0] * scales, 0).ravel()
    given = closure.theta(y[:, None])[:, 0]
    logs = np.maximum(np.log(np.maximum(given, 1e-300)) - _BIAS, _FLOOR)
    respond = closure.response(y, theta)

    def slopes(columns: Array) -> Array:
        budget.spend(columns.shape[1] * (20 + 3 * closure.cost))
        pushes = respond(theta[:, None] * columns).reshape(-1, unit, columns.shape[1])
        changes = -(inverses[:, :, 1:] @ pushes[:, 1:]).reshape(closure.size, -1)
        return slope_of(closure.theta, y, changes) / np.where(logs > _FLOOR, given, np.inf)[:, None]

    return y, logs, slopes


def _solve(slopes: Callable[[Array], Array], diagonal: Array, gain: Array) -> Array:
    """(diagonal − slopes) step = gain"""
    if len(gain) <= _MOST_DIRECT:
        return np.asarray(np.linalg.lstsq(np.diag(diagonal) - slopes(np.eye(len(gain))), gain, rcond=1e-15)[0])
    operator = LinearOperator((len(gain),) * 2, lambda x: diagonal * x - slopes(x[:, None])[:, 0], dtype=np.float64)
    return np.asarray(gmres(operator, gain, rtol=1e-4, restart=40, maxiter=5)[0])
