"""Hansho's own drafts: making one, bringing it up to date, withdrawing it, and a person's choice of areas."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from gateway.accounts.roles import User
from gateway.advice.needs import Draft, Fate
from gateway.advice.recommendations import Recommendation
from gateway.app import Gateway
from gateway.followup import alerts, duty
from gateway.issuing.intake import new_id, wording_columns
from gateway.issuing.proposing import propose
from gateway.orders.issuance import HeldFor, IssuanceState
from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import JAPAN, Action, Mode
from gateway.problems import ConflictError, InvalidError
from gateway.store import events, issuances, tables
from gateway.store.database import upsert
from gateway.watching import situation
from gateway.wording.intent import read_intent


def save(gateway: Gateway, connection: Connection, draft: Draft, before: Draft | None) -> set[str]:
    """Make the ledger hold `draft` as it now stands. Returns the lanes that now have work."""
    now, lanes = gateway.clock(), set()
    if not before:
        draft = replace(draft, id=new_id(now))
        own = {"id": draft.id, "mode": draft.recommendation.mode, "received_at": now}
        held = {"state": IssuanceState.HELD, "held_for": HeldFor.RECOMMENDED}
        connection.execute(tables.issuances.insert(), own | held | _words(gateway, connection, draft))
        events.record(connection, events.GATEWAY, "recommended", draft.id, _grounds(draft))
        lanes = _tell_staff(gateway, connection, draft)
    elif needs_wording(draft, before):
        issuances.update(connection, draft.id, **_words(gateway, connection, draft))
        events.record(connection, events.GATEWAY, "followed", draft.id, _grounds(draft))
        if draft.recommendation.gravity > before.recommendation.gravity:
            lanes = _tell_staff(gateway, connection, draft)
    elif before.fate is Fate.WAITING and draft.fate is not Fate.WAITING:
        issuances.update(connection, draft.id, state=IssuanceState.WITHDRAWN)
        events.record(
            connection, events.GATEWAY, "lapsed" if draft.fate is Fate.OVER else "overtaken", draft.id
        )
        alerts.drop_those_of_draft(connection, draft.id)
    _save_row(connection, draft)
    return lanes


def needs_wording(draft: Draft, before: Draft | None) -> bool:
    return draft.fate is Fate.WAITING and not (before and _request(draft) == _request(before))


def choose_areas(
    gateway: Gateway, draft_id: str, user: User, names: Sequence[str], offered: Sequence[str]
) -> None:
    """`offered` are the recommended areas that the user saw. Only those can have been left out on purpose.

    The draft goes on following the observations. To choose is part of approving, and makes nobody its author.
    """
    if not (chosen := gateway.town.resolve_areas(names)):
        raise InvalidError("Choose at least one area.", "地区を選んでください。", field="areas")
    with gateway.database.write() as connection:
        before = situation.find_draft(connection, issuances.get(connection, draft_id).id)
        if not before or before.fate is not Fate.WAITING:
            raise ConflictError(
                "This is no longer a draft.", "この下書きはすでに発信済みか、破棄されています。"
            )
        draft = replace(
            before,
            added=tuple(area for area in chosen if area not in offered),
            removed=tuple(area for area in offered if area not in chosen),
        )
        if draft.areas != before.areas:
            issuances.update(connection, draft.id, **_words(gateway, connection, draft))
            events.record(connection, user.name, "areas_chosen", draft.id, "、".join(draft.areas))
        _save_row(connection, draft)


def forget_groundless_dismissals(gateway: Gateway, connection: Connection, mode: Mode) -> None:
    """Whoever discarded the draft of a mistyped reading decided nothing about the real river."""
    needs = situation.load(gateway, connection, mode).needs
    for draft in needs.wanted():
        if draft.fate is Fate.DISMISSED and draft.last_met_at < needs.now:
            _save_row(connection, replace(draft, fate=Fate.OVER))


def _request(draft: Draft) -> IssuanceRequest:
    """Built past the check that it names an area, which a person may have yet to choose."""
    own = draft.recommendation
    return IssuanceRequest.model_construct(
        mode=own.mode,
        action=Action.ISSUE,
        hazard=own.hazard,
        level=None if own.details.basis else own.level,
        areas=tuple(draft.areas),
        details=own.details,
        hold=True,
    )


def _words(gateway: Gateway, connection: Connection, draft: Draft) -> dict[str, Any]:
    """An edit was made for other areas or another level, so it goes, and its author with it."""
    request, now = _request(draft), gateway.clock()
    asked = {"request": request.model_dump(mode="json", exclude_defaults=True), "authors": [events.GATEWAY]}
    if draft.areas:
        # Whatever stands in its way is shown to whoever reviews it.
        with suppress(ConflictError, InvalidError):
            return asked | wording_columns(propose(gateway, connection, request, now, draft.id))
    placeless = request.model_copy(update={"areas": ()})
    notice = read_intent(placeless, gateway.town, datetime.fromtimestamp(now, JAPAN)).notice
    notices = [notice.model_dump(mode="json", exclude_defaults=True)]
    return asked | {"notices": notices, "in_force": [], "messages": {}, "warnings": [], "edits": {}}


def _tell_staff(gateway: Gateway, connection: Connection, draft: Draft) -> set[str]:
    rung = duty.ring(gateway, connection, draft.id, gateway.clock())
    return rung | alerts.of_draft(gateway, connection, issuances.get(connection, draft.id))


def _grounds(draft: Draft) -> str:
    return "\n".join(f"{each.section} {'、'.join(each.reasons)}" for each in draft.recommendation.criteria)


def _internals(recommendation: Recommendation) -> dict[str, Any]:
    return {"claims": recommendation.claims, "observed_at": recommendation.observed_at}


def _save_row(connection: Connection, draft: Draft) -> None:
    upsert(
        connection,
        tables.recommended_drafts,
        issuance_id=draft.id,
        mode=draft.recommendation.mode,
        recommendation=draft.recommendation.model_dump(mode="json") | _internals(draft.recommendation),
        added=list(draft.added),
        removed=list(draft.removed),
        fate=draft.fate,
        stale=draft.stale,
        last_met_at=draft.last_met_at,
    )
