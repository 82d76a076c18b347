"""Taking a provider's receipt, with all that follows from it."""

from channels.base import Receipt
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
