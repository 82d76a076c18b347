"""Which characters the fax's font can print, and what is printed for the others."""

import unicodedata
from functools import cache

from pylopdf_fonts_jp import sans_path

MISSING = "〓"
"""The printer's mark for a missing character. It shows that something was there."""

_LOOK_ALIKES = {
    character: stand_in
    for characters, stand_in in (
        ("✅✔☑🗸", "✓"),
        ("❌❎✖✕✗✘", "×"),
        ("⭕⚪", "○"),
        ("⚫🔴🔵", "●"),
        ("⬛◼◾🔶🔷", "■"),
        ("⭐🌟", "★"),
        ("❗❕", "！"),
        ("❓❔", "？"),
        ("➔➜➝➞⟶", "→"),
        ("➕", "＋"),
        ("➖", "－"),
        ("📞☏", "☎"),
        ("∼", "～"),
        ("≒", "≈"),
    )
    for character in characters
}


def printable(text: str) -> str:
    return "".join(map(_printed, unicodedata.normalize("NFC", text)))


def unprintable(text: str) -> list[str]:
    """The characters that would print as 〓, each once."""
    characters = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [each for each in characters if each != MISSING and _printed(each) == MISSING]


def _printed(character: str) -> str:
    if _is_invisible(character):
        return ""
    if _in_font(character):
        return character
    if character.isspace():
        return " "
    similar = _LOOK_ALIKES.get(character) or unicodedata.normalize("NFKC", character)
    return similar if all(map(_in_font, similar)) else MISSING


def _is_invisible(character: str) -> bool:
    """Joiners, variation selectors, keycaps and skin tones only change the look of the character before."""
    ranges = (("\ufe00", "\ufe0f"), ("\U000e0100", "\U000e01ef"), ("\U0001f3fb", "\U0001f3ff"))
    selects = any(first <= character <= last for first, last in ranges)
    return selects or unicodedata.category(character) in ("Cf", "Me")


def _in_font(character: str) -> bool:
    if character.isspace():
        return character in " 　"
    # The font has Windows' Japanese set but for ≒, so an ordinary order never waits for it to be opened.
    if character.isprintable() and character != "≒" and character.encode("cp932", "ignore"):
        return True
    return ord(character) in _code_points()


@cache
def _code_points() -> frozenset[int]:
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    with TTFont(sans_path(), lazy=True) as font:
        return frozenset(font.getBestCmap())
