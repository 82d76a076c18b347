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

_PATIENCE = 15
"""Seconds that a child has to finish what is in flight."""
# The parent holds the other end of standard input. When it dies, even by kill -9, the read returns and the
# watcher does what `Child.stop` would have done.
_WATCHER = f"""read _; kill $PPID; kill -CONT 0; waited=0
while kill -0 $PPID && [ $((waited += 1)) -le {_PATIENCE * 5} ]; do sleep 0.2; done; kill -KILL 0"""
_WATCHED = f"""exec 3<&0; sh -c '{_WATCHER}' <&3 >/dev/null 2>&1 & exec "$@" </dev/null 3<&-"""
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

    def stop(self, patience: float = _PATIENCE) -> None:
        if not (process := self.process):
            return
        process.terminate()
        process.send_signal(signal.SIGCONT)  # A frozen process cannot act on the first.
        try:
            process.wait(patience)
        except subprocess.TimeoutExpired:
            log.error("The %s did not stop within %.0f s, and is killed", self.name, patience)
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
