"""Gathers what many threads send at about the same time into one request."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

from channels.base import Message, Outcome


@dataclass
class _Batch:
    messages: list[Message] = field(default_factory=list)
    is_full: threading.Event = field(default_factory=threading.Event)
    outcomes: Future[Sequence[Outcome]] = field(default_factory=Future)


class Gatherer:
    """The thread that opens a batch waits `seconds` for others, or until it has `most`, and sends for all."""

    def __init__(
        self, send_all: Callable[[list[Message]], Sequence[Outcome]], most: int, seconds: float
    ) -> None:
        self._send_all, self._most, self._seconds = send_all, most, seconds
        self._lock = threading.Lock()
        self._open = _Batch()

    def send(self, message: Message) -> Outcome:
        with self._lock:
            batch, place = self._open, len(self._open.messages)
            batch.messages.append(message)
            if len(batch.messages) == self._most:
                self._close(batch)
        if place == 0:
            batch.is_full.wait(self._seconds)
            with self._lock:
                self._close(batch)
            try:
                batch.outcomes.set_result(self._send_all(batch.messages))
            except Exception as error:
                batch.outcomes.set_exception(error)
        return batch.outcomes.result()[place]

    def _close(self, batch: _Batch) -> None:
        batch.is_full.set()
        if self._open is batch:
            self._open = _Batch()
