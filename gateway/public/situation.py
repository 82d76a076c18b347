"""The town's situation as anyone may know it: no drill, no draft and no contact."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from gateway.orders.issuance import Issuance
from gateway.orders.notice import Notice, Standing
from gateway.orders.shelters import Shelters
from gateway.orders.state import State
from gateway.orders.terms import JAPAN, Mode
from gateway.store import issuances, tables

HISTORY = 20


@dataclass(frozen=True)
class Situation:
    state: State
    shelters: Shelters
    history: list[Issuance]
    """Newest first."""

    def as_notice(self, order: Standing) -> Notice:
        return order.as_notice(Mode.ACTUAL, self.state.since(order)).given(self.state.standings())

    @property
    def updated_at(self) -> datetime | None:
        return datetime.fromtimestamp(self.history[0].released_at or 0, JAPAN) if self.history else None


def read(connection: Connection, state: State, shelters: Shelters) -> Situation:
    column = tables.issuances.c
    # Each announcement has an alert. A correction of what was never sent has none, and is nobody's news.
    announced = column.id.in_(select(tables.cap_alerts.c.issuance_id))
    history = issuances.find(connection, announced, limit=HISTORY, newest_by=column.sequence)
    return Situation(state, shelters, history)
