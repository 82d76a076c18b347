"""Providers' status callbacks and incoming texts. Each is believed only for its signature."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden

from channels.base import Callback, Channel, ForgedCallbackError, Receipt
from channels.twilio_sms import START_WORDS, STOP_WORDS, TwilioSms
from gateway.followup import receipts
from gateway.issuing import contact_changes
from gateway.orders.terms import fold
from gateway.web.context import ID, gateway

blueprint = Blueprint("callbacks", __name__, url_prefix="/callbacks")

ATTEMPT = f"<{ID}:delivery_id>/<int(max=9999):part>/<int(max=999999):attempt>"
_STOP = STOP_WORDS | {"停止", "配信停止"}
_START = START_WORDS | {"再開", "配信再開"}

Adapter = TypeVar("Adapter")
Content = TypeVar("Content")


@blueprint.app_errorhandler(ForgedCallbackError)
def _refuse(_: Exception) -> tuple[dict[str, Any], int, dict[str, str]]:
    problem = {"type": "about:blank", "title": "Forbidden", "status": 403, "errors": []}
    detail = "The signature does not match. It is checked against HANSHO_PUBLIC_URL."
    return problem | {"detail": detail}, 403, {"Content-Type": "application/problem+json"}


def verified(
    channel: str, kind: type[Adapter], read: Callable[[Adapter, Callback], Content]
) -> tuple[Adapter, Content]:
    """Whichever of the channel's providers signed this request, and what it says."""
    providers = [each for each in gateway().providers(channel) if isinstance(each, kind)]
    if not (providers and gateway().settings.public_url):
        raise Forbidden("That channel takes no callbacks here: it is off, or HANSHO_PUBLIC_URL is not set.")
    callback = _incoming()
    for provider in providers:
        with suppress(ForgedCallbackError):
            return provider, read(provider, callback)
    raise ForgedCallbackError


def read_receipt(channel: str) -> Receipt:
    return verified(channel, Channel, lambda provider, callback: provider.read_receipt(callback))[1]  # type: ignore[type-abstract]


def _incoming() -> Callback:
    """The request as the provider signed it, which behind a proxy is not as it arrived."""
    query = request.query_string.decode("latin-1")
    url = gateway().settings.public_url + request.path + (f"?{query}" if query else "")
    return Callback(url, {name.lower(): value for name, value in request.headers.items()}, request.get_data())


@blueprint.post(f"/<channel>/{ATTEMPT}")
def status(channel: str, delivery_id: int, part: int, attempt: int) -> Response:
    receipts.apply(gateway(), channel, delivery_id, part, attempt, read_receipt(channel))
    return Response(status=204)


@blueprint.post("/sms/incoming")
def text() -> Response:
    _, form = verified(TwilioSms.name, TwilioSms, TwilioSms.read_form)
    # A Messaging Service may have words of its own, and says what it took each for.
    word, sender = fold(form.get("OptOutType") or form.get("Body", "")), form.get("From", "")
    if sender and word in _STOP | _START:
        contact_changes.choose(gateway(), TwilioSms.name, sender, receives=word in _START)
    return Response("<Response/>", mimetype="text/xml")
