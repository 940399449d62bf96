"""A process as the tables that compiled code reads. Their types are the same for every process."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, below, gap_scale, uniform
from epiphase.core.engines.shared.laws import GEOMETRIC, LAWS, Numbers, draw, numbers_of
from epiphase.core.models.process import CONTAGIONS, Branches, Period, Process

Table = NDArray[Any]
Row = Any

_COMPARTMENT = np.dtype(
    [
        *((name, np.int64) for name in ("infectious", "infected", "role", "immunizable", "reported_as", "listed")),
        # Whether a transmission can move its nodes, whether one does so by counting neighbours, and whether they count.
        *((name, np.int64) for name in ("receives", "counts", "counted")),
        ("memoryless", np.int64),
        ("exit_rate", np.float64),  # Of its one exit, if the events draw that from its list. Otherwise 0.
        ("send_rate", np.float64),  # Along each edge, over all of its transmissions.
        ("stay", np.float64),  # The period, if there is none to draw. Otherwise 0.
        *((name, np.uint64) for name in ("first_exit", "end_exit", "first_send", "end_send")),
    ]
)
_EXIT = np.dtype([("law", np.int64), ("first_number", np.int64), ("end_number", np.int64), ("first_branch", np.uint64)])
_BRANCH = np.dtype([("target", np.int64), ("cumulative", np.float64)])
_TRANSMISSION = np.dtype(
    [
        *((name, np.int64) for name in ("source", "target", "by", "contagion", "at_least")),
        *((name, np.float64) for name in ("at_least_fraction", "strength", "wait")),
        *((name, np.float64) for name in ("own_strength", "own_wait")),  # Before any factor of the timetable.
    ]
)


class Rules(NamedTuple):
    """A compartment's exits and `sends` are runs of rows. A transmission's `by` has a bit for each compartment.

    Its `wait` is the mean time to a point of its Poisson process. In discrete time that is its `gap_scale`.
    """

    discrete: bool
    compartments: Table
    exits: Table
    """The last row is no exit: its branches are the background."""
    numbers: Numbers
    branches: Table
    transmissions: Table
    sends: NDArray[np.uint64]
    """The transmissions that each compartment sends."""
    enters_everyone: bool
    """Whether a node in the first compartment needs any bookkeeping, so that a start takes time in N."""
    relapses: bool
    endless: bool
    saturates: bool


def rules_of(process: Process, lists: bool = True, weight: float = 1.0) -> Rules:
    """Without `lists`, every exit waits in the heap, and nobody is listed. `weight` is on every edge."""
    compartments, exits, numbers, branches, sends = list[Row](), list[Row](), list[float](), list[Row](), list[int]()
    transmissions = [move for move in process.transmissions if move.strength]
    counting = [move for move in transmissions if move.contagion != "per_contact"]

    immunizable = process.immunizable or ()

    def add_exit(period: Period | None, targets: Branches) -> None:
        first = len(numbers)
        numbers.extend(numbers_of(period) if period else ())
        exits.append((LAWS.index(period.law) if period else 0, first, len(numbers), len(branches)))
        possible = [(target, share) for target, share in targets if share]
        sums = [*np.cumsum([share for _, share in possible])[:-1], np.inf]
        branches.extend(zip((target for target, _ in possible), sums, strict=True))

    for number, name in enumerate(process.compartments):
        own = [move for move in process.exits(number) if move.period.ends]
        sent = [index for index, move in enumerate(transmissions) if number in move.by]
        markov = lists and not process.discrete and [move.period.law for move in own] == ["exponential"]
        kinds = number in process.infectious, number in process.infected, process.roles[number], number in immunizable
        rates = (
            own[0].period.parameters[0] if markov else 0,
            weight * sum(transmissions[index].strength for index in sent),
        )
        rows = len(exits), len(exits) + len(own), len(sends), len(sends) + len(sent)
        receives = any(move.source == number for move in transmissions)
        counts = any(move.source == number for move in counting), any(number in move.by for move in counting)
        memoryless = all(move.period.law == ("geometric" if process.discrete else "exponential") for move in own)
        listed = lists and (markov or bool(sent))
        stay = math.inf if markov or not own else own[0].period.mean * ([move.period.law for move in own] == ["fixed"])
        compartments.append(
            (*kinds, process.names.index(name), listed, receives, *counts, memoryless, *rates, stay, *rows)
        )
        sends += sent
        for move in own:
            add_exit(move.period, move.branches)
    add_exit(None, process.background)
    sent_rows = [
        (
            *(move.source, move.target, sum(1 << by for by in move.by), CONTAGIONS.index(move.contagion)),
            *(move.at_least, move.at_least_fraction),
            *(move.strength * weight, (gap_scale(move.strength) if process.discrete else 1 / move.strength) / weight)
            * 2,
        )
        for move in transmissions
    ]
    return Rules(
        process.discrete,
        np.array(compartments, _COMPARTMENT),
        np.array(exits, _EXIT),
        np.array(numbers, np.float64),
        np.array(branches, _BRANCH),
        np.array(sent_rows, _TRANSMISSION),
        np.array(sends, np.uint64),
        process.moves_everyone or len(process.background) > 1,
        process.relapses,
        process.infected_from_outside,
        process.saturates,
    )


@inlined
def draw_branch(rules: Rules, exit: int, rng: Rng) -> int:
    branch = rules.exits[np.uint64(exit)]["first_branch"]
    if rules.branches[branch]["cumulative"] < 1:
        quantile = uniform(rng)
        while rules.branches[branch]["cumulative"] <= quantile:
            branch += np.uint64(1)
    return int(rules.branches[branch]["target"])


@inlined
def _draw_exit(rules: Rules, compartment: Row, at_start: bool, rng: Rng) -> tuple[float, int]:
    """Draw the first of a compartment's periods to end, and its exit. One by chance wins a tie, and others share it."""
    shortest, chosen, ties = np.inf, 0, 0
    for exit in range(compartment["first_exit"], compartment["end_exit"]):
        row = rules.exits[exit]
        length = draw(row["law"], rules.numbers[row["first_number"] : row["end_number"]], rules.discrete, at_start, rng)
        if length < shortest:
            shortest, chosen, ties = length, signed(exit), int(row["law"] != GEOMETRIC)
        elif length == shortest and ties:
            ties += 1
            chosen = signed(exit) if below(rng, ties) == 0 else chosen
    return shortest, chosen


@inlined
def draw_stay(rules: Rules, target: int, at_start: bool, rng: Rng) -> tuple[int, float, int]:
    """Return where a node that is sent to `target` stays, past any stages of no length, with its period and exit."""
    while True:
        compartment = rules.compartments[np.uint64(target)]
        if compartment["stay"]:
            return target, compartment["stay"], signed(compartment["first_exit"])
        length, exit = _draw_exit(rules, compartment, at_start, rng)
        if length > 0:
            return target, length, exit
        target = draw_branch(rules, exit, rng)
