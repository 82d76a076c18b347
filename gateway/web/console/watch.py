"""The watch page: what the criteria call for, what they lack, and what has been observed."""

import gzip
from typing import Any

from flask import Response, request
from sqlalchemy import Connection

from gateway.accounts.roles import Role
from gateway.advice import sentences
from gateway.advice.evaluation import Status
from gateway.followup import call_outs
from gateway.orders.terms import Mode
from gateway.watching import feed, mobilising, situation
from gateway.web.console import watch_answers, watch_gauges, watch_lists
from gateway.web.console.base import asked_mode, fragment, page, render
from gateway.web.console.observation_fields import kinds_for
from gateway.web.context import gateway


@page("GET", "/watch", Role.VIEWER)
def watch() -> Response:
    mode = asked_mode()
    with gateway().database.read() as connection:
        seen = situation.load(gateway(), connection, mode)
        gauges = watch_gauges.gauge_states(connection, seen)
        of_the_ledger = {
            "feed": feed.status(gateway(), connection),
            "call_outs": call_outs.current(connection, mode),
            "startable_tiers": mobilising.could_start(connection, seen.picture),
            "watching": {"offered_tiers": mobilising.offered(connection, seen.picture)},
        }
    picture, known = seen.picture, seen.picture.known
    is_refresh = "X-Fragment" in request.headers
    html = (fragment if is_refresh else render)(
        "watch",
        mode=mode,
        now=seen.needs.now,
        picture=picture,
        criteria=known.rulebook.criteria,
        is_broken=bool(seen.criteria_problem),
        kinds=kinds_for(known.rulebook),
        recommendations=seen.needs.open,
        met_count=len(picture.having(Status.MET)),
        unknown_count=len(picture.having(Status.UNKNOWN)),
        near=watch_answers.for_near_criteria(picture),
        liftings=[(each, watch_answers.for_lifting(known, each)) for each in picture.liftings],
        gauges=gauges,
        announcements=watch_lists.announcements(seen),
        others=watch_lists.other_observations(seen),
        groups=watch_lists.criteria_groups(picture.outcomes),
        reasons=sentences.reasons,
        phone_parts=watch_lists.phone_parts,
        **of_the_ledger,
    )
    if is_refresh and request.accept_encodings["gzip"]:
        # Over 100 kB every two seconds is too much for a phone. Another site cannot ask for a refresh,
        # so it cannot learn the form token from the compressed length.
        return Response(
            gzip.compress(html.encode(), 4), headers={"Content-Encoding": "gzip"}, mimetype="text/html"
        )
    return Response(html, mimetype="text/html")


def for_the_board(connection: Connection, mode: Mode) -> dict[str, Any]:
    """What `_watching.html` shows."""
    seen = situation.load(gateway(), connection, mode)
    picture = seen.picture
    return {
        "now": seen.needs.now,
        "near": watch_answers.for_near_criteria(picture),
        "aged": watch_gauges.aged_readings(seen),
        "liftings": [each for each in picture.liftings if each.met],
        "offered_tiers": mobilising.offered(connection, picture),
    }
