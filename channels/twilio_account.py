"""What Twilio's SMS and calls share: the account, the SDK on our transport, and signatures."""

import threading
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import Any, ClassVar, TypeVar
from urllib.parse import parse_qsl, quote_plus, urlencode

from pydantic import Field

from channels.base import Callback, ForgedCallbackError, NoAnswerError, Outcome, Settings, Verdict
from channels.http import BaseUrl, HttpChannel, Token, Transport
from channels.reply import CLOCK_SKEW_SECONDS, Reply
from channels.twilio_errors import failure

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
    shared_key: Token | None = Field(
        default=None, description="The secret of a shared key, if the account signs callbacks with one."
    )
    base_url: BaseUrl = Field(default="https://api.twilio.com", description="The API, without /2010-04-01.")


def with_retries(url: str) -> str:
    """Unless its URL asks, Twilio does not repeat a callback that met an error."""
    return url and f"{url}#rc=3&rp=all"


class UnusableReplyError(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class SdkHttpClient(threading.local):
    """The SDK's `HttpClient`, on our transport. The SDK gets each reply as it came.

    Its own client has no deadline for a whole request, cannot say whether a failed one had left, and
    escapes each text afresh. Its errors drop the reply's headers, so each thread keeps its last here.
    """

    is_async = False

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.last_reply = Reply(sent=False)

    def request(self, method: str, uri: str, *, auth: tuple[str, str], **parts: Any) -> Any:
        from twilio.http.response import Response

        url = f"{uri}?{urlencode(parts['params'])}" if parts["params"] else uri
        headers = {
            **parts["headers"],
            "Authorization": f"Basic {b64encode(':'.join(auth).encode()).decode()}",
        }
        form = "&".join(f"{name}={_escape(str(value))}" for name, value in (parts["data"] or {}).items())
        reply = self.last_reply = self._transport.exchange(method, url, headers, form.encode() or None)
        return Response(reply.status, reply.body.decode(errors="replace"), reply.headers)


TwilioSettingsT = TypeVar("TwilioSettingsT", bound=TwilioSettings)


class TwilioChannel(HttpChannel[TwilioSettingsT]):
    provider = "twilio"
    is_usual = True
    reports = True

    def __init__(self, settings: TwilioSettingsT) -> None:
        from twilio.request_validator import RequestValidator
        from twilio.rest import Client

        super().__init__(settings)
        keys = filter(None, (settings.auth_token, settings.shared_key))
        self._validators = [RequestValidator(key.get_secret_value()) for key in keys]
        self._sdk_http = SdkHttpClient(self.http)
        client = Client(
            settings.account_sid,
            settings.auth_token.get_secret_value(),
            http_client=self._sdk_http,
            # Either of these in the real environment would rewrite the host of base_url.
            environment={"TWILIO_EDGE": "", "TWILIO_REGION": ""},
        )
        client.api.base_url = settings.base_url
        self.account = client.api.v2010.account

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Around a use of the SDK, which raises whatever its parser met in a reply that it cannot read."""
        self._sdk_http.last_reply = Reply(problem="the request could not be made", sent=False)
        try:
            yield
        except Exception as error:
            raise UnusableReplyError(self._sdk_http.last_reply) from error

    @contextmanager
    def asking(self) -> Iterator[None]:
        """The same, for a question. Anything but its answer must not pass for "not sent"."""
        try:
            with self.calling():
                yield
        except UnusableReplyError as error:
            raise error.reply.unanswered() from None

    def create(self, create: Callable[..., Any], to: str, **fields: Any) -> Outcome:
        try:
            with self.calling():
                sid = create(to=to, **fields).sid
        except UnusableReplyError as error:
            # The SDK parses every field, and an odd date must not turn a success into a second message.
            sid = error.reply.text_at("sid")
        reply = self._sdk_http.last_reply
        if reply.ok and sid and isinstance(sid, str):
            return Outcome(Verdict.ACCEPTED, reference=sid)
        return failure(reply, to)

    def probe(self) -> Outcome:
        try:
            with self.calling():
                account = self.account.fetch()
        except UnusableReplyError as error:
            return failure(error.reply)
        if not account.sid:
            return failure(self._sdk_http.last_reply)
        if account.status in ("suspended", "closed"):
            return Outcome(Verdict.DOWN, f"the account is {account.status}")
        if account.type == "Trial":
            return Outcome(Verdict.DOWN, "it is a trial account, which reaches only verified numbers")
        try:
            with self.calling():
                problem = self.settings.sender.startswith("+") and self.sender_problem()
        except UnusableReplyError:
            return Outcome(Verdict.ACCEPTED, "the account's numbers could not be listed")
        return Outcome(Verdict.DOWN, problem) if problem else Outcome(Verdict.ACCEPTED)

    def sender_problem(self) -> str:
        """Why the sender, which is a number, cannot be used on this channel. Empty if it can."""
        numbers = list(self.account.incoming_phone_numbers.page(phone_number=self.settings.sender))
        if not numbers:
            return "the sender is not one of the account's numbers"
        if (numbers[0].capabilities or {}).get(self.name) is False:
            return f"the sender's number is not enabled for {self.name}"
        return ""

    def read_form(self, callback: Callback) -> dict[str, str]:
        """The fields of a request from Twilio, once its signature is verified."""
        from twilio.request_validator import get_signature_algorithm

        signature = callback.headers.get("x-twilio-signature", "")
        algorithm = get_signature_algorithm(callback.headers.get("x-twilio-webhooks-signature-settings"))
        try:
            form = dict(parse_qsl(callback.body.decode(), keep_blank_values=True, max_num_fields=500))
            genuine = any(
                each.validate(callback.url, form, signature, algorithm) for each in self._validators
            )
        except ValueError:
            raise ForgedCallbackError from None
        if not genuine:
            raise ForgedCallbackError
        return form


def was_created_since(created: datetime | None, moment: float) -> bool:
    if not created:
        raise NoAnswerError("Twilio lists it with no date")
    return created.timestamp() >= moment - CLOCK_SKEW_SECONDS
