"""Fax through Telnyx."""

import json
import secrets
import time
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from pydantic import Field

from channels.base import (
    Callback,
    CannotAskError,
    ForgedCallbackError,
    Message,
    NoAnswerError,
    Outcome,
    Progress,
    Receipt,
    Settings,
    Verdict,
)
from channels.deadline import Deadline
from channels.http import BaseUrl, HttpChannel, Token, bearer
from channels.reply import CLOCK_SKEW_SECONDS, Reply, text_at

SIGNATURE_TOLERANCE_SECONDS = 300

# The list of reasons is open. Any that is not here is taken to be no fault of the recipient's.
NUMBER_FAILURES = {
    "destination_invalid",
    "receiver_decline",
    "receiver_incompatible_destination",
    "receiver_invalid_number_format",
    "receiver_unallocated_number",
    "sender_canceled",
}
WORTH_REDIALLING = {
    "destination_unreachable",
    "fax_initial_communication_timeout",
    "fax_signaling_error",
    "invalid_ecm_response_from_receiver",
    "receiver_call_dropped",
    "receiver_communication_error",
    "receiver_no_answer",
    "receiver_no_response",
    "user_busy",
}
ACCOUNT_FAILURES = {
    "account_disabled",
    "destination_not_in_countries_whitelist",
    "no_outbound_profile",
    "outbound_profile_daily_spend_limit_exceeded",
    "unverified_destination_not_allowed",
    "unverified_origination_number",
}
NOT_A_PHONE_NUMBER = "10016"


class TelnyxFaxSettings(Settings):
    api_key: Token = Field(description="An API v2 key.")
    connection_id: str = Field(
        min_length=1, coerce_numbers_to_str=True, description="The fax application's id."
    )
    sender: str = Field(min_length=1, description="The town's Telnyx fax number, in E.164.")
    public_key: str = Field(
        pattern=r"^[A-Za-z0-9+/]{43}=$", description="The account's webhook key, in base64."
    )
    base_url: BaseUrl = Field(default="https://api.telnyx.com", description="The API, without /v2.")
    lines: int | None = Field(
        default=None, ge=1, description="Faxes under way at once. Telnyx allows 2, or 10 once verified."
    )
    rate: float = Field(default=2, gt=0, description="Faxes handed over a second.")
    concurrency: int = Field(default=4, ge=1, le=500, description="Requests in flight.")
    timeout: float = Field(default=20, gt=0, description="Seconds for the upload and the request together.")


class TelnyxFax(HttpChannel[TelnyxFaxSettings]):
    name = "fax"
    provider = "telnyx"
    settings_type = TelnyxFaxSettings
    needs = "sheet"
    retracts = True
    reports = True

    def __init__(self, settings: TelnyxFaxSettings) -> None:
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

        super().__init__(settings)
        self._public_key = Ed25519PublicKey.from_public_bytes(b64decode(settings.public_key))

    def send(self, message: Message) -> Outcome:
        deadline = Deadline(self.settings.timeout)
        # A name can be stored only once. Its first part is how `look_up` knows the fax.
        name = f"{message.key}-{secrets.token_hex(4)}.pdf"
        files = {"media": (name, message.attachment, "application/pdf")}
        upload = self._request("POST", "/media", data={"media_name": name}, files=files, deadline=deadline)
        if not (upload.ok and upload.text_at("data", "media_name")):
            outcome = upload.failure()
            verdict = Verdict.RETRY if outcome.verdict is Verdict.UNKNOWN else outcome.verdict
            return replace(outcome, verdict=verdict, detail=f"upload: {outcome.detail}", server_error=False)
        fax = {
            "connection_id": self.settings.connection_id,
            "from": self.settings.sender,
            "to": message.recipient,
            "media_name": upload.text_at("data", "media_name"),
        }
        if message.callback_url:
            fax |= {"webhook_url": message.callback_url, "client_state": _state(message.callback_url)}
        reply = self._request("POST", "/faxes", json=fax, deadline=deadline)
        if reply.ok and (fax_id := reply.text_at("data", "id")):
            return Outcome(Verdict.ACCEPTED, reference=fax_id)
        return _failure(reply)

    def lines(self) -> int | None:
        return self.settings.lines

    def look_up(self, message: Message) -> Outcome | None:
        since = datetime.fromtimestamp(max(message.first_tried_at - CLOCK_SKEW_SECONDS, 0), UTC)
        query = {
            "filter[to][eq]": message.recipient,
            "filter[created_at][gte]": f"{since:%Y-%m-%dT%H:%M:%SZ}",
        }
        for fax in self._request("GET", "/faxes", params=query | {"page[size]": "100"}).listing("data"):
            status = text_at(fax, "status")
            if text_at(fax, "media_name").startswith(message.key) and status != "failed":
                return Outcome(
                    Verdict.ACCEPTED, reference=text_at(fax, "id"), delivered=status == "delivered"
                )
        return None

    def ask_after(self, reference: str) -> Receipt:
        reply = self._request("GET", f"/faxes/{quote(reference, safe='')}")
        if not (reply.ok and (status := reply.text_at("data", "status"))):
            raise reply.unanswered()
        return _receipt(reference, status, reply.text_at("data", "failure_reason"))

    def retract(self, reference: str) -> Outcome:
        reply = self._request("POST", f"/faxes/{quote(reference, safe='')}/actions/cancel")
        if reply.status in (404, 422) or (reply.ok and reply.json is not None):
            return Outcome(Verdict.ACCEPTED, reference=reference)
        return reply.failure()

    def probe(self) -> Outcome:
        reply = self._request("GET", f"/fax_applications/{quote(self.settings.connection_id, safe='')}")
        if not (reply.ok and reply.text_at("data", "id")):
            return reply.failure()
        if reply.text_at("data", "active") == "False":
            return Outcome(Verdict.DOWN, "the fax application is not active")
        outbound = reply.json["data"].get("outbound")
        if outbound and not text_at(outbound, "outbound_voice_profile_id"):
            return Outcome(Verdict.DOWN, "the fax application has no outbound voice profile")
        query = {"filter[phone_number]": self.settings.sender}
        with suppress(CannotAskError, NoAnswerError):
            if not self._request("GET", "/phone_numbers", params=query).listing("data"):
                return Outcome(Verdict.DOWN, "the sender is not one of the account's numbers")
        return Outcome(Verdict.ACCEPTED)

    def read_receipt(self, callback: Callback) -> Receipt:
        event = self._verified_event(callback)
        # The signature leaves out the URL, so one fax's report could be replayed as another's.
        if text_at(event, "payload", "client_state") != _state(callback.url):
            raise ForgedCallbackError
        fax = event.get("payload")
        status = text_at(event, "event_type").removeprefix("fax.")
        return _receipt(text_at(fax, "fax_id"), status, text_at(fax, "failure_reason"))

    def _verified_event(self, callback: Callback) -> Any:
        from cryptography.exceptions import InvalidSignature

        timestamp = callback.headers.get("telnyx-timestamp", "")
        try:
            signature = b64decode(callback.headers.get("telnyx-signature-ed25519", ""))
            self._public_key.verify(signature, f"{timestamp}|".encode() + callback.body)
            age, document = time.time() - int(timestamp), json.loads(callback.body)
        except (InvalidSignature, ValueError):
            raise ForgedCallbackError from None
        if abs(age) > SIGNATURE_TOLERANCE_SECONDS or not isinstance(document, dict):
            raise ForgedCallbackError
        return document.get("data", document)

    def _request(self, method: str, path: str, **parts: Any) -> Reply:
        url = f"{self.settings.base_url}/v2{path}"
        return self.http.request(method, url, headers=bearer(self.settings.api_key), **parts)


def _failure(reply: Reply) -> Outcome:
    outcome = reply.failure()
    errors = reply.json.get("errors") if isinstance(reply.json, dict) else None
    error = errors[0] if isinstance(errors, list) and errors else None
    if "channel limit" in f"{text_at(error, 'title')} {text_at(error, 'detail')}".lower():
        return Outcome(Verdict.RETRY, "every line of the account is in use", lines_full=True)
    if outcome.verdict is Verdict.REFUSED and text_at(error, "code") == NOT_A_PHONE_NUMBER:
        if text_at(error, "source", "pointer") == "/from":
            return Outcome(Verdict.DOWN, "the sender is not valid")
        return Outcome(Verdict.REFUSED, "the number is not valid")
    return outcome


def _receipt(reference: str, status: str, reason: str) -> Receipt:
    if status != "failed":
        return Receipt(Progress.DELIVERED if status == "delivered" else Progress.UNDER_WAY, reference)
    if reason.endswith("channel_limit_exceeded"):
        progress = Progress.LINES_FULL
    elif reason in ACCOUNT_FAILURES:
        progress = Progress.DOWN
    elif reason in NUMBER_FAILURES:
        progress = Progress.FAILED
    else:
        progress = Progress.BUSY if reason in WORTH_REDIALLING else Progress.LOST
    return Receipt(progress, reference, reason.replace("_", " ")[:80] or "the fax failed")


def _state(callback_url: str) -> str:
    return b64encode(callback_url.encode()).decode()
