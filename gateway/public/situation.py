"""The town's situation as anyone may know it: no drill, no draft and no contact."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, select

from gateway.orders.issuance import Issuance
from gateway.orders.notice import Notice, Standing
from gateway.orders.state import Entry, State
from gateway.orders.terms import JAPAN, Action, Mode
from gateway.store import issuances, orders, tables

HISTORY = 20


@dataclass(frozen=True)
class Situation:
    state: State
    shelters: list[str]
    history: list[Issuance]
    """Newest first."""

    def as_notice(self, order: Standing) -> Notice:
        return Notice(mode=Mode.ACTUAL, action=Action.ISSUE, issued_at=self.state.since(order), **dict(order))

    @property
    def updated_at(self) -> datetime | None:
        return datetime.fromtimestamp(self.history[0].released_at or 0, JAPAN) if self.history else None


def read(connection: Connection) -> Situation:
    state, column = orders.state(connection, Mode.ACTUAL), tables.issuances.c
    # Each announcement has an alert. A correction of what was never sent has none, and is nobody's news.
    announced = column.id.in_(select(tables.cap_alerts.c.issuance_id))
    history = sorted(
        issuances.find(connection, announced, limit=HISTORY), key=lambda each: -(each.released_at or 0)
    )
    return Situation(state, _open_shelters(connection, state.in_force()), history)


def _open_shelters(connection: Connection, in_force: list[Entry]) -> list[str]:
    """Those that the orders in force gave as open, less those that a later lifting closed."""
    column = tables.issuances.c
    named = {value for entry in in_force for fact, value in entry.facts if fact == "shelter"}
    if not named:
        return []
    began = select(func.min(column.released_at)).where(column.id.in_({entry.origin_id for entry in in_force}))
    since = (
        column.mode == Mode.ACTUAL,
        column.state == "released",
        column.released_at >= connection.scalar(began),
    )
    is_open: dict[str, bool] = {}
    for issuance in sorted(issuances.find(connection, *since), key=lambda each: each.released_at or 0):
        notice = issuance.notices[0]
        is_open |= dict.fromkeys(notice.shelters, notice.action is not Action.LIFT)
    return [name for name in is_open if is_open[name] and name in named]
