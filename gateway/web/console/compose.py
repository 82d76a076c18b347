"""Composing an issuance, with every channel's text shown as the form is filled in."""

import hashlib

from flask import Response, abort, redirect, request, url_for
from werkzeug.datastructures import MultiDict
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.issuing import drafts, intake
from gateway.issuing.proposal import Proposal
from gateway.issuing.proposing import propose
from gateway.orders.reading import InvalidRequestError
from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import Action, Hazard, Mode, Topic
from gateway.problems import ConflictError, HanshoError, InvalidError
from gateway.settings import channel_names
from gateway.store import issuances
from gateway.web.console.base import explain, fragment, page, render, t, user
from gateway.web.console.fields import as_fields, as_request
from gateway.web.context import gateway, studio
from gateway.web.errors import status_of
from gateway.web.recipients import wav_response
from gateway.wording.sheet import sample_sheet

_CHOICES = {
    "hazard": ("災害の種類を選んでください。", "Choose the hazard."),
    "level": ("警戒レベルを選んでください。", "Choose the level."),
    "topic": ("お知らせの種類を選んでください。", "Choose the topic."),
    "areas": ("地区を選んでください。", "Choose the areas."),
    "channels": ("伝達手段を一つ以上選んでください。", "Choose at least one channel."),
}
_OF_A_NOTICE = {
    "details.note": ("本文を500字以内で入力してください。", "Write its words, in up to 500 characters."),
    "shelters": (
        "避難所は100か所まで、名前は100字以内にしてください。",
        "Name up to 100 shelters, each in up to 100 characters.",
    ),
    "send_at": ("発信する日時を確認してください。", "Check the date and time at which to send it."),
    "until": ("掲載を終える日時を確認してください。", "Check the date and time at which it ends."),
}


@page("GET", "/compose", Role.DRAFTER)
def compose() -> str:
    return show_form(request.args)


@page("POST", "/compose/again", Role.DRAFTER)
def compose_again() -> str:
    """The form as it was filled in, for a change of language."""
    return show_form(request.form)


@page("GET", "/issuances/<issuance_id>/revise", Role.DRAFTER)
def revise(issuance_id: str) -> str:
    with gateway().database.read() as connection:
        stored = issuances.get(connection, issuance_id)
    return show_form(as_fields(stored, gateway().town))


@page("POST", "/compose", Role.DRAFTER)
def draft() -> Redirect | tuple[str, int]:
    try:
        asked = as_request(request.form)
        # With the same form and the same content, a second click finds the first draft.
        digest = hashlib.sha256(f"{request.form.get('nonce')} {asked.model_dump_json()}".encode()).hexdigest()
        once = intake.Idempotency(f"console:{digest}", digest)
        if replaced := request.form.get("replaces"):
            # First, so that one which was released meanwhile is noticed; but not for a form that is wrong.
            _proposal(asked)
            drafts.discard(gateway(), replaced, user())
        issuance_id = intake.submit(gateway(), asked, user().name, once, composed=True)
    except (InvalidError, ConflictError) as error:
        if "corrects" in request.form:
            raise
        return show_form(request.form, explain_form(error)), status_of(error)
    return redirect(url_for(".issuance", issuance_id=issuance_id), 303)


@page("POST", "/preview", Role.DRAFTER)
def preview() -> str:
    try:
        return fragment("_preview", preview=intake.preview(gateway(), as_request(request.form)), hint="")
    except (InvalidError, ConflictError) as error:
        return fragment("_preview", preview=None, hint=explain_form(error))


@page("POST", "/preview/broadcast.wav", Role.DRAFTER)
def preview_audio() -> Response:
    return audio_of(_proposal(as_request(request.form)))


@page("POST", "/preview/fax.pdf", Role.DRAFTER)
def preview_fax() -> Response:
    composer = _proposal(as_request(request.form)).composer
    return Response(studio().fax(sample_sheet(composer)), mimetype="application/pdf")


def audio_of(proposal: Proposal) -> Response:
    with gateway().database.read() as connection:
        script = gateway().pronouncer(connection).spell_out(proposal.messages["radio"].text)
    return wav_response(studio().broadcast(script, gateway().town.profile.speech, proposal.composer.siren()))


def _proposal(asked: IssuanceRequest) -> Proposal:
    with gateway().database.read() as connection:
        return propose(gateway(), connection, asked, gateway().clock())


def show_form(given: MultiDict[str, str], error: str = "") -> str:
    if given.get("mode") not in tuple(Mode):
        abort(400)
    common = {"mode": given["mode"], "given": given, "error": error, "channels": channel_names()}
    if given.get("action") == Action.NOTICE:
        return render("compose_notice", topics=list(Topic), **common)
    with gateway().database.read() as connection:
        in_force = gateway().history(connection, Mode(given["mode"])).state.in_force()
    return render(
        "compose",
        at_level_5=any(entry.level == 5 for entry in in_force),
        hazards=list(Hazard),
        **common,
    )


def explain_form(error: HanshoError) -> str:
    hints = _CHOICES | (_OF_A_NOTICE if request.form.get("action") == Action.NOTICE else {})
    if (
        isinstance(error, InvalidRequestError)
        and (field := (error.field or "").rstrip(".0123456789")) in hints
    ):
        return t(*hints[field])
    return explain(error)
