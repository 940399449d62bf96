"""How another thread halts or pauses compiled code, which no signal reaches."""

import numpy as np

RUN, STOP, PAUSE = 0, 1, 2


class Stopped(Exception):
    """The work was abandoned because its `StopFlag` was set."""


class StopFlag:
    """One word of memory that the kernels poll."""

    def __init__(self) -> None:
        self.word = np.full(1, RUN, np.int64)

    def set(self) -> None:
        self.word[0] = STOP

    def is_set(self) -> bool:
        return bool(self.word[0] == STOP)

    def pause(self) -> None:
        """Make the kernels sleep where they are, until `resume` or `set`."""
        if not self.is_set():
            self.word[0] = PAUSE

    def resume(self) -> None:
        if not self.is_set():
            self.word[0] = RUN

    def check(self) -> None:
        if self.is_set():
            raise Stopped
