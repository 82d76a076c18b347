"""One spelling for each character, so that a rule or a reading need know only that one."""

import re
import unicodedata

from gateway.wording.notation.rule import STAND_INS

CIRCLED = {
    chr(first + offset): number + offset
    for first, number, count in (
        (ord("⓪"), 0, 1),
        (ord("①"), 1, 20),
        (ord("㉑"), 21, 15),
        (ord("㊱"), 36, 15),
        (ord("❶"), 1, 10),
        (ord("⓫"), 11, 10),
        (ord("➀"), 1, 10),
        (ord("➊"), 1, 10),
        (ord("⓵"), 1, 10),
        (ord("Ⅰ"), 1, 12),
        (ord("ⅰ"), 1, 12),
    )
    for offset in range(count)
}
"""Circled and Roman numerals. As plain digits they would run into the next number: ①2階 is not 12階."""

_FOLDED = re.compile(f"[^{''.join(CIRCLED)}！？…‥]+")
_UNSEEN = re.compile(
    f"[\x00-\x08\x0e-\x1f\x7f\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff™®©"
    f"\U000e0000-\U000e01ef{STAND_INS}]"
)
_BEFORE_FOLDING = str.maketrans({"゛": "\u3099", "゜": "\u309a", "\t": " ", "\r": None, "º": "°", "˚": "°"})
_AFTER_FOLDING = str.maketrans("()~〜〰∼∶‐‑‒–−", "（）～～～～:-----")
_MIXED_FRACTION = re.compile("(?<=[0-9０-９])(?=[¼-¾⅐-⅞])")
_DASH_BETWEEN_DIGITS = re.compile("(?<=[0-9])[ー—―─](?=[0-9])")


def plain(text: str) -> str:
    """Whole, full-width kana, and half-width digits and letters. Brackets and ～ are full-width."""
    text = _MIXED_FRACTION.sub("と", _UNSEEN.sub("", text).translate(_BEFORE_FOLDING))
    text = _FOLDED.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return re.sub(" {2,}", " ", _DASH_BETWEEN_DIGITS.sub("-", text.translate(_AFTER_FOLDING)))
