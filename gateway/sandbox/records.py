"""What the stand-ins have been given."""

import threading
import time
from bisect import insort
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

EVERYONE = "public"


@dataclass(slots=True)
class Received:
    """One thing that a provider accepted. A call or a fax is here even if the line then proved busy."""

    channel: str
    recipient: str
    text: str = ""
    title: str = ""
    attachment: bytes = field(default=b"", repr=False)
    reference: str = ""
    at: float = field(default_factory=time.time)
    retracted: bool = False
    request: dict[str, Any] = field(default_factory=dict, repr=False)
    heard: list[str] = field(default_factory=list)
    """Every script that a call played, in order."""
    status: str = ""
    """How far an SMS, a call or a fax has got, in the provider's own word."""
    error: str = ""
    """The provider's code for why it failed."""


class Records:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_channel: defaultdict[str, list[Received]] = defaultdict(list)
        self._by_recipient: defaultdict[tuple[str, str], list[Received]] = defaultdict(list)
        self._by_reference: dict[tuple[str, str], Received] = {}
        self.attempts: Counter[str] = Counter()

    def add(self, item: Received) -> Received:
        with self._lock:
            insort(self._by_channel[item.channel], item, key=lambda each: each.at)
            self._by_recipient[item.channel, item.recipient].append(item)
            self._by_reference[item.channel, item.reference] = item
        return item

    def count(self, channel: str) -> int:
        return len(self._by_channel.get(channel, ()))

    def oldest_first(self, channel: str) -> list[Received]:
        with self._lock:
            return list(self._by_channel[channel])

    def newest_first(self, channel: str, limit: int, recipient: str | None = None) -> list[Received]:
        with self._lock:
            items = self._by_channel[channel] if recipient is None else self._by_recipient[channel, recipient]
            return items[: -limit - 1 : -1]

    def find(self, channel: str, reference: str) -> Received | None:
        return self._by_reference.get((channel, reference))
