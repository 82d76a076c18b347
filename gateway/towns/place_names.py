"""The forms in which one place name is written."""

import re

from gateway.orders.terms import fold

COUNTED = "条|線|番町|番丁|地割"
"""A number before one of these is part of a place's name, as in 東8条, and is not a house number."""

_KANJI_NUMBER = re.compile(rf"([一二三四五六七八九]?十)?([一二三四五六七八九])?(?=丁目|{COUNTED})")
_KANJI_HOUSE = re.compile(r"[〇一二三四五六七八九十百千]+(?=番地|番[\d一二三四五六七八九十]+号)")
_DIGITS = {digit: value for value, digit in enumerate("一二三四五六七八九", 1)}
_SAME_LETTER = str.maketrans("ノ之がガ澤﨑嶋", "ののケケ沢崎島")


def plain(text: str) -> str:
    """Folded, and with digits for the numbers in it: 東八条二丁目 is 東8条2丁目."""
    folded = fold(text).translate(_SAME_LETTER)
    if "番" in folded:
        # No area depends on a house's number, but it shows where the name ends.
        folded = _KANJI_HOUSE.sub("1", folded)
    return _KANJI_NUMBER.sub(_in_digits, folded) if re.search(f"丁目|{COUNTED}", folded) else folded


def bare(name: str) -> str:
    """Plain, and without 大字 and 字."""
    return re.sub("^大字|小?字", "", plain(name))


def _in_digits(numeral: re.Match[str]) -> str:
    tens, units = numeral.groups()
    value = (_DIGITS.get(tens[0], 1) * 10 if tens else 0) + _DIGITS.get(units, 0)
    return str(value or "")
