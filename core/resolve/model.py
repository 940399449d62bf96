"""The one place that turns a spec's `model` into a `Process`, and so the only one that knows the model's type."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from epiphase.core.digits import canonical
from epiphase.core.models.process import (
    Branches,
    Period,
    Process,
    Transition,
    Transmission,
    exponential,
    fixed,
    geometric,
    reachable,
)
from epiphase.core.spec import custom
from epiphase.core.spec.base import FrozenDict
from epiphase.core.spec.custom import Custom
from epiphase.core.spec.expressions import Evaluator, names_in
from epiphase.core.spec.models import AnyModel, Automaton, Continuous, Discrete
from epiphase.core.spec.periods import AnyPeriod, Distribution

_NO_PARAMETERS = Evaluator({})


@lru_cache(maxsize=4096)
def process_of(model: AnyModel) -> Process:
    if isinstance(model, Automaton):
        return _automaton(model)
    return _custom(model) if isinstance(model, Custom) else _built_in(model)


def with_strength(model: AnyModel, strength: float) -> Process:
    """The model's process at that value of its `infection_parameter`."""
    process = process_of(model)
    if isinstance(model, Custom) and (name := _strength_name(model)):
        return _custom(model.model_copy(update={"parameters": FrozenDict(model.parameters | {name: strength})}))
    first, *others = process.transmissions
    return replace(process, transmissions=(first._replace(strength=strength), *others))


def _period(period: AnyPeriod, discrete: bool, value: Evaluator) -> Period:
    if not isinstance(period, Distribution):
        length = canonical(value(period)) if isinstance(period, str) else period
        return fixed(max(math.floor(length + 0.5), 1) if discrete and length else length)
    mean, parameters = period.moments(value)
    # Rounding drops the last digits, in which two machines' logarithms may differ.
    spread = round(period.relative_variance(value), 6)
    return Period(period.distribution, max(mean, discrete), tuple(map(canonical, parameters)), spread)


def _memoryless(strength: float, discrete: bool) -> Period:
    return geometric(min(strength, 1.0)) if discrete else exponential(strength)


def _built_in(model: Discrete | Continuous) -> Process:
    """The letters of `compartments` in their order. The last one leads back to S if it has a period."""
    names = tuple(dict.fromkeys(model.compartments.upper()))
    infectious, transitions = names.index("I"), []
    if isinstance(model, Discrete):
        model, parameter = model.resolved(), "model.infection_prob"
        rule = model.infection_prob, model.contagion, model.at_least or 1, model.at_least_fraction or 0.0
    else:
        parameter, rule = "model.infection_rate", (model.infection_rate, "per_contact", 1, 0.0)
    for source, name in enumerate(names):
        for field in model.given(*model.stage_fields(name)):
            given, by_chance = getattr(model, field), field.endswith(("_prob", "_rate"))
            period = _memoryless(given, model.discrete) if by_chance else _period(given, model.discrete, _NO_PARAMETERS)
            transitions.append(Transition(source, period, (((source + 1) % len(names), 1.0),)))
    infection = Transmission(0, 1, (infectious,), *rule)
    infected = frozenset(range(1, infectious + 1))
    return Process(
        model.discrete, names, (infection,), tuple(transitions), frozenset({infectious}), infected, parameter
    )


def _custom(model: Custom) -> Process:
    value, number = Evaluator(model.parameters), model.compartments.index

    def transmission(move: custom.Transmission) -> Transmission:
        strength = move.strength(model.discrete, value)
        strength = 1.0 if strength is None else min(strength, 1.0 if model.discrete else math.inf)
        thresholds = math.ceil(canonical(value(move.at_least or 1))), value(move.at_least_fraction or 0.0)
        by = tuple(map(number, move.by))
        return Transmission(number(move.source), number(move.to), by, strength, move.contagion, *thresholds)

    transmissions = tuple(map(transmission, model.transmissions))
    transitions = tuple(exit for name in model.compartments for exit in _exits(model, name, value))
    infectious = frozenset(map(number, model.infectious or (name for move in model.transmissions for name in move.by)))
    infected = frozenset(map(number, model.infected or ())) or _infected(transmissions, transitions, infectious)
    name, field = _strength_name(model), "prob" if model.discrete else "rate"
    parameter = f"model.parameters.{name}" if name else f"model.transmissions[0].{field}"
    process = Process(model.discrete, model.compartments, transmissions, transitions, infectious, infected, parameter)
    return replace(process, immunizable=frozenset(map(number, model.immunizable))) if model.immunizable else process


def _exits(model: Custom, name: str, value: Evaluator) -> Iterator[Transition]:
    """All exits at a rate or by chance become one, with branches. It comes first, and so wins a tie."""
    number = model.compartments.index

    def branches(weighted: list[tuple[custom.Transition, float]]) -> Branches:
        weights: dict[int, float] = defaultdict(float)
        for move, weight in weighted:
            for target, share in move.branches.items():
                weights[number(target)] += weight * value(share)
        total = math.fsum(weights.values())
        return tuple((target, weights[target] / total if total else 1 / len(weights)) for target in sorted(weights))

    moves = [move for move in model.transitions if move.source == name]
    if by_chance := [(move, move.strength(model.discrete, value) or 0.0) for move in moves if move.after is None]:
        total = math.fsum(strength for _, strength in by_chance)
        yield Transition(number(name), _memoryless(total, model.discrete), branches(by_chance))
    for move in moves:
        if move.after is not None:
            yield Transition(number(name), _period(move.after, model.discrete, value), branches([(move, 1.0)]))


def _infected(
    transmissions: Sequence[Transmission], transitions: Sequence[Transition], infectious: frozenset[int]
) -> frozenset[int]:
    """The infectious compartments, and those that lie between a transmission and them. The first is never between."""
    waits = [move for move in transitions if move.source != 0 and move.source not in infectious]
    steps = [(move.source, target) for move in waits for target, _ in move.branches]
    after = reachable((move.target for move in transmissions), steps)
    before = reachable(infectious, ((new, old) for old, new in steps))
    return infectious | (after & before)


def _strength_name(model: Custom) -> str | None:
    """The parameter that is the first transmission's strength, if it sets nothing but the strengths of infections."""
    name = model.transmissions[0].prob if model.discrete else model.transmissions[0].rate
    moves: list[custom.Transmission | custom.Transition] = [*model.transitions]
    moves += [move for move in model.transmissions[1:] if move.to != model.transmissions[0].to]
    elsewhere = [number for move in moves for number in move.numbers()]
    elsewhere += [number for move in model.transmissions for number in (move.at_least, move.at_least_fraction)]
    used = any(name in names_in(number) for number in elsewhere)
    return name if isinstance(name, str) and name in model.parameters and not used else None


def _automaton(model: Automaton) -> Process:
    """A variant may add a fourth compartment. Results count the latent one as R, and the less susceptible one as S."""
    names, (susceptible, infectious, immune, extra) = ["S", "I", "R"], range(4)
    background: Branches = ((susceptible, 1.0),)
    transmissions = [Transmission(susceptible, infectious, (infectious,), model.infection_prob, model.contagion)]
    transitions, after_infection = [], immune
    if model.lower_fraction is not None:
        names.append("S")
        background = ((susceptible, 1 - model.lower_fraction), (extra, model.lower_fraction))
        transmissions.append(Transmission(extra, susceptible, (infectious,), 1.0, "any_contact"))
    if model.latent_steps is not None:
        names.append("R")
        transitions.append(Transition(extra, fixed(model.latent_steps), ((immune, 1.0),)))
        after_infection = extra
    transitions += [
        Transition(infectious, fixed(2 if model.variant == "incubation_sick" else 1), ((after_infection, 1.0),)),
        Transition(immune, geometric(model.waning_prob, least=int(model.waning == "next_step")), background),
    ]
    ill = frozenset({infectious})
    return Process(
        True, tuple(names), tuple(transmissions), tuple(transitions), ill, ill, "model.infection_prob", background
    )
