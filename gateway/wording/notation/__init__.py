"""Typed notation, rewritten as the Japanese that an announcer would read: 9/19 18:00～ is 9月19日、18時から.

Each rule sees what the rules before it wrote. A pattern either repeats a bounded number of times or starts
only at the beginning of a run, so the time taken is linear in the length of the text.
"""

from gateway.wording.notation import addresses, numbers, signs, telephone, times, units
from gateway.wording.notation.rule import settle_pauses

# The more digits a form joins, the earlier it comes: 0136-57-5111 is no date, and 2026-9-19 no house number.
_RULES = (
    *addresses.RULES,
    *telephone.RULES,
    *numbers.LABELS,
    *times.RULES,
    *units.RULES,
    *numbers.JOINED,
    *signs.RULES,
)


def in_words(text: str) -> str:
    """`text` has been through `characters.plain`."""
    for each in _RULES:
        text = each.pattern.sub(each.words, text)
    return settle_pauses(text)
