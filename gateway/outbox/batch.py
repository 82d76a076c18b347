"""Adding, merging and stopping deliveries. A batch that is never saved is a preview."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from sqlalchemy import Connection, bindparam, select

from gateway.outbox.delivery import COLUMNS, Delivery
from gateway.outbox.states import IS_WAITING, DeliveryState
from gateway.store.database import insert_rows, lasting_id
from gateway.store.tables import deliveries

_delivery = deliveries.c
_FIRST_TURN = (
    select(_delivery.turn)
    .where(IS_WAITING, _delivery.channel == bindparam("lane"), _delivery.priority == bindparam("rank"))
    .order_by(_delivery.turn)
    .limit(1)
)
_CHANGE = deliveries.update().where(_delivery.id == bindparam("row_id"))
_CHANGE_ALIKE = deliveries.update().where(_delivery.id.in_(bindparam("ids", expanding=True)))

_OWN_COLUMNS = ("id", "recipient", "name", "merged_into")
_UNSET = Delivery("", "actual", "", -1, department="", state="", due_at=None)
"""Values that the table would give by default, and so need not be written 100,000 times."""

Turns = dict[tuple[str, int], int]
"""The next turn in each channel and priority."""


class Batch:
    def __init__(self, connection: Connection, turns: Turns | None = None) -> None:
        """The batches of one fan-out share their `turns`."""
        self._connection, self._turns = connection, {} if turns is None else turns
        self._next_id = 0
        self._added: list[tuple[Delivery, int, str, str, int | None]] = []
        self._new_ids: set[int] = set()
        self._changes: dict[int, dict[str, Any]] = defaultdict(dict)
        self.stopped: Counter[tuple[str, int]] = Counter()
        """How many waiting deliveries it takes out of each channel and priority."""

    def add(self, delivery: Delivery) -> Delivery:
        delivery.id = self.add_like(delivery, delivery.recipient, delivery.name)
        self._new_ids.add(delivery.id)
        return delivery

    def add_like(self, model: Delivery, recipient: str, name: str, merged_into: int | None = None) -> int:
        """The same for another recipient, without an object for each. Returns its id."""
        id = self._next_id or lasting_id(self._connection, deliveries)
        self._next_id = id + 1
        self._added.append((model, id, recipient, name, merged_into))
        return id

    def change(self, delivery: Delivery, **values: Any) -> None:
        changed = {name: value for name, value in values.items() if getattr(delivery, name) != value}
        for name, value in changed.items():
            setattr(delivery, name, value)
        if changed and delivery.id not in self._new_ids:
            self.change_row(delivery.id, changed)

    def change_row(self, id: int, values: dict[str, Any]) -> None:
        self._changes[id] |= values

    def stop(self, delivery: Delivery, *, cause: str = "", into: Delivery | None = None) -> None:
        """Because the issuance `cause` made it untrue, because another carries it, or else as needless."""
        self.stopped[delivery.channel, delivery.priority] += delivery.due_at is not None
        self.change(delivery, **stopped(cause), merged_into=into and into.id)

    def added(self) -> Iterator[tuple[Delivery, str]]:
        return ((model, recipient) for model, _, recipient, _, _ in self._added)

    def save(self) -> set[str]:
        """Returns the lanes that now have work."""
        self._save_changes()
        models = {id(row[0]): row[0] for row in self._added}.values()
        if not models:
            return set()
        shared = [
            name
            for name in COLUMNS
            if name not in _OWN_COLUMNS
            and any(getattr(each, name) != getattr(_UNSET, name) for each in models)
        ]
        values = {id(each): tuple(map(_plain, attrgetter(*shared)(each))) for each in models}
        rows = [
            (row_id, recipient, name, into or model.merged_into, self._take_turn(model), *values[id(model)])
            for model, row_id, recipient, name, into in self._added
        ]
        insert_rows(self._connection, deliveries, [*_OWN_COLUMNS, "turn", *shared], rows)
        return {each.channel for each in models if each.due_at is not None}

    def _take_turn(self, delivery: Delivery) -> int:
        """Counted from the head of the queue and not from its tail, so a hamlet alternates with a city."""
        if delivery.due_at is None:
            return 0
        queue = (delivery.channel, delivery.priority)
        if (turn := self._turns.get(queue)) is None:
            turn = self._connection.scalar(_FIRST_TURN, {"lane": queue[0], "rank": queue[1]}) or 0
        self._turns[queue] = turn + 1
        return turn

    def _save_changes(self) -> None:
        alike = defaultdict(list)
        for row_id, values in self._changes.items():
            alike[tuple(values.items())].append(row_id)
        each_its_own = defaultdict(list)
        for items, ids in alike.items():
            if len(ids) > 1:
                self._connection.execute(_CHANGE_ALIKE, {"ids": ids, **dict(items)})
            else:
                each_its_own[frozenset(dict(items))].append({"row_id": ids[0], **dict(items)})
        for rows in each_its_own.values():
            self._connection.execute(_CHANGE, rows)


def stopped(cause: str) -> dict[str, Any]:
    return {"state": DeliveryState.SUPERSEDED, "due_at": None, "superseded_by": cause}


def _plain(value: Any) -> Any:
    """A driver takes a string far faster than an enum."""
    return str(value) if isinstance(value, str) else value
