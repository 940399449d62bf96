"""Where a closure settles, and how."""

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.stages import Rates
from epiphase.core.theory.closure import Array, Flow
from epiphase.core.theory.closures import closure_for
from epiphase.core.theory.fixed_point import eigenvalues, endemic_state
from epiphase.core.theory.limit_cycle import limit_cycle
from epiphase.core.theory.replies import ClosureName, Densities, Eigenvalue, Stability, SteadyState
from epiphase.core.theory.work import Budget, ConvergenceError, OutOfWorkError

_NO_WORK_FOR_CYCLE = "The search for the limit cycle did not converge within the work allowed for one request."
_SINGULAR = "The master equation's rates are 0/0 where nobody is infected, so it has no Jacobian there."
_WIDEST_RATIO = 1e6
"""Between a rate and δ. Beyond it the slow eigenvalues drown in the rounding of the fast ones."""


def steady_state(
    closure: ClosureName, degree: float, rates: Rates, budget: Budget | None = None, cycle: bool = True
) -> SteadyState:
    """The fixed point and its stability. If it is unstable, also the limit cycle, unless `cycle` is false."""
    budget = budget or Budget()
    budget.spend(1000)
    flow = Flow(closure_for(closure, degree, rates.waning is not None), _in_units_of_recovery(rates))
    try:
        y = endemic_state(flow, budget)
    except ConvergenceError as error:
        note = _sentence(error)
        return SteadyState(closure=closure, densities=None, eigenvalues=[], stability=None, converged=False, note=note)
    if y is None:
        return _absorbing(flow, rates.recovery, budget)
    values = eigenvalues(flow, y, budget)
    state = _state(flow, y, values, rates.recovery, _stability(values[0]))
    return with_cycle(state, degree, rates, budget) if cycle else state


def with_cycle(state: SteadyState, degree: float, rates: Rates, budget: Budget) -> SteadyState:
    """`state` with its limit cycle if it is unstable, or with a note on why that was not found."""
    if state.stability != "limit_cycle":
        return state
    leading = complex(state.eigenvalues[0].real, state.eigenvalues[0].imag) / rates.recovery
    try:
        budget.spend(1000)
        flow = Flow(closure_for(state.closure, degree, True), _in_units_of_recovery(rates))
        focus = endemic_state(flow, budget)
        assert focus is not None, "the state was endemic when it was first solved for"
        orbit = limit_cycle(flow, focus, leading, budget)
    except OutOfWorkError:
        return state.model_copy(update={"converged": False, "note": _NO_WORK_FOR_CYCLE})
    except ConvergenceError as error:
        return state.model_copy(update={"converged": False, "note": _sentence(error)})
    return state.model_copy(update={"limit_cycle": orbit.model_copy(update={"period": orbit.period / rates.recovery})})


def _in_units_of_recovery(rates: Rates) -> Rates:
    infection, recovery, waning = rates
    if recovery < 1e-100:
        raise InputError("model.recovery_rate", "nobody recovers, so where it ends depends on the start; raise it")
    if waning == 0:
        raise InputError("model.waning_rate", "at 0 the model is SIR, whose end depends on its start; use a trajectory")
    if infection > _WIDEST_RATIO * recovery:
        raise InputError("model.infection_rate", f"is over {_WIDEST_RATIO:g} times the recovery rate; lower it")
    if waning is not None and not recovery / _WIDEST_RATIO <= waning <= recovery * _WIDEST_RATIO:
        raise InputError("model.waning_rate", f"must be within a factor of {_WIDEST_RATIO:g} of the recovery rate")
    return Rates(infection / recovery, 1.0, None if waning is None else waning / recovery)


def _absorbing(flow: Flow, unit: float, budget: Budget) -> SteadyState:
    y = np.eye(1, flow.closure.size)[0]
    if np.all(flow.closure.denominators @ y > 0):
        return _state(flow, y, eigenvalues(flow, y, budget), unit, "absorbing")
    return _state(flow, y, [], unit, "absorbing").model_copy(update={"note": _SINGULAR})


def _stability(leading: complex) -> Stability:
    """The slowest mode decides what is seen at long times."""
    if abs(leading.imag) <= 1e-6 * abs(leading):
        return "node"
    return "limit_cycle" if leading.real > 0 else "focus"


def _state(flow: Flow, y: Array, values: list[complex], unit: float, stability: Stability) -> SteadyState:
    return SteadyState(
        closure=flow.closure.name,
        densities=Densities(**dict(zip(Densities.model_fields, flow.closure.densities(y).tolist(), strict=True))),
        eigenvalues=[Eigenvalue(real=unit * value.real, imag=unit * value.imag) for value in values],
        stability=stability,
    )


def _sentence(error: ConvergenceError) -> str:
    return f"{str(error).capitalize()}."
