"""Staff call-out (配備): starting a tier, counting the answers, and standing it down."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import ColumnElement, Connection, bindparam, false, func, select, true

from gateway.advice.criteria import Tier
from gateway.app import Gateway
from gateway.contacts import book
from gateway.followup import roster, summonses
from gateway.followup.roster import Member
from gateway.followup.summonses import IS_OPEN, Reply, Summons
from gateway.orders.terms import Mode
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events, tables
from gateway.store.database import AnyRow, lasting_id
from gateway.store.tables import call_outs

FOLLOWS_CONTACTS_FOR = 6 * 3600
"""Seconds. A call-out that nobody stood down must not ring next month's new member of staff."""

_call_out, _summons = call_outs.c, tables.summonses.c
_OPEN = select(call_outs).where(IS_OPEN).order_by(_call_out.id)
_FOLLOWING_CONTACTS = _OPEN.where(~_call_out.paused, _call_out.started_at > bindparam("since"))


@dataclass(frozen=True)
class Counts:
    coming: int
    cannot: int
    no_answer: int

    @classmethod
    def of(cls, answers: Counter[str]) -> Self:
        return cls(answers[Reply.COMING], answers[Reply.CANNOT], answers[""])


@dataclass(frozen=True)
class CallOut:
    id: int
    mode: Mode
    tier: str
    separate: bool
    headquarters: str
    reason: str
    started_at: float
    started_by: str
    is_open: bool
    paused: bool
    """A restore has stopped its calls and texts, until a person resumes it."""
    counts: Counts
    being_rung: int
    """Of those with no answer. The rest will not be rung again."""
    departments: dict[str, Counts]
    """Those who have none are under the empty name."""
    unstaffed: Sequence[str]
    """The tier's departments in which the contacts have nobody."""
    bodies: Sequence[Summons]


def start(
    gateway: Gateway, connection: Connection, mode: str, tier: Tier, actor: str, now: float, reason: str
) -> set[str]:
    """Returns the lanes that now have work. A tier that is open already is left as it is.

    Unless it is `separate`, it takes over from the open tier that is not. The caller knows which is higher.
    """
    others = _open(connection, _call_out.mode == mode)
    if any(each.tier == tier.name for each in others):
        return set()
    lower = None if tier.separate else next((each for each in others if not each.separate), None)
    values = {"id": lasting_id(connection, call_outs), "mode": mode, "tier": tier.name, "reason": reason}
    values |= {"separate": tier.separate, "departments": list(tier.departments), "unstaffed": []}
    values |= {"started_by": actor, "started_at": now} | _headquarters(tier, lower, others, now, reason)
    call_out = connection.execute(call_outs.insert().values(values).returning(call_outs)).one()
    events.record(connection, actor, "called_out", detail=f"{_title(call_out)}\n{reason}".strip())
    taken_over = _take_over(connection, lower, call_out) if lower else []
    again = [each for each in taken_over if not each.is_body or (lower and lower.paused and not each.answer)]
    return _enlist(gateway, connection, call_out, taken_over, again, now)


def current(connection: Connection, mode: str) -> list[CallOut]:
    """The open call-outs, oldest first."""
    return [_describe(connection, each) for each in _open(connection, _call_out.mode == mode)]


def get(connection: Connection, call_out_id: int) -> CallOut:
    """Or the one that has taken over from it."""
    row = _row(connection, call_out_id)
    return _describe(connection, _row(connection, row.replaced_by) if row.replaced_by else row)


def stand_down(gateway: Gateway, call_out_id: int, actor: str) -> None:
    """A second click changes nothing. A tier that has taken over meanwhile is not stood down unseen."""
    with gateway.database.write() as connection:
        end(connection, call_out_id, actor, gateway.clock())


def end(connection: Connection, call_out_id: int, actor: str, now: float) -> None:
    if (call_out := _not_replaced(connection, call_out_id)).stood_down_at:
        return
    with_it = (_call_out.id == call_out.id) | (_call_out.replaced_by == call_out.id)
    connection.execute(call_outs.update().where(with_it).values(stood_down_at=now))
    summonses.stop(connection, summonses.of_call_out(connection, call_out.id))
    events.record(connection, actor, "stood_down", detail=_title(call_out))


def pause_after_restore(connection: Connection) -> None:
    """It may have been stood down since the backup, and must not wake everybody again unasked."""
    for call_out in _open(connection):
        _set(connection, call_out, paused=True)
        summonses.stop(connection, summonses.of_call_out(connection, call_out.id))


def resume(gateway: Gateway, call_out_id: int, actor: str) -> None:
    """After a restore: call again everyone who has not answered."""
    with gateway.database.write() as connection:
        call_out = _not_replaced(connection, call_out_id)
        if call_out.stood_down_at or not call_out.paused:
            return
        _set(connection, call_out, paused=False)
        events.record(connection, actor, "call_out_resumed", detail=_title(call_out))
        listed = summonses.of_call_out(connection, call_out.id)
        silent = [each for each in listed if not each.answer]
        lanes = _enlist(gateway, connection, call_out, listed, silent, gateway.clock())
    gateway.wake(lanes)


def follow_contacts(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Call those who have been added to the contacts, or whose numbers have been corrected."""
    lanes = set()
    for call_out in connection.execute(_FOLLOWING_CONTACTS, {"since": now - FOLLOWS_CONTACTS_FOR}).all():
        if call_out.contacts_revision != book.revision(connection):
            listed = summonses.of_call_out(connection, call_out.id)
            lanes |= _enlist(gateway, connection, call_out, listed, [], now)
    return lanes


def _headquarters(
    tier: Tier, lower: AnyRow | None, others: Sequence[AnyRow], now: float, reason: str
) -> dict[str, Any]:
    if lower and lower.headquarters and tier.headquarters in (None, lower.headquarters):
        return {name: getattr(lower, name) for name in ("headquarters", "tells", "set_up_at", "set_up_for")}
    is_new = tier.headquarters and all(each.headquarters != tier.headquarters for each in others)
    tells = list(tier.tells) if is_new else []
    return {"headquarters": tier.headquarters or "", "tells": tells, "set_up_at": now, "set_up_for": reason}


def _take_over(connection: Connection, lower: AnyRow, call_out: AnyRow) -> list[Summons]:
    """The summonses move, so a link or a call of the lower tier answers for the higher."""
    replaced = (_call_out.id == lower.id) | (_call_out.replaced_by == lower.id)
    connection.execute(call_outs.update().where(replaced).values(replaced_by=call_out.id))
    listed = summonses.of_call_out(connection, lower.id)
    if call_out.headquarters != lower.headquarters:
        summonses.stop(connection, [each for each in listed if each.is_body])
        listed = [each for each in listed if not each.is_body]
    for summons in listed:
        summons.call_out_id = call_out.id
        # Someone who could not come for a lesser tier is asked again.
        if summons.answer == Reply.CANNOT:
            summons.answer, summons.answered_at, summons.via, summons.taken_by = "", None, "", ""
    return listed


def _enlist(
    gateway: Gateway,
    connection: Connection,
    call_out: AnyRow,
    listed: Sequence[Summons],
    again: Sequence[Summons],
    now: float,
) -> set[str]:
    """Bring the `listed` in line with the contacts. Call the new, the corrected, and those in `again`."""
    staff = book.staff(connection)
    organisations = book.organisations(connection) if call_out.departments or call_out.tells else []
    people, unstaffed = roster.called_out(staff, organisations, call_out.departments, call_out.mode)
    members = [*people, *roster.bodies([*organisations, *staff], call_out.tells, call_out.mode)]
    _set(connection, call_out, unstaffed=unstaffed, contacts_revision=book.revision(connection))
    first_id, new, called = lasting_id(connection, tables.summonses), list[Summons](), list(again)
    for member, summons in zip(members, _paired(members, listed), strict=True):
        addresses = (list(member.numbers), [list(each) for each in member.written_to])
        if not summons:
            known_as = (member.is_body, member.name, member.department)
            new.append(Summons(first_id + len(new), call_out.id, *known_as, *addresses))
            continue
        if addresses != (summons.numbers, summons.written_to) and not summons.answer:
            called.append(summons)
        summons.name, summons.department = member.name, member.department
        summons.numbers, summons.written_to = addresses
    lanes = summonses.call_afresh(gateway, connection, call_out.mode, [*dict.fromkeys(called), *new], now)
    summonses.save(connection, listed)
    summonses.add(connection, new)
    return lanes


def _paired(members: Sequence[Member], listed: Sequence[Summons]) -> list[Summons | None]:
    """Each member's summons, if they have one. A contact's id is no guide, since an import reuses ids."""

    def clues(each: Member | Summons) -> tuple[Any, ...]:
        """The surest first."""
        addresses = (*each.numbers, *(address for _, address in each.written_to))
        first = addresses[0] if addresses else ""
        return (each.name, first), each.name, each.department if each.is_body else first or each.name

    pairs: list[Summons | None] = [None] * len(members)
    for rank in range(3) if listed else ():
        taken, free = set(pairs), defaultdict(list)
        for summons in (each for each in listed if each not in taken):
            free[summons.is_body, clues(summons)[rank]].append(summons)
        for index, member in enumerate(members):
            if not pairs[index] and (alike := free[member.is_body, clues(member)[rank]]):
                pairs[index] = alike.pop(0)
    return pairs


def _describe(connection: Connection, row: AnyRow) -> CallOut:
    own, kinds = _summons.call_out_id == row.id, (_summons.department, _summons.answer)
    counted = select(*kinds, func.count(), func.count(_summons.call_id)).where(
        own, _summons.is_body == false()
    )
    answers: dict[str, Counter[str]] = {name: Counter() for name in row.departments}
    being_rung = 0
    for department, answer, count, rung in connection.execute(counted.group_by(*kinds).order_by(*kinds)):
        answers.setdefault(department, Counter())[answer] = count
        being_rung += rung
    named_first = sorted((name for name in answers if answers[name]), key=lambda name: not name)
    return CallOut(
        *(row.id, Mode(row.mode), row.tier, row.separate, row.headquarters, row.reason),
        started_at=row.started_at,
        started_by=row.started_by,
        is_open=not (row.stood_down_at or row.replaced_by),
        paused=row.paused,
        counts=Counts.of(sum(answers.values(), Counter())),
        being_rung=being_rung,
        departments={name: Counts.of(answers[name]) for name in named_first},
        unstaffed=row.unstaffed,
        bodies=summonses.find(connection, own, _summons.is_body == true()),
    )


def _open(connection: Connection, *conditions: ColumnElement[bool]) -> Sequence[AnyRow]:
    return connection.execute(_OPEN.where(*conditions)).all()


def _row(connection: Connection, call_out_id: int) -> AnyRow:
    if not (row := connection.execute(select(call_outs).where(_call_out.id == call_out_id)).first()):
        raise NotFoundError("There is no such call-out.", "その配備は見つかりません。")
    return row


def _not_replaced(connection: Connection, call_out_id: int) -> AnyRow:
    row = _row(connection, call_out_id)
    if row.replaced_by and not row.stood_down_at:
        tier = _row(connection, row.replaced_by).tier
        raise ConflictError(
            f"{tier} has taken over from {row.tier}.", f"{row.tier}は{tier}に切り替わっています。"
        )
    return row


def _set(connection: Connection, call_out: AnyRow, **values: Any) -> None:
    connection.execute(call_outs.update().where(_call_out.id == call_out.id).values(values))


def _title(call_out: AnyRow) -> str:
    return f"【訓練】{call_out.tier}" if call_out.mode == Mode.DRILL else str(call_out.tier)
