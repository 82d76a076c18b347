"""What one recipient is owed: the difference between what is true and what they were told."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from gateway.orders.history import Announcement, History, Subject
from gateway.orders.terms import Action, Hazard, Mode


class Kind(StrEnum):
    """What an issuance is to its recipient, which its action alone does not say.

    An update is the first word to someone who never had the order, and so is a second hazard.
    """

    FIRST_WORD = "first_word"
    UPDATE = "update"
    LIFTING = "lifting"


@dataclass(frozen=True)
class News:
    issuance_id: str
    areas: tuple[str, ...]
    """The recipient's, or those of them that it is news for. Empty is the whole town."""
    kind: Kind
    mode: Mode
    hazard: Hazard
    level: int
    repeats: bool = False
    """A reminder, or the correction of one."""


def owed(
    history: History,
    candidates: Iterable[Announcement],
    own: Sequence[str],
    told: Subject,
) -> list[News]:
    """Those of the candidates that are true for someone in the areas `own`, and that they were not `told`."""
    news, told = [], dict(told)
    for each in sorted(candidates, key=lambda each: each.sequence):
        areas, known = each.areas_for(own), told.get(each.id, frozenset())
        concerned = history.subject([each.id], areas).get(each.id, frozenset())
        # Someone whose area has been renamed since they were told is not told again for the whole town.
        if (missing := concerned - known) and not (known and own and not areas):
            about = areas if missing == concerned else tuple(sorted(missing))
            news.append(_news(history, each, about, missing, told))
            told[each.id] = known | missing
    return news


def as_broadcast(history: History, announcement: Announcement) -> News:
    """To the whole town, which is taken to have heard all that came before."""
    earlier = {each.id: each.areas for each in history.orders}
    return _news(history, announcement, (), announcement.areas, earlier)


def _news(
    history: History, about: Announcement, areas: tuple[str, ...], new: frozenset[str], told: Subject
) -> News:
    notice, state = next(each for each in about.notices if not new.isdisjoint(each.areas)), history.state
    kind, level = Kind.FIRST_WORD, notice.level or 3
    repeats = Action.REMIND in (notice.action, notice.mistaken_action)
    if repeats:
        kind = Kind.UPDATE
    elif notice.action is Action.LIFT:
        kind = Kind.LIFTING
    elif notice.action is Action.CORRECT:
        # It ranks as what it corrects. To take back a lifting, though, is to order people out again.
        kind = Kind.UPDATE if notice.mistaken_action is Action.UPDATE else Kind.FIRST_WORD
    elif untold := [area for area in new if not _had_order(history, about, area, told)]:
        level = max(state.level(area, hazard) for area in untold for hazard in about.hazards)
    else:
        kind = Kind.UPDATE
    # A reminder may be of a tsunami in one area, and of a flood in another.
    return News(
        about.id, areas, kind, notice.mode, notice.hazard if repeats else about.hazard, level, repeats
    )


def _had_order(history: History, about: Announcement, area: str, told: Subject) -> bool:
    if any(notice.widens and area in notice.areas for notice in about.notices):
        return False
    return all(_had(history, about, area, hazard, told) for hazard in history.hazards_in(about, area))


def _had(history: History, about: Announcement, area: str, hazard: Hazard, told: Subject) -> bool:
    order = (history.announcements[entry.issuance_id] for entry in history.state.order(area, hazard))
    had = [each for each in order if each.sequence < about.sequence and area in told.get(each.id, ())]
    if had and hazard is Hazard.TSUNAMI:
        # It has no levels, so a warning other than the last that they heard is what raises it.
        return had[-1].notice_for(area).details.warning == about.notice_for(area).details.warning
    return bool(had)
