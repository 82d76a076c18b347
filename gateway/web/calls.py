"""Twilio's side of a conversation: key presses, and people who ring back."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlencode

from flask import Blueprint, Response, request
from sqlalchemy import Connection

from channels.twilio_voice import TwilioVoice
from gateway.followup import conversation, key_presses
from gateway.followup.confirmations import KEYS
from gateway.followup.conversation import Script
from gateway.followup.key_presses import KeyPress
from gateway.orders.terms import Language
from gateway.outbox import links, receipts
from gateway.outbox.delivery import listing_ids
from gateway.outbox.sending import ruby
from gateway.problems import NotFoundError, UnavailableError
from gateway.web.callbacks import ATTEMPT, verified
from gateway.web.context import gateway

blueprint = Blueprint("calls", __name__, url_prefix="/callbacks/voice")

MOST_SILENT_HEARINGS = 2
"""An answering machine hears the order twice, and then the line is freed for the next person."""
MOST_HEARINGS = 8


@blueprint.post(f"/{ATTEMPT}/script")
@blueprint.post(f"/{ATTEMPT}/key")
@blueprint.post(f"/{ATTEMPT}/fallback")
def key(delivery_id: int, part: int, attempt: int) -> Response:
    twilio, form = from_twilio()
    digits, press = form.get("Digits", ""), None
    # The first hearing was worded as the call was placed. Each later one names its listings in its URL.
    named = tuple(request.args.getlist("list", type=int)) if "heard" in request.args else None
    if digits in KEYS:
        press = KeyPress(answer=KEYS[digits], heard=named, delivery_id=delivery_id, attempt=attempt)
    with _reading(press) as connection:
        if not (call := receipts.find(connection, TwilioVoice.name, delivery_id)):
            raise NotFoundError("There is no such call.")
        script = conversation.of_call(
            gateway(), connection, call, listing_ids(call) if named is None else named
        )
    if press and press.counts_on(call) and script.takes(press.answer):
        key_presses.record(gateway(), press)
        return say(twilio, conversation.reply(gateway(), script, press.answer))
    heard = request.args.get("heard", 1 if request.path.endswith("/key") else 0, type=int)
    conversation.keep_the_line(gateway(), call, script)
    url = links.callback_url(gateway(), TwilioVoice.name, delivery_id, part, attempt)
    return _again(twilio, script, digits, heard, f"{url}/key")


@blueprint.post("/incoming")
def ring_back() -> Response:
    twilio, form = from_twilio()
    digits, caller, press = form.get("Digits", ""), form.get("From", ""), None
    # A key confirms what the caller heard, and not an order that came while they were listening.
    if digits in KEYS and (named := request.args.getlist("list", type=int)):
        press = KeyPress(answer=KEYS[digits], heard=tuple(named), caller=caller)
    with _reading(press) as connection:
        script = conversation.of_ring_back(gateway(), connection, caller)
        missed = None if script.asks else conversation.of_missed_call(gateway(), connection, caller)
    if press:
        key_presses.record(gateway(), press)
        return say(twilio, conversation.reply(gateway(), script, press.answer))
    if missed:
        # Their key then counts as on the call that they missed.
        call, script = missed
        url = links.callback_url(gateway(), TwilioVoice.name, call.id, call.part, call.attempts)
        return _again(twilio, script, "", 0, f"{url}/key")
    heard, url = request.args.get("heard", 0, type=int), gateway().settings.public_url + request.path
    return _again(twilio, script, digits, heard, url)


def from_twilio() -> tuple[TwilioVoice, dict[str, str]]:
    return verified(TwilioVoice.name, TwilioVoice, TwilioVoice.read_form)


def say(twilio: TwilioVoice, script: Script, key_url: str = "") -> Response:
    language = "en" if script.language is Language.ENGLISH else "ja"
    twiml = twilio.script(ruby(gateway(), script.text, script.language), language, key_url)
    return Response(twiml, mimetype="text/xml")


@contextmanager
def _reading(press: KeyPress | None) -> Iterator[Connection]:
    """If the ledger cannot even be read, nothing can be said, but the key is still kept."""
    try:
        with gateway().database.read() as connection:
            yield connection
    except UnavailableError:
        if press:
            key_presses.set_aside(gateway(), press)
        raise


def _again(twilio: TwilioVoice, script: Script, digits: str, heard: int, url: str) -> Response:
    if heard >= (MOST_HEARINGS if digits else MOST_SILENT_HEARINGS):
        return say(twilio, conversation.reply(gateway(), script, "silence"))
    query = urlencode({"heard": heard + 1, "list": script.listing_ids}, doseq=True)
    return say(twilio, script, f"{url}?{query}" if script.asks else "")
