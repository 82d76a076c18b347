"""The public page, orders.json and the CAP feed. `crowd` keeps them for their many readers."""

import base64
import hashlib
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request
from markupsafe import Markup

from gateway.orders.issuance import IssuanceState
from gateway.orders.terms import Language, Mode, ShelterState
from gateway.public import cap, remarks, situation
from gateway.public.situation import Situation
from gateway.store.database import to_json
from gateway.web import public_shelters
from gateway.web.allowance import Allowance
from gateway.web.context import gateway
from gateway.web.schemas import Order
from gateway.wording.composer import Audience, Composer
from gateway.wording.names import Names
from gateway.wording.notice_composer import NoticeComposer
from gateway.wording.slots import full_heading, hazard_name, heading, warning_name

blueprint = Blueprint("public", __name__, url_prefix="/public")

MAX_PAGE_BYTES = 29_000
_CACHE_CONTROL = "public, max-age=10, stale-if-error=600"
_AREAS_IN_HISTORY = 12


@blueprint.get("/")
@blueprint.get("/all", endpoint="whole_page", defaults={"whole": True})
def page(whole: bool = False) -> Response:
    asked = request.args.get("lang", "")
    language = Language(asked) if asked in tuple(Language) else Language.JAPANESE
    response = _cacheable(_render(language, whole), "text/html")
    response.headers["Content-Security-Policy"] = (
        f"default-src 'none'; img-src data:; style-src '{_style()[1]}'"
    )
    return response


@blueprint.get("/orders.json")
def orders() -> Response:
    now = _situation()
    body = {
        "town": gateway().town.profile.name,
        "updated_at": now.updated_at and now.updated_at.isoformat(timespec="seconds"),
        "items": [order.model_dump(mode="json") for order in Order.in_force(now.state, gateway().town)],
        "shelters": now.shelters.that_are(ShelterState.OPEN),
    }
    return _cacheable(to_json(body), "application/json")


@blueprint.get("/cap.atom")
def feed() -> Response:
    base_url = gateway().settings.public_url or request.url_root.rstrip("/")
    with gateway().database.read() as connection:
        return _cacheable(
            cap.feed(connection, gateway().town, base_url, gateway().clock()), "application/atom+xml"
        )


@blueprint.get("/cap/<identifier>.xml")
def alert(identifier: str) -> Response:
    with gateway().database.read() as connection:
        return _cacheable(
            cap.document(connection, identifier.replace("\0", " ")) or abort(404), "application/cap+xml"
        )


def _cacheable(body: str, mimetype: str) -> Response:
    response = Response(body, mimetype=mimetype)
    response.headers.update({"Cache-Control": _CACHE_CONTROL, "Access-Control-Allow-Origin": "*"})
    response.add_etag()
    return response


def _situation() -> Situation:
    with gateway().database.read() as connection:
        history = gateway().history(connection, Mode.ACTUAL)
        return situation.read(
            connection, gateway().town, history, gateway().shelters(connection, Mode.ACTUAL)
        )


@cache
def _style() -> tuple[Markup, str]:
    """Inline, so that a phone on a weak signal needs one request. The policy allows it by its hash."""
    css = (Path(__file__).parent / "static" / "plain.css").read_text("utf-8")
    return Markup(css), "sha256-" + base64.b64encode(hashlib.sha256(css.encode()).digest()).decode()


def _render(language: Language, whole: bool) -> str:
    library, now = gateway().library, _situation()
    town, names = library.town, Names(library.town, language)
    history = [
        {
            "at": notice.issued_at,
            "action": "switch" if notice.is_eased else notice.action,
            "what": full_heading(notice, language),
            "areas": Names(town).ordered_out(notice.within(frozenset(named)), ()),
            "more": len(notice.areas) - len(named),
            "withdrawn": issuance.state is IssuanceState.WITHDRAWN,
            "text": public_shelters.past_text(town, now, notice, issuance.messages["web"]["text"])
            if language is Language.JAPANESE and notice is issuance.notices[0]
            else "",
        }
        for issuance in now.history
        for notice in issuance.notices
        for named in [
            notice.areas if len(notice.areas) == len(town.areas) else notice.areas[:_AREAS_IN_HISTORY]
        ]
    ]

    notices = [
        NoticeComposer(library, [notice]).text(situation.CHANNEL, Audience(language=language)).whole
        for notice in now.notices
    ]

    shelters = public_shelters.section(town, now.places, language, whole=whole)

    def render(names: Names, texts: int, entries: int, room: int | None) -> str:
        allowance = Allowance(room)
        cards = [
            {
                "level": order.level,
                "heading": heading(order.hazard, order.level, language),
                "hazard": warning_name(order.warning, language) or hazard_name(order.hazard, language),
                "areas": names.ordered_out(order, (), suffix=""),
                "since": now.state.since(order),
                "remarks": allowance.remarks(
                    public_shelters.still_true(town, now.as_notice(order), remarks.of(order, now.state)),
                    Names(town),
                ),
                "what_to_do": Composer(library, [now.as_notice(order)]).line(
                    "what_to_do", Audience(language=language)
                ),
            }
            for order in now.state.standings()
        ]
        shown = [
            entry | {"text": entry["text"] if number < texts else ""}
            for number, entry in enumerate(history[:entries])
        ]
        return render_template(
            "public.html",
            town=town.profile,
            language=language,
            style=_style()[0],
            orders=cards,
            notices=allowance.notices(notices),
            is_cut=allowance.is_spent,
            history=shown,
            shelters=shelters,
            updated_at=now.updated_at,
        )

    if whole:
        return render(names, situation.HISTORY, situation.HISTORY, None)
    # What is in force is never cut. To stay light, the history gives way, then long words, then the readings.
    plans = [(names, 5, 20, None), (names, 1, 10, None), (names, 0, 3, None), (names, 0, 3, 2000)]
    for plan in (*plans, (Names(town), 0, 3, 1000), (Names(town), 0, 0, 300), (Names(town), 0, 0, 0)):
        if len((html := render(*plan)).encode()) <= MAX_PAGE_BYTES:
            break
    return html
