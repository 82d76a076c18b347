"""Stands in for broadcasts on LINE's Messaging API."""

import re
import secrets
import time
import uuid
from typing import Any

from aiohttp import web

from gateway.sandbox.records import EVERYONE, Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World, json_object, utf16_length

MAX_TEXT_UNITS = 5000
MAX_BUBBLES = 5
BROADCASTS_AN_HOUR = 60
MONTHLY_QUOTA = 30_000
FRIENDS = 100
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
FAULTS = {
    "throttle": (429, "The rate limit has been exceeded"),
    "error": (500, "Internal server error"),
    "refuse": (400, "The request body is not valid"),
    "down": (429, "You have reached your monthly limit."),
}


class Line(StandIn):
    channel = "line"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._token = secrets.token_urlsafe(48)
        self._accepted: dict[str, str] = {}

    def settings(self) -> dict[str, str]:
        return {"access_token": self._token, "base_url": f"{self.world.url}/line"}

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", "/line/v2/bot/message/broadcast", self._broadcast, "send"),
            self.route("GET", "/line/v2/bot/message/quota", self._quota),
            self.route("GET", "/line/v2/bot/message/quota/consumption", self._consumption),
            self.route("GET", "/line/v2/bot/insight/followers", self._followers),
        ]

    def rejection(self, fault: str) -> RejectedError:
        status, message = FAULTS[fault]
        return RejectedError(status, {"message": message})

    def _authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != f"Bearer {self._token}":
            raise RejectedError(401, {"message": "Authentication failed"})

    def _used(self) -> int:
        return self.world.records.count("line") * FRIENDS

    async def _broadcast(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        fields, key = await json_object(request), request.headers.get("X-Line-Retry-Key")
        bubbles = fields.get("messages")
        if not (
            isinstance(bubbles, list) and 0 < len(bubbles) <= MAX_BUBBLES and all(map(_is_text, bubbles))
        ):
            raise self.rejection("refuse")
        if key is not None and not UUID.fullmatch(key):
            raise RejectedError(400, {"message": "The retry key is not a UUID"})
        if key in self._accepted:
            headers = {"X-Line-Accepted-Request-Id": self._accepted[key]}
            raise RejectedError(409, {"message": "The retry key has already been accepted"}, headers)
        self._check_limits()
        text, request_id = "\n".join(bubble["text"] for bubble in bubbles), str(uuid.uuid4())
        self.world.records.add(Received("line", EVERYONE, text, reference=request_id, request=fields))
        if key:
            self._accepted[key] = request_id
        return web.json_response({}, headers={"X-Line-Request-Id": request_id})

    def _check_limits(self) -> None:
        if self._used() + FRIENDS > MONTHLY_QUOTA:
            raise self.rejection("down")
        recent = self.world.records.newest_first("line", BROADCASTS_AN_HOUR)
        if len(recent) == BROADCASTS_AN_HOUR and recent[-1].at > time.time() - 3600:
            raise self.rejection("throttle")

    async def _quota(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        return web.json_response({"type": "limited", "value": MONTHLY_QUOTA})

    async def _consumption(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        return web.json_response({"totalUsage": self._used()})

    async def _followers(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        if not re.fullmatch(r"\d{8}", request.query.get("date", "")):
            raise self.rejection("refuse")
        return web.json_response({"status": "ready", "followers": FRIENDS + 7, "blocks": 7})


def _is_text(bubble: Any) -> bool:
    text = bubble.get("text") if isinstance(bubble, dict) and bubble.get("type") == "text" else None
    return isinstance(text, str) and 0 < utf16_length(text) <= MAX_TEXT_UNITS
