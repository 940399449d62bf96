"""The work that a computation may take, and what becomes of one that fails.

Work is counted, not timed, so that one request gets one answer on any machine and under any load. A fault is a refusal
on the theory's own routes, and a note beside a simulation.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError, LimitError

REQUEST_WORK = 1e7
"""What one request may spend. A unit is roughly a microsecond of one core."""
NETWORK_WORK = 1e8
"""What it may spend on the nodes and edges of a network."""

NO_WAY_BACK = "there is no threshold: no chain of contacts leads back to where it began"

Array = NDArray[np.float64]

log = logging.getLogger(__name__)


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


@contextmanager
def refusing_extremes() -> Iterator[None]:
    """Turn a failure of the arithmetic into an `InputError`. SciPy and pydantic report a NaN as a `ValueError`."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        log.warning("The theory could not handle the numbers of a request", exc_info=True)
        fault = str(error) if isinstance(error, ConvergenceError) else "the theory cannot compute with these numbers"
        raise InputError("model", f"{fault}; bring the rates, periods and weights closer to 1") from error


@contextmanager
def noting_faults(notes: list[str], what: str) -> Iterator[None]:
    """Add to `notes` why there is no `what`. No fault gets past it, since a finished simulation must not be lost."""
    try:
        yield
    except InputError as error:
        notes.append(f"No {what}: {error.reason}.")
    except ConvergenceError as error:
        notes.append(f"No {what}: {error}.")
    except Exception as error:
        log.exception("A fault in the theory left a result without its %s", what)
        notes.append(f"No {what}: the theory failed ({type(error).__name__}), which does not affect the simulation.")
