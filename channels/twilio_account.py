"""What Twilio's SMS and calls share: the account, the SDK on our transport, error codes and signatures."""

import json
from base64 import b64encode
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, TypeVar
from urllib.parse import parse_qsl, quote_plus

from pydantic import Field

from channels.base import Callback, ForgedCallbackError, Outcome, Settings, Verdict
from channels.http import BaseUrl, HttpChannel, Token, Transport
from channels.reply import Reply

OPTED_OUT = "21610"
COUNTRY_NOT_ENABLED = ("21408", "21215")
ERRORS = {
    "20003": (Verdict.DOWN, "the credentials were refused"),
    "20005": (Verdict.DOWN, "the account is not active"),
    "21210": (Verdict.DOWN, "the sender's number is not verified"),
    "21211": (Verdict.REFUSED, "the number is not valid"),
    "21212": (Verdict.DOWN, "the sender is not valid"),
    "21219": (Verdict.REFUSED, "a trial account reaches only verified numbers"),
    "21608": (Verdict.REFUSED, "a trial account reaches only verified numbers"),
    "21609": (Verdict.DOWN, "the gateway's public address was refused"),
    OPTED_OUT: (Verdict.REFUSED, "the recipient has opted out"),
    "21611": (Verdict.RETRY, "the sender's queue is full"),
    "21614": (Verdict.REFUSED, "the number is not a mobile"),
    "21617": (Verdict.REFUSED, "the text is too long"),
    "21659": (Verdict.DOWN, "the sender is not one of the account's numbers"),
}

# Escaping Japanese is slow, and a fan-out repeats one text thousands of times.
_escape = lru_cache(maxsize=64)(quote_plus)


class TwilioSettings(Settings):
    environment: ClassVar[Mapping[str, str]] = {
        "account_sid": "TWILIO_ACCOUNT_SID",
        "auth_token": "TWILIO_AUTH_TOKEN",
    }

    account_sid: str = Field(pattern=r"^[\w-]+$", description="The account's SID, which starts with AC.")
    auth_token: Token = Field(description="The account's auth token, which also verifies callbacks.")
    sender: str = Field(min_length=1, description="The town's Twilio number, in E.164.")
    base_url: BaseUrl = Field(default="https://api.twilio.com", description="The API, without /2010-04-01.")


class UnacceptedError(Exception):
    """Carries a reply out through the SDK, whose own exceptions lose the headers."""

    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class SdkHttpClient:
    """Stands where the SDK expects its `HttpClient`, for the requests that create or change something."""

    is_async = False

    def __init__(self, transport: Transport, authorization: Mapping[str, str]) -> None:
        from twilio.http.response import Response

        self._response_type = Response
        self._transport = transport
        self._authorization = authorization

    def request(self, method: str, uri: str, data: dict[str, Any], headers: dict[str, str], **_: Any) -> Any:
        form = "&".join(f"{name}={_escape(str(value))}" for name, value in data.items())
        reply = self._transport.exchange(method, uri, {**headers, **self._authorization}, form.encode())
        if not (reply.ok and (sid := reply.text_at("sid"))):
            raise UnacceptedError(reply)
        # The SDK parses every field that it is given, and an odd date must not turn a success into a crash.
        return self._response_type(reply.status, json.dumps({"sid": sid, "status": reply.text_at("status")}))


TwilioSettingsT = TypeVar("TwilioSettingsT", bound=TwilioSettings)


class TwilioChannel(HttpChannel[TwilioSettingsT]):
    provider = "twilio"

    def __init__(self, settings: TwilioSettingsT) -> None:
        from twilio.request_validator import RequestValidator
        from twilio.rest import Client

        super().__init__(settings)
        token = settings.auth_token.get_secret_value()
        credentials = b64encode(f"{settings.account_sid}:{token}".encode()).decode()
        self._authorization = {"Authorization": f"Basic {credentials}"}
        self._validator = RequestValidator(token)
        client = Client(
            settings.account_sid,
            token,
            http_client=SdkHttpClient(self.http, self._authorization),
            # Either of these in the real environment would rewrite the host of base_url.
            environment={"TWILIO_EDGE": "", "TWILIO_REGION": ""},
        )
        client.api.base_url = settings.base_url
        self.account = client.api.v2010.account

    def create(self, create: Callable[..., Any], to: str, **fields: Any) -> Outcome:
        try:
            return Outcome(Verdict.ACCEPTED, reference=create(to=to, **fields).sid)
        except UnacceptedError as error:
            return failure(error.reply, to)

    def get(self, path: str, **query: str) -> Reply:
        url = f"{self.settings.base_url}/2010-04-01/Accounts/{self.settings.account_sid}{path}"
        return self.http.request("GET", url, params=query, headers=self._authorization)

    def probe(self) -> Outcome:
        reply = self.get(".json")
        if not (reply.ok and reply.text_at("sid")):
            return failure(reply)
        if reply.text_at("status") in ("suspended", "closed"):
            return Outcome(Verdict.DOWN, f"the account is {reply.text_at('status')}")
        return Outcome(Verdict.ACCEPTED)

    def read_form(self, callback: Callback) -> dict[str, str]:
        """The fields of a request from Twilio, once its signature is verified."""
        signature = callback.headers.get("x-twilio-signature", "")
        try:
            form = dict(parse_qsl(callback.body.decode(), keep_blank_values=True, max_num_fields=500))
            genuine = self._validator.validate(callback.url, form, signature)
        except ValueError:
            raise ForgedCallbackError from None
        if not genuine:
            raise ForgedCallbackError
        return form


def failure(reply: Reply, recipient: str = "") -> Outcome:
    outcome = reply.failure()
    code = reply.text_at("code")
    if not (400 <= reply.status < 500 and code.isdecimal() and len(code) <= 6):
        return outcome
    if code in COUNTRY_NOT_ENABLED:
        # One resident with a foreign number must not stop the channel for the whole town.
        verdict = Verdict.DOWN if recipient.startswith("+81") else Verdict.REFUSED
        cause = "the account may not reach this country"
    else:
        verdict, cause = ERRORS.get(code, (outcome.verdict, outcome.detail))
    return replace(
        outcome,
        verdict=verdict,
        detail=f"Twilio {code}: {cause}",
        opted_out=code == OPTED_OUT,
        unexplained=verdict is Verdict.REFUSED and code not in (*ERRORS, *COUNTRY_NOT_ENABLED),
    )
