"""SMS through NTT CPaaS, which publishes Infobip's API."""

import hmac
import json
import re
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from channels.base import (
    Callback,
    CannotAskError,
    ForgedCallbackError,
    Message,
    Outcome,
    Progress,
    Receipt,
    Settings,
    Verdict,
)
from channels.gathering import Gatherer
from channels.http import BaseUrl, HttpChannel, Token
from channels.reply import Reply, is_since, text_at
from channels.segments import count_segments

GATHER_SECONDS = 0.1
ATTEMPTS_LOOKED_UP = 20

FAILED_GROUPS = ("UNDELIVERABLE", "EXPIRED", "REJECTED")
OF_THE_NUMBER = {
    "REJECTED_DESTINATION",
    "REJECTED_DESTINATION_BLOCKLISTED",
    "REJECTED_DND",
    "REJECTED_PREFIX_MISSING",
}
# Not the whole group HANDSET_ERRORS, which also holds a network's congestion and faults.
OF_THE_HANDSET = {
    "EC_ABSENT_SUBSCRIBER",
    "EC_ABSENT_SUBSCRIBER_SM",
    "EC_CALL_BARRED",
    "EC_ILLEGAL_EQUIPMENT",
    "EC_ILLEGAL_SUBSCRIBER",
    "EC_ROAMING_NOT_ALLOWED",
    "EC_SM_DF_MEMORYCAPACITYEXCEEDED",
    "EC_TELESERVICE_NOT_PROVISIONED",
    "EC_UNIDENTIFIED_SUBSCRIBER",
    "EC_UNKNOWN_SUBSCRIBER",
}
OF_THE_ACCOUNT = {
    "REJECTED_DESTINATION_NOT_REGISTERED": "a trial account reaches only verified numbers",
    "REJECTED_NOT_ENOUGH_CREDITS": "the account's credit is used up",
    "REJECTED_PREPAID_PACKAGE_EXPIRED": "the account's prepaid package has expired",
    "REJECTED_SOURCE": "the sender is not registered",
}


class NttCpaasSettings(Settings):
    api_key: Token = Field(description="An API key that may send SMS and read their logs.")
    sender: str = Field(min_length=1, description="A sender that is registered with the account.")
    base_url: BaseUrl = Field(description="The account's own API address, without /sms.")
    validity_period: int = Field(
        default=1800, ge=60, le=172_800, description="Seconds for which a message may wait undelivered."
    )
    batch: int = Field(default=100, ge=1, le=500, description="The most messages in one request.")
    rate: float = Field(default=10, gt=0, description="Segments a second. The contract sets this.")
    concurrency: int = Field(default=200, ge=1, le=500, description="Messages in flight, over all requests.")


class NttCpaas(HttpChannel[NttCpaasSettings]):
    name = "sms"
    provider = "ntt_cpaas"
    settings_type = NttCpaasSettings
    reports = True

    def __init__(self, settings: NttCpaasSettings) -> None:
        super().__init__(settings)
        self._gatherer = Gatherer(self._send_all, min(settings.batch, settings.concurrency), GATHER_SECONDS)

    def send(self, message: Message) -> Outcome:
        # One malformed number would have the whole request refused.
        if not re.fullmatch(r"\+[0-9]{8,15}", message.recipient):
            return Outcome(Verdict.REFUSED, "the number is not valid")
        return self._gatherer.send(message)

    def cost(self, text: str) -> int:
        return count_segments(text)

    def look_up(self, message: Message) -> Outcome | None:
        attempts = range(message.attempt, max(0, message.attempt - ATTEMPTS_LOOKED_UP), -1)
        for log in self._logs([_message_id(message, attempt) for attempt in attempts]):
            receipt, sent_at = _receipt(log), text_at(log, "sentAt")
            is_this = not sent_at or is_since(sent_at, message.first_tried_at)
            if is_this and receipt.progress in (Progress.UNDER_WAY, Progress.DELIVERED):
                return _outcome(receipt)
        return None

    def ask_after(self, reference: str) -> Receipt:
        if not (logs := self._logs([reference])):
            raise CannotAskError
        return _receipt(logs[0])

    def probe(self) -> Outcome:
        reply = self._request("GET", "logs", params={"limit": "1"})
        return Outcome(Verdict.ACCEPTED) if reply.ok and isinstance(reply.json, dict) else reply.failure()

    def read_receipt(self, callback: Callback) -> Receipt:
        try:
            report = json.loads(callback.body)["results"][-1]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise ForgedCallbackError from None
        given = text_at(report, "callbackData").encode(errors="replace")
        if not hmac.compare_digest(given, self._seal(callback.url).encode()):
            raise ForgedCallbackError
        return _receipt(report)

    def _send_all(self, messages: Sequence[Message]) -> list[Outcome]:
        reply = self._request("POST", "messages", json={"messages": [*map(self._entry, messages)]})
        listed = reply.json.get("messages") if reply.ok and isinstance(reply.json, dict) else None
        results = {text_at(each, "messageId"): each for each in listed} if isinstance(listed, list) else {}
        own = (results.get(_message_id(message, message.attempt)) for message in messages)
        return [_outcome(_receipt(result)) if result else reply.failure() for result in own]

    def _entry(self, message: Message) -> dict[str, Any]:
        """One for each destination, since each has a callback URL of its own."""
        destination = {"to": message.recipient[1:], "messageId": _message_id(message, message.attempt)}
        entry = {
            "sender": self.settings.sender,
            "destinations": [destination],
            "content": {"text": message.text},
            "options": {"validityPeriod": {"amount": self.settings.validity_period, "timeUnit": "SECONDS"}},
        }
        if url := message.callback_url:
            entry["webhooks"] = {
                "delivery": {"url": url},
                "contentType": "application/json",
                "callbackData": self._seal(url),
            }
        return entry

    def _seal(self, url: str) -> str:
        """Reports are not signed. This comes back in each, and only the provider was given it."""
        return hmac.digest(self.settings.api_key.get_secret_value().encode(), url.encode(), "sha256").hex()

    def _logs(self, ids: Sequence[str]) -> list[Any]:
        logs = self._request("GET", "logs", params={"messageId": ",".join(ids)}).listing("results")
        return [log for log in logs if text_at(log, "messageId") in ids]

    def _request(self, method: str, path: str, **parts: Any) -> Reply:
        headers = {
            "Authorization": f"App {self.settings.api_key.get_secret_value()}",
            "Accept": "application/json",
        }
        return self.http.request(method, f"{self.settings.base_url}/sms/3/{path}", headers=headers, **parts)


def _message_id(message: Message, attempt: int) -> str:
    """An id is refused the second time, even if its first message was."""
    return f"{message.key}-{attempt}"


def _receipt(result: Any) -> Receipt:
    """From a reply, a report or a log, which give a message's status alike."""
    reference = text_at(result, "messageId")
    group, name = text_at(result, "status", "groupName"), text_at(result, "status", "name")
    if group not in FAILED_GROUPS:
        arrived = group == "DELIVERED" and name != "DELIVERED_TO_OPERATOR"
        return Receipt(Progress.DELIVERED if arrived else Progress.UNDER_WAY, reference)
    if name in OF_THE_ACCOUNT:
        return Receipt(Progress.DOWN, reference, f"NTT CPaaS {name}: {OF_THE_ACCOUNT[name]}")
    error = text_at(result, "error", "name")
    of_the_number = name in OF_THE_NUMBER or error in OF_THE_HANDSET
    detail = f"NTT CPaaS {name[:60]} {error[:60]}".strip()
    return Receipt(Progress.FAILED if of_the_number else Progress.LOST, reference, detail)


def _outcome(receipt: Receipt) -> Outcome:
    """A message can be refused inside a reply of 200."""
    match receipt.progress:
        case Progress.DOWN:
            return Outcome(Verdict.DOWN, receipt.detail)
        case Progress.FAILED | Progress.LOST:
            return Outcome(Verdict.REFUSED, receipt.detail, unexplained=receipt.progress is Progress.LOST)
    delivered = receipt.progress is Progress.DELIVERED
    return Outcome(Verdict.ACCEPTED, reference=receipt.reference, delivered=delivered)
