"""Stands in for version 3 of Infobip's SMS API, which NTT CPaaS publishes as its own."""

import json
import re
import secrets
import uuid
from datetime import UTC, datetime
from typing import Any

from aiohttp import web

from gateway.sandbox.records import Received
from gateway.sandbox.stand_in import RejectedError, StandIn, World, json_object

SENDER = "SampleTown"
JAPANESE_MOBILE = re.compile(r"81[6-9]0[0-9]{8}")
LONGEST_VALIDITY = 48 * 3600
SECONDS = {"SECONDS": 1, "MINUTES": 60, "HOURS": 3600}
GROUPS = {"PENDING": 1, "UNDELIVERABLE": 2, "DELIVERED": 3, "EXPIRED": 4, "REJECTED": 5}
ENDINGS = {
    "undelivered": ("UNDELIVERABLE_NOT_DELIVERED", "HANDSET_ERRORS EC_UNKNOWN_SUBSCRIBER"),
    "lose": ("UNDELIVERABLE_REJECTED_OPERATOR", "OPERATOR_ERRORS"),
    "suspend": ("REJECTED_NOT_ENOUGH_CREDITS", ""),
}
FAULTS = {"throttle": 429, "error": 500, "down": 401}


def error(status: int, description: str) -> RejectedError:
    return RejectedError(status, {"errorCode": f"E{status}", "description": description, "violations": []})


class Infobip(StandIn):
    channel = "sms"

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._api_key = secrets.token_hex(32)
        self._ids: set[str] = set()

    def settings(self) -> dict[str, str]:
        return {
            "provider": "ntt_cpaas",
            "api_key": self._api_key,
            "sender": SENDER,
            "base_url": f"{self.world.url}/ntt",
        }

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", "/ntt/sms/3/messages", self._send, "send"),
            self.route("GET", "/ntt/sms/3/logs", self._logs),
        ]

    def rejection(self, fault: str) -> RejectedError:
        return error(FAULTS[fault], fault)

    async def refuse(self, request: web.Request) -> web.Response:
        """A number is refused inside a reply of 200."""
        return await self._send(request, "REJECTED_DESTINATION")

    def _authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != f"App {self._api_key}":
            raise self.rejection("down")

    async def _send(self, request: web.Request, refusal: str = "") -> web.Response:
        self._authenticate(request)
        messages = (await json_object(request)).get("messages")
        if not (messages and isinstance(messages, list) and all(map(_is_valid, messages))):
            raise error(400, "The request is not valid")
        results = [self._accept(each, to, refusal) for each in messages for to in each["destinations"]]
        return web.json_response({"bulkId": str(uuid.uuid4()), "messages": results})

    def _accept(self, message: dict[str, Any], destination: dict[str, str], refusal: str) -> dict[str, Any]:
        to, message_id = destination["to"], destination.get("messageId") or str(uuid.uuid4())
        behaviour = self.world.scenario.next_behaviour("sms", f"+{to}")
        refusal = refusal or self._refusal(message, to, message_id, behaviour)
        self._ids.add(message_id)
        if not refusal:
            sms = Received("sms", f"+{to}", message["content"]["text"], reference=message_id, request=message)
            sms.status = "PENDING_ENROUTE"
            self.world.records.add(sms)
            if self.world.callbacks.enabled:
                self.world.callbacks.later(self._deliver(sms, behaviour))
        return {"messageId": message_id, "destination": to, "status": _status(refusal or "PENDING_ACCEPTED")}

    def _refusal(self, message: dict[str, Any], to: str, message_id: str, behaviour: str) -> str:
        shortcomings = self.world.scenario.shortcomings
        causes = {
            "REJECTED_DUPLICATE_MESSAGE_ID": message_id in self._ids,
            "REJECTED_SOURCE": message.get("sender") != SENDER or "no-sender" in shortcomings,
            "REJECTED_DESTINATION_NOT_REGISTERED": "trial" in shortcomings,
            "REJECTED_DESTINATION": not JAPANESE_MOBILE.fullmatch(to),
            "REJECTED_DND": behaviour == "opted-out",
        }
        return next((name for name, applies in causes.items() if applies), "")

    async def _logs(self, request: web.Request) -> web.Response:
        self._authenticate(request)
        if len(wanted := request.query.get("messageId", "")) > 2048:
            raise error(400, "messageId is too long")
        found = filter(None, (self.world.records.find("sms", each) for each in wanted.split(",")))
        return web.json_response(
            {"results": [_result(sms) | {"destination": sms.recipient[1:]} for sms in found]}
        )

    async def _deliver(self, sms: Received, behaviour: str) -> None:
        fault = self.world.scenario.next_fault_by_receipt("sms")
        await self.world.after_the_reply()
        sms.status, sms.error = ENDINGS.get(fault) or ENDINGS.get(behaviour, ("DELIVERED_TO_HANDSET", ""))
        webhooks = sms.request.get("webhooks", {})
        if fault != "no-receipt" and (url := webhooks.get("delivery", {}).get("url")):
            report = _result(sms) | {"to": sms.recipient[1:], "callbackData": webhooks.get("callbackData")}
            body = json.dumps({"results": [report]}).encode()
            # Its first repeat would come after a minute, which no test waits for.
            await self.world.callbacks.post(url, body, {"Content-Type": "application/json"})


def _is_valid(message: Any) -> bool:
    try:
        validity = message.get("options", {}).get("validityPeriod", {"amount": 1})
        return bool(
            message["content"]["text"]
            and message["destinations"]
            and all(0 < len(each["to"]) <= 64 for each in message["destinations"])
            and len(message.get("webhooks", {}).get("callbackData", "")) <= 4000
            and 0 < validity["amount"] * SECONDS[validity.get("timeUnit", "MINUTES")] <= LONGEST_VALIDITY
        )
    except (AttributeError, LookupError, TypeError):
        return False


def _status(name: str) -> dict[str, Any]:
    group = name.partition("_")[0]
    return {"groupId": GROUPS[group], "groupName": group, "name": name}


def _result(sms: Received) -> dict[str, Any]:
    group, _, name = (sms.error or "OK NO_ERROR").partition(" ")
    return {
        "messageId": sms.reference,
        "sentAt": f"{datetime.fromtimestamp(sms.at, UTC):%Y-%m-%dT%H:%M:%S}.000+0000",
        "status": _status(sms.status),
        "error": {"groupName": group, "name": name},
    }
