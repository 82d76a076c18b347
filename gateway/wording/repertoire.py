"""Every notice that a town can send, for checking its templates and for rehearsing its speech."""

from collections.abc import Iterator
from datetime import datetime

from gateway.media.openjtalk import phrases
from gateway.orders.notice import Notice
from gateway.orders.request import Details
from gateway.orders.terms import JAPAN, Action, Hazard, Mode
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
_SOME_TIME = datetime(2026, 10, 28, 23, 58, tzinfo=JAPAN)


def every_notice(areas: tuple[str, ...], mode: Mode = Mode.ACTUAL) -> Iterator[Notice]:
    for action in Action:
        for hazard in Hazard:
            if action is Action.UPDATE and hazard is Hazard.TSUNAMI:
                continue
            for level, details in _TSUNAMI_CASES if hazard is Hazard.TSUNAMI else _OTHER_CASES:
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


def fixed_phrases(library: Library, pronouncer: Pronouncer) -> list[str]:
    """The phrases of the town's own orders that depend on neither the areas nor the time, tsunami first."""
    marker = "某某"
    orders = [notice for notice in every_notice((marker,)) if notice.action is Action.ISSUE]
    orders.sort(key=lambda notice: notice.hazard is not Hazard.TSUNAMI)
    texts = [Composer(library, [notice]).text("radio") for notice in orders]
    own = [text for text in texts if text.drafts[0].source == "manual"] or texts
    found = (words for text in own for words, _ in phrases(pronouncer.spell_out(text.whole)))
    return [words for words in dict.fromkeys(found) if marker not in words and "58分" not in words]
