"""Bringing drafts and call-outs into step with what is known. To do it twice changes nothing."""

from dataclasses import replace

from sqlalchemy import Connection

from gateway.advice.needs import Draft
from gateway.app import Gateway
from gateway.orders.terms import Mode
from gateway.watching import drafts, mobilising, situation
from gateway.watching.situation import Situation

FOLLOW_EVERY = 3
"""Seconds. Observations age, people issue and dismiss, and a process may die just after its commit."""
_NOTE_STILL_MET_EVERY = 60
_MOST_STEPS = 50


def follow(gateway: Gateway, mode: Mode) -> Situation:
    """Each draft is worded in a commit of its own, so that no order waits long for the write lock."""
    for _ in range(_MOST_STEPS):
        with gateway.database.read() as connection:
            seen = situation.load(gateway, connection, mode)
            if _is_settled(connection, seen):
                break
        with gateway.database.write() as connection:
            lanes = _take_a_step(gateway, connection, mode)
        gateway.wake(lanes)
    return seen


def follow_both_modes(gateway: Gateway) -> None:
    for mode in Mode:
        follow(gateway, mode)


def _is_settled(connection: Connection, seen: Situation) -> bool:
    if not (seen.rows or seen.needs.drafts):  # As it is for months on end.
        return True
    return not (_changes(seen) or mobilising.plan(connection, seen.picture, seen.needs.now))


def _take_a_step(gateway: Gateway, connection: Connection, mode: Mode) -> set[str]:
    """Drafts come first, since their calls go first."""
    seen = situation.load(gateway, connection, mode)
    lanes = set()
    for draft, before in _changes(seen):
        lanes |= drafts.save(gateway, connection, draft, before)
        if drafts.needs_wording(draft, before):
            return lanes
    steps = mobilising.plan(connection, seen.picture, seen.needs.now)
    return lanes | mobilising.carry_out(gateway, connection, mode, steps)


def _changes(seen: Situation) -> list[tuple[Draft, Draft | None]]:
    """Each draft that is not as it should be, beside how it is. The gravest comes first."""
    if not seen.picture.rulebook.criteria.criteria:
        return []  # With no criteria to judge by, nothing has lapsed.
    stored = {draft.id: draft for draft in seen.needs.drafts}
    pairs = ((draft, stored.get(draft.id)) for draft in seen.needs.wanted())
    return [(draft, before) for draft, before in pairs if not (before and _is_as_good(before, draft))]


def _is_as_good(stored: Draft, wanted: Draft) -> bool:
    is_recent = abs(wanted.last_met_at - stored.last_met_at) < _NOTE_STILL_MET_EVERY
    return is_recent and replace(stored, last_met_at=wanted.last_met_at) == wanted
