"""What becomes of a fault in the theory: a refusal on its own routes, and a note beside a simulation."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from epiphase.core.errors import InputError
from epiphase.core.theory.work import ConvergenceError

log = logging.getLogger(__name__)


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
