"""The processes that `epiphase serve` starts, watches and stops."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epiphase.store.errors import SetupError

_PR_SET_PDEATHSIG = 1
_START_SECONDS = 300.0
_SOCKET_SECONDS = 10.0


@dataclass
class Child:
    name: str
    command: Sequence[str | Path]
    options: dict[str, Any] = field(default_factory=dict)
    """For `subprocess.Popen`."""
    log: Path | None = None
    stop_signal: signal.Signals = signal.SIGTERM
    orphan_signal: signal.Signals = signal.SIGKILL
    """What Linux sends it when this process dies."""
    stop_seconds: float = 8.0
    before_start: Callable[[], None] | None = None
    socket: Path | None = None
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0.0

    def start(self) -> int:
        """In a group of its own, it misses the terminal's Ctrl-C, so that the children can be stopped in order."""
        self.started_at = time.monotonic()
        if self.before_start:
            self.before_start()
        if self.log:
            self.log.touch(mode=0o600)
        with ExitStack() as stack:
            output = stack.enter_context(self.log.open("ab")) if self.log else None
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=self._end_with_parent if sys.platform == "linux" else None,
                **self.options,
            )
        return self.process.pid

    def has_ended(self) -> bool:
        return self.process is None or self.process.poll() is not None

    def has_lost_its_socket(self) -> bool:
        """A server never notices that its socket's file was deleted, and nobody can reach it again."""
        return bool(self.socket and time.monotonic() - self.started_at > _SOCKET_SECONDS and not self.socket.exists())

    def wait_until(self, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not ready():
            if self.has_ended() or time.monotonic() > deadline:
                lines = self.log.read_text(errors="replace").splitlines()[-8:] if self.log else ["See above."]
                raise SetupError("\n".join([f"The {self.name} did not start.", *lines]))
            time.sleep(0.05)

    def stop(self) -> None:
        """Ask it to end, and then kill whatever is left of its process group."""
        if self.process is None:
            return
        self.process.send_signal(self.stop_signal)
        self.process.send_signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(self.stop_seconds)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.process = None

    def _end_with_parent(self) -> None:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(self.orphan_signal))
