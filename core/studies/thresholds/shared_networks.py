"""The error that a few shared networks add to a threshold of their family.

More replicas do not shrink it. It is found by the jackknife: the fit is repeated without each network in turn.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from epiphase.core.networks.families.family import Family

_MOST_GROUPS = 12
"""More networks are left out in groups, since each fit takes time."""
_DOMINANT = 3
"""Where the networks give this many times the error of the replicas, more of those are of no use."""


def group_count(family: Family) -> int:
    """Say into how many groups the shared networks are divided. It is 0 unless there are several."""
    shared = family.realizations or 0
    return min(shared, _MOST_GROUPS) if shared > 1 else 0


def half_width(without_each: Sequence[float]) -> float:
    """Return that of Student's 95% interval, from the thresholds that are found without each group."""
    count = len(without_each)
    return float(stdtrit(count - 1, 0.975)) * math.sqrt((count - 1) * float(np.var(without_each))) if count else 0.0


def stands_in_the_way(between: float, within: float, allowed: float) -> bool:
    """Whether no number of replicas could meet the tolerance. All three are half-widths."""
    return between > allowed and between > _DOMINANT * within
