"""Every model as plain data: compartments, the transmissions between them, and the transitions with their periods."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from epiphase.core.models.periods import Period

SUSCEPTIBLE, INFECTIOUS, IMMUNE, EXPOSED = range(4)
"""The roles of compartments. A result's `susceptible`, `infected`, `recovered` and `exposed` count them."""

Branches = tuple[tuple[int, float], ...]
"""Compartments, each with its probability."""


class Transmission(NamedTuple):
    """A node in `source` moves to `target` through its neighbours in `by`. `strength` is a rate, or a probability."""

    source: int
    target: int
    by: tuple[int, ...]
    strength: float
    contagion: str = "per_contact"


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

    def exits(self, compartment: int) -> list[Transition]:
        return [transition for transition in self.transitions if transition.source == compartment]

    @cached_property
    def roles(self) -> tuple[int, ...]:
        def role(compartment: int, name: str) -> int:
            if compartment in self.infectious:
                return INFECTIOUS
            if compartment in self.infected:
                return EXPOSED
            return SUSCEPTIBLE if name == self.compartments[0] else IMMUNE

        return tuple(role(*entry) for entry in enumerate(self.compartments))

    @cached_property
    def reinfects(self) -> bool:
        """Whether a node can be infected again and again, so that an epidemic can last. It holds for any numbers."""
        moves = [(move.source, move.target) for move in self.transmissions]
        moves += [(move.source, target) for move in self.transitions for target, _ in move.branches]
        infections = ((old, new) for old, new in moves if new in self.infected and old not in self.infected)
        return any(old in reachable([new], moves) for old, new in infections)


def reachable(starts: Iterable[int], moves: Iterable[tuple[int, int]]) -> set[int]:
    """`starts`, and wherever the moves lead from them."""
    found, moves = set(starts), list(moves)
    while more := {new for old, new in moves if old in found} - found:
        found |= more
    return found
