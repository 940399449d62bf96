"""A Markov process as the matrices that the closures are generated from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.models.process import SKIPPED, Process, Transition, Transmission, fixed
from epiphase.core.models.stages import Rates, stages_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.models import Continuous
from epiphase.core.theory.work import Array
from epiphase.core.wording import shown


class Contact(NamedTuple):
    """A transmission between a chain's states. `rule` has its strength and its contagion."""

    source: int
    targets: Array
    by: NDArray[np.bool_]
    rule: Transmission


@dataclass(frozen=True, eq=False)
class Chain:
    """Its states are the compartments in which a node can stay. The first is where nodes start."""

    process: Process
    states: list[int]
    moves: Array
    """The rates at which a node goes by itself from the row's state to the column's, or its chances in one step."""
    contacts: tuple[Contact, ...]
    landing: Array
    """For each of the process's compartments, the states in which a node that is sent there comes to rest."""

    @property
    def size(self) -> int:
        return len(self.states)

    @property
    def roles(self) -> NDArray[np.intp]:
        return np.array(self.process.roles)[self.states]

    @property
    def ill(self) -> NDArray[np.bool_]:
        return np.isin(self.states, [*self.process.infected, *self.process.infectious])

    @property
    def links(self) -> NDArray[np.bool_]:
        """Which state leads to which, whatever the strengths of the transmissions."""
        links = self.moves > 0
        for contact in self.contacts:
            links[contact.source] |= contact.targets > 0
        return links

    @property
    def infects_once(self) -> bool:
        """Whether only the first state heeds its neighbours, each independently, and no node comes back to it."""
        plain = all(not one.source and not one.by[0] and one.rule.contagion == "per_contact" for one in self.contacts)
        return plain and not self.links[1:, 0].any()

    @property
    def has_strains(self) -> bool:
        """Whether the first state can be infected into different ones."""
        return len({contact.rule.target for contact in self.contacts if not contact.source}) > 1

    @property
    def time_scale(self) -> float:
        """The longest mean stay in a state of illness. Where no such state ends, the slowest move sets it."""
        leaving = self.moves.sum(axis=1) - self.moves.diagonal()
        others = [*leaving.tolist(), *(contact.rule.strength for contact in self.contacts)]
        rates = leaving[self.ill & (leaving > 0)].tolist() or [rate for rate in others if rate]
        return 1 / float(min(rates, default=1))

    @cached_property
    def rivals(self) -> dict[int, list[int]]:
        """For each `per_contact` contact in discrete time, all such contacts out of its state, with itself."""
        stepping = self.contacts if self.process.discrete else ()
        sources = {at: one.source for at, one in enumerate(stepping) if one.rule.contagion == "per_contact"}
        return {at: [other for other in sources if sources[other] == source] for at, source in sources.items()}

    def changes(self) -> Iterator[tuple[int, int, int | None, float]]:
        """A node's moves: from, to, the contact that drives it if one does, and its rate or its share of that."""
        for old, new in np.argwhere(self.moves):
            yield old, new, None, self.moves[old, new]
        for at, contact in enumerate(self.contacts):
            for new in np.flatnonzero(contact.targets).tolist():
                yield contact.source, new, at, contact.targets[new]

    def recurrent(self) -> Self:
        """Cut to the states that can be reached from every state, which are those that nodes keep coming back to."""
        kept = np.flatnonzero(ways_of(self.links).all(axis=0))
        if not self.ill[kept].any():
            fault = "nodes come to rest for good in this model, so where it ends depends on its start"
            raise InputError("model.compartments", f"{fault}; ask for a trajectory")
        contacts = tuple(
            Contact(int(np.searchsorted(kept, source)), targets[kept], by[kept], rule)
            for source, targets, by, rule in self.contacts
            if source in kept
        )
        states, moves = [self.states[at] for at in kept], self.moves[np.ix_(kept, kept)]
        return replace(self, states=states, moves=moves, contacts=contacts, landing=self.landing[:, kept])


def ways_of(links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether any number of links leads from the row's state to the column's."""
    return np.linalg.matrix_power(links | np.eye(len(links), dtype=np.bool_), len(links))


def automaton_rates(process: Process) -> Rates | None:
    """The basic automaton's mean field (Agiza et al. 2003, Eqs. 8 to 10): kλ = p1, δ = 1 and γ = p2, with k = 1."""
    stages = stages_of(process)
    if not (stages and process.discrete and len(process.compartments) == 3 and stages.contagion == "any_contact"):
        return None
    basic = stages.latent == SKIPPED and stages.infectious == fixed(1) and stages.immune.law == "geometric"
    return Rates(stages.strength, 1.0, stages.immune.parameters[0]) if basic else None


def sirs_chain(rates: Rates) -> Chain:
    fields = dict(zip(("infection_rate", "recovery_rate", "waning_rate"), rates, strict=True))
    return chain_of(process_of(Continuous.model_validate({"type": "continuous", "compartments": "sirs", **fields})))


def chain_of(process: Process) -> Chain:
    """Give the process as a chain, or raise an `InputError` that says why it is not Markov."""
    count = len(process.compartments)
    skips, moves = np.zeros((count, count)), np.zeros((count, count))
    if len(process.background) > 1:
        raise InputError("model.variant", "the closures need one susceptible compartment; write it as a custom model")
    for at in range(count):
        exits = [one for one in process.exits(at) if one.period.ends]
        if instant := [one for one in exits if one.period == SKIPPED]:
            skips[at] = np.mean([_targets(one, count) for one in instant], axis=0)
        else:
            moves[at] = _moves(process, exits)
    states = np.flatnonzero(~skips.any(axis=1)).tolist()
    landing = np.maximum(np.linalg.inv(np.eye(count) - skips), 0)[:, states]
    contacts = tuple(
        Contact(states.index(move.source), landing[move.target], np.isin(states, move.by), move)
        for move in process.transmissions
        if move.source in states
    )
    return Chain(process, states, moves[states] @ landing, contacts, landing)


def _targets(transition: Transition, count: int) -> Array:
    targets, shares = zip(*transition.branches, strict=True)
    return np.bincount(targets, shares, count).astype(np.float64)


def _moves(process: Process, exits: list[Transition]) -> Array:
    """Out of one compartment. In discrete time the exits by chance come first, and then those after one step."""
    count = len(process.compartments)
    moves, sure = np.zeros(count), []
    for one in exits:
        period = one.period
        if process.discrete and period == fixed(1):
            sure.append(_targets(one, count))
        elif period.law == ("geometric" if process.discrete else "exponential") and period.mean >= process.discrete:
            if process.discrete and period.least != 1:
                raise InputError("model.waning", "the closures have no waning in the step of recovery; use next_step")
            moves += period.parameters[0] * _targets(one, count)
        else:
            stage = f"that of {shown(process.compartments[one.source])} is {period.law}"
            if process.discrete:
                fault = f"in discrete time the closures need stages that end by chance or after one step, and {stage}"
                raise InputError("model.type", f"{fault}; use a probability, or continuous")
            raise InputError("model", f"the closures need exponential periods, and {stage}; use a rate")
    return moves + (1 - moves.sum()) * np.mean(sure, axis=0) if sure else moves
