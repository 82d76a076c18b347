"""Polling JMA's free feeds, and whether they are alive."""

from gateway.watching.feed.health import Status, status
from gateway.watching.feed.polling import poll
from gateway.watching.feed.schedule import is_due

__all__ = ["Status", "is_due", "poll", "status"]
