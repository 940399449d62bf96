"""The infectious nodes of each group, and their integral over time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import signed
from epiphase.core.engines.general.rules import Rules
from epiphase.core.engines.general.state import State, was_infected
from epiphase.core.engines.shared.recorder import FINAL, INTEGRAL, Recorder
from epiphase.core.networks.contacts import Floats, Groups


class ByGroup(NamedTuple):
    """All are empty without groups. The integral up to a time t is `areas` + t × `infectious`."""

    of: NDArray[np.uint16]
    infectious: Floats
    areas: Floats


def new_by_group(groups: Groups | None) -> ByGroup:
    count = len(groups.names) + 1 if groups else 0
    return ByGroup(groups.of if groups else np.empty(0, np.uint16), np.zeros(count), np.zeros(count))


@inlined
def count_change(by_group: ByGroup, state: State, node: int, change: int) -> None:
    if len(by_group.of):
        group = by_group.of[np.uint64(node)]
        by_group.infectious[group] += change
        by_group.areas[group] -= change * state.clock[0]["counted"]


@inlined
def count_anew(by_group: ByGroup, rules: Rules, state: State, restart: bool) -> None:
    """Call it after a start, or a restart, has replaced the state."""
    clock = state.clock[0]
    for group in range(len(by_group.areas)):
        by_group.areas[group] = restart * (by_group.areas[group] + by_group.infectious[group] * clock["counted"])
        by_group.infectious[group] = 0
    for node in state.touched[: clock["touched"]]:
        count_change(by_group, state, signed(node), rules.compartments[state.states[node]]["infectious"])


@inlined
def record_groups(recorder: Recorder, by_group: ByGroup, state: State, replica: int) -> None:
    """Call it at the end of a replica."""
    clock, sums = state.clock[0], recorder.groups[replica]
    for group in range(sums.shape[1]):
        sums[INTEGRAL, group] = max(by_group.areas[group] + by_group.infectious[group] * clock["counted"], 0.0)
    for node in state.touched[: clock["touched"] * (sums.shape[1] > 0)]:
        if by_group.of[node] < sums.shape[1]:
            sums[FINAL, by_group.of[node]] += was_infected(state, node)
