"""Never stale, for what is not addressed to a contact or has already left: broadcasts, posts and calls.

A lane words each row as it claims it, so nothing untrue could leave even without this. It clears the board.
"""

from sqlalchemy import Connection, select, union_all

from gateway.app import Gateway
from gateway.channel_kinds import PERSONAL, kind_of
from gateway.outbox import priority
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import SELECT, Delivery, subject_of
from gateway.outbox.priority import Rank
from gateway.outbox.states import IS_TASK, IS_WAITING, DeliveryState, Purpose
from gateway.settings import channel_names
from gateway.store.tables import deliveries

_delivery = deliveries.c


def unsent_broadcasts(connection: Connection, mode: str) -> list[Delivery]:
    public = [name for name in channel_names() if name not in PERSONAL]
    messages = SELECT.where(
        _delivery.channel.in_(public), _delivery.mode == mode, _delivery.purpose == Purpose.MESSAGE
    )
    rows = connection.execute(union_all(messages.where(IS_WAITING), messages.where(IS_TASK)))
    return [Delivery(*row) for row in rows]


def retract(gateway: Gateway, connection: Connection, mode: str, now: float) -> set[str]:
    """Cancel untrue calls and faxes that a provider still holds, and delete withdrawn posts.

    Returns the lanes that now have work.
    """
    history, batch = gateway.history(connection, mode), Batch(connection)
    able = [name for name in gateway.channels if any(each.retracts for each in gateway.providers(name))]
    sent = SELECT.add_columns(_delivery.standby_references).where(
        _delivery.mode == mode, _delivery.purpose == Purpose.MESSAGE, _delivery.reference != ""
    )
    dialled = sent.where(_delivery.channel.in_(able), _delivery.dialled_until > now)
    untrue = [
        row
        for row in connection.execute(dialled)
        if row.state == DeliveryState.ACCEPTED and not subject_of(history, row)
    ]
    if withdrawn := [id for each in history.announcements.values() for id in each.withdraws]:
        posts = _delivery.channel.in_([name for name in able if name not in PERSONAL])
        found = connection.execute(sent.where(_delivery.issuance_id.in_(withdrawn), posts))
        untrue += [row for row in found if not subject_of(history, row)]
    if not untrue:
        return set()
    of_the_same = (
        _delivery.issuance_id.in_({row.issuance_id for row in untrue}),
        _delivery.channel.in_(able),
    )
    queued = select(_delivery.reference).where(*of_the_same, _delivery.purpose == Purpose.RETRACTION)
    already = set(connection.scalars(queued))
    for row in untrue:
        dialling = kind_of(row.channel).dialled
        rank = Rank.CANCELLING_A_CALL if dialling else priority.in_mode(Rank.DELETING_A_POST, mode)
        for reference in sorted(set(row.reference.split()) - already):
            standby = reference in row.standby_references.split()
            if not ((holder := gateway.provider(row.channel, standby)) and holder.retracts):
                continue
            batch.add(
                Delivery(
                    *(row.issuance_id, mode, row.channel, rank, row.recipient, row.name, row.department),
                    purpose=Purpose.RETRACTION,
                    text_id=row.text_id,
                    reference=reference,
                    standby=standby,
                )
            )
    return batch.save()
