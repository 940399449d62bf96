"""What outbreaks from one seed add up to. Only sums are kept, for a batch may hold millions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.engines.shared.recorder import INFECTED, Recorder
from epiphase.core.models.probes import INFECTED_NODES, SPREADING_OBSERVABLES, SQUARE_DISTANCES, SURVIVORS
from epiphase.core.networks.contacts import Floats

_TOTALS = ("reach", "attacked", "square_attacked", "infections", "halted", "outbreaks")
_ENOUGH_HALTS = 8


class Sums(NamedTuple):
    row: Floats
    """[time, observable], flat, of the outbreak that is being followed."""
    observables: Floats
    products: Floats
    """Of each two entries of `row`. Only the lower triangle is filled in."""
    totals: Floats
    """As `_TOTALS`. The reach is the nodes ever infected, times those that are at the end."""

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        return {
            "observables": self.observables.reshape(-1, SPREADING_OBSERVABLES),
            "products": self.products + np.tril(self.products, -1).T,
        } | dict(zip(_TOTALS, self.totals[:, None], strict=True))


def new_sums(times: int) -> Sums:
    size = times * SPREADING_OBSERVABLES
    return Sums(np.zeros(size), np.zeros(size), np.zeros((size, size)), np.zeros(len(_TOTALS)))


def sums_of(recorder: Recorder) -> Sums:
    """Add up the traces of an engine that has kept one for each replica."""
    sums = new_sums(len(recorder.times) - 1)
    _add_traces(sums, recorder.trace, recorder.square_distances, recorder.tallies, recorder.halt_at)
    return sums


@kernel
def _add_traces(
    sums: Sums, trace: NDArray[np.int32], square_distances: Floats, tallies: NDArray[Any], halt_at: float
) -> None:
    for replica in range(len(trace)):
        samples = 0
        while samples < trace.shape[2]:
            infected = trace[replica, INFECTED, samples] + (trace[replica, 2, samples] if trace.shape[1] > 2 else 0)
            if not infected:
                break
            note_sample(sums, samples, infected, square_distances[replica, samples] if len(square_distances) else 0.0)
            samples += 1
        infections = tallies[replica]["infections"]
        add_outbreak(sums, samples, tallies[replica]["attacked"], infections, infections >= halt_at)


@inlined
def note_sample(sums: Sums, sample: int, infected: int, square_distances: float) -> None:
    at = sample * SPREADING_OBSERVABLES
    sums.row[at + SURVIVORS], sums.row[at + INFECTED_NODES] = 1, infected
    sums.row[at + SQUARE_DISTANCES] = square_distances


@inlined
def add_outbreak(sums: Sums, samples: int, attacked: float, infections: float, halted: bool) -> None:
    """It was alive at that many samples, which have been noted."""
    row, totals, size = sums.row, sums.totals, np.uint64(samples * SPREADING_OBSERVABLES)
    for one in range(size):
        sums.observables[one] += row[one]
        for other in range(one + np.uint64(1)):
            sums.products[one, other] += row[one] * row[other]
    if size == len(row):
        totals[0] += attacked * row[len(row) - SPREADING_OBSERVABLES + INFECTED_NODES]
    totals[1] += attacked
    totals[2] += attacked * attacked
    totals[3] += infections
    totals[4] += halted
    totals[5] += 1


@inlined
def explodes(sums: Sums) -> bool:
    """Whether so many outbreaks have been halted that more would tell nothing."""
    return bool(sums.totals[4] >= _ENOUGH_HALTS)
