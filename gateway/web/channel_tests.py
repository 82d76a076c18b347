"""Where a provider reports on a test message."""

from collections.abc import Iterator
from contextlib import contextmanager

from flask import Blueprint, Response
from werkzeug.exceptions import Forbidden

from channels.base import ForgedCallbackError
from channels.twilio_voice import TwilioVoice
from gateway.followup import channel_tests
from gateway.followup.conversation import Script
from gateway.web import callbacks, calls
from gateway.web.context import gateway
from gateway.wording.composer import phrase

blueprint = Blueprint("channel_tests", __name__, url_prefix="/callbacks")


@blueprint.post("/<channel>/test/<test_id>")
def status(channel: str, test_id: str) -> Response:
    with _noting_a_forgery(channel, test_id):
        receipt = callbacks.read_receipt(channel)
    channel_tests.note_receipt(gateway(), test_id, receipt)
    return Response(status=204)


@blueprint.post("/voice/test/<test_id>/key")
@blueprint.post("/voice/test/<test_id>/fallback")
def key(test_id: str) -> Response:
    with _noting_a_forgery(TwilioVoice.name, test_id):
        twilio, form = calls.from_twilio()
    if not (digits := form.get("Digits", "").strip("\0")):
        return calls.say(twilio, Script(phrase(gateway().library, "reply", reply="silence")))
    channel_tests.note_key(gateway(), test_id, digits)
    return calls.say(twilio, Script(phrase(gateway().library, "channel_test", part="thanks")))


@contextmanager
def _noting_a_forgery(channel: str, test_id: str) -> Iterator[None]:
    channel_tests.get(gateway(), channel, test_id)
    try:
        yield
    except (ForgedCallbackError, Forbidden):
        channel_tests.note_forgery(gateway(), test_id)
        raise
