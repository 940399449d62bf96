"""Every synchronous model as data: a cycle of susceptible, infectious and immune."""

from typing import NamedTuple

from epiphase.core.kernels.random import gap_scale
from epiphase.core.spec.models import Automaton, Discrete

PER_CONTACT, ANY_CONTACT, FRACTION = range(3)
_RULES = {"per_contact": PER_CONTACT, "any_contact": ANY_CONTACT, "fraction": FRACTION}


class Stage(NamedTuple):
    """A node stays for `min_steps`, and from then on leaves with `exit_prob` at each step, that last one included."""

    min_steps: int
    exit_prob: float
    gap_scale: float


class Cycle(NamedTuple):
    rule: int
    infection_prob: float
    gap_scale: float
    infectious: Stage
    immune: Stage
    lower_fraction: float
    """The share of those leaving immunity, and of the susceptible at the start, who need one more exposure."""
    recovered_steps: int
    """The steps for which a node that starts as recovered is sure to stay so. It is past any latency."""


def cycle_of(model: Discrete | Automaton) -> Cycle:
    stages = _discrete_stages(model) if isinstance(model, Discrete) else _automaton_stages(model)
    extras = (model.lower_fraction or 0.0, 1) if isinstance(model, Automaton) else (0.0, stages[1].min_steps)
    probability = float(model.infection_prob)
    return Cycle(_RULES[model.contagion], probability, gap_scale(probability), *stages, *extras)


def _stage(min_steps: int, exit_prob: float = 1.0) -> Stage:
    return Stage(min_steps, float(exit_prob), gap_scale(exit_prob))


def _discrete_stages(model: Discrete) -> tuple[Stage, Stage]:
    infectious = _stage(model.infectious_steps) if model.infectious_steps else _stage(1, model.recovery_prob or 0)
    steps = model.fixed_immune_steps
    return infectious, _stage(1, model.waning_prob or 0) if steps is None else _stage(steps)


def _automaton_stages(model: Automaton) -> tuple[Stage, Stage]:
    # A latent node can neither infect nor be infected, so its steps are the first ones of the immune stage.
    immune_steps = (model.latent_steps or 0) + (model.waning == "next_step")
    return _stage(2 if model.variant == "incubation_sick" else 1), _stage(immune_steps, model.waning_prob)
