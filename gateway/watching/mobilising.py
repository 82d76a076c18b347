"""When a tier of staff call-out (配備) starts: by itself, or because a person accepts it."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, select

from gateway.advice import sentences
from gateway.advice.criteria import Tier
from gateway.advice.mobilisation import Due, TierAdvice
from gateway.advice.observations import Intensity
from gateway.advice.picture import Picture
from gateway.app import Gateway
from gateway.followup import call_outs
from gateway.followup.call_outs import CallOut
from gateway.orders.terms import Mode
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import tiers_due
from gateway.watching import situation

FORGOTTEN_AFTER = 12 * 3600
"""Seconds with no tier due. A call-out that is still open then must not silence the next storm's."""
_NOTE_STILL_DUE_EVERY = 600
_MOST_REASONS = 3


@dataclass(frozen=True)
class Plan:
    to_start: list[Due]
    forgotten: list[CallOut]
    to_note: dict[str, bool]
    """By tier: whether it is due, where the ledger does not yet say so."""

    def __bool__(self) -> bool:
        return bool(self.to_start or self.forgotten or self.to_note)


def plan(connection: Connection, picture: Picture, now: float) -> Plan:
    tiers, mode = picture.known.rulebook.criteria.tiers, picture.mode
    if not tiers:
        return Plan([], [], {})
    noted = {row.tier: row for row in connection.execute(select(tiers_due).where(tiers_due.c.mode == mode))}
    automatic = [each for each in picture.tiers if each.automatic]
    last_due_at = max((row.last_due_at for row in noted.values()), default=0)
    every_open = call_outs.current(connection, mode) if automatic else []
    forgotten = [each for each in every_open if now - max(each.started_at, last_due_at) > FORGOTTEN_AFTER]
    standing = [each.tier for each in every_open if each not in forgotten]
    stood_down = call_outs.last_ended(connection, mode) if automatic else {}

    def is_news(due: Due) -> bool:
        """Whoever stood it down knew of a warning that is still in force, but not of the next quake."""
        name = due.tier.name
        quakes = (word.observation.time for word in due.grounds if isinstance(word.observation, Intensity))
        has_been_due = (
            name in noted and noted[name].is_due and now - noted[name].last_due_at < FORGOTTEN_AFTER
        )
        return not has_been_due or max(quakes, default=0) > max(stood_down.values(), default=now)

    to_start = [each for each in automatic if not _covers(standing, each.tier, tiers) and is_news(each)]
    to_note = {}
    for tier in tiers:
        is_due, row = _covers([each.tier.name for each in automatic], tier, tiers), noted.get(tier.name)
        is_old = is_due and row and abs(now - row.last_due_at) > _NOTE_STILL_DUE_EVERY
        if is_old or is_due != bool(row and row.is_due):
            to_note[tier.name] = is_due
    return Plan(to_start, forgotten, to_note)


def carry_out(gateway: Gateway, connection: Connection, mode: Mode, steps: Plan) -> set[str]:
    """Returns the lanes that now have work."""
    now, lanes = gateway.clock(), set()
    for each in steps.forgotten:
        call_outs.end(connection, each.id, events.GATEWAY, now)
    for due in steps.to_start:
        lanes |= call_outs.start(gateway, connection, mode, due.tier, events.GATEWAY, now, _reason(due))
    for name, is_due in steps.to_note.items():
        upsert(connection, tiers_due, mode=mode, tier=name, is_due=is_due, last_due_at=now)
    return lanes


def offered(connection: Connection, picture: Picture) -> list[TierAdvice]:
    """The tiers that the manual leaves to the mayor, and that nobody has started."""
    if not (discretionary := [each for each in picture.tiers if not each.automatic]):
        return []
    return [TierAdvice.of(each) for each in discretionary if each.tier in could_start(connection, picture)]


def could_start(connection: Connection, picture: Picture) -> list[Tier]:
    tiers = picture.known.rulebook.criteria.tiers
    standing = [each.tier for each in call_outs.current(connection, picture.mode)]
    return [tier for tier in tiers if not _covers(standing, tier, tiers)]


def start_by_hand(gateway: Gateway, mode: Mode, name: str, actor: str) -> None:
    """Any tier, whether or not it is offered. A second click changes nothing."""
    with gateway.database.write() as connection:
        picture = situation.load(gateway, connection, mode).picture
        if not (tier := next((t for t in picture.known.rulebook.criteria.tiers if t.name == name), None)):
            raise NotFoundError("There is no such tier.", "その配備区分は登録されていません。")
        is_open = name in (each.tier for each in call_outs.current(connection, mode))
        if not is_open and tier not in could_start(connection, picture):
            raise ConflictError("A higher tier has been called out.", "すでに上位の配備をとっています。")
        reason = next((_reason(due) for due in picture.tiers if due.tier == tier), "")
        lanes = call_outs.start(gateway, connection, mode, tier, actor, gateway.clock(), reason)
    gateway.wake(lanes)


def _covers(names: Sequence[str], tier: Tier, tiers: Sequence[Tier]) -> bool:
    """Whether one of these is the tier itself, or is above it on the ladder."""
    above = () if tier.separate else (each for each in tiers[tiers.index(tier) :] if not each.separate)
    return any(each.name in names for each in (tier, *above))


def _reason(due: Due) -> str:
    """It is spoken and texted, so it is short."""
    said = dict.fromkeys(sentences.subject(word.observation) for word in due.grounds)
    return "、".join(list(said)[:_MOST_REASONS])
