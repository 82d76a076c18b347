"""When a tier of staff call-out (配備) starts: by itself, or because a person accepts it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection, select

from gateway.advice import sentences
from gateway.advice.criteria import Tier
from gateway.advice.jma_names import Phenomenon
from gateway.advice.mobilisation import Due, TierAdvice
from gateway.advice.needs import WOBBLE
from gateway.advice.observations import Intensity
from gateway.advice.picture import Picture
from gateway.app import Gateway
from gateway.followup import call_outs
from gateway.followup.call_outs import CallOut
from gateway.orders.terms import Mode
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import tier_causes
from gateway.watching import situation

AT_HOME_AFTER = 3600
"""Seconds with no tier due, after which those who were called out may have gone home."""
FORGOTTEN_AFTER = 12 * 3600
"""A call-out that is still open after so long a calm must not silence a lower tier."""
_NOTE_A_CAUSE_EVERY = 600
_MOST_REASONS = 3

Causes = dict[str, float]
"""When each thing that calls for a tier was last known to: a kind of warning, a gauge, a fact, a quake."""


@dataclass(frozen=True)
class Plan:
    to_end: list[CallOut]
    to_start: list[Due]
    to_note: dict[str, Causes]
    """By tier."""

    def __bool__(self) -> bool:
        return bool(self.to_end or self.to_start or self.to_note)


def plan(connection: Connection, picture: Picture, now: float) -> Plan:
    """A tier starts on a new cause. Whoever stood it down knew of a warning that is still in force."""
    steps, tiers = Plan([], [], {}), picture.rulebook.criteria.tiers
    if not (automatic := [each for each in picture.tiers if each.automatic]):
        return steps
    rows = connection.execute(select(tier_causes).where(tier_causes.c.mode == picture.mode))
    noted: dict[str, Causes] = {row.tier: row.causes for row in rows}
    last_due_at = max((at for causes in noted.values() for at in causes.values()), default=0)
    every_open = call_outs.current(connection, picture.mode)
    for due in automatic:
        causes, known = _causes(due, now), noted.get(due.tier.name, {})
        new = [cause for cause, at in causes.items() if abs(at - known.get(cause, 0)) > WOBBLE]
        if any(abs(at - known.get(cause, 0)) > _NOTE_A_CAUSE_EVERY for cause, at in causes.items()):
            for tier in (each for each in tiers if _covers([due.tier.name], each, tiers)):
                steps.to_note[tier.name] = noted.get(tier.name, {}) | causes
        standing = next((each for each in every_open if _covers([each.tier], due.tier, tiers)), None)
        if new and not standing:
            steps.to_start.append(due)
        elif new and standing:
            calm = now - max(standing.started_at, last_due_at)
            is_urgent = standing.tier == due.tier.name or Phenomenon.TSUNAMI in new
            if calm > (AT_HOME_AFTER if is_urgent else FORGOTTEN_AFTER):
                same = next(each for each in tiers if each.name == standing.tier)
                steps.to_end.append(standing)
                steps.to_start.append(due if calm > FORGOTTEN_AFTER else replace(due, tier=same))
    return steps


def _causes(due: Due, now: float) -> Causes:
    """An earthquake is a moment, of which later telegrams only repeat the news."""
    causes: Causes = {}
    for word in due.grounds:
        if isinstance(word.observation, Intensity):
            causes["quake"] = max(causes.get("quake", 0), word.observation.time)
        else:
            causes[str(word.subject[:2][-1])] = now
    return causes


def carry_out(gateway: Gateway, connection: Connection, mode: Mode, steps: Plan) -> set[str]:
    """Returns the lanes that now have work."""
    now, lanes = gateway.clock(), set()
    for each in steps.to_end:
        call_outs.end(connection, each.id, events.GATEWAY, now)
    for due in steps.to_start:
        lanes |= call_outs.start(gateway, connection, mode, due.tier, events.GATEWAY, now, _reason(due))
    for name, causes in steps.to_note.items():
        upsert(connection, tier_causes, mode=mode, tier=name, causes=causes)
    return lanes


def offered(connection: Connection, picture: Picture) -> list[TierAdvice]:
    """The tiers that the manual leaves to the mayor, and that nobody has started."""
    if not (discretionary := [each for each in picture.tiers if not each.automatic]):
        return []
    unstarted = could_start(connection, picture)
    return [TierAdvice.of(each) for each in discretionary if each.tier in unstarted]


def could_start(connection: Connection, picture: Picture) -> list[Tier]:
    tiers = picture.rulebook.criteria.tiers
    standing = [each.tier for each in call_outs.current(connection, picture.mode)]
    return [tier for tier in tiers if not _covers(standing, tier, tiers)]


def start_by_hand(gateway: Gateway, mode: Mode, name: str, actor: str) -> None:
    """Any tier, whether or not it is offered. A second click changes nothing."""
    with gateway.database.write() as connection:
        picture = situation.load(gateway, connection, mode).picture
        if not (tier := next((t for t in picture.rulebook.criteria.tiers if t.name == name), None)):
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
