"""What widens a threshold's interval: a fit that is poor, and the scatter between a few shared networks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

from epiphase.core.networks.families.family import Family

POOR_FIT = "The fit failed its χ² test, and the interval was widened for that."
_REJECTED = 0.001
"""A search fits some tens of times, so a right model is then rejected in a few searches of a hundred, and only once."""


class Misfit(NamedTuple):
    chi_square: float
    freedom: int

    @property
    def per_freedom(self) -> float:
        return self.chi_square / max(self.freedom, 1)

    @property
    def widening(self) -> float:
        """The factor on the fit's errors that would make it a good one, if that is above 1: Birge's ratio."""
        return math.sqrt(max(self.per_freedom, 1))

    @property
    def poor(self) -> bool:
        return self.freedom > 0 and float(chdtrc(self.freedom, self.chi_square)) < _REJECTED


_MOST_GROUPS = 12
"""More networks are left out in groups, since each fit takes time."""
_DOMINANT = 3
"""Where the networks give this many times the error of the replicas, more of those are of no use."""


def group_count(family: Family) -> int:
    """Say into how many groups the shared networks are divided. It is 0 unless there are several."""
    shared = family.realizations or 0
    return min(shared, _MOST_GROUPS) if shared > 1 else 0


def between_networks(without_each: Sequence[float]) -> float:
    """Return the half-width of Student's 95% interval by the jackknife, from the thresholds without each group.

    More replicas do not shrink it.
    """
    count = len(without_each)
    return float(stdtrit(count - 1, 0.975)) * math.sqrt((count - 1) * float(np.var(without_each))) if count else 0.0


def stands_in_the_way(between: float, within: float, allowed: float) -> bool:
    """Whether no number of replicas could meet the tolerance. All three are half-widths."""
    return between > allowed and between > _DOMINANT * within
