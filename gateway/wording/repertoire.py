"""Every notice that a town can send, for checking its templates and for rehearsing its speech."""

from collections.abc import Iterator
from datetime import datetime

from gateway.media.openjtalk import phrases
from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice, Standing
from gateway.orders.request import Details
from gateway.orders.terms import JAPAN, Action, Hazard, Mode, ShelterState, Topic
from gateway.wording.composer import Composer
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer

_TSUNAMI_CASES = (
    *((4, Details(warning=name)) for name in ("大津波警報", "津波警報", "津波注意報")),
    (4, Details(basis="shaking")),
    (4, Details()),
    (3, Details(basis="distant")),
)
_OTHER_CASES = (*((level, Details()) for level in (3, 4, 5)), *((n, Details(occurred=True)) for n in (4, 5)))
_IN_NO_MANUAL = (Hazard.TYPHOON, Hazard.HEAVY_RAIN, Hazard.FIRE, Hazard.EARTHQUAKE, Hazard.VOLCANO)
_SOME_TIME = datetime(2026, 10, 28, 23, 58, tzinfo=JAPAN)
_EVERY_DETAIL = Details(
    river="見本川",
    cause="台風10号",
    warning="見本警報",
    warning_at=_SOME_TIME,
    place="見本橋",
    tsunami_height="3m",
    tsunami_arrival=_SOME_TIME,
    closed_road="見本道路",
    storm=True,
    night=True,
    stay_home=False,
    note="見本です。",
)


def _cases(hazard: Hazard) -> list[tuple[int, Details]]:
    if hazard is Hazard.TSUNAMI:
        return list(_TSUNAMI_CASES)
    return [(level, details) for level, details in _OTHER_CASES if hazard.has_levels or level == 4]


def every_notice(areas: tuple[str, ...], mode: Mode = Mode.ACTUAL) -> Iterator[Notice]:
    for action in (Action.ISSUE, Action.UPDATE, Action.LIFT, Action.CORRECT):
        for hazard in Hazard:
            if action is Action.UPDATE and hazard is Hazard.TSUNAMI:
                continue
            for level, details in _cases(hazard):
                yield Notice(
                    mode=mode,
                    action=action,
                    hazard=hazard,
                    level=level,
                    areas=areas,
                    issued_at=_SOME_TIME,
                    details=details,
                    mistaken_action=Action.ISSUE,
                    mistaken_at=_SOME_TIME,
                )


def every_general_notice(areas: tuple[str, ...]) -> Iterator[GeneralNotice]:
    """Those that are not orders, and their corrections."""
    for topic in Topic:
        notice = GeneralNotice(
            mode=Mode.ACTUAL,
            action=Action.NOTICE,
            topic=topic,
            areas=areas,
            issued_at=_SOME_TIME,
            details=Details(note=_EVERY_DETAIL.note),
        )
        yield notice
        yield notice.model_copy(update={"action": Action.CORRECT, "mistaken_at": _SOME_TIME})
        if topic is Topic.SHELTERS:
            for state in (ShelterState.OPEN, ShelterState.FULL, ShelterState.CLOSED):
                named = {"shelters": ("見本小学校",), "shelter_state": state, "details": Details()}
                yield from (notice.model_copy(update=named | {"under_order": each}) for each in (False, True))


def in_full(notice: Notice) -> Notice:
    """The notice with every slot filled, which reaches the clauses that a bare one leaves out."""
    given = notice.details.model_dump(exclude_none=True)
    ended = notice.action in (Action.LIFT, Action.CORRECT)
    return notice.model_copy(
        update={
            "details": _EVERY_DETAIL.model_copy(update=given),
            "shelters": ("見本小学校",),
            "remaining": (Standing(hazard=Hazard.LANDSLIDE, level=4, areas=notice.areas),) if ended else (),
        }
    )


def in_part(notice: Notice) -> Notice:
    return notice.model_copy(update={"parts": tuple((area, ("見本川沿い",)) for area in notice.areas)})


def fixed_phrases(library: Library, pronouncer: Pronouncer) -> list[str]:
    """The phrases of the town's own orders that depend on neither the areas nor the time, tsunami first."""
    marker = "某某"
    orders = [notice for notice in every_notice((marker,)) if notice.action is Action.ISSUE]
    orders.sort(key=lambda notice: notice.hazard is not Hazard.TSUNAMI)
    texts = [Composer(library, [notice]).text("radio") for notice in orders]
    own = [text for text in texts if text.drafts[0].source == "manual"] or texts
    # No manual words these, and a fire leaves no more time for synthesis than a flood does.
    others = [text for text, order in zip(texts, orders, strict=True) if order.hazard in _IN_NO_MANUAL]
    found = (words for text in own + others for words, _ in phrases(pronouncer.spell_out(text.whole)))
    return [words for words in dict.fromkeys(found) if marker not in words and "58分" not in words]
