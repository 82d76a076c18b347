"""The form that a message takes on each channel, and the limit that it must meet."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from gateway.channel_kinds import kind_of
from gateway.towns.profile import Limits
from gateway.wording import counting
from gateway.wording.slots import plain

_PHONE_NUMBER = re.compile(
    r"(?<!\d)(?<!\d[/:.])(?:\+81|\(?0)(?:[-‐−ー―(). ]{0,2}\d){9,10}|(?<![\d-])\d{2,4}[-‐−ー―]\d{4}(?!\d)"
)
_MOST_SEGMENTS = 10
_MAIL_ADDRESS = re.compile(r"\w@[\w-]+\.")


def _has_phone_number(text: str) -> bool:
    return bool(_PHONE_NUMBER.search(plain(text)))


def _has_any_contact(text: str) -> bool:
    return _has_phone_number(text) or counting.has_url(text) or bool(_MAIL_ADDRESS.search(plain(text)))


@dataclass(frozen=True)
class Form:
    templates: str = "post"
    """The folder of its templates."""
    style: Literal["broadcast", "sentences", "short"] = "sentences"
    """Its templates are the broadcast, or wrap the broadcast's sentences, or stand alone."""
    aloud: bool = False
    limit: int | None = None
    count: Callable[[str], int] = len
    unit: str = "characters"
    stretched_limit: int | None = None
    """Set where `limit` is only thrift, and a longer text is still delivered."""
    title_limit: int | None = None
    """Set where the template's first line is the title."""
    refuses: Callable[[str], bool] | None = None
    """Whether the carrier would refuse a text for what it holds."""
    frame: Literal["addressed", "bare", "call", "sheet"] = field(default="addressed", compare=False)
    """What surrounds the words. Forms that differ only in this and the next two share their renderings."""
    has_link: bool = field(default=False, compare=False)
    """An organisation's link to confirm is written out in the text."""
    restates: bool = field(default=False, compare=False)
    """Each message lists every order in force, and so replaces the one before."""
    lists_shelters: bool = field(default=False, compare=False)
    """Each message ends with every shelter's state and head counts."""


def form_of(channel: str, limits: Limits) -> Form:
    match kind_of(channel).form:
        case "broadcast":
            return Form("radio", "broadcast", aloud=True)
        case "call":
            return Form("voice", aloud=True, frame="call")
        case "sheet":
            return Form("fax", frame="sheet")
        case "letter":
            return Form(has_link=True)
        case "restatement":
            return Form(restates=True, lists_shelters=True)
        case "chat":
            return Form(limit=counting.LINE_LIMIT, count=counting.utf16_units, unit="UTF-16 units")
        case "short_post":
            return Form("x", "short", limit=counting.X_LIMIT, count=counting.x_weight, unit="weighted")
        case "text_message":
            return Form(
                "sms",
                "short",
                limit=limits.sms_segments * counting.SMS_SEGMENT,
                stretched_limit=min(2 * limits.sms_segments, _MOST_SEGMENTS) * counting.SMS_SEGMENT,
                count=counting.utf16_units,
                unit="UTF-16 units",
                refuses=_has_phone_number,
                frame="bare",
                has_link=True,
            )
        case "emergency_mail":
            return Form(
                "emergency_mail",
                "short",
                limit=limits.emergency_mail_body,
                count=counting.carrier_characters,
                title_limit=limits.emergency_mail_title,
                refuses=_has_any_contact,
            )
    return Form()
