"""The town's situation as anyone may know it: no drill, no draft and no contact."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from gateway.orders.issuance import Issuance
from gateway.orders.notice import Notice, Standing
from gateway.orders.state import Entry, State
from gateway.orders.terms import JAPAN, Action, Mode
from gateway.store import issuances, orders, tables
from gateway.towns.town import Town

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


def read(connection: Connection, town: Town) -> Situation:
    state, column = orders.state(connection, Mode.ACTUAL), tables.issuances.c
    # Each announcement has an alert. A correction of what was never sent has none, and is nobody's news.
    announced = column.id.in_(select(tables.cap_alerts.c.issuance_id))
    history = sorted(
        issuances.find(connection, announced, limit=HISTORY), key=lambda each: -(each.released_at or 0)
    )
    return Situation(state, _open_shelters(connection, town, state.in_force()), history)


def _open_shelters(connection: Connection, town: Town, in_force: list[Entry]) -> list[str]:
    """Those that the orders in force named, less those that a later lifting closed."""
    column = tables.issuances.c
    live = {each for entry in in_force for each in (entry.origin_id, entry.issuance_id)}
    opened: dict[str, float] = {}
    for issuance in issuances.find(connection, column.id.in_(live)):
        entries = [entry for entry in in_force if issuance.id == entry.issuance_id]
        given = sorted({value for entry in entries for fact, value in entry.facts if fact == "shelter"})
        for name in given or (town.default_shelters(issuance.notices[0]) if entries else ()):
            opened[name] = max(opened.get(name, 0), issuance.released_at or 0)
    if not opened:
        return []
    later = (
        column.mode == Mode.ACTUAL,
        column.state == "released",
        column.released_at > min(opened.values()),
    )
    for issuance in issuances.find(connection, *later):
        if issuance.notices[0].action is Action.LIFT:
            for name in issuance.notices[0].shelters:
                if opened.get(name, 0) < (issuance.released_at or 0):
                    opened.pop(name, None)
    return list(opened)
