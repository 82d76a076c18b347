"""Posts on X, through API v2."""

import html
import logging
import re
import time
import unicodedata
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from pydantic import Field

from channels.base import CannotAskError, Message, NoAnswerError, Outcome, Settings, Verdict
from channels.deadline import Deadline
from channels.duplicates import judge_deletion, judge_duplicate
from channels.http import BaseUrl, HttpChannel, Token
from channels.reply import Reply, bounded_wait, is_since, text_at

ACCOUNT_PROBLEMS = ("oauth1-permissions", "client-forbidden", "unsupported-authentication")
# X's guides give the first name and its spec the second, and a name that it does not know is refused.
FIELDS_PARAMETERS = ("tweet.fields", "post.fields")
POSTS_READ = 20
LINK = re.compile(r"https?://[!-~]+|(?:[a-z0-9-]+\.)+[a-z]{2,}(?:/[!-~]*)?", re.IGNORECASE | re.ASCII)


class XSettings(Settings):
    api_key: Token = Field(description="The app's API key (OAuth 1.0a consumer key).")
    api_secret: Token = Field(description="The app's API key secret.")
    access_token: Token = Field(description="The town account's access token, with permission to write.")
    access_secret: Token = Field(description="The access token's secret.")
    base_url: BaseUrl = Field(default="https://api.x.com", description="The API, without /2.")
    rate: float = Field(default=1, gt=0, description="Posts a second. X allows 100 in 15 minutes.")
    concurrency: int = Field(default=1, ge=1, le=1, description="Always 1, so that parts stay in order.")


class X(HttpChannel[XSettings]):
    name = "x"
    provider = "x"
    settings_type = XSettings
    drops_repeats = True
    retracts = True

    def __init__(self, settings: XSettings) -> None:
        from requests_oauthlib import OAuth1

        super().__init__(settings)
        # At the debug level these two libraries log the tokens that they sign with.
        for library in ("oauthlib", "requests_oauthlib"):
            logging.getLogger(library).setLevel(logging.INFO)
        keys = (settings.api_key, settings.api_secret, settings.access_token, settings.access_secret)
        self._auth = OAuth1(*(key.get_secret_value() for key in keys))
        self._user_id = ""

    def send(self, message: Message) -> Outcome:
        deadline = Deadline(self.settings.timeout)
        reply = self._request("POST", "/tweets", json={"text": message.text}, deadline=deadline)
        if reply.ok and (post_id := reply.text_at("data", "id")):
            return Outcome(Verdict.ACCEPTED, reference=post_id, delivered=True)
        if reply.status == 403 and "duplicate" in reply.text_at("detail").lower():
            return judge_duplicate(message, lambda: self._find_post(message, deadline))
        return _failure(reply)

    def look_up(self, message: Message) -> Outcome | None:
        return self._find_post(message, Deadline(self.settings.timeout))

    def retract(self, reference: str) -> Outcome:
        if not reference:
            return Outcome(Verdict.REFUSED, "the post's id is not known")
        reply = self._request("DELETE", f"/tweets/{quote(reference, safe='')}")
        deleted = reply.text_at("data", "deleted")
        if reply.ok and deleted == "True":
            return Outcome(Verdict.ACCEPTED, reference=reference)
        if reply.status == 404 or (reply.ok and deleted == "False"):
            return judge_deletion(
                reference, lambda: self._timeline(Deadline(self.settings.timeout)), POSTS_READ
            )
        return _failure(reply)

    def probe(self) -> Outcome:
        reply = self._request("GET", "/users/me")
        return Outcome(Verdict.ACCEPTED) if reply.ok and reply.text_at("data", "id") else _failure(reply)

    def _find_post(self, message: Message, deadline: Deadline) -> Outcome | None:
        for post in self._timeline(deadline):
            if _without_links(html.unescape(text_at(post, "text"))) != _without_links(message.text):
                continue
            if not text_at(post, "created_at"):
                raise NoAnswerError("X lists the same text, and does not say when it was posted")
            if is_since(text_at(post, "created_at"), message.first_tried_at):
                return Outcome(Verdict.ACCEPTED, reference=text_at(post, "id"), delivered=True)
        return None

    def _timeline(self, deadline: Deadline) -> list[Any]:
        """The latest posts, with their dates if X can be made to give them."""
        path, posts = f"/users/{self._own_id(deadline)}/tweets", None
        for parameter in FIELDS_PARAMETERS:
            query = {"max_results": POSTS_READ, parameter: "created_at"}
            reply = self._request("GET", path, params=query, deadline=deadline)
            if reply.ok and reply.text_at("meta", "result_count") == "0":
                return []
            if reply.status != 400:
                posts = reply.listing("data")
                if all(text_at(post, "created_at") for post in posts):
                    break
        if posts is None:
            raise CannotAskError
        return posts

    def _own_id(self, deadline: Deadline) -> str:
        if not self._user_id:
            reply = self._request("GET", "/users/me", deadline=deadline)
            if not (reply.ok and reply.text_at("data", "id")):
                raise NoAnswerError(_failure(reply).detail)
            self._user_id = reply.text_at("data", "id")
        return self._user_id

    def _request(self, method: str, path: str, **parts: Any) -> Reply:
        return self.http.request(method, f"{self.settings.base_url}/2{path}", auth=self._auth, **parts)


def _without_links(text: str) -> str:
    """X rewrites every link as one of its own."""
    return LINK.sub("", unicodedata.normalize("NFC", text)).strip()


def _failure(reply: Reply) -> Outcome:
    problem = reply.text_at("type").rpartition("/")[2]
    if reply.status == 402 or problem == "usage-capped":
        return Outcome(Verdict.DOWN, "the account's credit or monthly allowance is used up")
    if reply.status == 403 and problem not in ACCOUNT_PROBLEMS:
        return Outcome(Verdict.REFUSED, "X refused the post (HTTP 403)", unexplained=True)
    reset = reply.headers.get("x-rate-limit-reset", "")
    if reply.status == 429 and reset.isdecimal():
        return replace(reply.failure(), retry_after=bounded_wait(float(reset) - time.time()))
    return reply.failure()
