"""Stands in for a page on Facebook's Graph API."""

import hmac
import itertools
import secrets
from datetime import UTC, datetime

from aiohttp import web

from gateway.sandbox.records import EVERYONE, Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World

PAGE_ID = "1000000002"
ROOT = r"/facebook/{version:v\d+\.\d+}"
MAX_CHARACTERS = 63_206
FAULTS = {
    "throttle": (400, 32, "The page's request limit has been reached"),
    "error": (500, 2, "The service is unavailable for now"),
    "refuse": (400, 100, "A parameter is not valid"),
    "down": (400, 190, "The access token is not valid"),
}


def error(status: int, code: int, message: str, **more: int) -> RejectedError:
    return RejectedError(
        status, {"error": {"message": message, "type": "OAuthException", "code": code, **more}}
    )


class Facebook(StandIn):
    channel = "facebook"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._token = f"EAA{secrets.token_hex(24)}"
        self._app_secret = secrets.token_hex(16)
        self._ids = itertools.count(10**14)

    def settings(self) -> dict[str, str]:
        keys = {"page_id": PAGE_ID, "access_token": self._token, "app_secret": self._app_secret}
        return keys | {"base_url": f"{self.world.url}/facebook"}

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", ROOT + "/{page}/feed", self._create, "send"),
            self.route("GET", ROOT + "/{page}/posts", self._list),
            self.route("GET", ROOT + "/me", self._me),
            self.route("DELETE", ROOT + "/{id}", self._delete),
        ]

    def rejection(self, fault: str) -> RejectedError:
        return error(*FAULTS[fault])

    def _authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != f"Bearer {self._token}":
            raise self.rejection("down")
        proof = hmac.new(self._app_secret.encode(), self._token.encode(), "sha256").hexdigest()
        if request.query.get("appsecret_proof") != proof:
            raise error(400, 100, "The appsecret_proof is missing or wrong")
        if request.match_info.get("page", PAGE_ID) != PAGE_ID:
            raise error(400, 100, "No such object", error_subcode=33)

    def _posts(self) -> list[Received]:
        return [post for post in self.world.records.newest_first("facebook", 100) if not post.retracted]

    async def _create(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        form = dict(await request.post())
        text = form.get("message")
        if not isinstance(text, str) or not 0 < len(text) <= MAX_CHARACTERS:
            raise self.rejection("refuse")
        if any(post.text == text for post in self._posts()[:1]):
            raise error(400, 506, "The post is the same as the last one")
        post = Received("facebook", EVERYONE, text, reference=f"{PAGE_ID}_{next(self._ids)}", request=form)
        return web.json_response({"id": self.world.records.add(post).reference})

    async def _list(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        return web.json_response({"data": [_resource(post) for post in self._posts()[:25]]})

    async def _me(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        return web.json_response({"id": PAGE_ID})

    async def _delete(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        post = self.world.records.find("facebook", request.match_info["id"])
        # The same error means that it is gone, and that the token may not touch it.
        if post is None or post.retracted or "no-deleting" in self.world.scenario.shortcomings:
            raise error(400, 100, "No such object", error_subcode=33)
        post.retracted = True
        return web.json_response({"success": True})


def _resource(post: Received) -> dict[str, str]:
    created = f"{datetime.fromtimestamp(post.at, UTC):%Y-%m-%dT%H:%M:%S%z}"
    return {"id": post.reference, "message": post.text, "created_time": created}
