"""Where a closure settles, and how."""

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.stages import Rates, markov_rates
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import MOST_DENSE, Closure
from epiphase.core.theory.closures.fixed_point import eigenvalues, fixed_point
from epiphase.core.theory.closures.limit_cycle import limit_cycle
from epiphase.core.theory.replies import Densities, Eigenvalue, NodePrevalences, Stability, SteadyState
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


def steady_state(setting: Setting, chain: Chain, budget: Budget | None = None, large_too: bool = True) -> SteadyState:
    """The fixed point and its stability, which for a large closure needs `large_too`. `with_cycle` adds the cycle."""
    budget = budget or Budget()
    _check_rates(chain)
    closure = setting.closure(chain.recurrent())
    budget.spend(1000 + 20 * closure.cost)
    found: dict[str, object] = {"closure": setting.name, "densities": None, "eigenvalues": [], "stability": None}
    try:
        y = fixed_point(closure, budget)
        absorbing = not (closure.nodes @ y)[closure.chain.ill].any()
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
    """`state` with its limit cycle if it is unstable, or with a note on why that was not found."""
    if state.stability != "limit_cycle":
        return state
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
