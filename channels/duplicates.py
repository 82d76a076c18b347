"""For providers that refuse a text which they have already posted."""

from collections.abc import Callable
from contextlib import suppress

from channels.base import CannotAskError, Message, NoAnswerError, Outcome, Verdict


def judge_duplicate(message: Message, find_post: Callable[[], Outcome | None]) -> Outcome:
    """After an attempt whose outcome was unknown, the refusal proves that the attempt succeeded."""
    if not message.maybe_sent:
        return Outcome(Verdict.REFUSED, "the same text has already been posted")
    with suppress(NoAnswerError, CannotAskError):
        if found := find_post():
            return found
    return Outcome(Verdict.ACCEPTED, "posted by an earlier attempt, whose id is not known", delivered=True)
