"""The goodness of a fit."""

import math
from typing import NamedTuple

from scipy.special import chdtrc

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
