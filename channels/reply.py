"""What came back from an HTTP request, and what that means where the provider says no more."""

import json
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from email.utils import parsedate_to_datetime
from typing import Any

from channels.base import CannotAskError, NoAnswerError, Outcome, Verdict

MAX_RETRY_AFTER_SECONDS = 3600

# Providers date things in whole seconds, by a clock that is not ours.
CLOCK_SKEW_SECONDS = 5


@dataclass(frozen=True)
class Reply:
    status: int = 0
    """0 if no whole reply came."""
    headers: Mapping[str, str] = field(default_factory=dict)
    body: bytes = b""
    problem: str = ""
    """Why no reply came."""
    sent: bool = True
    """False if the server certainly did not get the whole request."""

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def json(self) -> Any:
        """None if the body is not JSON."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None

    def text_at(self, *path: str) -> str:
        return text_at(self.json, *path)

    def retry_after(self) -> float:
        value = self.headers.get("retry-after", "")
        try:
            return bounded_wait(float(value))
        except ValueError:
            return bounded_wait(epoch_seconds(value) - time.time())

    def failure(self) -> Outcome:
        """The outcome of a reply in which the adapter found neither a success nor an error that it knows.

        The detail quotes nothing from the body, where a server may have echoed a credential.
        """
        status = self.status
        if not status:
            return Outcome(Verdict.UNKNOWN if self.sent else Verdict.RETRY, self.problem)
        if status < 300:
            return Outcome(Verdict.UNKNOWN, f"the reply could not be understood (HTTP {status})")
        if status >= 500:
            detail = f"the provider reported a fault (HTTP {status})"
            return Outcome(Verdict.UNKNOWN, detail, retry_after=self.retry_after(), server_error=True)
        if status in (408, 425, 429):
            detail = f"the provider asked us to wait (HTTP {status})"
            return Outcome(Verdict.RETRY, detail, retry_after=self.retry_after())
        if status in (401, 402, 403, 407):
            return Outcome(Verdict.DOWN, f"the credentials or the account were refused (HTTP {status})")
        if status < 400 or status in (404, 405, 410):
            return Outcome(Verdict.DOWN, f"the configured address is wrong or has moved (HTTP {status})")
        return Outcome(Verdict.REFUSED, f"the provider refused the message (HTTP {status})", unexplained=True)

    def listing(self, key: str) -> list[Any]:
        """The list under `key` in the answer to a look-up. Anything else must not pass for "not sent"."""
        items = self.json.get(key) if self.ok and isinstance(self.json, dict) else None
        if not isinstance(items, list):
            raise self.unanswered()
        return items

    def unanswered(self) -> CannotAskError | NoAnswerError:
        """The error for a question that this reply does not answer."""
        return CannotAskError() if self.status in (404, 405, 501) else NoAnswerError(self.failure().detail)


def text_at(document: Any, *path: str) -> str:
    """The string or whole number at a path in JSON of any shape, or "" if there is none."""
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return str(document) if isinstance(document, str | int) else ""


def bounded_wait(seconds: float) -> float:
    return 0 if math.isnan(seconds) else min(max(seconds, 0), MAX_RETRY_AFTER_SECONDS)


def epoch_seconds(date: str) -> float:
    """Reads ISO 8601 and RFC 2822. 0 if it is neither."""
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            return parse(date).timestamp()
        except (ValueError, OverflowError):
            continue
    return 0


def is_since(date: str, moment: float) -> bool:
    return epoch_seconds(date) >= moment - CLOCK_SKEW_SECONDS
