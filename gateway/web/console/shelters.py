"""Shelters: how each stands, setting that, and the links for their keepers."""

from collections import Counter
from typing import Any

import segno
from flask import abort, request
from markupsafe import Markup
from sqlalchemy import Connection
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.followup import shelter_links, shelter_news, shelter_reports
from gateway.orders.shelters import Shelters
from gateway.orders.terms import Mode, ShelterState
from gateway.problems import InvalidError
from gateway.web import shelter_reporting
from gateway.web.console.base import asked_mode, blueprint, done, explain, page, render, user
from gateway.web.context import gateway

_IN_USE = (ShelterState.FULL, ShelterState.OPEN, ShelterState.PREPARING)


@page("GET", "/shelters", Role.VIEWER)
def shelters() -> str:
    return _list(asked_mode())


@page("POST", "/shelters", Role.DRAFTER)
def report_shelters() -> Redirect | tuple[str, int]:
    mode, names = _given_mode(), request.form.getlist("name")
    if request.form.get("all_in_use"):
        names = list(dict.fromkeys([*names, *shelter_statuses(mode).that_are(*_IN_USE)]))
    try:
        state, evacuees, households = shelter_reporting.read(request.form)
        if not names:
            raise InvalidError("Choose a shelter.", "避難所を選んでください。")
        if names[1:] and (evacuees, households) != (None, None):
            raise InvalidError(
                "A head count is for one shelter.", "人数は、避難所を1か所だけ選んで入力してください。"
            )
        shelter_reporting.report(mode, names, user().name, (state, evacuees, households))
    except InvalidError as error:
        return _list(mode, explain(error)), 422
    return done(
        f"{len(names)}か所の避難所を記録しました。", f"Recorded {len(names)}.", ".shelters", mode=mode
    )


@page("GET", "/shelters/links", Role.DRAFTER)
def keeper_links() -> str:
    mode, wanted = asked_mode(), request.args.getlist("name")
    with gateway().database.read() as connection:
        tokens = shelter_links.tokens(gateway(), connection, mode)
    base = gateway().settings.public_url or request.url_root.rstrip("/")
    urls = {name: f"{base}/k/{token}" for name, token in tokens.items() if name in wanted or not wanted}
    return render(
        "keeper_links", mode=mode, urls=urls, qr_code=_qr_code, is_public=bool(gateway().settings.public_url)
    )


@page("POST", "/shelters/links", Role.DRAFTER)
def renew_keeper_link() -> Redirect:
    mode, name = _given_mode(), request.form.get("name", "")
    shelter_links.renew(gateway(), mode, name, user().name)
    japanese, english = (
        "再発行しました。前のリンクはもう使えません。",
        "Renewed. The old link no longer works.",
    )
    return done(japanese, english, ".keeper_links", mode=mode, name=name)


def on_board(connection: Connection, mode: Mode) -> dict[str, Any]:
    known = gateway().shelters(connection, mode)
    in_use = [each for each in known if each.state in _IN_USE]
    return {
        "shelter_counts": Counter(each.state for each in in_use),
        "evacuees": sum(each.evacuees or 0 for each in in_use),
        "uncounted": sum(
            each.evacuees is None and each.state is not ShelterState.PREPARING for each in in_use
        ),
        "shelter_news": shelter_news.untold(gateway().town, gateway().history(connection, mode), known),
    }


@blueprint.app_template_global()
def shelter_statuses(mode: str) -> Shelters:
    """For the picker of any form that names shelters."""
    with gateway().database.read() as connection:
        return gateway().history(connection, mode).shelters


def _list(mode: Mode, error: str = "") -> str:
    with gateway().database.read() as connection:
        known, summary = gateway().shelters(connection, mode), on_board(connection, mode)
    statuses = [known[name] for name in shelter_reports.every_name(gateway().town, known)]
    statuses.sort(
        key=lambda each: ((*_IN_USE, ShelterState.CLOSED).index(each.state), not each.was_just_closed)
    )
    return render("shelters", mode=mode, statuses=statuses, error=error, **summary)


def _given_mode() -> Mode:
    """With no default, so that a drill's form can never change a live shelter."""
    return Mode(request.form["mode"]) if request.form.get("mode") in tuple(Mode) else abort(400)


def _qr_code(url: str) -> Markup:
    # To choose the best of the eight masks would take seconds for a town's worth of links.
    return Markup(segno.make_qr(url, error="m", mask=2).svg_inline(scale=5, light="#fff"))
