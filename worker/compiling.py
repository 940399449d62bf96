"""Compiles the engines beside a worker that has found some missing. A batch that needs one does not wait its turn."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from epiphase.core.compiled.cache import is_shared
from epiphase.core.studies.warm_up import load_compiled, warm_up
from epiphase.store.logs import configure_logging

_NICENESS = 10


@contextmanager
def engines() -> Iterator[None]:
    """The pool is forked from here, so what is on disk is loaded once, and a spare process costs little memory."""
    if load_compiled() or not is_shared():
        yield
        return
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__], stdin=subprocess.DEVNULL, start_new_session=True
    ) as helper:
        try:
            yield
        finally:
            helper.kill()


if __name__ == "__main__":
    configure_logging()
    os.nice(_NICENESS)
    warm_up()
