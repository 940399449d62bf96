"""Recognises rows that are timed contacts, and asks for `time`: as a static network they give another epidemic."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.canonical.arcs import run_starts

_OR_PLAIN = "or time=false for a static network of all who ever meet"


def recur_at_other_times(contacts: Iterable[tuple[Any, Any]]) -> bool:
    """Whether some pair is listed with two different times. Each contact is its pair and its time."""
    hashes = np.fromiter(((hash(pair), hash(time)) for pair, time in contacts), np.dtype((np.int64, 2)))
    pairs, times = hashes[np.argsort(hashes[:, 0])].T
    return bool((run_starts(pairs, times) & ~run_starts(pairs)).any())


def has_repeats(pairs: NDArray[np.integer[Any]], either_way: bool) -> bool:
    ends = (np.sort(pairs, axis=1) if either_way else pairs).astype(np.int64)
    return not run_starts(np.sort(ends[:, 0] << 32 | ends[:, 1])).all()


def ask_of_intervals(begin: str, end: str) -> InputError:
    fix = f"set time={begin[:60]} and end={end[:60]} to follow them in time, {_OR_PLAIN}"
    return InputError("time", f"the rows are timed contacts, with a beginning and an end; {fix}")


def ask_of_recurrence(times: Sequence[str], may_be_weights: bool = False) -> InputError:
    """`times` are the columns or attributes that may hold them."""
    named = " or ".join(f"time={name[:60]}" for name in times[:3])
    fix = f"set {named} with resolution, the length of every contact, or with end, the column in which one ends"
    weights = f"; if those are weights that add up, set weight={times[0]} with it" * may_be_weights
    return InputError(
        "time", f"pairs recur at other times, so the rows are timed contacts; {fix}; {_OR_PLAIN}{weights}"
    )
