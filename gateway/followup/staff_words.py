"""The words of a duty call and of a call-out. The callers mark a drill."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from gateway.app import Gateway
from gateway.channel_kinds import TEXTS
from gateway.followup.summonses import Summons
from gateway.orders.issuance import Issuance
from gateway.orders.terms import JAPAN, Action, Language, Mode
from gateway.orders.zones import in_words
from gateway.outbox import links
from gateway.outbox.texts import Content
from gateway.store.database import AnyRow
from gateway.wording.composer import phrase
from gateway.wording.counting import SMS_SEGMENT
from gateway.wording.forms import form_of
from gateway.wording.slots import action_name, full_heading
from gateway.wording.writer import mark_drill

MOST_DRAFTS_NAMED = 3
LONGEST_SPOKEN_REASON = 80
_SEGMENTS_WITH_A_REASON = 2
_SOUNDS_LIKE_AN_ORDER = re.compile("避難|安全確保|警戒レベル")


@dataclass(frozen=True)
class Speech:
    words: str
    replies: dict[str, str] = field(default_factory=dict)
    """What is said after each key that counts."""


def of_duty_call(gateway: Gateway, drafts: Sequence[Issuance]) -> Speech:
    library, keypad = gateway.library, bool(gateway.settings.public_url)
    named = [
        {
            "heading": full_heading(each.notices[0], Language.JAPANESE),
            "action": action_name(each.notices[0]),
            "areas": [
                f"{area}の{in_words(zones)}" if zones else area
                for notice in each.notices
                for area, zones in notice.zones_by_area.items()
            ],
        }
        for each in sorted(drafts, key=_gravest_first)[:MOST_DRAFTS_NAMED]
    ]

    def say(part: str) -> str:
        others = len(drafts) - len(named)
        return phrase(library, "duty_call", part=part, drafts=named, others=others, keypad=keypad)

    return Speech(say("call"), {"1": say("taken"), "2": say("passed")}) if drafts else Speech(say("over"))


def _gravest_first(draft: Issuance) -> tuple[bool, bool, int, int]:
    notice = draft.notices[0]
    return notice.action is Action.LIFT, not notice.is_tsunami_order, -(notice.level or 0), draft.number


class SummonsWords:
    def __init__(self, gateway: Gateway, summons: Summons, call_out: AnyRow) -> None:
        self._library, self._summons, self._call_out = gateway.library, summons, call_out
        self._link, self._now = links.answer_url(gateway, summons.id), gateway.clock()
        reason = " ".join((call_out.set_up_for if summons.is_body else call_out.reason).split())
        # A tier may be for reaching an order's criteria, and whoever is woken hears only the order's name.
        self._reason = "" if _SOUNDS_LIKE_AN_ORDER.search(reason) else reason

    def spoken(self) -> Speech:
        if not self._call_out.is_open:
            return Speech(self._say("over"))
        replies = {str(key): self._say(reply) for key, reply in enumerate(self._summons.replies, 1)}
        return Speech(self._say("call", self._reason * (len(self._reason) <= LONGEST_SPOKEN_REASON)), replies)

    def written(self, channel: str) -> Content:
        mode, form = Mode(self._call_out.mode), form_of(channel, self._library.town.profile.limits)
        text = mark_drill(self._say("text", self._reason), mode, aloud=False)
        too_long = channel == TEXTS and form.count(text) > _SEGMENTS_WITH_A_REASON * SMS_SEGMENT
        if too_long or (form.refuses and form.refuses(self._reason)):
            text = mark_drill(self._say("text"), mode, aloud=False)
        return {"parts": [text], "titles": ["【訓練】" * (mode is Mode.DRILL) + self._say("title")]}

    def _say(self, part: str, reason: str = "") -> str:
        summons, call_out = self._summons, self._call_out
        return phrase(
            self._library,
            "headquarters" if summons.is_body else "call_out",
            part=part,
            tier=call_out.tier,
            headquarters=call_out.headquarters,
            at=datetime.fromtimestamp(call_out.set_up_at if summons.is_body else call_out.started_at, JAPAN),
            # A time is spoken with its date if that is not this one's.
            issued_at=datetime.fromtimestamp(self._now, JAPAN),
            reason=reason,
            addressee=summons.name,
            answer=summons.answer,
            link=self._link,
            keypad=bool(self._link),
        )
