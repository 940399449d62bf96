"""The one place that turns a spec's `model` into a `Process`, and so the only one that knows the model's type."""

from functools import lru_cache

from epiphase.core.models.periods import Period, exponential, fixed, geometric
from epiphase.core.models.process import Branches, Process, Transition, Transmission
from epiphase.core.spec.models import AnyModel, Automaton, Continuous, Discrete


@lru_cache(maxsize=256)
def process_of(model: AnyModel) -> Process:
    if isinstance(model, Automaton):
        return _automaton(model)
    return _discrete(model) if isinstance(model, Discrete) else _continuous(model)


def _discrete(model: Discrete) -> Process:
    def stage(steps: int | None, prob: float | None) -> Period | None:
        return fixed(steps) if steps is not None else None if prob is None else geometric(prob)

    periods = {
        "I": stage(model.infectious_steps, model.recovery_prob),
        "R": stage(model.fixed_immune_steps, model.waning_prob),
    }
    return _in_line(model, periods, model.infection_prob, model.contagion)


def _continuous(model: Continuous) -> Process:
    def stage(rate: float | None) -> Period | None:
        return None if rate is None else exponential(rate)

    return _in_line(model, {"I": stage(model.recovery_rate), "R": stage(model.waning_rate)}, model.infection_rate)


def _in_line(
    model: Discrete | Continuous, periods: dict[str, Period | None], strength: float, contagion: str = "per_contact"
) -> Process:
    """The letters of `compartments` in their order. The last one leads back to S if it has a period."""
    names = tuple(dict.fromkeys(model.compartments.upper()))
    infectious, discrete = names.index("I"), isinstance(model, Discrete)
    transitions = tuple(
        Transition(source, period, (((source + 1) % len(names), 1.0),))
        for source, name in enumerate(names)
        if (period := periods.get(name))
    )
    return Process(
        discrete,
        names,
        (Transmission(0, 1, (infectious,), strength, contagion),),
        transitions,
        infectious=frozenset({infectious}),
        infected=frozenset(range(1, infectious + 1)),
        infection_parameter="model.infection_prob" if discrete else "model.infection_rate",
    )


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
