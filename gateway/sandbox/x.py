"""Stands in for X's API v2."""

import hmac
import html
import itertools
import re
import secrets
import time
import unicodedata
from base64 import b64encode
from datetime import UTC, datetime
from urllib.parse import quote, unquote

import regex
from aiohttp import web

from gateway.sandbox.records import EVERYONE, Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World, json_object

USER_ID = "1000000001"
MAX_WEIGHT = 280
NARROW = ((0x0000, 0x10FF), (0x2000, 0x200D), (0x2010, 0x201F), (0x2032, 0x2037))
LINK = re.compile(r"https?://[!-~]+|\b(?:[a-z0-9-]+\.)+(?:jp|com|net|org)\b(?:/[!-~]*)?", re.ASCII)
SHORT_LINK = "https://t.co/0123456789"
EMOJI = regex.compile(r"\p{Emoji_Presentation}|.[\uFE0F\u20E3]|\p{Extended_Pictographic}\p{Emoji_Modifier}")


def problem(status: int, detail: str, kind: str = "", headers: dict[str, str] | None = None) -> RejectedError:
    address = f"https://api.x.com/2/problems/{kind}" if kind else "about:blank"
    return RejectedError(status, {"type": address, "status": status, "detail": detail}, headers)


def weight(text: str) -> int:
    total = 0
    for cluster in regex.findall(r"\X", LINK.sub(SHORT_LINK, unicodedata.normalize("NFC", text))):
        if EMOJI.match(cluster):
            total += 2
        else:
            total += sum(1 if any(low <= ord(c) <= high for low, high in NARROW) else 2 for c in cluster)
    return total


class X(StandIn):
    channel = "x"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        names = ("api_key", "api_secret", "access_token", "access_secret")
        self._keys = {name: secrets.token_urlsafe(24) for name in names}
        self._nonces: set[str] = set()
        self._ids = itertools.count(2 * 10**18)

    def settings(self) -> dict[str, str]:
        return {**self._keys, "base_url": f"{self.world.url}/x"}

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", "/x/2/tweets", self._create, "send"),
            self.route("DELETE", "/x/2/tweets/{id}", self._delete),
            self.route("GET", "/x/2/users/me", self._me),
            self.route("GET", f"/x/2/users/{USER_ID}/tweets", self._timeline),
        ]

    def rejection(self, fault: str) -> RejectedError:
        reset = {"x-rate-limit-remaining": "0", "x-rate-limit-reset": str(int(time.time()) + 2)}
        return {
            "throttle": problem(429, "Too many requests", "rate-limit-exceeded", reset),
            "error": problem(503, "Service unavailable"),
            "refuse": problem(403, "This action is not permitted"),
            "down": problem(401, "Unauthorized"),
        }[fault]

    def _authenticate(self, request: web.Request) -> None:
        """OAuth 1.0a with HMAC-SHA1, as RFC 5849 gives it."""
        pairs = re.findall(r'(oauth_\w+)="([^"]*)"', request.headers.get("Authorization", ""))
        oauth = {name: unquote(value) for name, value in pairs}
        signature = oauth.pop("oauth_signature", "")
        fields = sorted(
            (_escape(name), _escape(value)) for name, value in (oauth | dict(request.query)).items()
        )
        parts = (request.method, self.world.url + request.path, "&".join(map("=".join, fields)))
        key = f"{_escape(self._keys['api_secret'])}&{_escape(self._keys['access_secret'])}"
        expected = hmac.digest(key.encode(), "&".join(map(_escape, parts)).encode(), "sha1")
        if (
            signature != b64encode(expected).decode()
            or oauth.get("oauth_consumer_key") != self._keys["api_key"]
            or oauth.get("oauth_token") != self._keys["access_token"]
            or oauth.get("oauth_nonce", "") in self._nonces
        ):
            raise self.rejection("down")
        self._nonces.add(oauth.get("oauth_nonce", ""))

    def _posts(self) -> list[Received]:
        return [post for post in self.world.records.newest_first("x", 3200) if not post.retracted]

    async def _create(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        fields = await json_object(request)
        text = fields.get("text")
        if not isinstance(text, str) or not text.strip() or weight(text) > MAX_WEIGHT:
            raise problem(400, "The text is empty or too long", "invalid-request")
        if any(post.text == text for post in self._posts()):
            raise problem(403, "A post with duplicate content is not allowed.")
        post = Received("x", EVERYONE, text, reference=str(next(self._ids)), request=fields)
        self.world.records.add(post)
        return web.json_response({"data": _resource(post, dated=False)}, status=201)

    async def _delete(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        post = self.world.records.find("x", request.match_info["id"])
        if not post or post.retracted or "no-deleting" in self.world.scenario.shortcomings:
            return web.json_response({"data": {"deleted": False}})
        post.retracted = True
        return web.json_response({"data": {"deleted": True}})

    async def _me(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        return web.json_response({"data": {"id": USER_ID, "name": "Sample town", "username": "sample_town"}})

    async def _timeline(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        size = request.query.get("max_results", "10")
        if not (size.isdecimal() and 5 <= int(size) <= 100):
            raise problem(400, "max_results must be from 5 to 100", "invalid-request")
        name = "post.fields" if "post.fields" in self.world.scenario.shortcomings else "tweet.fields"
        if request.query.keys() - {"max_results", name}:
            raise problem(400, "A query parameter is not known", "invalid-request")
        dated = "created_at" in request.query.get(name, "")
        posts = [_resource(post, dated) for post in self._posts()[: int(size)]]
        return web.json_response({"meta": {"result_count": len(posts)}, **({"data": posts} if posts else {})})


def _resource(post: Received, dated: bool) -> dict[str, str]:
    resource = {"id": post.reference, "text": html.escape(LINK.sub(SHORT_LINK, post.text), quote=False)}
    if dated:
        resource["created_at"] = f"{datetime.fromtimestamp(post.at, UTC):%Y-%m-%dT%H:%M:%S}.000Z"
    return resource


def _escape(text: str) -> str:
    return quote(text, safe="")
