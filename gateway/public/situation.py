"""The town's situation as anyone may know it: no drill, no draft and no contact."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, exists, select

from gateway.orders.history import Announcement, History
from gateway.orders.issuance import Issuance
from gateway.orders.merging import notices_now
from gateway.orders.notice import Notice, Standing
from gateway.orders.shelters import Shelters
from gateway.orders.state import State
from gateway.orders.terms import JAPAN, Mode
from gateway.public.shelters import Place, places
from gateway.store import issuances, tables
from gateway.towns.town import Town

HISTORY = 20
CHANNEL = "web"


@dataclass(frozen=True)
class Situation:
    state: State
    shelters: Shelters
    places: list[Place]
    history: list[Issuance]
    """Newest first."""
    notices: list[Notice]
    """Those that are not orders and are still current, newest first."""
    updated_at: datetime | None

    def as_notice(self, order: Standing) -> Notice:
        notice = order.as_notice(Mode.ACTUAL, self.state.since(order)).given(self.state.standings())
        return self.shelters.applied_to(notice)


def read(connection: Connection, town: Town, history: History, shelters: Shelters) -> Situation:
    column = tables.issuances.c
    # Each order has an alert. A correction of what was never sent has none, and is nobody's news.
    announced = column.id.in_(select(tables.cap_alerts.c.issuance_id))
    past = issuances.find(connection, announced, limit=HISTORY, newest_by=column.sequence)
    current = [each for each, _ in history.current_notices(CHANNEL) if _was_posted(connection, each)]
    notices = [now for each in current for now in notices_now(history, history.subject([each.id]), CHANNEL)]
    changes = [each.released_at or 0 for each in past] + [each.released_at for each in current]
    changes += [each.said.at for each in shelters if each.said]
    updated_at = datetime.fromtimestamp(max(changes), JAPAN) if changes else None
    return Situation(history.state, shelters, places(town, history), past, notices, updated_at)


def _was_posted(connection: Connection, notice: Announcement) -> bool:
    """A correction goes only where its mistake went, which may have been to staff's phones alone."""
    column = tables.deliveries.c
    posted = exists().where(column.issuance_id == notice.id, column.channel == CHANNEL)
    return not notice.withdraws or bool(connection.scalar(select(posted)))
