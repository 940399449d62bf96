"""Seasons, by thinning (Lewis and Shedler 1979): hits are drawn at the seasons' peak, and kept by the share of it."""

import math

import numpy as np

from epiphase.core.compiled.compiler import routine
from epiphase.core.compiled.elementary import sin
from epiphase.core.compiled.random import Rng, uniform
from epiphase.core.models.interventions import Interventions
from epiphase.core.networks.contacts import Floats

KEPT = -1.0


def seasons_of(found: Interventions) -> Floats:
    """A row for each, with its amplitude and its period."""
    return np.array([(one.amplitude, one.period) for one in found.seasons.values()], np.float64).reshape(-1, 2)


def peak_of(found: Interventions) -> float:
    return math.prod((1 + one.amplitude for one in found.seasons.values()), start=1.0)


@routine
def thin(seasons: Floats, time: float, discrete: bool, certain: bool, rng: Rng) -> float:
    """`KEPT`, or else the time from which to draw again. A step's contacts have the factor of its beginning.

    A `certain` transmission, with λ = 1, fails only under a factor of 0. 1 + a cos 2πφ is 1 − a + 2a sin² π(φ − ½).
    """
    now, share = float(np.floor(time)) if discrete else time, 1.0
    for season in range(len(seasons)):
        amplitude, turns = seasons[season, 0], now / seasons[season, 1]
        sine = sin(math.pi * (turns - np.floor(turns) - 0.5))
        share *= (1 - amplitude + 2 * amplitude * sine * sine) / (1 + amplitude)
    if share == 0 and discrete:
        return now + 1
    return KEPT if certain or uniform(rng) < share else time
