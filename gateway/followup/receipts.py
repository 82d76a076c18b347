"""Taking a provider's receipt, with all that follows from it, and asking for one that has not come."""

from channels.base import CannotAskError, NoAnswerError, Receipt
from gateway.app import Gateway
from gateway.followup import chasing
from gateway.outbox import receipts


def apply(
    gateway: Gateway, channel: str, delivery_id: int, part: int, attempt: int, receipt: Receipt
) -> None:
    report = receipts.Report(channel, delivery_id, part, attempt, receipt)
    # Most receipts say nothing new, and need not queue for the write lock.
    with gateway.database.read() as connection:
        if not receipts.is_news(gateway, connection, report):
            return
    with gateway.database.write() as connection:
        now = gateway.clock()
        lanes = chasing.follow(gateway, connection, receipts.record(gateway, connection, report, now), now)
    gateway.wake(lanes)


def ask_for_those_overdue(gateway: Gateway, channel: str) -> None:
    with gateway.database.write() as connection:
        overdue = receipts.take_overdue(connection, channel, gateway.clock())
    silent = set()
    for row in overdue:
        adapter = gateway.provider(channel, row.standby)
        if not adapter or adapter in silent:
            continue
        try:
            receipt = adapter.ask_after(row.reference.split()[-1])
        except CannotAskError:
            continue
        except NoAnswerError:
            silent.add(adapter)  # Each further question could take the whole timeout.
        else:
            apply(gateway, channel, row.id, row.part, row.attempts, receipt)
