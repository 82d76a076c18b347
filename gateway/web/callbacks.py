"""Providers' status callbacks and incoming texts. Each is believed only for its signature."""

from typing import Any, TypeVar

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden

from channels.base import Callback, Channel, ForgedCallbackError
from channels.twilio_sms import TwilioSms
from gateway.followup import receipts
from gateway.issuing import contact_changes
from gateway.orders.terms import fold
from gateway.web.context import ID, gateway

blueprint = Blueprint("callbacks", __name__, url_prefix="/callbacks")

ATTEMPT = f"<{ID}:delivery_id>/<int(max=9999):part>/<int(max=999999):attempt>"
_STOP = frozenset({"stop", "stopall", "unsubscribe", "cancel", "end", "quit", "停止", "配信停止"})
_START = frozenset({"start", "unstop", "再開", "配信再開"})

Adapter = TypeVar("Adapter")


@blueprint.app_errorhandler(ForgedCallbackError)
def _refuse(_: Exception) -> tuple[dict[str, Any], int, dict[str, str]]:
    problem = {"type": "about:blank", "title": "Forbidden", "status": 403, "errors": []}
    detail = "The signature does not match. It is checked against HANSHO_PUBLIC_URL."
    return problem | {"detail": detail}, 403, {"Content-Type": "application/problem+json"}


def incoming() -> Callback:
    """The request as the provider signed it, which behind a proxy is not as it arrived."""
    query = request.query_string.decode("latin-1")
    url = gateway().settings.public_url + request.path + (f"?{query}" if query else "")
    return Callback(url, {name.lower(): value for name, value in request.headers.items()}, request.get_data())


def adapter(channel: str, kind: type[Adapter]) -> Adapter:
    found = gateway().channels.get(channel)
    if not isinstance(found, kind) or not gateway().settings.public_url:
        raise Forbidden("That channel takes no callbacks here: it is off, or HANSHO_PUBLIC_URL is not set.")
    return found


@blueprint.post(f"/<channel>/{ATTEMPT}")
def status(channel: str, delivery_id: int, part: int, attempt: int) -> Response:
    receipt = adapter(channel, Channel).read_receipt(incoming())  # type: ignore[type-abstract]
    receipts.apply(gateway(), channel, delivery_id, part, attempt, receipt)
    return Response(status=204)


@blueprint.post("/sms/incoming")
def text() -> Response:
    form = adapter(TwilioSms.name, TwilioSms).read_form(incoming())
    word, sender = fold(form.get("Body", "")), form.get("From", "")
    if sender and word in _STOP | _START:
        contact_changes.choose(gateway(), TwilioSms.name, sender, receives=word in _START)
    return Response("<Response/>", mimetype="text/xml")
