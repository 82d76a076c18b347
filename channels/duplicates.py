"""For providers of posts, whose refusal of a post or of a deletion may mean that it is already done."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from channels.base import CannotAskError, Message, NoAnswerError, Outcome, Verdict
from channels.reply import text_at


def judge_duplicate(message: Message, find_post: Callable[[], Outcome | None]) -> Outcome:
    """After an attempt whose outcome was unknown, the refusal proves that the attempt succeeded."""
    if not message.maybe_sent:
        return Outcome(Verdict.REFUSED, "the same text has already been posted")
    with suppress(NoAnswerError, CannotAskError):
        if found := find_post():
            return found
    return Outcome(Verdict.ACCEPTED, "posted by an earlier attempt, whose id is not known", delivered=True)


def judge_deletion(reference: str, latest_posts: Callable[[], list[Any]], page_size: int) -> Outcome:
    """The provider says that it deleted nothing: the post is gone, or the account may not delete it."""
    in_doubt = Outcome(Verdict.REFUSED, "the post was not deleted, and may still be up")
    try:
        posts = latest_posts()
    except (NoAnswerError, CannotAskError):
        return in_doubt
    if any(text_at(post, "id") == reference for post in posts):
        return Outcome(Verdict.REFUSED, "the post was not deleted, and is still up")
    return in_doubt if len(posts) >= page_size else Outcome(Verdict.ACCEPTED, reference=reference)
