"""Work is counted, not timed, so that one request gets one answer on any machine and under any load."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import LimitError

REQUEST_WORK = 1e7
"""What one request may spend. A unit is roughly a microsecond of one core."""
NETWORK_WORK = 1e8
"""What it may spend on the nodes and edges of a network."""

NO_WAY_BACK = "there is no threshold: no chain of contacts leads back to where it began"

Array = NDArray[np.float64]


class OutOfWorkError(LimitError):
    """The computation needs more work than its budget holds."""


class ConvergenceError(ArithmeticError):
    """A solver gave up. The message says which."""

    @property
    def sentence(self) -> str:
        return f"{str(self)[0].upper()}{str(self)[1:]}."


class NoValueError(Exception):
    """A method has no value here. The message says why."""


@dataclass
class Budget:
    """The work that is left, and the field and fix to name when it runs out. Unlimited by default."""

    left: float = math.inf
    field: str = ""
    fix: str = "ask for less"

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfWorkError(self.field, f"needs more work than one request is allowed; {self.fix}")
