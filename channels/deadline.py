"""A limit on a whole exchange.

A socket's own timeout starts again with every byte, so a server that drips its reply could hold a sender for
ever. One thread therefore shuts down the sockets of exchanges that have run out of time.
"""

from __future__ import annotations

import ipaddress
import math
import os
import socket
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any


class Deadline:
    """Inside its `with` block, the socket last given to `watch` is shut down when the time is up."""

    def __init__(self, seconds: float) -> None:
        self.at = time.monotonic() + seconds
        self._socket: socket.socket | None = None

    def __enter__(self) -> Deadline:
        _watchdog.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _watchdog.discard(self)

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at

    def remaining(self) -> float:
        seconds = self.at - time.monotonic()
        if seconds <= 0:
            raise TimeoutError
        return seconds

    def watch(self, sock: socket.socket) -> None:
        self._socket = sock
        if self.passed:
            raise TimeoutError

    def interrupt(self) -> None:
        if self._socket is not None:
            # The plain socket's method, because the TLS one discards state that the reading thread is using.
            with suppress(OSError):
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def connect(self, host: str, port: int) -> socket.socket:
        """Open a watched connection, sharing the time among the host's addresses."""
        addresses = self._resolve(host, port)
        failure = OSError("the host has no address")
        for tried, (family, kind, protocol, _, address) in enumerate(addresses):
            sock = None
            try:
                sock = socket.socket(family, kind, protocol)
                sock.settimeout(self.remaining() / min(len(addresses) - tried, 2))
                sock.connect(address)
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                # A TLS handshake cannot be interrupted, but it takes this timeout as its total.
                sock.settimeout(self.remaining())
                self.watch(sock)
            except OSError as error:
                failure = error
                if sock is not None:
                    sock.close()
            else:
                return sock
        raise failure

    def _resolve(self, host: str, port: int) -> list[Any]:
        # The system's resolver takes no timeout, so it is waited for from another thread.
        found: Future[list[Any]] = Future()

        def resolve() -> None:
            try:
                found.set_result(list(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)))
            except (OSError, UnicodeError):
                found.set_exception(socket.gaierror("the host name does not resolve"))

        threading.Thread(target=resolve, name="resolver", daemon=True).start()
        return found.result(self.remaining())


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class _Watchdog:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._deadlines: set[Deadline] = set()
        self._wakes_at = math.inf
        self._started = False

    def add(self, deadline: Deadline) -> None:
        with self._changed:
            self._deadlines.add(deadline)
            if not self._started:
                threading.Thread(target=self._run, name="deadlines", daemon=True).start()
                self._started = True
            # Later deadlines, which are nearly all of them, cost no switch of thread.
            if deadline.at < self._wakes_at:
                self._changed.notify()

    def discard(self, deadline: Deadline) -> None:
        with self._changed:
            self._deadlines.discard(deadline)

    def _run(self) -> None:
        with self._changed:
            while True:
                for deadline in [each for each in self._deadlines if each.passed]:
                    deadline.interrupt()
                    self._deadlines.remove(deadline)
                self._wakes_at = min((each.at for each in self._deadlines), default=math.inf)
                self._changed.wait(self._wakes_at - time.monotonic() if self._deadlines else None)


_watchdog = _Watchdog()
# Threads do not survive a fork, and web and worker processes are forked.
os.register_at_fork(after_in_child=_watchdog.reset)
