"""The notices for a message that is about to leave: as they read now, and as few as will hold every fact."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gateway.orders import reminders, zones
from gateway.orders.facts import RESTATED_FOR_A_TSUNAMI, facts_of, keeping_the_advice
from gateway.orders.history import Announcement, History, Subject
from gateway.orders.notice import Notice, hazards_of
from gateway.orders.request import Details
from gateway.orders.terms import Action, Hazard

Say = Callable[[Notice], str]
"""Words a notice for the channel at hand, which may have no room for all its facts."""

_ORDER_OF_ACTIONS = (Action.CORRECT, Action.ISSUE, Action.UPDATE, Action.REMIND, Action.LIFT)


def notices_now(history: History, subject: Subject, channel: str, say: Say = repr) -> list[Notice]:
    """Gravest first. Empty if nothing of the subject is true any longer."""
    subject = history.still_true(subject)
    if general := [id for id in subject if history.announcements[id].general]:
        return _general_now(history, history.announcements[general[0]], channel)
    reminding = {id: areas for id, areas in subject.items() if history.announcements[id].is_reminder}
    notices = _news_now(history, {id: subject[id] for id in subject if id not in reminding}, channel, say)
    if reminding:
        notices = reminders.added_to(notices, history, reminding, channel, partial(_with_note, say=say))
    return sorted(notices, key=_gravity)


def _news_now(history: History, subject: Subject, channel: str, say: Say) -> list[Notice]:
    restated = [
        (notice, subject[each.id])
        for each in history.announcements.values()
        if each.id in subject
        for notice in _restated(history, each, channel)
    ]
    by_area = defaultdict(list)
    for index, (notice, wanted) in enumerate(restated):
        for area in notice.areas:
            if area in wanted:
                by_area[area].append((index, notice.hazards))
    alike = defaultdict(list)
    for area, spoken_of in by_area.items():
        for chain in _chains(spoken_of):
            alike[chain].append(area)
    found: dict[Notice, list[str]] = defaultdict(list)
    in_force = history.state.standings()
    for chain, areas in alike.items():
        notices = [_in(restated[index][0], areas) for index in chain]
        for notice in _folded(notices, lambda each: say(each.given(in_force))):
            found[_in(notice, ())] += areas
    return [_in(notice, areas).given(in_force) for notice, areas in found.items()]


def _chains(notices: Sequence[tuple[int, Sequence[Hazard]]]) -> list[tuple[int, ...]]:
    """Of one area's notices, each an index and its hazards: those that a hazard links, oldest first."""
    chains: dict[frozenset[Hazard], tuple[int, ...]] = {}
    for index, hazards in notices:
        linked = [each for each in chains if not each.isdisjoint(hazards)]
        earlier = sorted(index for each in linked for index in chains.pop(each))
        chains[frozenset(hazards).union(*linked)] = (*earlier, index)
    return sorted(chains.values())


def _with_note(notice: Notice, note: str, say: Say) -> Notice | None:
    noted = notice.model_copy(update={"details": _merged_details(notice.details, Details(note=note))})
    return (
        noted if not notice.edit and note in say(noted) and _keeps_every_fact(noted, [notice], say) else None
    )


def _general_now(history: History, announcement: Announcement, channel: str) -> list[Notice]:
    """It shares a message with nothing. An edit by staff stands until anything that it says has changed."""
    now = history.notice_now(announcement)
    assert now
    edit = announcement.edits.get(channel, "") if now == announcement.general else ""
    return [history.shelters.applied_to(now.model_copy(update={"edit": edit}))]


def _in(notice: Notice, areas: Sequence[str]) -> Notice:
    return notice.model_copy(update={"areas": tuple(areas), "alongside": (), "beneath": ()})


def _gravity(notice: Notice) -> tuple[object, ...]:
    lifting, tsunami = notice.action is Action.LIFT, notice.hazard is Hazard.TSUNAMI
    return lifting, not tsunami, _ORDER_OF_ACTIONS.index(notice.action), notice.urgency


def _restated(history: History, announcement: Announcement, channel: str) -> list[Notice]:
    notices = [
        keeping_the_advice(_without_withdrawn_facts(history, true), history.state)
        for notice in announcement.notices
        for true in _as_far_as_true(history, announcement, notice)
    ]
    # What has become untrue cannot be taken out of an edit by staff, so the template's words go instead.
    edit, in_force = announcement.edits.get(channel, ""), history.state.standings()
    if edit and tuple(notice.given(in_force) for notice in notices) != announcement.notices:
        edit = ""
    now = [history.shelters.applied_to(notice, announcement.sequence) for notice in notices]
    if edit and all(one.shelters == other.shelters for one, other in zip(now, notices, strict=True)):
        return [notice.model_copy(update={"edit": edit}) for notice in now]
    return now


def _as_far_as_true(history: History, announcement: Announcement, notice: Notice) -> Iterator[Notice]:
    """An update is at today's level, and parts from a hazard whose zones are no longer the same."""
    state, updating = history.state, notice.action is Action.UPDATE
    found = defaultdict(list)
    for area in notice.areas:
        alike = defaultdict(list)
        for hazard in history.true_hazards(announcement, notice, area):
            now = (state.announced_level(area, hazard), state.zones(area, hazard))
            alike[now if updating else (notice.level, ())].append(hazard)
        for (level, _), hazards in alike.items():
            found[level, tuple(hazards)].append(area)
    for (level, true_of), areas in found.items():
        own = notice.own_level or notice.level
        levels_now = {"level": level, "own_level": own if own != level else None}
        yield notice.only_about(true_of).model_copy(update={**levels_now, "areas": tuple(areas)})


def _without_withdrawn_facts(history: History, notice: Notice) -> Notice:
    """A tsunami order restates what earlier ones said, and one of those may have been corrected since."""
    if notice.hazard is not Hazard.TSUNAMI or notice.says_what_remains:
        return notice
    in_force = history.state.facts(notice.areas[0], notice.hazard)
    withdrawn = facts_of(notice) - in_force
    names = {name for name, _ in withdrawn}.intersection(RESTATED_FOR_A_TSUNAMI)
    restored = Details.model_validate({name: value for name, value in in_force if name in names})
    details = notice.details.model_copy(update={name: getattr(restored, name) for name in names})
    shelters = tuple(name for name in notice.shelters if ("shelter", name) not in withdrawn)
    return notice.model_copy(update={"details": details, "shelters": shelters})


def _folded(chain: Sequence[Notice], say: Say) -> list[Notice]:
    folded = [chain[0]]
    for later in chain[1:]:
        both = _merged(folded[-1], later)
        if both and _keeps_every_fact(both, (folded[-1], later), say):
            folded[-1] = both
        else:
            folded.append(later)
    return folded


def _keeps_every_fact(merged: Notice, apart: Sequence[Notice], say: Say) -> bool:
    words = say(merged)
    for notice in apart:
        details = notice.details
        facts = (*notice.shelters, details.river, details.place, details.closed_road, details.note)
        lost = [fact for fact in facts if fact and fact not in words]
        if lost and merged.action is not Action.CORRECT and any(fact in say(notice) for fact in lost):
            return False
    return True


def _merged(earlier: Notice, later: Notice) -> Notice | None:
    """None where one notice could not say both truly."""
    if earlier.edit or later.edit or earlier.action is Action.CORRECT:
        return None
    if later.action is Action.CORRECT:
        return _correction_with(earlier, later)
    if earlier.action is Action.LIFT or _at_odds(earlier.details, later.details):
        return None
    # An order keeps its time, and updates take that of the last.
    base = earlier if earlier.action is Action.ISSUE else later
    if set(earlier.hazards) != set(later.hazards):
        if not _holds_for_all_hazards(earlier, later):
            return None
        base = base.about(hazards_of([earlier, later]))
    if later.widens:
        base, wider = later if later.action is Action.ISSUE else base, later.zones_by_area
        both = {area: zones.united([own, wider[area]]) for area, own in earlier.zones_by_area.items()}
        base = base.model_copy(update={"parts": zones.as_parts(both)})
    return base.model_copy(
        update={
            "details": _merged_details(earlier.details, later.details),
            "shelters": tuple(dict.fromkeys(earlier.shelters + later.shelters)),
        }
    )


def _holds_for_all_hazards(earlier: Notice, later: Notice) -> bool:
    """Whether what each says of its own hazards is true of the other's too."""
    if earlier.details.occurred or later.details.occurred or later.widens or later.says_what_remains:
        return False
    if earlier.replaces and not set(later.hazards) <= set(earlier.hazards):
        return False
    one, other = ((each.level, each.own_level, each.zones_by_area) for each in (earlier, later))
    return one == other


def _correction_with(restored: Notice, correction: Notice) -> Notice:
    """A correction says what is in force, so it needs only the facts of a notice that the mistake stopped."""
    if restored.action is Action.LIFT:
        return correction
    facts = Details(note=restored.details.note, closed_road=restored.details.closed_road)
    return correction.model_copy(
        update={"details": _merged_details(facts, correction.details), "shelters": restored.shelters}
    )


def _at_odds(earlier: Details, later: Details) -> bool:
    """One sentence has one river, cause and place, and must not say that another river has flooded."""
    if earlier.river != later.river and (earlier.occurred or later.occurred):
        return True
    pairs = ((earlier.river, later.river), (earlier.cause, later.cause), (earlier.place, later.place))
    return any(one and other and one != other for one, other in pairs)


def _merged_details(earlier: Details, later: Details) -> Details:
    given = {name: value for name, value in later if value is not None}
    if later.warning and later.warning != earlier.warning:
        given["warning_at"] = later.warning_at
    if earlier.closed_road and later.closed_road:
        given["closed_road"] = _joined(earlier.closed_road, later.closed_road, "、")
    if earlier.note and later.note:
        given["note"] = _joined(earlier.note, later.note, "" if earlier.note[-1] in "。！!？?" else "。")
    return earlier.model_copy(update=given)


def _joined(earlier: str, later: str, between: str) -> str:
    return earlier if later in earlier else later if earlier in later else earlier + between + later
