"""The Twilio account behind the SMS and call stand-ins: credentials, errors and signed webhooks."""

import asyncio
import hmac
import re
import secrets
from base64 import b64encode
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from urllib.parse import parse_qs, unquote_plus, urlencode

from aiohttp import web

from gateway.sandbox.callbacks import is_loopback
from gateway.sandbox.stand_in import E164, RejectedError, StandIn, World

ACCOUNT_PATH = "/twilio/2010-04-01/Accounts/{account}"
# From a range that is set aside for fiction.
NUMBER = "+12025550100"
CALLBACK_SECONDS_IN_ALL = 15

FAULTS = {
    "throttle": (429, 20429, "Too many requests"),
    "error": (500, 20500, "Internal server error"),
    "refuse": (400, 21211, "The To number is not valid"),
    "down": (401, 20003, "Authentication failed"),
}

# A fan-out repeats one text thousands of times, which is then decoded and stored only once.
_unescape = lru_cache(maxsize=256)(unquote_plus)


def error(status: int, code: int, message: str) -> RejectedError:
    return RejectedError(status, {"code": code, "message": message, "status": status})


class TwilioAccount:
    def __init__(self, world: World) -> None:
        self._world = world
        self.sid = f"AC{secrets.token_hex(16)}"
        self.token = secrets.token_hex(16)
        self.shared_key = secrets.token_hex(16)
        self._authorization = "Basic " + b64encode(f"{self.sid}:{self.token}".encode()).decode()

    def authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != self._authorization:
            raise error(*FAULTS["down"])
        if request.match_info["account"] != self.sid:
            raise error(404, 20404, "No such account")

    async def fetch(self, request: web.Request) -> web.Response:
        self.authenticate(request)
        kind = "Trial" if self.has("trial") else "Full"
        return web.json_response({"sid": self.sid, "status": "active", "type": kind})

    async def list_numbers(self, request: web.Request) -> web.Response:
        self.authenticate(request)
        own = [{"phone_number": NUMBER, "capabilities": {"sms": True, "voice": True}}]
        found = own * (self.has_number(request.query.get("PhoneNumber", NUMBER)))
        return web.json_response({"incoming_phone_numbers": found, "page": 0})

    async def list_caller_ids(self, request: web.Request) -> web.Response:
        self.authenticate(request)
        return web.json_response({"outgoing_caller_ids": [], "page": 0})

    def has(self, shortcoming: str) -> bool:
        return shortcoming in self._world.scenario.shortcomings

    def has_number(self, number: str) -> bool:
        return number == NUMBER and not self.has("no-sender")

    async def post(self, url: str, fields: Mapping[str, str]) -> tuple[int, bytes]:
        """A failed request is repeated only as the URL's fragment asks, or once if it could not connect."""
        url, _, fragment = url.partition("#")
        overrides = {name: values[0] for name, values in parse_qs(fragment).items()}
        policy = set(overrides.get("rp", "ct").split(","))
        form = {"AccountSid": self.sid, "ApiVersion": "2010-04-01", **fields}
        headers = {"Content-Type": "application/x-www-form-urlencoded", **self._signature(url, form)}
        status, body = 0, b""
        with suppress(TimeoutError):
            async with asyncio.timeout(CALLBACK_SECONDS_IN_ALL):
                for _attempt in range(1 + min(5, int(overrides.get("rc", 1)))):
                    status, body = await self._world.callbacks.post(url, urlencode(form).encode(), headers)
                    failure = f"{status // 100}xx" if status else "ct"
                    if 0 < status < 400 or policy.isdisjoint({failure, "all"}) or not is_loopback(url):
                        break
        return status, body

    def _signature(self, url: str, form: Mapping[str, str]) -> dict[str, str]:
        signed = (url + "".join(name + form[name] for name in sorted(form))).encode()
        key, digest = (self.shared_key, "sha256") if self.has("shared-key") else (self.token, "sha1")
        headers = {"X-Twilio-Signature": b64encode(hmac.digest(key.encode(), signed, digest)).decode()}
        if self.has("shared-key"):
            headers["X-Twilio-Webhooks-Signature-Settings"] = "key=webhooks_sharedkey_0,algorithm=HMAC_SHA256"
        return headers


class TwilioStandIn(StandIn):
    def __init__(self, world: World, account: TwilioAccount) -> None:
        super().__init__(world)
        self.account = account

    def settings(self) -> dict[str, str]:
        return {
            "account_sid": self.account.sid,
            "auth_token": self.account.token,
            "shared_key": self.account.shared_key,
            "sender": NUMBER,
            "base_url": f"{self.world.url}/twilio",
        }

    def rejection(self, fault: str) -> RejectedError:
        return error(*FAULTS[fault])

    async def read_form(self, request: web.Request) -> dict[str, str]:
        self.account.authenticate(request)
        if request.content_type != "application/x-www-form-urlencoded":
            return {}
        pairs = (pair.partition("=") for pair in (await request.read()).decode(errors="replace").split("&"))
        return {_unescape(name): _unescape(value) for name, _, value in pairs if value}

    def check_addresses(self, form: Mapping[str, str]) -> None:
        if not E164.fullmatch(form.get("To", "")):
            raise error(*FAULTS["refuse"])
        if "StatusCallback" in form and not re.match(r"https?://[^/_\s]+(/|$)", form["StatusCallback"]):
            raise error(400, 21609, "The StatusCallback is not a valid URL")


def check_range(form: Mapping[str, str], name: str, highest: int) -> None:
    value = form.get(name, "1")
    if not (value.isdecimal() and 1 <= int(value) <= highest):
        raise error(400, 20001, f"{name} is out of range")
