"""Stands in for Twilio's Calls resource, and for the people who pick up."""

import secrets
from email.utils import formatdate
from xml.etree.ElementTree import Element

from aiohttp import web

from gateway.sandbox.call import Call, parse, spoken
from gateway.sandbox.records import Received
from gateway.sandbox.stand_in import Lines, World, utf16_length
from gateway.sandbox.twilio_account import (
    ACCOUNT_PATH,
    NUMBER,
    TwilioAccount,
    TwilioStandIn,
    check_range,
    error,
)

MAX_TWIML_CHARACTERS = 4000
UNANSWERED = ("busy", "no-answer", "ringing")
WAITING = ("queued", "ringing")
ERROR_CODES = {"unallocated": "13224", "lose": "31005", "suspend": "20005"}
NO_LINE = "10004"


class TwilioVoice(TwilioStandIn):
    channel = "voice"

    def __init__(self, world: World, account: TwilioAccount) -> None:
        super().__init__(world, account)
        self._calls: dict[str, Call] = {}
        self._lines = Lines(world, "voice")
        self._unreported: set[str] = set()
        self.on_hold: set[str] = set()

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", f"{ACCOUNT_PATH}/Calls.json", self._create, "send"),
            self.route("POST", ACCOUNT_PATH + "/Calls/{sid}.json", self._update),
            self.route("GET", f"{ACCOUNT_PATH}/Calls.json", self._list),
            self.route("GET", ACCOUNT_PATH + "/Calls/{sid}.json", self._fetch),
        ]

    async def act(self, reference: str, key: str | None) -> None:
        """Press a key on a call that is on hold, or with None hang up."""
        if reference not in self._calls:
            raise ValueError(f"there is no call {reference}")
        call = self._calls[reference]
        async with call.turn:
            if reference not in self.on_hold:
                raise ValueError(f"call {reference} is not on hold: it is {call.record.status}")
            if key is not None:
                await call.press(key)
            if key is None or not call.waits_for_key:
                await self._end(call, "completed")

    async def ring(self, url: str, caller: str, keys: str) -> list[str]:
        record = Received("voice", NUMBER, reference=f"CA{secrets.token_hex(16)}", status="ringing")
        call = Call(self.account, record, _parties(caller, NUMBER, "inbound"))
        await call.fetch(url)
        record.status = "in-progress"
        await call.press_all(keys)
        return record.heard

    async def _create(self, request: web.Request) -> web.Response:
        form = await self.read_form(request)
        script = self._check(form)
        sid = f"CA{secrets.token_hex(16)}"
        text = "" if script is None else spoken(script, until_pause=True)
        record = Received("voice", form["To"], text, reference=sid, request=form, status="queued")
        call = self._calls[sid] = Call(self.account, record, _parties(NUMBER, form["To"], "outbound-api"))
        if self.world.callbacks.enabled:
            behaviour = self.world.scenario.next_behaviour("voice", form["To"])
            fault = self.world.scenario.next_fault_by_receipt("voice")
            record.error = (
                ERROR_CODES.get(fault) or ERROR_CODES.get(behaviour, "") if self._lines.take(sid) else NO_LINE
            )
            if fault == "no-receipt":
                self._unreported.add(sid)
            self.world.callbacks.later(self._dial(call, script, behaviour))
        # A call that has yet to fetch its words is shown once it has them.
        if script is not None or not self.world.callbacks.enabled:
            self.world.records.add(record)
        return web.json_response(self._resource(record), status=201)

    def _check(self, form: dict[str, str]) -> Element | None:
        """The inline script, or None if it is to be fetched."""
        self.check_addresses(form)
        check_range(form, "Timeout", 600)
        check_range(form, "TimeLimit", 14_400)
        if not self.account.has_number(form.get("From", "")):
            raise error(400, 21210, "The From number is not verified")
        if self.account.has("trial"):
            raise error(400, 21219, "A trial account reaches only verified numbers")
        if not form["To"].startswith("+81") or form["To"].startswith("+81570"):
            raise error(400, 21215, "The account has no permission to call this region")
        if "Url" in form:
            return None
        if "Twiml" not in form:
            raise error(400, 21205, "Url or Twiml is required")
        if utf16_length(form["Twiml"]) > MAX_TWIML_CHARACTERS:
            raise error(400, 32018, "Twiml is over 4000 characters")
        if (script := parse(form["Twiml"])) is None:
            raise error(400, 12100, "Twiml could not be parsed")
        return script

    async def _dial(self, call: Call, script: Element | None, behaviour: str) -> None:
        record = call.record
        async with call.turn:
            await self.world.after_the_reply()
            if record.error:
                await self._end(call, "failed")
                return
            if record.status == "queued":
                record.status = "ringing" if behaviour in UNANSWERED else "in-progress"
            if record.status == "in-progress":
                await (call.fetch(record.request["Url"]) if script is None else call.play(script))
            if script is None:
                self.world.records.add(record)
            if record.retracted or behaviour == "ringing":
                return
            await self._lines.hold()
            if behaviour in UNANSWERED:
                await self._end(call, behaviour)
            elif behaviour == "hold" and call.waits_for_key:
                self.on_hold.add(record.reference)
            else:
                await call.press_all("" if behaviour in ("machine", "hold") else behaviour)
                await self._end(call, "completed")

    async def _update(self, request: web.Request) -> web.Response:
        form = await self.read_form(request)
        call = self._calls.get(request.match_info["sid"])
        if call is None:
            raise error(404, 20404, "No such call")
        if form.get("Status") not in ("canceled", "completed"):
            raise error(400, 20001, "This stand-in knows only Status=canceled and Status=completed")
        if form["Status"] == "completed" and call.record.status == "in-progress":
            call.record.status, call.record.retracted = "completed", True
            if self.world.callbacks.enabled:
                self.world.callbacks.later(self._end(call, "completed"))
        elif call.record.status in WAITING:
            call.record.status, call.record.retracted = "canceled", True
            if self.world.callbacks.enabled:
                self.world.callbacks.later(self._end(call, "canceled"))
        elif call.record.status != "in-progress":
            raise error(400, 21220, "The call has ended")
        return web.json_response(self._resource(call.record))

    async def _list(self, request: web.Request) -> web.Response:
        self.account.authenticate(request)
        check_range(request.query, "PageSize", 1000)
        size, to = int(request.query.get("PageSize", 50)), request.query.get("To")
        found = [
            call.record for call in reversed(self._calls.values()) if to in (None, call.record.recipient)
        ]
        return web.json_response({"calls": list(map(self._resource, found[:size])), "page_size": size})

    async def _fetch(self, request: web.Request) -> web.Response:
        self.account.authenticate(request)
        if not (call := self._calls.get(request.match_info["sid"])):
            raise error(404, 20404, "No such call")
        return web.json_response(self._resource(call.record))

    async def _end(self, call: Call, status: str) -> None:
        self.on_hold.discard(call.record.reference)
        self._lines.free(call.record.reference)
        await call.end(status, reported=call.record.reference not in self._unreported)

    def _resource(self, record: Received) -> dict[str, str]:
        created = formatdate(record.at, usegmt=True).replace("GMT", "+0000")
        resource = {"sid": record.reference, "account_sid": self.account.sid, "date_created": created}
        return resource | {"to": record.recipient, "from": NUMBER, "status": record.status}


def _parties(caller: str, called: str, direction: str) -> dict[str, str]:
    return {"From": caller, "Caller": caller, "To": called, "Called": called, "Direction": direction}
