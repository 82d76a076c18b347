"""Twilio's side of a conversation: key presses, and people who ring back."""

from urllib.parse import urlencode

from flask import Blueprint, Response, request

from channels.twilio_voice import TwilioVoice
from gateway.followup import confirmations, conversation
from gateway.followup.confirmations import KEYS, Answer
from gateway.followup.conversation import Script
from gateway.orders.terms import Language
from gateway.outbox import links, receipts
from gateway.outbox.delivery import listing_ids
from gateway.outbox.sending import ruby
from gateway.problems import NotFoundError
from gateway.web.callbacks import ATTEMPT, adapter, incoming
from gateway.web.context import gateway

blueprint = Blueprint("calls", __name__, url_prefix="/callbacks/voice")

MOST_SILENT_HEARINGS = 2
"""An answering machine hears the order twice, and then the line is freed for the next person."""
MOST_HEARINGS = 8


@blueprint.post(f"/{ATTEMPT}/script")
@blueprint.post(f"/{ATTEMPT}/key")
def key(delivery_id: int, part: int, attempt: int) -> Response:
    digits = _twilio().read_form(incoming()).get("Digits", "")
    with gateway().database.read() as connection:
        if not (call := receipts.find(connection, TwilioVoice.name, delivery_id)):
            raise NotFoundError("There is no such call.")
        # The first hearing was worded as the call was placed. Each later one names its listings in its URL.
        replayed = "heard" in request.args
        named = request.args.getlist("list", type=int) if replayed else listing_ids(call)
        script = conversation.of_call(gateway(), connection, call, named)
    # What an earlier attempt said is no longer known, so its listener hears it again before confirming.
    is_known = replayed or (call.text_id and attempt == call.attempts)
    if (answer := KEYS.get(digits)) and (is_known or answer is Answer.HELP):
        confirmations.answer_call(
            gateway(), delivery_id, named or listing_ids(call) * (answer is Answer.HELP), answer
        )
        return _say(conversation.reply(gateway(), script, answer))
    heard = request.args.get("heard", 1 if request.path.endswith("/key") else 0, type=int)
    conversation.keep_the_line(gateway(), call, script)
    url = links.callback_url(gateway(), TwilioVoice.name, delivery_id, part, attempt)
    return _again(script, digits, heard, f"{url}/key")


@blueprint.post("/incoming")
def ring_back() -> Response:
    form = _twilio().read_form(incoming())
    with gateway().database.read() as connection:
        script = conversation.of_ring_back(gateway(), connection, form.get("From", ""))
    digits = form.get("Digits", "")
    # A key confirms what the caller heard, and not an order that came while they were listening.
    if (answer := KEYS.get(digits)) and (named := request.args.getlist("list", type=int)):
        confirmations.answer_ring_back(gateway(), named, answer, form.get("From", ""))
        return _say(conversation.reply(gateway(), script, answer))
    return _again(
        script, digits, request.args.get("heard", 0, type=int), gateway().settings.public_url + request.path
    )


def _twilio() -> TwilioVoice:
    return adapter(TwilioVoice.name, TwilioVoice)


def _again(script: Script, digits: str, heard: int, url: str) -> Response:
    if heard >= (MOST_HEARINGS if digits else MOST_SILENT_HEARINGS):
        return _say(conversation.reply(gateway(), script, "silence"))
    query = urlencode({"heard": heard + 1, "list": script.listing_ids}, doseq=True)
    return _say(script, f"{url}?{query}" if script.asks else "")


def _say(script: Script, key_url: str = "") -> Response:
    language = "en" if script.language is Language.ENGLISH else "ja"
    twiml = _twilio().script(ruby(gateway(), script.text, script.language), language, key_url)
    return Response(twiml, mimetype="text/xml")
