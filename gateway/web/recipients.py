"""The pages behind a link in a message. Opening one changes nothing: mail filters open every link."""

from flask import Blueprint, Response, abort, redirect, render_template, request
from werkzeug.wrappers import Response as Redirect

from gateway.delivery import confirmations, links, opt_outs, progress, texts
from gateway.delivery.confirmations import Answer, Via
from gateway.orders.terms import Language
from gateway.problems import UnavailableError
from gateway.store import issuances
from gateway.web.context import gateway
from gateway.wording.composer import Audience
from gateway.wording.slots import full_heading

blueprint = Blueprint("recipients", __name__)


@blueprint.get("/c/<token>")
def confirmation(token: str) -> str:
    with gateway().database.read() as connection:
        call_list = confirmations.get(connection, token=token)
        if not call_list.name:
            abort(404)  # Its personal data has been forgotten.
        issuance = issuances.get(connection, call_list.issuance_id)
        own = texts.read_audience(texts.get(connection, call_list.text_id).audience)
        composer = texts.current_composer(gateway(), connection, issuance)
    audience = Audience(own.areas, own.language, own.care)
    notices = composer.notices_for(audience)
    page = {
        "call_list": call_list,
        "mode": issuance.mode,
        "english": own.language is Language.ENGLISH,
        "notice": None,
    }
    if notices:
        first = notices[0]
        page |= {
            "notice": first,
            "heading": full_heading(first, own.language),
            "what_to_do": composer.line("care", audience) * own.care or composer.line("what_to_do", audience),
            "text": composer.text("fax", audience).drafts[0].text,
        }
    return render_template("confirmation.html", town=gateway().town.profile, **page)


@blueprint.post("/c/<token>")
def answer(token: str) -> Redirect:
    if request.form.get("answer") not in tuple(Answer):
        abort(400)
    with gateway().database.read() as connection:
        call_list = confirmations.get(connection, token=token)
    if not call_list.name:
        abort(404)
    confirmations.answer_lists(gateway(), [call_list.id], Answer(request.form["answer"]), Via.LINK)
    # Relative, so that it holds behind a proxy that adds a prefix.
    return redirect(token, 303)


@blueprint.route("/unsubscribe/<token>", methods=["GET", "POST"])
def unsubscribe(token: str) -> str:
    address, done = links.read_token(gateway(), "unsubscribe", token), None
    if request.method == "POST":
        done = "resumed" if "resume" in request.form else "stopped"
        opt_outs.choose(gateway(), "email", address, receives=done == "resumed")
    return render_template("unsubscribe.html", town=gateway().town.profile, done=done)


@blueprint.get("/audio/<token>/broadcast.wav")
def audio(token: str) -> Response:
    with gateway().database.read() as connection:
        wav = progress.recording(connection, links.read_token(gateway(), "audio", token))
    if not wav:
        raise UnavailableError("The audio is not made yet. It takes a few seconds.")
    return wav_response(wav)


def wav_response(wav: bytes) -> Response:
    response = Response(wav, mimetype="audio/wav")
    response.make_conditional(request, accept_ranges=True, complete_length=len(wav))
    return response
