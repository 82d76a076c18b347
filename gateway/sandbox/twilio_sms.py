"""Stands in for Twilio's Messages resource."""

import re
import secrets
from email.utils import formatdate
from typing import Any

from aiohttp import web

from gateway.sandbox.records import Received
from gateway.sandbox.stand_in import utf16_length
from gateway.sandbox.twilio_account import ACCOUNT_PATH, NUMBER, TwilioStandIn, check_range, error

JAPANESE_MOBILE = re.compile(r"\+81[6-9]0[0-9]{8}")
OTHER_SENDER = re.compile(r"(?=.*[A-Za-z])[A-Za-z0-9 ]{1,11}")
MAX_BODY_UNITS = 1600
ERROR_CODES = {"undelivered": "30005", "lose": "30007", "suspend": "30002"}
UNCHECKED_BEFORE_A_BLOCK = 20
"""Twilio gives no figure for how many texts it takes for pumping."""


class TwilioSms(TwilioStandIn):
    channel = "sms"

    def routes(self) -> list[web.RouteDef]:
        return [
            self.route("POST", f"{ACCOUNT_PATH}/Messages.json", self._create, "send"),
            self.route("GET", f"{ACCOUNT_PATH}/Messages.json", self._list),
            self.route("GET", ACCOUNT_PATH + "/Messages/{sid}.json", self._fetch),
            self.route("GET", f"{ACCOUNT_PATH}.json", self.account.fetch),
            self.route("GET", f"{ACCOUNT_PATH}/IncomingPhoneNumbers.json", self.account.list_numbers),
            self.route("GET", f"{ACCOUNT_PATH}/OutgoingCallerIds.json", self.account.list_caller_ids),
        ]

    async def receive(self, url: str, sender: str, body: str) -> int:
        sid = f"SM{secrets.token_hex(16)}"
        fields = {"MessageSid": sid, "SmsSid": sid, "SmsStatus": "received", "NumMedia": "0"}
        status, _ = await self.account.post(url, fields | {"From": sender, "To": NUMBER, "Body": body})
        return status

    async def _create(self, request: web.Request) -> web.Response:
        form = await self.read_form(request)
        self._check(form)
        behaviour = self.world.scenario.next_behaviour("sms", form["To"])
        if behaviour == "opted-out":
            raise error(400, 21610, "The recipient has unsubscribed")
        sid = f"SM{secrets.token_hex(16)}"
        sms = Received("sms", form["To"], form["Body"], reference=sid, request=form, status="queued")
        self.world.records.add(sms)
        response = web.json_response(self._resource(sms), status=201)
        if self.world.callbacks.enabled:
            if behaviour == "early-receipt":
                await self._report(sms, "delivered")
            else:
                self.world.callbacks.later(self._deliver(sms, behaviour))
        return response

    def _check(self, form: dict[str, str]) -> None:
        self.check_addresses(form)
        check_range(form, "ValidityPeriod", 36_000)
        sender = form.get("From", "")
        if not (sender == NUMBER or OTHER_SENDER.fullmatch(sender) or "MessagingServiceSid" in form):
            raise error(400, 21212, "The From number is not valid")
        if sender == NUMBER and not self.account.has_number(sender):
            raise error(400, 21659, "The From number is not one of this account's")
        if self.account.has("trial"):
            raise error(400, 21608, "A trial account reaches only verified numbers")
        if not form["To"].startswith("+81"):
            raise error(400, 21408, "The account has no permission for this region")
        if not JAPANESE_MOBILE.fullmatch(form["To"]):
            raise error(400, 21614, "The To number is not a mobile")
        if not form.get("Body"):
            raise error(400, 21602, "A body is required")
        if utf16_length(form["Body"]) > MAX_BODY_UNITS:
            raise error(400, 21617, "The body is over 1600 characters")

    async def _list(self, request: web.Request) -> web.Response:
        self.account.authenticate(request)
        check_range(request.query, "PageSize", 1000)
        size = int(request.query.get("PageSize", 50))
        found = self.world.records.newest_first("sms", size, request.query.get("To"))
        return web.json_response({"messages": [self._resource(sms) for sms in found], "page_size": size})

    async def _fetch(self, request: web.Request) -> web.Response:
        self.account.authenticate(request)
        if not (sms := self.world.records.find("sms", request.match_info["sid"])):
            raise error(404, 20404, "No such message")
        return web.json_response(self._resource(sms))

    def _resource(self, sms: Received) -> dict[str, Any]:
        return {
            "sid": sms.reference,
            "account_sid": self.account.sid,
            "to": sms.recipient,
            "from": sms.request.get("From"),
            "body": sms.text,
            "status": sms.status,
            "direction": "outbound-api",
            "date_created": formatdate(sms.at, usegmt=True).replace("GMT", "+0000"),
            "error_code": int(sms.error) if sms.error else None,
        }

    async def _deliver(self, sms: Received, behaviour: str) -> None:
        fault = self.world.scenario.next_fault_by_receipt("sms")
        code = ERROR_CODES.get(fault) or ERROR_CODES.get(behaviour, "")
        if (
            sms.request.get("RiskCheck") != "disable"
            and self.world.records.count("sms") > UNCHECKED_BEFORE_A_BLOCK
        ):
            code = "30450"
        await self.world.after_the_reply()
        if fault != "no-receipt":
            await self._report(sms, "sent")
        sms.status, sms.error = "undelivered" if code else "delivered", code
        if fault != "no-receipt":
            await self._report(sms, sms.status, **({"ErrorCode": code} if code else {}))

    async def _report(self, sms: Received, status: str, **more: str) -> None:
        sms.status = status
        if url := sms.request.get("StatusCallback"):
            fields = {"MessageSid": sms.reference, "SmsSid": sms.reference, "To": sms.recipient}
            fields |= {"From": sms.request.get("From", NUMBER), "MessageStatus": status, "SmsStatus": status}
            await self.account.post(url, fields | more)
