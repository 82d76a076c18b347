"""The Twilio account behind the SMS and call stand-ins: credentials, errors and signed webhooks."""

import hmac
import re
import secrets
from base64 import b64encode
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import unquote_plus, urlencode

from aiohttp import web

from gateway.sandbox.stand_in import E164, RejectedError, StandIn, World

ACCOUNT_PATH = "/twilio/2010-04-01/Accounts/{account}"
# From a range that is set aside for fiction.
NUMBER = "+12025550100"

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
        self._authorization = "Basic " + b64encode(f"{self.sid}:{self.token}".encode()).decode()

    def authenticate(self, request: web.Request) -> None:
        if request.headers.get("Authorization") != self._authorization:
            raise error(*FAULTS["down"])
        if request.match_info["account"] != self.sid:
            raise error(404, 20404, "No such account")

    async def fetch(self, request: web.Request) -> web.Response:
        self.authenticate(request)
        return web.json_response({"sid": self.sid, "status": "active", "type": "Full"})

    async def post(self, url: str, fields: Mapping[str, str]) -> tuple[int, bytes]:
        url = url.partition("#")[0]
        form = {"AccountSid": self.sid, "ApiVersion": "2010-04-01", **fields}
        signed = url + "".join(name + form[name] for name in sorted(form))
        headers = {
            "Content-Type": "application/x-www-form-urlencoded",
            "X-Twilio-Signature": b64encode(
                hmac.digest(self.token.encode(), signed.encode(), "sha1")
            ).decode(),
        }
        return await self._world.callbacks.post(url, urlencode(form).encode(), headers)


class TwilioStandIn(StandIn):
    def __init__(self, world: World, account: TwilioAccount) -> None:
        super().__init__(world)
        self.account = account

    def settings(self) -> dict[str, str]:
        return {
            "account_sid": self.account.sid,
            "auth_token": self.account.token,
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
