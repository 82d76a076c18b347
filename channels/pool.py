"""Open connections that wait for their next use."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

# A firewall forgets an idle connection without a word, and a send on it would end with its outcome unknown.
MAX_IDLE_SECONDS = 20


class Closable(Protocol):
    def close(self) -> None: ...


ConnectionT = TypeVar("ConnectionT", bound=Closable)


class Pool(Generic[ConnectionT]):
    """Needs no lock: each step is one operation on a deque."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: deque[tuple[ConnectionT, float]] = deque()

    def take(self) -> ConnectionT | None:
        for connection, since in self._drain():
            if time.monotonic() - since < MAX_IDLE_SECONDS:
                return connection
            connection.close()
        return None

    def give_back(self, connection: ConnectionT) -> None:
        if len(self._idle) < self._size:
            self._idle.append((connection, time.monotonic()))
        else:
            connection.close()

    def close(self) -> None:
        for connection, _ in self._drain():
            connection.close()

    def _drain(self) -> Iterator[tuple[ConnectionT, float]]:
        while True:
            try:
                yield self._idle.pop()
            except IndexError:
                return
