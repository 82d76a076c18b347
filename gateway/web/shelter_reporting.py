"""Taking a report of a shelter, for a keeper's page, the console and the API alike."""

import re
from collections.abc import Sequence

from werkzeug.datastructures import MultiDict

from gateway.followup import shelter_reports
from gateway.followup.shelter_reports import MOST_PEOPLE
from gateway.orders.shelters import Source
from gateway.orders.terms import Mode, ShelterState, fold
from gateway.problems import InvalidError
from gateway.web.context import extension, gateway

_COUNT = re.compile(r"([0-9]{1,6}|[0-9]{1,3},[0-9]{3})(?:人|名|世帯)?")


Said = tuple[ShelterState | None, int | None, int | None]
"""The state, the people and the households. Each is None where it was left blank."""


def report(mode: Mode, names: Sequence[str], actor: str, said: Said, source: Source = Source.STAFF) -> None:
    with extension("crowd").pausing_readers():  # So that the public page is made anew.
        shelter_reports.report(gateway(), mode, names, actor, *said, source=source)


def read(form: MultiDict[str, str]) -> Said:
    if (state := form.get("state", "")) and state not in tuple(ShelterState):
        raise InvalidError("There is no such state.", "その状態は選べません。", field="state")
    counts = _count(form, "evacuees", "人数"), _count(form, "households", "世帯数")
    return ShelterState(state) if state else None, *counts


def _count(form: MultiDict[str, str], field: str, japanese: str) -> int | None:
    if not (typed := fold(form.get(field, ""))):
        return None
    if (found := _COUNT.fullmatch(typed)) and (count := int(found[1].replace(",", ""))) <= MOST_PEOPLE:
        return count
    raise InvalidError(
        f"Give the {field} as a whole number from 0 to {MOST_PEOPLE}.",
        f"{japanese}は、0から{MOST_PEOPLE}までの数字で入力してください。",
        field=field,
    )
