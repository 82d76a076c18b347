"""JMA's words about a tsunami: its three warnings, and what it writes in place of a time of arrival."""

import re

from gateway.orders.terms import fold

MAJOR, WARNING, ADVISORY = "大津波警報", "津波警報", "津波注意報"
WARNINGS = (MAJOR, WARNING, ADVISORY)
"""Gravest first."""

_NAME = "|".join(WARNINGS)
_ENDED = re.compile(rf"(?:{_NAME})(?:[:(をはがの]?解除|から|→|[をは](?={_NAME}))")
_STATUS = re.compile("解除|発表|発令|継続|切り?替|→|から")
_HEIGHT = re.compile(r"\d|[一二三四五十]m|^巨大$|^高い$")
_ARRIVALS = {
    "第1波の到達を確認": "到達[をが]?確認",
    "津波到達中と推測": "到達中",
    "すでに到達と推測": "(?:すでに|既に).*到達.*(?:推測|推定|みられ|見られ|模様)",
    "すでに到達": "(?:すでに|既に).*到達|到達済",
    "ただちに津波来襲と予測": "(?:ただちに|直ちに|すぐに?|[ま間]もなく)(?:.*来|.*到達|$)",
}


def warning_in(text: str | None) -> str:
    """Which of the three warnings a name holds, or nothing. Of several, the gravest."""
    return next((name for name in WARNINGS if name in fold(text or "")), "")


def warning_announced(text: str) -> str:
    """The name alone, from 大津波警報：発表 or 津波警報→津波注意報. Nothing, from 津波注意報解除."""
    if not (warning_in(text) and _STATUS.search(text)):
        return text
    return warning_in(_ENDED.sub("", fold(text)))


def rank(warning: str) -> int:
    """0 is the gravest. An order on shaking alone has no warning, and is as wide as one on a 津波警報."""
    return WARNINGS.index(warning or WARNING)


def is_eased(earlier: str, later: str) -> bool:
    return rank(later) > rank(earlier)


def is_height(text: str) -> bool:
    """As against 不明 or 観測中."""
    return bool(_HEIGHT.search(text))


def arrival_in(text: str) -> str:
    """The one spelling that templates know, for a wave that has no time since it is here already."""
    if re.search("ない|ません|未|まだ|できず|不能", text):
        return ""
    return next((name for name, pattern in _ARRIVALS.items() if re.search(pattern, fold(text))), "")
