"""Composing an issuance, with every channel's text shown as the form is filled in."""

import hashlib
import re
from typing import Any

import jaconv
from flask import Response, abort, redirect, request, url_for
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.delivery import intake
from gateway.delivery.preview import Proposal
from gateway.delivery.proposal import propose
from gateway.orders.reading import InvalidRequestError, read_request
from gateway.orders.request import Details, IssuanceRequest
from gateway.orders.terms import Hazard, Mode, fold
from gateway.problems import ConflictError, HanshoError, InvalidError
from gateway.settings import channel_names
from gateway.web.console.base import explain, fragment, page, render, t, user
from gateway.web.context import gateway, studio
from gateway.web.errors import status_of
from gateway.web.recipients import wav_response
from gateway.wording.sheet import sample_sheet

_CHOICES = {
    "hazard": ("災害の種類を選んでください。", "Choose the hazard."),
    "level": ("警戒レベルを選んでください。", "Choose the level."),
    "areas": ("地区を選んでください。", "Choose the areas."),
}


@page("GET", "/compose", Role.DRAFTER)
def compose() -> str:
    return _form("")


@page("POST", "/compose", Role.DRAFTER)
def draft() -> Redirect | tuple[str, int]:
    try:
        asked = _asked()
        # With the same form and the same content, a second click finds the first draft.
        digest = hashlib.sha256(f"{request.form.get('nonce')} {asked.model_dump_json()}".encode()).hexdigest()
        once = intake.Idempotency(f"console:{digest}", digest)
        issuance_id = intake.submit(gateway(), asked, user().name, once, composed=True)
    except (InvalidError, ConflictError) as error:
        if "corrects" in request.form:
            raise
        return _form(_explain(error)), status_of(error)
    return redirect(url_for(".issuance", issuance_id=issuance_id), 303)


@page("POST", "/preview", Role.DRAFTER)
def preview() -> str:
    try:
        return fragment("_preview", preview=intake.preview(gateway(), _asked()), hint="")
    except (InvalidError, ConflictError) as error:
        return fragment("_preview", preview=None, hint=_explain(error))


@page("POST", "/preview/broadcast.wav", Role.DRAFTER)
def preview_audio() -> Response:
    return audio_of(_proposal())


@page("POST", "/preview/fax.pdf", Role.DRAFTER)
def preview_fax() -> Response:
    return Response(studio().fax(sample_sheet(_proposal().composer)), mimetype="application/pdf")


def audio_of(proposal: Proposal) -> Response:
    with gateway().database.read() as connection:
        script = gateway().pronouncer(connection).spell_out(proposal.messages["radio"].text)
    return wav_response(studio().broadcast(script, gateway().town.profile.speech, proposal.composer.siren()))


def _proposal() -> Proposal:
    with gateway().database.read() as connection:
        return propose(gateway(), connection, _asked(), gateway().clock())


def _form(error: str) -> str:
    if request.values.get("mode") not in tuple(Mode):
        abort(400)
    return render(
        "compose",
        mode=request.values["mode"],
        error=error,
        hazards=list(Hazard),
        channels=channel_names(),
        search_key=_search_key,
    )


def _search_key(*spellings: str) -> str:
    return " ".join(jaconv.kata2hira(fold(spelling)) for spelling in spellings)


def _asked() -> IssuanceRequest:
    form = request.form
    body: dict[str, Any] = {
        name: form.get(name) or None
        for name in ("mode", "action", "hazard", "level", "issued_by", "corrects")
    }
    tsunami = body["hazard"] == Hazard.TSUNAMI
    if tsunami:
        body["level"] = None
    # The form hides the fields of the other kind of hazard, and what is hidden must not be sent.
    hidden = (
        ("river", "occurred", "place", "storm", "night", "stay_home")
        if tsunami
        else ("basis", "tsunami_height", "tsunami_arrival")
    )
    body["details"] = {name: form.get(name) or None for name in Details.model_fields if name not in hidden}
    body["shelters"] = [
        *form.getlist("shelters"),
        *filter(str.strip, re.split("[、,，]", form.get("other_shelters", ""))),
    ]
    body["areas"] = form.getlist("areas") or (None if body["action"] == "correct" else [])
    if form.get("only_channels"):
        body["channels"] = form.getlist("channels")
    return read_request(body)


def _explain(error: HanshoError) -> str:
    if isinstance(error, InvalidRequestError) and error.field in _CHOICES:
        return t(*_CHOICES[error.field])
    return explain(error)
