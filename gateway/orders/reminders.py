"""A reminder of what stands (再周知). It records no entry, and takes its words from what is in force."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from gateway.orders import all_but, tsunami, zones
from gateway.orders.history import Announcement, History, Subject
from gateway.orders.notice import Notice
from gateway.orders.rules import Decision
from gateway.orders.several_hazards import joined
from gateway.orders.state import Entry
from gateway.orders.terms import Action, Hazard, ShelterState
from gateway.problems import ConflictError

WithNote = Callable[[Notice, str], Notice | None]
"""The notice with a note added, or None where its channel has no room for that."""


class _Place(NamedTuple):
    area: str
    hazard: Hazard
    level: int | None


def decide(asked: Notice, hazards: Collection[Hazard], history: History) -> Decision:
    """The hazards, and the level and areas of `asked`, narrow it where they are given."""
    in_force = [
        _Place(area, order.hazard, order.level) for order in history.state.standings() for area in order.areas
    ]
    if not in_force:
        raise _nothing_in_force("action")
    if not (places := [each for each in in_force if not hazards or each.hazard in hazards]):
        raise _nothing_in_force("hazard")
    if not (places := [each for each in places if asked.level in (None, each.level)]):
        raise _nothing_in_force("level")
    if not (places := [each for each in places if not asked.areas or each.area in asked.areas]):
        raise _nothing_in_force("areas")
    asked = all_but.as_ordered(asked, hazards, history)
    return Decision(tuple(_said(history, asked, [*places, *_graver_than(places, in_force)])), history.state)


def _graver_than(places: Sequence[_Place], in_force: Iterable[_Place]) -> Iterator[_Place]:
    """To hear only of level 3, where some are under level 5, is to hear that the danger has eased."""
    levels = defaultdict(list)
    for each in places:
        if each.hazard.has_levels:
            levels[each.area].append(each.level or 0)
    for each in in_force:
        if each.hazard.has_levels and any(level < (each.level or 0) for level in levels[each.area]):
            yield each


def added_to(
    notices: Sequence[Notice], history: History, reminders: Subject, channel: str, with_note: WithNote
) -> list[Notice]:
    """The notices of one message, and as much of its reminders as they do not say already.

    Of several reminders only the last is said, with the last note that any of them had.
    """
    said = list(notices)
    own: list[Notice] = []
    for (reminder, note), places in _latest(history, reminders).items():
        announcement = history.announcements[reminder]
        for index, notice in enumerate(said):
            if not (shared := [place for place in places if _stands_in_for(notice, place)]):
                continue
            noted: Notice | None = notice
            if note:
                is_for_all = {place.area for place in shared} == set(notice.areas)
                noted = with_note(notice, note) if is_for_all else None
            # Whoever has not had the order gets the order alone, even if the note is then left out.
            if noted or notice.action is Action.ISSUE:
                said[index], places = noted or notice, [place for place in places if place not in shared]
        first = announcement.notices[0]
        asked = first.model_copy(update={"details": first.details.model_copy(update={"note": note})})
        edit = _edit(history, announcement, channel)
        now = map(history.shelters.applied_to, _said(history, asked, places))
        own += (notice.model_copy(update={"edit": edit}) for notice in now)
    return said + own


def _latest(history: History, reminders: Subject) -> dict[tuple[str, str | None], list[_Place]]:
    """By the last reminder of each place, and its note."""
    latest: dict[_Place, tuple[str, str | None]] = {}
    for each in history.announcements.values():
        for notice in each.notices if each.id in reminders else ():
            for area in filter(reminders[each.id].__contains__, notice.areas):
                for hazard in history.true_hazards(each, notice, area):
                    place = _Place(area, hazard, notice.level)
                    latest[place] = each.id, notice.details.note or latest.get(place, ("", None))[1]
    found = defaultdict(list)
    for place, said in latest.items():
        found[said].append(place)
    return found


def _stands_in_for(notice: Notice, place: _Place) -> bool:
    """An order or an update names every hazard that is in force in its areas."""
    return place.area in notice.areas and not notice.says_what_remains


def _edit(history: History, reminder: Announcement, channel: str) -> str:
    """An edit by staff stands until anything that it says has changed."""
    if not (edit := reminder.edits.get(channel)):
        return ""
    places = chain.from_iterable(_latest(history, history.subject([reminder.id])).values())
    return edit if tuple(_said(history, reminder.notices[0], places)) == reminder.notices else ""


def _said(history: History, asked: Notice, places: Iterable[_Place]) -> list[Notice]:
    """Gravest first."""
    in_force = history.state.standings()
    # Hazards share a sentence only where they could have shared an order.
    kinds = defaultdict(list)
    for notice in _of_each_order(history, asked, frozenset(places)):
        kinds[notice.hazard is Hazard.TSUNAMI, notice.hazard.has_levels].append(notice)
    notices = [notice for alike in kinds.values() for notice in joined(alike)]
    notices.sort(key=lambda notice: (notice.hazard is not Hazard.TSUNAMI, notice.urgency))
    return [_with_its_past(history, notice).given(in_force) for notice in notices]


def _of_each_order(history: History, asked: Notice, places: frozenset[_Place]) -> Iterator[Notice]:
    for order in history.state.standings():
        # Where another hazard is higher, the advice is that hazard's, and so another notice.
        by_level = defaultdict(list)
        for area in order.areas:
            if (area, order.hazard, order.level) in places:
                by_level[history.state.announced_level(area, order.hazard)].append(area)
        notice = order.as_notice(asked.mode, asked.issued_at, Action.REMIND)
        own = {name: getattr(asked, name) for name in ("issued_by", "groups", "all_but")}
        own["details"] = notice.details.model_copy(update={"note": asked.details.note})
        for areas in by_level.values():
            yield notice.model_copy(update={**own, "areas": tuple(areas)})


def _with_its_past(history: History, notice: Notice) -> Notice:
    state = history.state
    places = [(area, hazard) for area in notice.areas for hazard in notice.hazards]
    orders = [state.order_at(*place, notice.level) for place in places]
    began = (entry for order in orders for entry in _beginnings(order))
    named = (name for place in places for fact, name in sorted(state.facts(*place)) if fact == "shelter")
    shelters = (name for name in dict.fromkeys(named) if history.shelter_state(name) is ShelterState.OPEN)
    return notice.model_copy(
        update={
            "since": tuple(sorted({entry.issued_at.replace(second=0, microsecond=0) for entry in began})),
            "reminds_of": tuple(dict.fromkeys(order[0].issuance_id for order in orders)),
            "shelters": tuple(shelters),
        }
    )


def _beginnings(order: Sequence[Entry]) -> list[Entry]:
    """The entry that began the order or last switched its tsunami warning, and those that widened it."""
    found: list[Entry] = []
    warning, reach = "", order[0].zones
    for entry in order:
        named = tsunami.warning_in(dict(entry.facts).get("warning")) if entry.hazard is Hazard.TSUNAMI else ""
        if not found or named not in ("", warning):
            found, warning, reach = [entry], named, entry.zones
        elif entry.origin_id == entry.issuance_id and not zones.covers(reach, entry.zones):
            found.append(entry)
            reach = zones.united([reach, entry.zones])
    return found


def _nothing_in_force(field: str) -> ConflictError:
    return ConflictError(
        "No such order is in force, so there is nothing to remind anyone of.",
        "再周知できる発令中の避難情報がありません。",
        field=field,
    )
