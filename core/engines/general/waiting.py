"""When an arc next transmits.

An arc of weight w(t) transmits as a Poisson process of rate λ w(t). In discrete time the rate is −ln(1 − λ) w(t), and a
point between t and t + 1 is a transmission in step t + 1. That step then succeeds with probability 1 − (1 − λ)^∫w.
"""

import math
from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import first_above
from epiphase.core.compiled.random import Rng, exponential
from epiphase.core.engines.general.arcs import Arcs, Network
from epiphase.core.engines.general.rules import Row, Table


class Window(NamedTuple):
    """A stretch of a replica's time. `origin` is the time at which the data last began, and `period` may be infinite.

    `reach` times an arc's weight bounds the weight that is integrated over the window: it is the window's length, or
    with times the passes through the data that the window touches.
    """

    now: float
    until: float
    origin: float
    period: float
    reach: float


@inlined
def window_of(network: Network, start: float, period: float, now: float, until: float) -> Window:
    if not len(network.pieces):
        return Window(now, until, 0.0, period, until - now)
    if period == math.inf:
        return Window(now, until, -start, period, 1.0)
    origin = float(np.floor((start + now) / period)) * period - start
    return Window(now, until, origin, period, float(np.ceil((until - origin) / period)))


@inlined
def firing(
    network: Network, arcs: Arcs, arc: int, window: Window, point: float, wait: float, bound: float, rng: Rng
) -> float:
    """The arc's first transmission in the window, if that comes before `bound`, or else a later time. `wait` is 1/λ.

    `point` is its first within `reach`. Where that lies in the past it says nothing of the future, which is drawn anew.
    """
    if not len(network.pieces):
        return window.now + point
    pieces, run, local, share = network.pieces, arcs.runs[np.uint64(arc)], window.now - window.origin, point
    first = np.uint64(run["first"])
    if point < 1 and run["begin"] < local:
        first = _piece_at(pieces, run, local)
        if first < run["stop"] and window.origin + pieces[first]["begin"] >= bound:
            return math.inf
        passed = _passed(pieces, run, first, local)
        if point < passed:
            share = passed + exponential(rng) * wait / arcs.weights[np.uint64(arc)]
    if share >= window.reach:
        return math.inf
    if share < 1:
        return max(window.origin + _time_of(pieces, first, run, share), window.now)
    passes = np.floor(share)
    return float(
        window.origin + passes * window.period + _time_of(pieces, np.uint64(run["first"]), run, share - passes)
    )


@inlined
def _time_of(pieces: Table, first: np.uint64, run: Row, share: float) -> float:
    """The inverse of `_passed`, among the pieces from `first` on."""
    last = np.uint64(run["stop"]) - np.uint64(1)
    piece = pieces[first if pieces[first]["after"] > share else first_above(pieces["after"], first, last, share)]
    within = (share - piece["before"]) / (piece["after"] - piece["before"]) * (piece["end"] - piece["begin"])
    return float(piece["begin"] + within)


@inlined
def weight_now(network: Network, arcs: Arcs, arc: int, window: Window, discrete: bool) -> tuple[float, float]:
    """The arc's weight at `now`, or in the step that begins then, and a time until which that holds."""
    if not len(network.pieces):
        return arcs.weights[arc], math.inf
    run, pieces, local = arcs.runs[arc], network.pieces, window.now - window.origin
    index = _piece_at(pieces, run, local)
    begin = pieces[index]["begin"] if index < run["stop"] else window.period + run["begin"]
    if discrete and begin < local + 1:
        later = _passed(pieces, run, _piece_at(pieces, run, local + 1), local + 1)
        return arcs.weights[arc] * (later - _passed(pieces, run, index, local)), window.now + 1
    if begin > local:
        return 0.0, window.origin + (float(np.floor(begin)) if discrete else begin)
    piece = pieces[index]
    return arcs.weights[arc] * (piece["after"] - piece["before"]) / (piece["end"] - begin), window.origin + piece["end"]


@inlined
def _piece_at(pieces: Table, run: Row, time: float) -> np.uint64:
    """Return the first that ends after `time`, or `stop`."""
    return first_above(pieces["end"], run["first"], run["stop"], time)


@inlined
def _passed(pieces: Table, run: Row, index: np.uint64, time: float) -> float:
    """The share of the arc's integrated weight that lies before `time`."""
    if index == run["stop"]:
        return 1.0
    piece = pieces[index]
    share = max(time - piece["begin"], 0.0) / (piece["end"] - piece["begin"])
    return float(piece["before"] + share * (piece["after"] - piece["before"]))
