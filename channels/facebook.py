"""Posts on a Facebook page, through the Graph API."""

import hmac
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from pydantic import Field

from channels.base import Message, Outcome, Settings, Verdict
from channels.deadline import Deadline
from channels.duplicates import judge_deletion, judge_duplicate
from channels.http import BaseUrl, HttpChannel, Token, bearer
from channels.reply import Reply, is_since, text_at

DUPLICATE = "506"
NO_SUCH_OBJECT = ("100", "33")
THROTTLED = (4, 17, 32, 341, 368, 613, 80001)
THROTTLED_WAIT_SECONDS = 30
POSTS_READ = 25


class FacebookSettings(Settings):
    page_id: str = Field(
        pattern=r"^[0-9]+$", coerce_numbers_to_str=True, description="The page's numeric id."
    )
    access_token: Token = Field(description="A page token with pages_manage_posts and pages_read_engagement.")
    app_secret: Token | None = Field(default=None, description="For an app that requires appsecret_proof.")
    base_url: BaseUrl = Field(default="https://graph.facebook.com", description="The API, without a version.")
    version: str = Field(default="v26.0", pattern=r"^v[0-9]+\.[0-9]+$", description="The Graph API version.")
    concurrency: int = Field(default=1, ge=1, le=1, description="Always 1, so that posts stay in order.")


class Facebook(HttpChannel[FacebookSettings]):
    name = "facebook"
    provider = "facebook"
    settings_type = FacebookSettings
    drops_repeats = True
    retracts = True

    def send(self, message: Message) -> Outcome:
        deadline = Deadline(self.settings.timeout)
        feed = f"{self.settings.page_id}/feed"
        reply = self._request("POST", feed, data={"message": message.text}, deadline=deadline)
        if reply.ok and (post_id := reply.text_at("id")):
            return Outcome(Verdict.ACCEPTED, reference=post_id, delivered=True)
        if reply.text_at("error", "code") == DUPLICATE:
            return judge_duplicate(message, lambda: self._find_post(message, deadline))
        return _failure(reply)

    def look_up(self, message: Message) -> Outcome | None:
        return self._find_post(message, Deadline(self.settings.timeout))

    def retract(self, reference: str) -> Outcome:
        if not reference:
            return Outcome(Verdict.REFUSED, "the post's id is not known")
        reply = self._request("DELETE", quote(reference, safe=""))
        if reply.ok and reply.text_at("success") == "True":
            return Outcome(Verdict.ACCEPTED, reference=reference)
        if _names_nothing(reply) or (reply.ok and reply.text_at("success") == "False"):
            return judge_deletion(reference, lambda: self._posts(Deadline(self.settings.timeout)), POSTS_READ)
        return _failure(reply)

    def probe(self) -> Outcome:
        reply = self._request("GET", "me", {"fields": "id"})
        if not (reply.ok and reply.text_at("id")):
            return _failure(reply)
        if reply.text_at("id") != self.settings.page_id:
            return Outcome(Verdict.DOWN, "the token does not belong to this page")
        return Outcome(Verdict.ACCEPTED)

    def _find_post(self, message: Message, deadline: Deadline) -> Outcome | None:
        for post in self._posts(deadline):
            same = text_at(post, "message").strip() == message.text.strip()
            if same and is_since(text_at(post, "created_time"), message.first_tried_at):
                return Outcome(Verdict.ACCEPTED, reference=text_at(post, "id"), delivered=True)
        return None

    def _posts(self, deadline: Deadline) -> list[Any]:
        # Not the feed, which also has what visitors wrote.
        query = {"fields": "id,message,created_time", "limit": str(POSTS_READ)}
        reply = self._request("GET", f"{self.settings.page_id}/posts", query, deadline=deadline)
        return reply.listing("data")

    def _request(self, method: str, path: str, query: dict[str, str] | None = None, **parts: Any) -> Reply:
        token, app_secret = self.settings.access_token, self.settings.app_secret
        query = dict(query or {})
        if app_secret:
            key = app_secret.get_secret_value().encode()
            query["appsecret_proof"] = hmac.digest(key, token.get_secret_value().encode(), "sha256").hex()
        url = f"{self.settings.base_url}/{self.settings.version}/{path}"
        return self.http.request(method, url, params=query, headers=bearer(token), **parts)


def _names_nothing(reply: Reply) -> bool:
    return (reply.text_at("error", "code"), reply.text_at("error", "error_subcode")) == NO_SUCH_OBJECT


def _failure(reply: Reply) -> Outcome:
    """The error's code decides, since nearly every error comes as HTTP 400."""
    outcome, digits = reply.failure(), reply.text_at("error", "code")
    if not digits.isdecimal() or len(digits) > 9:
        return outcome
    code = int(digits)
    if code in (1, 2):
        return Outcome(Verdict.UNKNOWN, f"Facebook {code}: a fault at Facebook", server_error=True)
    if code in THROTTLED:
        wait = outcome.retry_after or THROTTLED_WAIT_SECONDS
        return Outcome(Verdict.RETRY, f"Facebook {code}: posting is limited for now", retry_after=wait)
    if code in (3, 10, 102, 190) or 200 <= code <= 299 or _names_nothing(reply):
        return Outcome(Verdict.DOWN, f"Facebook {code}: the token is not valid or may not post on this page")
    if "appsecret_proof" in reply.text_at("error", "message"):
        return Outcome(Verdict.DOWN, f"Facebook {code}: app_secret is missing or wrong")
    return replace(outcome, detail=f"Facebook {code}: {outcome.detail}")
