"""The page on which a shelter's keeper reports. Opening it changes nothing."""

from flask import Blueprint, redirect, render_template, request
from werkzeug.wrappers import Response as Redirect

from gateway.followup import shelter_links, shelter_reports
from gateway.orders.shelters import Source
from gateway.orders.terms import SHELTER_STATE_NAMES, Mode
from gateway.problems import InvalidError, NotFoundError
from gateway.web import shelter_reporting, throttle
from gateway.web.context import extension, gateway

blueprint = Blueprint("keepers", __name__)


@blueprint.get("/k/<token>")
def shelter(token: str) -> str:
    return _page(*_shelter_of(token))


@blueprint.post("/k/<token>")
def report(token: str) -> Redirect | tuple[str, int]:
    mode, name = _shelter_of(token)
    extension("throttle").count(throttle.SHELTER_REPORTS, "shelter report", token)
    try:
        said = shelter_reporting.read(request.form)
        shelter_reporting.report(mode, [name], shelter_reports.KEEPER, said, Source.KEEPER)
    except InvalidError as error:
        return _page(mode, name, error.message_ja), 422
    # Relative, so that it holds behind a proxy that adds a prefix.
    return redirect(f"{token}?sent", 303)


def _shelter_of(token: str) -> tuple[Mode, str]:
    with gateway().database.read() as connection:
        found = shelter_links.read(gateway(), connection, token)
    if not found:
        extension("throttle").count(throttle.WRONG_SHELTER_LINKS, "wrong link", request.remote_addr or "")
        raise NotFoundError(
            "This link is not valid. Ask the town office for a new one.",
            "このリンクは無効です。新しいリンクを担当の職員から受け取ってください。",
        )
    extension("throttle").count(throttle.SHELTER_PAGES, "shelter page", token)
    return found


def _page(mode: Mode, name: str, error: str = "") -> str:
    with gateway().database.read() as connection:
        status = gateway().shelters(connection, mode)[name]
    listed = gateway().town.find_shelter(name)
    return render_template(
        "keeper.html",
        town=gateway().town.profile,
        mode=mode,
        status=status,
        state_name=SHELTER_STATE_NAMES[status.state] if status.said else "未開設",
        capacity=listed.capacity if listed else None,
        error=error,
    )
