"""The rules for what is sent at a time that was set beforehand (予約)."""

from datetime import datetime, timedelta

from gateway.orders.request import IssuanceRequest
from gateway.problems import InvalidError

FURTHEST = timedelta(days=366)
LATEST = timedelta(minutes=10)
"""After this long, what was to be sent at a time is no longer sent without a person."""
_CLOCKS_DIFFER_BY = timedelta(minutes=1)


def waits(request: IssuanceRequest, now: datetime) -> bool:
    return request.send_at is not None and request.send_at > now


def is_late(request: IssuanceRequest, now: datetime) -> bool:
    return request.send_at is not None and now > request.send_at + LATEST


def time_of(request: IssuanceRequest, now: datetime) -> datetime:
    """The time that its words give. One that is scheduled goes out with the words that were approved."""
    if request.send_at and not is_late(request, now):
        return request.send_at
    return request.issued_at or now.replace(microsecond=0)


def check_new(request: IssuanceRequest, now: datetime) -> None:
    """A time that has passed is more likely a wrong date than a wish to send at once."""
    if request.send_at and request.send_at < now - _CLOCKS_DIFFER_BY:
        raise InvalidError(
            "That time has passed. Leave it out to send now.",
            "予約の日時が過ぎています。すぐ発信するときは空欄にしてください。",
            field="send_at",
        )
    if request.send_at and request.send_at > now + FURTHEST:
        raise InvalidError("That is over a year ahead.", "予約できるのは1年先までです。", field="send_at")
