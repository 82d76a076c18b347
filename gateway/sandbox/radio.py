"""Stands in for a radio console that takes uploads."""

import io
import json
import secrets
import uuid
import wave
from typing import Any

from aiohttp import web

from gateway.sandbox.records import EVERYONE, Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World, plain_rejection


class Radio(StandIn):
    channel = "radio"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._token = secrets.token_urlsafe(24)

    def settings(self) -> dict[str, str]:
        return {"provider": "upload", "base_url": f"{self.world.url}/radio/broadcasts", "token": self._token}

    def routes(self) -> list[web.RouteDef]:
        return [self.route("POST", "/radio/broadcasts", self._upload, "send")]

    def rejection(self, fault: str) -> RejectedError:
        return plain_rejection(fault)

    async def _upload(self, request: web.Request) -> web.Response:
        if request.headers.get("Authorization") != f"Bearer {self._token}":
            raise self.rejection("down")
        fields: dict[str, Any] = dict(await request.post())
        upload = fields.pop("audio", None)
        audio = upload.file.read() if isinstance(upload, web.FileField) else b""
        try:
            wave.open(io.BytesIO(audio)).close()
            fields["zones"] = json.loads(fields.get("zones", "[]"))
        except (wave.Error, EOFError, ValueError):
            raise self.rejection("refuse") from None
        text, title, reference = fields.get("text", ""), fields.get("title", ""), str(uuid.uuid4())
        self.world.records.add(Received("radio", EVERYONE, text, title, audio, reference, request=fields))
        return web.json_response({"id": reference}, status=201)
