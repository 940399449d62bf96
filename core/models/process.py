"""Every model as plain data: compartments, the transmissions between them, and the transitions with their periods."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

ENDLESS = 1e12
"""Stands for the mean of a period that never ends. It lies far beyond any duration, and keeps sums finite."""


class Period(NamedTuple):
    """A law, its mean, and the numbers from which an engine draws it.

    In discrete time a draw from any law but `fixed` and `geometric` is rounded to the nearest step, and is at least 1.
    """

    law: str
    mean: float
    parameters: tuple[float, ...]
    relative_variance: float = 0.0
    """The variance over the square of the mean."""

    @property
    def remaining(self) -> float:
        """E[τ²] / 2E[τ]: the mean time that is left of a period in progress. A long tail makes it exceed the mean."""
        return self.mean * (1 + self.relative_variance) / 2

    @property
    def least(self) -> int:
        """The steps that a fixed or a geometric period is sure to last."""
        return int(self.parameters[-1]) if self.parameters else 1

    @property
    def ends(self) -> bool:
        return self.parameters[0] > 0 if self.law in ("exponential", "geometric") else self != FOREVER


def fixed(length: float) -> Period:
    return Period("fixed", length, (length,))


def exponential(rate: float) -> Period:
    return Period("exponential", 1 / max(rate, 1 / ENDLESS), (rate,), 1.0)


def geometric(prob: float, least: int = 1) -> Period:
    """At least `least` steps. From that one on, each is the last with probability `prob`.

    With a `least` of 0 a node may leave in the very step in which it enters. One that starts in the compartment
    stays for the first step, and waits for no more of `least`.
    """
    wait = 1 / max(prob, 1 / ENDLESS)
    mean = wait + (least - 1)
    return Period("geometric", mean, (prob, least), (1 - prob) * (wait / mean) ** 2 if mean else 0.0)


SKIPPED = fixed(0)
FOREVER = Period("forever", ENDLESS, ())


SUSCEPTIBLE, INFECTIOUS, IMMUNE, EXPOSED = range(4)
"""The roles of compartments. A result's `susceptible`, `infected`, `recovered` and `exposed` count them."""
ROLE_LETTERS = "SIRE"

CONTAGIONS = ("per_contact", "any_contact", "fraction", "threshold")
PER_CONTACT, ANY_CONTACT, FRACTION = range(3)

Branches = tuple[tuple[int, float], ...]
"""Compartments, each with its probability."""


class Transmission(NamedTuple):
    """A node in `source` moves to `target` through its neighbours in `by`. `strength` is a rate, or a probability."""

    source: int
    target: int
    by: tuple[int, ...]
    strength: float
    contagion: str = "per_contact"
    at_least: int = 1
    at_least_fraction: float = 0.0


class Transition(NamedTuple):
    """A node leaves `source` by itself after `period`, unless something else moves it first."""

    source: int
    period: Period
    branches: Branches


@dataclass(frozen=True)
class Process:
    """Compartments are numbered by their place in `compartments`. Two that share a name are reported as one."""

    discrete: bool
    compartments: tuple[str, ...]
    transmissions: tuple[Transmission, ...]
    transitions: tuple[Transition, ...]
    infectious: frozenset[int]
    infected: frozenset[int]
    infection_parameter: str
    """The dotted field that holds the strength of the first transmission."""
    background: Branches = ((0, 1.0),)
    """Where the nodes start that the initial condition does not place."""
    immunizable: frozenset[int] | None = None
    """Those whose nodes a vaccine protects. None leaves it to the initial condition."""

    def exits(self, compartment: int) -> list[Transition]:
        return [transition for transition in self.transitions if transition.source == compartment]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The compartments as results report them."""
        return tuple(dict.fromkeys(self.compartments))

    @cached_property
    def moves(self) -> list[tuple[int, int]]:
        """Every way from one compartment to another, whatever its numbers."""
        by_contact = [(move.source, move.target) for move in self.transmissions]
        return by_contact + [(move.source, target) for move in self.transitions for target, _ in move.branches]

    @cached_property
    def roles(self) -> tuple[int, ...]:
        def role(compartment: int, name: str) -> int:
            if compartment in self.infectious:
                return INFECTIOUS
            if compartment in self.infected:
                return EXPOSED
            return SUSCEPTIBLE if name == self.compartments[0] else IMMUNE

        return tuple(role(*entry) for entry in enumerate(self.compartments))

    @property
    def _infections(self) -> list[tuple[int, int]]:
        return [(old, new) for old, new in self.moves if new in self.infected and old not in self.infected]

    @cached_property
    def reinfects(self) -> bool:
        """Whether a node can be infected again and again, so that an epidemic can last. It holds for any numbers."""
        return any(old in reachable([new], self.moves) for old, new in self._infections)

    @cached_property
    def infects_once(self) -> bool:
        """Whether no node has a second case, so that to count infections is to count nodes."""
        later = reachable(self.infected, self.moves)
        return 0 not in self.infected and not any(old in later for old, _ in self._infections)

    @cached_property
    def infected_from_outside(self) -> bool:
        """Whether a node in the first compartment can fall ill by itself. Such an epidemic cannot die out."""
        if 0 in self.infected or not self.exits(0):
            return False
        return bool(reachable([0], self.spontaneous_moves) & self.infected)

    @cached_property
    def relapses(self) -> bool:
        """Whether a case can arise when none is left, from outside or in a node that had recovered."""
        moves = [(old, new, ()) for old, new in self.spontaneous_moves]
        by_contact = [(move.source, move.target, move.by) for move in self.transmissions if move.strength]
        return any(
            old not in ill and new in ill and not (by and ill.issuperset(by))
            for old, new, by in (*moves, *by_contact)
            for ill in (self.infected, self.infected | self.infectious)
        )

    @cached_property
    def skips_by_chance(self) -> bool:
        """Whether a node that is sent to a stage of no length may come to be in more than one place."""
        skipped = (move for move in self.transitions if move.period == SKIPPED)
        return any(len(move.branches) > 1 or len(self.exits(move.source)) > 1 for move in skipped)

    @cached_property
    def moves_everyone(self) -> bool:
        """Whether nodes in the first compartment do more than wait, so that a small outbreak takes time in N."""
        sends = any(0 in move.by for move in self.transmissions)
        return sends or bool(self.exits(0)) or 0 in self.infected | self.infectious

    @property
    def counts_neighbors(self) -> bool:
        """Whether some transmission looks at all of a node's neighbours at once."""
        return any(move.contagion != "per_contact" for move in self.transmissions)

    @property
    def cases_end(self) -> bool:
        """Whether every case comes to an end by itself, whatever its neighbours do and whatever the numbers."""
        back = [(target, move.source) for move in self.transitions for target, _ in move.branches]
        return self.infected <= reachable(set(range(len(self.compartments))) - self.infected, back)

    @cached_property
    def saturates(self) -> bool:
        """Whether some cases never end, and yet all movement does, since no node returns to a compartment. SI does."""
        return not self.cases_end and not any(old in reachable([new], self.moves) for old, new in self.moves)

    @property
    def spontaneous_moves(self) -> list[tuple[int, int]]:
        possible = (move for move in self.transitions if move.period.ends)
        return [(move.source, target) for move in possible for target, share in move.branches if share]


def reachable(starts: Iterable[int], moves: Iterable[tuple[int, int]]) -> set[int]:
    """`starts`, and wherever the moves lead from them."""
    found, moves = set(starts), list(moves)
    while more := {new for old, new in moves if old in found} - found:
        found |= more
    return found
