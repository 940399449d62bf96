"""Solutions of a closure over time, and the few of their samples that a figure needs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.integrate import RK45

from epiphase.core.errors import InputError
from epiphase.core.models.process import IMMUNE, INFECTIOUS
from epiphase.core.resolve.initial import Share
from epiphase.core.spec.initial import Initial, PairDensities
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import MOST_DENSE, Closure
from epiphase.core.theory.closures.equations import NodeClosure
from epiphase.core.theory.closures.scaled_flow import ScaledFlow, quietly
from epiphase.core.theory.outbreaks.initial_state import seed_group, spread
from epiphase.core.theory.replies import Series, Trajectory
from epiphase.core.theory.work import Array, Budget, OutOfWorkError

_RTOL, _ATOL = 1e-8, 1e-10
"""Of the explicit solver. The second is relative to the size of the start."""
_AT_REST = 1e-7
"""A large closure stops once its drift could add no more than this in the time that is left."""
_NODES = chebyshev.chebpts2(5)
_MANY_SEEDS = 100
"""The mean over runs departs from an exact closure by about 1 over the number of seeds."""
_THINNING_TOLERANCE = 1e-3
"""Of a column's range, which is about the width of a line in a figure."""
_FAINTEST = 1e-8
"""Down to this fraction, the infected are also kept true on a logarithmic axis."""


def trajectory(
    setting: Setting, chain: Chain, shares: Sequence[Share], initial: Initial, times: ArrayLike, budget: Budget
) -> Trajectory:
    """Give the densities at the rising `times`, from the `shares` and `initial`'s pair densities and group at time 0.

    If the solver fails or the budget runs out, the series ends early and says so.
    """
    closure, wanted = setting.closure(chain), np.asarray(times, dtype=np.float64)
    y, notes = _start(setting, closure, shares, initial)
    budget.spend(1500 + 20 * closure.cost + len(wanted) * (8 + 0.05 * min(closure.size, MOST_DENSE)))
    follow = _by_steps if chain.process.discrete else _implicitly if closure.size <= MOST_DENSE else _explicitly
    parts, fault = [closure.shares(y[:, None])], "the solver did not converge; bring the rates closer together"
    try:
        with quietly():
            for part in follow(closure, y, wanted, budget):
                parts.append(part)
    except OutOfWorkError:
        fault = "the rest needs more work than is allowed"
    found = np.hstack(parts)
    sound = np.abs(found[7:].sum(axis=0) - 1) < 1e-6
    reached = len(sound) if sound.all() else int(sound.argmin())
    *names, _ = Series.model_fields
    columns = np.vstack([wanted[:reached], found[:, :reached].clip(0, 1)]).tolist()
    compartments = dict(zip(chain.process.names, columns[len(names) :], strict=True))
    series = Series(**dict(zip(names, columns, strict=False)), compartments=compartments)
    trust, nodes = setting.trust(chain), setting.structure.nodes
    seeds = round((nodes or 0) * sum(share.fraction for share in shares if share.compartment in chain.process.infected))
    if trust["accuracy"] == "exact" and 0 < seeds < _MANY_SEEDS:
        notes.append(f"With only {seeds} infected at the start, chance ends or delays outbreaks, which it leaves out.")
    trust |= {"accuracy": "approximation"} if notes else {}
    if reached < len(wanted):
        notes.insert(0, f"The series ends before time {wanted[reached]:g}: {fault}.")
    reply = {"closure": setting.name, "series": series, "converged": reached == len(wanted), **trust}
    return Trajectory.model_validate(reply | {"note": " ".join(notes) or None})


def _start(setting: Setting, closure: Closure, shares: Sequence[Share], initial: Initial) -> tuple[Array, list[str]]:
    """Give y at time 0, and notes on what of the start the closure cannot keep."""
    structure, sizes, chain, notes = setting.structure, setting.nodes.sizes, closure.chain, []
    family, pool = structure.family if setting.name == "individual" else None, None
    if family:
        pool = seed_group(initial, structure, structure.arcs)
    elif initial.infected_group is not None or any(share.labels for share in shares):
        notes.append("It places the start at random, and not on the named nodes or in their group.")
    placed = spread(shares, sizes, np.ones(len(sizes)), family, pool)
    states = np.outer(np.maximum(1 - sum(placed, np.zeros(len(sizes))), 0), chain.landing[0])
    for share, where in zip(shares, placed, strict=True):
        states += np.outer(where, chain.landing[share.compartment])
    table = _pair_table(chain, sizes @ states, initial.pair_densities) if initial.pair_densities else None
    if table is not None and isinstance(closure, NodeClosure):
        table, notes = None, [*notes, "The mean field has no correlations, so pair_densities plays no part."]
    if table is not None and len(sizes) > 1:
        table, notes = None, [*notes, "pair_densities does not say how the degrees are joined, and plays no part."]
    return closure.start(states, table), notes


def _pair_table(chain: Chain, shares: Array, pairs: PairDensities) -> Array:
    """The densities of all ordered pairs of states."""
    members = [np.arange(chain.size) == 0, *((chain.roles == role) & (shares > 0) for role in (INFECTIOUS, IMMUNE))]
    if max(map(np.count_nonzero, members)) > 1 or shares[~np.any(members, axis=0)].any():
        raise InputError(
            "initial.pair_densities", "needs initial cases that are infectious, and recovered nodes that are not"
        )
    own = np.array(members) @ shares
    table = np.array([[0, pairs.si, pairs.sr], [pairs.si, 0, pairs.ri], [pairs.sr, pairs.ri, 0]])
    alike = own - table.sum(axis=1)
    for rest, share, name in zip(alike, own, ("si + sr", "si + ri", "sr + ri"), strict=True):
        if rest < -1e-9 * share:
            raise InputError("initial.pair_densities", f"{name} exceeds the {share:g} of nodes in that state; lower it")
    np.fill_diagonal(table, np.maximum(alike, 0))
    return np.asarray(np.transpose(members) @ table @ members)


def _by_steps(closure: Closure, y: Array, times: Array, budget: Budget) -> Iterator[Array]:
    """Each of these three gives the shares at the `times` after the first, some columns at a time."""
    for done, steps in enumerate(np.diff(times).astype(np.intp), start=1):
        for _ in range(steps):
            budget.spend(closure.cost)
            before, y = y, np.maximum(y + closure.derivative(y), 0)
            if (np.abs(y - before) <= 1e-15 * y).all():
                yield closure.shares(y[:, None]).repeat(len(times) - done, axis=1)
                return
        budget.spend(closure.cost)
        yield closure.shares(y[:, None])


def _implicitly(closure: Closure, y: Array, times: Array, budget: Budget) -> Iterator[Array]:
    system, done, states = ScaledFlow(closure, y, budget), 1, []
    solver = system.solver(system.scaled(y), float(times[-1]))
    try:
        while solver.status == "running" and solver.step() is None and math.isfinite(solver.y[-1]):
            if solver.t >= times[done]:
                passed = int(np.searchsorted(times, solver.t, side="right"))
                states.append(solver.dense_output()(times[done:passed]))
                done = passed
    finally:
        if states:
            yield closure.shares(system.unscaled(np.hstack(states)))


def _explicitly(closure: Closure, y: Array, times: Array, budget: Budget) -> Iterator[Array]:
    """Follow a closure whose Jacobian is too large to hold. Its steps stay short, so it stops once nothing moves."""

    def derivative(_time: float, y: Array) -> Array:
        budget.spend(closure.cost + 0.02 * len(y))
        return closure.derivative(y)

    smallest = _ATOL * (closure.ill(y) or 1)
    solver, done, (then, before) = RK45(derivative, 0, y, times[-1], rtol=_RTOL, atol=smallest), 1, (0.0, y)
    while solver.status == "running" and solver.step() is None:
        passed = int(np.searchsorted(times, solver.t, side="right"))
        if passed > done:
            budget.spend(0.3 * len(y))
            step, wanted = solver.dense_output(), times[done:passed]
            middle, half = (step.t_max + step.t_min) / 2, (step.t_max - step.t_min) / 2
            # Within a step y is a polynomial of degree 4, so five states serve any number of samples.
            if len(wanted) > len(_NODES):
                fit = chebyshev.chebfit(_NODES, closure.shares(step(middle + half * _NODES)).T, len(_NODES) - 1)
                yield np.asarray(chebyshev.chebval((wanted - middle) / half, fit))
            else:
                yield closure.shares(step(wanted))
            done = passed
        if solver.t > 1.25 * then:
            drift = np.abs(closure.nodes @ (solver.y - before)).max() * (times[-1] - then) / (solver.t - then)
            grows = closure.ill(solver.y) > closure.ill(before) * (1 + _AT_REST) + smallest
            if then and drift < _AT_REST and not grows:
                yield closure.shares(solver.y[:, None]).repeat(len(times) - done, axis=1)
                return
            then, before = solver.t, solver.y


def thinned(series: Series) -> Series:
    """The series at fewer times, between which linear interpolation gives it back to within the tolerance.

    The highest peak and the deepest trough of the infected are always kept.
    """
    columns = series.model_dump(exclude={"compartments"})
    time, *others = columns.values()
    table = np.array([*others, *series.compartments.values(), np.log(np.add(series.infected, _FAINTEST))])
    corners = _corners(np.array(time), table / np.maximum(np.ptp(table, axis=1, keepdims=True), _FAINTEST))
    kept = sorted(corners | {int(np.argmin(series.infected)), int(np.argmax(series.infected))})

    def at_those(named: dict[str, list[float]]) -> dict[str, list[float]]:
        return {name: [column[index] for index in kept] for name, column in named.items()}

    return Series(**at_those(columns), compartments=at_those(series.compartments))


def _corners(times: Array, table: Array) -> set[int]:
    """Douglas and Peucker's method: split a stretch at the sample that lies farthest from its chord."""
    kept, stretches = {0, len(times) - 1}, [(0, len(times) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        along = (times[first:last] - times[first]) / (times[last] - times[first])
        chords = table[:, [first]] + np.outer(table[:, last] - table[:, first], along)
        gaps = np.abs(table[:, first:last] - chords).max(axis=0)
        if gaps.max() > _THINNING_TOLERANCE:
            kept.add(split := first + int(gaps.argmax()))
            stretches += [(first, split), (split, last)]
    return kept
