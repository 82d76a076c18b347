"""Reports of shelters by keepers and staff. None sends anything, but each changes what waits."""

from collections.abc import Sequence

from sqlalchemy import Connection

from gateway.app import Gateway
from gateway.orders.shelters import Report, Shelters, Source, Status
from gateway.orders.terms import SHELTER_STATE_NAMES, Mode, ShelterState, fold
from gateway.problems import InvalidError
from gateway.public import cap
from gateway.store import events, orders, shelters
from gateway.towns.town import Town

KEEPER = "keeper"
"""The actor of what is reported by a shelter's link."""
MOST_PEOPLE = 99_999


def every_name(town: Town, known: Shelters) -> list[str]:
    """The town's list, and then those that are not in it but that an issuance has named."""
    return list(dict.fromkeys([*(each.name for each in town.shelters), *(each.name for each in known)]))


def find(town: Town, known: Shelters, written: str) -> str:
    """The name as the gateway spells it."""
    names = every_name(town, known)
    if written in names:
        return written
    for name in names:
        if fold(name) == fold(written):
            return name
    raise InvalidError(
        f"No shelter is called {written}. Add it to shelters.csv, or name it in an order or a notice.",
        f"「{written}」という避難所はありません。一覧に加えるか、発令やお知らせで名前を挙げてください。",
        field="name",
    )


def report(
    gateway: Gateway,
    mode: Mode,
    names: Sequence[str],
    actor: str,
    state: ShelterState | None,
    evacuees: int | None = None,
    households: int | None = None,
    *,
    source: Source = Source.STAFF,
) -> None:
    if state is None and evacuees is None and households is None:
        raise InvalidError(
            "Give a state or a head count.", "状態を選ぶか、人数を入力してください。", field="state"
        )
    if evacuees is not None and households is not None and households > evacuees:
        raise InvalidError(
            "There are more households than people.", "世帯数が人数より多くなっています。", field="households"
        )
    with gateway.database.write() as connection:
        known, sequence = gateway.history(connection, mode).shelters, orders.latest_sequence(connection)
        said = [
            Report(name, source, state, gateway.clock(), sequence, actor, evacuees, households)
            for name in dict.fromkeys(find(gateway.town, known, written) for written in names)
        ]
        rewords = any(_can_change_a_message(known[each.name], each) for each in said)
        shelters.record(connection, mode, said, rewords=rewords)
        _log(connection, mode, actor, said)
        if rewords and mode is Mode.ACTUAL:
            history, public_url = gateway.history(connection, mode), gateway.settings.public_url
            with cap.faults_logged():
                cap.restate_those_that_misdirect(
                    connection, gateway.library, history, public_url, gateway.clock()
                )


def _can_change_a_message(before: Status, said: Report) -> bool:
    if said.state is ShelterState.CLOSED:
        return before.state is not ShelterState.CLOSED or not before.turns_people_away
    return said.state not in (None, before.state)


def _log(connection: Connection, mode: Mode, actor: str, said: Sequence[Report]) -> None:
    def detail(each: Report) -> str:
        figures = ((each.evacuees, "人"), (each.households, "世帯"))
        words = [SHELTER_STATE_NAMES[each.state]] if each.state else []
        words += [f"{count}{unit}" for count, unit in figures if count is not None]
        return " ".join(["【訓練】" * (mode is Mode.DRILL) + each.name, *words])

    if said:
        events.record_each(connection, actor, "shelter_reported", [(None, detail(each)) for each in said])
