"""Telling staff that something waits for them, on a channel that works, and without flooding their phones."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import Connection, bindparam, exists, func, select, true

from gateway.app import Gateway
from gateway.channel_kinds import CALLS, PERSONAL, TEXTS, kind_of
from gateway.followup import duty
from gateway.followup.cases import ListState
from gateway.orders.issuance import HeldFor, Issuance, IssuanceState
from gateway.orders.terms import Action, Language, Mode
from gateway.outbox import breaker, priority, texts, transitions
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import SELECT, Delivery
from gateway.outbox.priority import Rank
from gateway.outbox.states import HAS_NO_ISSUANCE, IS_TASK, IS_WAITING, Purpose, Reason
from gateway.store import events, issuances, tables
from gateway.store.database import AnyRow
from gateway.wording.composer import Audience, phrase
from gateway.wording.slots import action_name, full_heading
from gateway.wording.writer import mark_drill

DIGEST_EVERY = 60
"""Lists that run out within this many seconds of the last alert are gathered into the next."""
LAST_LOOK = 60
"""Seconds for which a draft from the console is taken to be still before its author."""

_SECOND_OUTAGE_LASTS = 25
_HANDED_OVER, _DRAFT_WAITS, _RESTORE_WAITS = "handed_over", "draft_waits", "restore_waits"
_listing, _delivery, _issuance = tables.listings.c, tables.deliveries.c, tables.issuances.c
_UNREACHED = (
    select(_listing.id, _listing.issuance_id, _listing.name, _issuance.mode)
    .join(tables.issuances)
    .where(_listing.state == ListState.UNREACHED)
)
_UNREPORTED = _UNREACHED.where(_listing.alerted_at.is_(None)).order_by(_listing.priority, _listing.id)
_event, _later = tables.events.c, tables.events.alias().c
# One that was approved, and then missed its time, is a draft for the second time.
_MISSED_SINCE = exists().where(
    _later.issuance_id == _event.issuance_id, _later.kind == HeldFor.MISSED, _later.id > _event.id
)
_UNTOLD_DRAFTS = (
    select(_issuance.id)
    .where(
        _issuance.state == IssuanceState.HELD,
        # In the middle of a real order, nobody is rung about a test or a drill that gave way to it.
        _issuance.held_for != HeldFor.GAVE_WAY,
        (_issuance.held_for != HeldFor.COMPOSED) | (_issuance.received_at < bindparam("left_since")),
        ~exists().where(_event.issuance_id == _issuance.id, _event.kind == _DRAFT_WAITS, ~_MISSED_SINCE),
    )
    .order_by(_issuance.number.desc())
)


def of_help(gateway: Gateway, connection: Connection, issuance_id: str, name: str) -> set[str]:
    """Like each of these, it returns the lanes that now have work."""
    return _alert(gateway, connection, issuance_id, "help", [name])


def of_tasks(gateway: Gateway, connection: Connection, unsent: Iterable[AnyRow], since: int = 0) -> set[str]:
    """Once for each issuance and channel, after the event `since`."""
    lanes, event = set(), tables.events.c
    new: dict[tuple[str, str], tuple[str, Rank]] = {}
    # Notices first, so that an order's alert takes the place of theirs.
    notices_first = sorted(unsent, key=lambda row: not priority.is_notice(row.priority))
    for issuance_id, mode, channel, is_notice in dict.fromkeys(
        (row.issuance_id, row.mode, row.channel, priority.is_notice(row.priority)) for row in notices_first
    ):
        told = (event.issuance_id == issuance_id, event.kind == _HANDED_OVER, event.detail == channel)
        if not connection.scalar(select(exists().where(*told, event.id > since))):
            events.record(connection, events.GATEWAY, _HANDED_OVER, issuance_id, channel)
            new[mode, channel] = issuance_id, Rank.STAFF_ALERT_OF_A_NOTICE if is_notice else Rank.STAFF_ALERT
    for (_, channel), (issuance_id, rank) in new.items():
        lanes |= _alert(
            gateway, connection, issuance_id, "channel", [kind_of(channel).label], [channel], rank
        )
    return lanes


def of_outages(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Also moves the alerts that are stuck in one."""
    lanes = set()
    for channel in breaker.down(connection):
        # A call-out of hundreds must not hide the order that waits behind it.
        waiting = SELECT.where(_delivery.channel == channel, IS_WAITING, ~HAS_NO_ISSUANCE)
        rows = connection.execute(waiting.order_by(_delivery.priority).limit(100)).all()
        # A second outage is news too, but not each stumble of a provider that comes and goes.
        began = max(each.down_since or now for each in breaker.read(gateway, connection, channel).every)
        lasts = now - began >= _SECOND_OUTAGE_LASTS
        since = _last_event(connection, "channel_up", channel) if lasts else 0
        lanes |= of_tasks(gateway, connection, (row for row in rows if row.purpose == Purpose.MESSAGE), since)
        if channel == TEXTS:
            lanes |= move(gateway, connection, [row for row in rows if row.purpose == Purpose.ALERT])
    return lanes


def of_unreached(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    by_mode, lanes = defaultdict(list), set()
    for row in connection.execute(_UNREPORTED):
        by_mode[row.mode].append(row)
    for mode, rows in by_mode.items():
        lately = _UNREACHED.where(
            _issuance.mode == mode, _listing.alerted_at.between(now - DIGEST_EVERY, now)
        )
        if connection.execute(lately.limit(1)).first():
            continue
        reported = tables.listings.update().where(_listing.id.in_([row.id for row in rows]))
        connection.execute(reported.values(alerted_at=now))
        names = list(dict.fromkeys(row.name for row in rows))
        lanes |= _alert(gateway, connection, rows[0].issuance_id, "unreached", names)
    return lanes


def of_drafts(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Nothing tells a decision system's operator that its order is held, and nobody may be at the console."""
    lanes = set()
    for draft_id in connection.scalars(_UNTOLD_DRAFTS, {"left_since": now - LAST_LOOK}).all():
        lanes |= of_draft(gateway, connection, issuances.get(connection, draft_id))
    return lanes


def of_draft(gateway: Gateway, connection: Connection, draft: Issuance) -> set[str]:
    """An earlier alert that is still unsent may name a lower level, and is dropped."""
    _drop_alerts(connection, draft.id)
    events.record(connection, events.GATEWAY, _DRAFT_WAITS, draft.id)
    # Those on duty are rung about Hansho's own drafts, one after another and once for them all.
    avoiding = [CALLS] if draft.held_for == HeldFor.RECOMMENDED else []
    return _alert(gateway, connection, draft.id, "draft", [_title(draft)], avoiding)


def of_restore(gateway: Gateway, connection: Connection) -> set[str]:
    """Once, if it has left a decision to staff."""
    if _last_event(connection, "restored") <= _last_event(connection, _RESTORE_WAITS):
        return set()
    events.record(connection, events.GATEWAY, _RESTORE_WAITS)
    set_aside = select(_delivery.issuance_id).where(IS_TASK, _delivery.reason == Reason.RESTORED)
    issuance_id = connection.scalar(set_aside.order_by(_delivery.priority).limit(1))
    return _alert(gateway, connection, issuance_id, "restore", []) if issuance_id else set()


def _last_event(connection: Connection, kind: str, detail: str = "") -> int:
    event = tables.events.c
    which = (event.issuance_id.is_(None), event.kind == kind, event.detail == detail)
    return connection.scalar(select(func.max(event.id)).where(*which)) or 0


def drop_those_of_draft(connection: Connection, draft_id: str) -> None:
    """Once it has been released or discarded."""
    _drop_alerts(connection, draft_id)
    duty.forget_draft(connection, draft_id)


def _drop_alerts(connection: Connection, draft_id: str) -> None:
    own = select(_delivery.id).where(_delivery.issuance_id == draft_id, _delivery.purpose == Purpose.ALERT)
    transitions.stop(connection, list(connection.scalars(own)))


def _title(draft: Issuance) -> str:
    notice = draft.notices[0]
    if notice.action is Action.NOTICE:
        return full_heading(notice, Language.JAPANESE)
    return f"{full_heading(notice, Language.JAPANESE)} {action_name(notice)}"


def _alert(
    gateway: Gateway,
    connection: Connection,
    issuance_id: str,
    kind: str,
    names: list[str],
    avoiding: Collection[str] = (),
    rank: Rank = Rank.STAFF_ALERT,
) -> set[str]:
    mode = Mode(connection.scalar(select(_issuance.mode).where(_issuance.id == issuance_id)) or "")
    words = phrase(gateway.library, "staff_alert", kind=kind, names=[name[:40] for name in names])
    working = _working(gateway, connection).difference(avoiding)
    addresses = [each for member in _staff(connection, mode) for each in _best_addresses(member, working)]
    return _send(connection, issuance_id, mode, words, addresses, priority.in_mode(rank, mode))


def move(gateway: Gateway, connection: Connection, stuck: Sequence[AnyRow]) -> set[str]:
    """Alerts that cannot go as texts go by each member's other addresses."""
    lanes: set[str] = set()
    for row in (each for each in stuck if each.channel == TEXTS):
        working = _working(gateway, connection) - {TEXTS}
        own = (
            member
            for member in _staff(connection, Mode(row.mode))
            if any(a.address == row.recipient for a in member)
        )
        if addresses := [each for member in own for each in _best_addresses(member, working)]:
            content = texts.get(connection, row.text_id).content
            words = content.get("words", content["parts"][0])
            lanes |= _send(connection, row.issuance_id, Mode(row.mode), words, addresses, row.priority)
            transitions.stop(connection, [row.id])
    return lanes


def _working(gateway: Gateway, connection: Connection) -> set[str]:
    return gateway.channels.keys() - breaker.down(connection).keys()


def _staff(connection: Connection, mode: Mode) -> Iterable[list[AnyRow]]:
    """The addresses of each who is on duty, or else of all. Hundreds of alerts would hold up an order."""
    column, members, on_duty = tables.subscriptions.c, defaultdict(list), set()
    own = (column.contact_id, column.channel, column.address, column.name, column.drill)
    query = select(*own, tables.contacts.c.duty).join(
        tables.contacts, tables.contacts.c.id == column.contact_id
    )
    for row in connection.execute(query.where(column.staff == true())):
        if row.drill or mode is Mode.ACTUAL:
            members[row.contact_id].append(row)
            on_duty |= {row.contact_id} if row.duty else set()
    return [addresses for id, addresses in members.items() if id in (on_duty or members)]


def _best_addresses(member: Sequence[AnyRow], working: set[str]) -> list[tuple[str, str, str]]:
    """A text where that works. Otherwise a call, which wakes them, and whatever else can be read."""
    own = {
        channel: [(channel, row.address, row.name) for row in member if row.channel == channel]
        for channel in PERSONAL
    }
    if own[TEXTS] and TEXTS in working:
        return own[TEXTS]
    own[CALLS] = [(CALLS, address, name) for _, address, name in own[TEXTS] or own[CALLS]]
    unattended = (name for name in PERSONAL if not kind_of(name).dialled)
    return [each for channel in (CALLS, *unattended) if channel in working for each in own[channel]]


def _send(
    connection: Connection,
    issuance_id: str,
    mode: Mode,
    words: str,
    addresses: Sequence[tuple[str, str, str]],
    rank: int,
) -> set[str]:
    batch, models = Batch(connection), {}
    for channel, address, name in {each[:2]: each for each in addresses}.values():
        if channel not in models:
            model = models[channel] = Delivery(issuance_id, mode, channel, rank, purpose=Purpose.ALERT)
            marked = mark_drill(words, mode, aloud=channel == CALLS)
            content = {"parts": [marked], "titles": [marked.partition("\n")[0]], "words": words}
            model.text_id = texts.store(connection, model, content, Audience(), {}).id
        batch.add_like(models[channel], address, name)
    return batch.save()
