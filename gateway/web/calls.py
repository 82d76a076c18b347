"""Twilio's side of a conversation: key presses, and people who ring back."""

from urllib.parse import urlencode

from flask import Blueprint, Response, request

from channels.twilio_voice import TwilioVoice
from gateway.delivery import confirmations, conversation, links
from gateway.delivery.confirmations import KEYS, Via
from gateway.delivery.conversation import Script
from gateway.delivery.sending import ruby
from gateway.orders.terms import Language
from gateway.web.callbacks import ATTEMPT, adapter, incoming
from gateway.web.context import gateway

blueprint = Blueprint("calls", __name__, url_prefix="/callbacks/voice")

MOST_SILENT_HEARINGS = 2
"""An answering machine hears the order twice, and then the line is freed for the next person."""
MOST_HEARINGS = 8


@blueprint.post(f"/{ATTEMPT}/script")
@blueprint.post(f"/{ATTEMPT}/key")
def key(delivery_id: int, part: int, attempt: int) -> Response:
    digits = adapter("voice", TwilioVoice).read_form(incoming()).get("Digits", "")
    with gateway().database.write() as connection:
        script = conversation.of_call(gateway(), connection, delivery_id)
    if answer := KEYS.get(digits):
        confirmations.answer_call(gateway(), delivery_id, answer)
        return _say(conversation.reply(gateway(), script, answer))
    heard = request.args.get("heard", 1 if request.path.endswith("/key") else 0, type=int)
    return _again(
        script, digits, heard, f"{links.callback_url(gateway(), 'voice', delivery_id, part, attempt)}/key"
    )


@blueprint.post("/incoming")
def ring_back() -> Response:
    form = adapter("voice", TwilioVoice).read_form(incoming())
    with gateway().database.read() as connection:
        script = conversation.of_ring_back(gateway(), connection, form.get("From", ""))
    digits = form.get("Digits", "")
    # A key confirms what the caller heard, and not an order that came while they were listening.
    if (answer := KEYS.get(digits)) and (named := request.args.getlist("list", type=int)):
        confirmations.answer_lists(gateway(), named, answer, Via.RING_BACK)
        return _say(conversation.reply(gateway(), script, answer))
    return _again(
        script, digits, request.args.get("heard", 0, type=int), gateway().settings.public_url + request.path
    )


def _again(script: Script, digits: str, heard: int, url: str) -> Response:
    if heard >= (MOST_HEARINGS if digits else MOST_SILENT_HEARINGS):
        return _say(conversation.reply(gateway(), script, "silence"))
    query = urlencode({"heard": heard + 1, "list": script.list_ids}, doseq=True)
    return _say(script, f"{url}?{query}" if script.asks else "")


def _say(script: Script, key_url: str = "") -> Response:
    language = "en" if script.language is Language.ENGLISH else "ja"
    twiml = adapter("voice", TwilioVoice).script(
        ruby(gateway(), script.text, script.language), language, key_url
    )
    return Response(twiml, mimetype="text/xml")
