"""Work is counted, not timed, so that one request gets one answer on any machine and under any load."""

import math
from dataclasses import dataclass

from epiphase.core.errors import LimitError

REQUEST_WORK = 5e6
"""What one request may spend. A unit is roughly a microsecond of one core."""


class OutOfWorkError(LimitError):
    """The computation needs more work than its budget holds."""


class ConvergenceError(ArithmeticError):
    """A solver gave up. The message says which."""


@dataclass
class Budget:
    """The work that is left, and the field and fix to name when it runs out. Unlimited by default."""

    left: float = math.inf
    field: str = ""
    fix: str = "ask for less"

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfWorkError(self.field, f"needs more than a few seconds of work; {self.fix}")
