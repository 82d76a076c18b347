"""Child processes that are restarted when they die, and that never outlive their parent."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

log = logging.getLogger(__name__)

# The parent holds the other end of standard input. When it dies, even by kill -9, the read returns and the
# watcher ends the child's whole process group.
_WATCHED = """exec 3<&0; sh -c 'read _; kill 0' <&3 >/dev/null 2>&1 & exec "$@" </dev/null 3<&-"""
_LONGEST_PAUSE = 10


def hansho_command(home: Path, *arguments: str) -> list[str]:
    # -P keeps the current folder off the import path: a home has a templates/ of its own.
    return [sys.executable, "-P", "-m", "gateway", *arguments, "--home", str(home)]


class Child:
    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        output: IO[bytes] | None = None,
    ) -> None:
        self.name = name
        self._command, self._environment, self._output = command, environment, output
        self.process: subprocess.Popen[bytes] | None = None
        self._not_before, self._started_at, self._pause = 0.0, 0.0, 0.0

    @property
    def running(self) -> bool:
        return bool(self.process and self.process.poll() is None)

    def start(self) -> None:
        self._started_at = time.monotonic()
        self.process = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHED, "sh", *self._command],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=self._output,
            env=self._environment,
            start_new_session=True,
        )

    def tend(self) -> None:
        """Start it if it is not running, waiting longer each time that it dies young."""
        now = time.monotonic()
        if self.process and not self.running:
            log.error("The %s exited with %s, and will be restarted", self.name, self.process.returncode)
            self.stop(0)
            self._pause = min(_LONGEST_PAUSE, self._pause * 2 + 0.2) if now - self._started_at < 10 else 0
            self._not_before = now + self._pause
        if not self.process and now >= self._not_before:
            self.start()

    def stop(self, patience: float = 15) -> None:
        if not (process := self.process):
            return
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(patience)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        self.process = None


def supervise(children: Sequence[Child], stopping: threading.Event) -> None:
    """Keep them running until told to stop, and then stop them, the last first."""
    try:
        while not stopping.is_set():
            for child in children:
                child.tend()
            stopping.wait(0.25)
    finally:
        for child in reversed(children):
            child.stop()


def stop_on_signals() -> threading.Event:
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        # Under nohup, a closed terminal is meant to change nothing.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    return stopping
