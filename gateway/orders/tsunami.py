"""JMA's words about a tsunami: its three warnings, and what it writes in place of a time of arrival."""

import re

from gateway.orders.terms import fold

MAJOR, WARNING, ADVISORY = "大津波警報", "津波警報", "津波注意報"
WARNINGS = (MAJOR, WARNING, ADVISORY)
"""Gravest first."""

_ARRIVALS = {
    "第1波の到達を確認": "到達.*確認|第[1一]波.*(?:到達|観測|識別不能)(?!.*(?:予想|予測|推測))",
    "津波到達中と推測": "到達中",
    "すでに到達と推測": "(?:すでに|既に).*到達.*(?:推測|推定|みられ|見られ|模様)",
    "すでに到達": "(?:すでに|既に).*到達|到達済",
    "ただちに津波来襲と予測": "(?:ただちに|直ちに|すぐに?|[ま間]もなく)(?:.*来|.*到達|$)",
}


def warning_in(text: str | None) -> str:
    """Which of the three warnings a name holds, or nothing. Of several, the gravest."""
    return next((name for name in WARNINGS if name in fold(text or "")), "")


def is_eased(earlier: str, later: str) -> bool:
    """An order on shaking alone has no warning, and is as wide as one on a 津波警報."""
    return WARNINGS.index(later or WARNING) > WARNINGS.index(earlier or WARNING)


def arrival_in(text: str) -> str:
    """The one spelling that templates know, for a wave that has no time since it is here already."""
    return next((name for name, pattern in _ARRIVALS.items() if re.search(pattern, fold(text))), "")
