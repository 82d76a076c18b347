"""Makes audio and faxes in processes of their own, where a crash or a long computation harms nothing else."""

import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from gateway.media import openjtalk
from gateway.media.fax import Sheet
from gateway.problems import HanshoError
from gateway.towns.profile import Speech


class StudioError(HanshoError):
    """The audio or the sheet could not be made."""


class GaveWayError(HanshoError):
    """The audio was left unfinished for the sake of another."""


class Studio:
    def __init__(self, cache: Path | None) -> None:
        self._cache = cache
        self._speech = _Process("gateway.media.audio")
        self._paper = _Process("gateway.media.fax_layout")

    def broadcast(
        self,
        script: str,
        speech: Speech,
        siren: Sequence[float] = (),
        must_give_way: Callable[[], bool] | None = None,
    ) -> bytes:
        """One that may have to give way is made a little at a time, and what is made of it is kept."""
        patience = 20 + len(script) / 10
        if must_give_way and self._cache:
            waiting = [words for words, _ in openjtalk.phrases(script)]
            for start in range(0, len(waiting), 2):
                if must_give_way():
                    raise GaveWayError("It gave way to a more urgent broadcast")
                self._speech.call("rehearse", patience, waiting[start : start + 2], speech, self._cache)
        return bytes(self._speech.call("broadcast", patience, script, speech, siren, self._cache))

    def fax(self, sheet: Sheet) -> bytes:
        return bytes(self._paper.call("draw", 30, sheet))

    def rehearse(self, phrases: Iterable[str], speech: Speech, stop: threading.Event) -> None:
        """Fill the cache a little at a time, giving way to any real broadcast."""
        waiting = list(phrases)
        while waiting and not stop.wait(0.2 if self._speech.callers else 0):
            if not self._speech.callers:
                self._speech.call("rehearse", 60, waiting[:2], speech, self._cache)
                del waiting[:2]

    def close(self) -> None:
        self._speech.stop()
        self._paper.stop()


class _Process:
    """Calls one module's functions in a child, which is started on first use and again after a crash."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._turn = threading.Lock()
        self._child: tuple[BaseProcess, Connection] | None = None
        self.callers: set[int] = set()

    def call(self, function: str, timeout: float, *arguments: Any) -> Any:
        self.callers.add(threading.get_ident())
        try:
            with self._turn:
                succeeded, result = self._exchange((function, arguments), timeout)
        finally:
            self.callers.discard(threading.get_ident())
        if not succeeded:
            raise StudioError(f"{self._module} failed: {result}")
        return result

    def _exchange(self, request: Any, timeout: float) -> tuple[bool, Any]:
        pipe = self._start()
        try:
            pipe.send(request)
            if pipe.poll(timeout):
                reply: tuple[bool, Any] = pipe.recv()
                return reply
            cause = f"it gave no answer in {timeout:.0f} s"
        except (EOFError, OSError):
            cause = "its process died"
        self.stop()
        return False, cause

    def _start(self) -> Connection:
        if not (self._child and self._child[0].is_alive()):
            # A child forked while another thread synthesises would hang.
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(self._module, theirs), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        return self._child[1]

    def stop(self) -> None:
        child, self._child = self._child, None
        if child:
            child[0].kill()
            child[0].join()


def _serve(module_name: str, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Nothing here multiplies matrices, and idle threads spin.
    os.nice(5)  # On a small machine, text messages go first.
    module = importlib.import_module(module_name)
    try:
        while True:
            function, arguments = pipe.recv()
            try:
                reply = True, getattr(module, function)(*arguments)
            except Exception as error:  # The parent decides what a failure means.
                reply = False, repr(error)
            pipe.send(reply)
    except (EOFError, OSError):
        return  # The parent has gone.
