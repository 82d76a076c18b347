"""Stands in for Telnyx's media storage and programmable fax."""

import json
import re
import secrets
import time
import uuid
from base64 import b64encode
from datetime import UTC, datetime
from typing import Any

from aiohttp import web
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from gateway.sandbox.records import Received
from gateway.sandbox.stand_in import E164, Lines, RejectedError, StandIn, World, json_object

NUMBER = "+12025550101"
MAX_MEDIA_BYTES = 20_000_000
FAILURE_REASONS = {
    "busy": "user_busy",
    "unallocated": "receiver_unallocated_number",
    "lose": "service_unavailable",
    "suspend": "account_disabled",
}
FAULTS = {
    "throttle": (429, "10011", "Too many requests"),
    "error": (500, "10007", "Unexpected error"),
    "refuse": (422, "10016", "The number must be in E.164 format"),
    "down": (401, "10009", "Authentication failed"),
}


def error(status: int, code: str, title: str) -> RejectedError:
    return RejectedError(status, {"errors": [{"code": code, "title": title}]})


class Telnyx(StandIn):
    channel = "fax"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._api_key = f"KEY{secrets.token_hex(24)}"
        self._connection_id = str(10**18 + secrets.randbelow(10**18))
        self._signing_key = Ed25519PrivateKey.generate()
        self._lines = Lines(world, "fax")
        self._media: dict[str, bytes] = {}

    def settings(self) -> dict[str, str]:
        return {
            "provider": "telnyx",
            "api_key": self._api_key,
            "connection_id": self._connection_id,
            "sender": NUMBER,
            "public_key": b64encode(self._signing_key.public_key().public_bytes_raw()).decode(),
            "base_url": f"{self.world.url}/telnyx",
        }

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", "/telnyx/v2/media", self._upload, "upload"),
            self.route("POST", "/telnyx/v2/faxes", self._create, "send"),
            self.route("GET", "/telnyx/v2/faxes", self._list),
            self.route("GET", "/telnyx/v2/faxes/{id}", self._fetch),
            self.route("GET", "/telnyx/v2/phone_numbers", self._numbers),
            self.route("POST", "/telnyx/v2/faxes/{id}/actions/cancel", self._cancel),
            self.route("GET", "/telnyx/v2/fax_applications/{id}", self._application),
        ]

    def rejection(self, fault: str) -> RejectedError:
        return error(*FAULTS[fault])

    def _authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != f"Bearer {self._api_key}":
            raise self.rejection("down")

    async def _upload(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        form = await request.post()
        media, name = form.get("media"), str(form.get("media_name") or uuid.uuid4())
        content = media.file.read() if isinstance(media, web.FileField) else b""
        if not 0 < len(content) <= MAX_MEDIA_BYTES or name in self._media:
            raise error(422, "10015", "media must be a file of up to 20 MB, with a name not yet in use")
        self._media[name] = content
        return web.json_response(
            {"data": {"media_name": name, "content_type": "application/pdf"}}, status=201
        )

    async def _create(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        fields = await json_object(request)
        if fields.get("connection_id") != self._connection_id or not self._has_number(fields.get("from")):
            raise error(403, "10010", "The connection or the from number is not this account's")
        if not E164.fullmatch(str(fields.get("to"))):
            raise self.rejection("refuse")
        if str(fields.get("media_name")) not in self._media:
            raise error(422, "10015", "media_name names no stored file")
        if not re.fullmatch(r"[A-Za-z0-9+/]*={0,2}", str(fields.get("client_state", ""))):
            raise error(422, "10015", "client_state must be base64")
        sheet = self._media[fields["media_name"]]
        fax = Received("fax", fields["to"], attachment=sheet, reference=str(uuid.uuid4()), request=fields)
        fax.status = "queued"
        self.world.records.add(fax)
        if self.world.callbacks.enabled:
            behaviour = self.world.scenario.next_behaviour("fax", fax.recipient)
            self.world.callbacks.later(self._transmit(fax, behaviour))
        return web.json_response({"data": _resource(fax)}, status=202)

    async def _list(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        try:
            since = datetime.fromisoformat(request.query.get("filter[created_at][gte]", "1970-01-01T00:00Z"))
            size = int(request.query.get("page[size]", 20))
        except ValueError:
            raise error(400, "10015", "A filter is not valid") from None
        faxes = self.world.records.newest_first("fax", size, request.query.get("filter[to][eq]"))
        return web.json_response({"data": [_resource(fax) for fax in faxes if fax.at >= since.timestamp()]})

    async def _fetch(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        if not (fax := self.world.records.find("fax", request.match_info["id"])):
            raise error(404, "10005", "No such fax")
        return web.json_response({"data": _resource(fax)})

    async def _numbers(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        wanted = request.query.get("filter[phone_number]", NUMBER)
        return web.json_response({"data": [{"phone_number": NUMBER}] * self._has_number(wanted)})

    def _has_number(self, number: Any) -> bool:
        return number == NUMBER and "no-sender" not in self.world.scenario.shortcomings

    async def _cancel(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        fax = self.world.records.find("fax", request.match_info["id"])
        if fax is None:
            raise error(404, "10005", "No such fax")
        if fax.status in ("delivered", "failed"):
            raise error(422, "10015", "The fax has ended")
        fax.status, fax.retracted = "failed", True
        return web.json_response({"data": {"result": "ok"}}, status=202)

    async def _application(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        if request.match_info["id"] != self._connection_id:
            raise error(404, "10005", "No such fax application")
        active, outbound = (
            "inactive" not in self.world.scenario.shortcomings,
            {"outbound_voice_profile_id": "1"},
        )
        return web.json_response(
            {"data": {"id": self._connection_id, "active": active, "outbound": outbound}}
        )

    async def _transmit(self, fax: Received, behaviour: str) -> None:
        fault = self.world.scenario.next_fault_by_receipt("fax")
        # Before any wait, so that faxes get their lines in the order in which they were accepted.
        refusal = self._take_a_line(fax)
        await self.world.after_the_reply()
        if fault != "no-receipt":
            await self._report(fax, "fax.queued")
        reason = refusal or await self._dial(
            fax, FAILURE_REASONS.get(fault) or FAILURE_REASONS.get(behaviour)
        )
        fax.status, fax.error = "failed" if reason else "delivered", reason or ""
        if fault != "no-receipt":
            await self._report(fax, f"fax.{fax.status}", failure_reason=reason)

    def _take_a_line(self, fax: Received) -> str | None:
        """Returns why it got none."""
        if not fax.attachment.startswith(b"%PDF"):
            return "file_format_invalid"
        if not self._lines.take(fax.reference):
            return "user_channel_limit_exceeded"
        return None

    async def _dial(self, fax: Received, arranged: str | None) -> str | None:
        """Returns why it failed."""
        await self._lines.hold()
        self._lines.free(fax.reference)
        return "sender_canceled" if fax.retracted else arranged

    async def _report(self, fax: Received, event_type: str, **more: str | None) -> None:
        if url := fax.request.get("webhook_url"):
            payload = {
                name: fax.request.get(name) for name in ("connection_id", "from", "to", "client_state")
            }
            payload |= {"fax_id": fax.reference, "direction": "outbound", "status": fax.status, **more}
            event = {"record_type": "event", "id": str(uuid.uuid4()), "event_type": event_type}
            body = json.dumps({"data": {**event, "payload": payload}, "meta": {"attempt": 1}}).encode()
            timestamp = str(int(time.time()))
            signature = self._signing_key.sign(f"{timestamp}|".encode() + body)
            headers = {
                "telnyx-timestamp": timestamp,
                "telnyx-signature-ed25519": b64encode(signature).decode(),
            }
            await self.world.callbacks.post(url, body, headers | {"Content-Type": "application/json"})


def _resource(fax: Received) -> dict[str, Any]:
    created = datetime.fromtimestamp(fax.at, UTC).isoformat()
    return {
        **fax.request,
        "record_type": "fax",
        "id": fax.reference,
        "status": fax.status,
        "failure_reason": fax.error or None,
        "created_at": created,
    }
