"""Stands in for systems that take signed JSON: the two bridges, and the targets of webhooks."""

import hmac
import json
import secrets
import time
from base64 import b64encode
from collections.abc import Sequence
from urllib.parse import quote

from aiohttp import web

from gateway.sandbox.records import EVERYONE, Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World, json_object, plain_rejection

TOLERANCE_SECONDS = 300


class Receiver(StandIn):
    def __init__(self, world: World, channel: str) -> None:
        super().__init__(world)
        self.channel = channel
        self._seed = secrets.token_bytes(32)

    def routes(self) -> list[web.RouteDef]:
        return [self.route("POST", f"/{self.channel}/{{target}}", self._receive, "send")]

    def rejection(self, fault: str) -> RejectedError:
        return plain_rejection(fault)

    def url(self, target: str) -> str:
        return f"{self.world.url}/{self.channel}/{quote(target, safe='')}"

    def secret(self, target: str) -> str:
        return f"whsec_{b64encode(self._key(target)).decode()}"

    def keep(self, item: Received) -> None:
        self.world.records.add(item)

    def _key(self, target: str) -> bytes:
        return hmac.digest(self._seed, target.encode(), "sha256")

    async def _receive(self, request: web.Request) -> web.Response:
        target = request.match_info["target"]
        identity, timestamp, signatures = (
            request.headers.get(f"webhook-{name}", "") for name in ("id", "timestamp", "signature")
        )
        signed = f"{identity}.{timestamp}.".encode() + await request.read()
        expected = "v1," + b64encode(hmac.digest(self._key(target), signed, "sha256")).decode()
        fresh = timestamp.isdecimal() and abs(time.time() - int(timestamp)) <= TOLERANCE_SECONDS
        if not fresh or expected not in signatures.split():
            raise self.rejection("down")
        fields = await json_object(request)
        if not isinstance(fields.get("text"), str):
            raise self.rejection("refuse")
        title = str(fields.get("title", ""))
        self.keep(Received(self.channel, target, fields["text"], title, reference=identity, request=fields))
        return web.Response(status=204)


class Bridge(Receiver):
    def settings(self) -> dict[str, str]:
        return {"base_url": self.url(EVERYONE), "secret": self.secret(EVERYONE)}


class Webhooks(Receiver):
    def settings(self, targets: Sequence[str] = ("sample",)) -> dict[str, str]:
        return {
            "targets": json.dumps({target: self.url(target) for target in targets}),
            "secrets": json.dumps({target: self.secret(target) for target in targets}),
        }

    def keep(self, item: Received) -> None:
        """A receiver that follows Standard Webhooks acts once on each id."""
        earlier = self.world.records.find(self.channel, item.reference)
        if earlier is None or earlier.recipient != item.recipient:
            super().keep(item)
