"""Numbers that label things, and numbers joined by a sign."""

import re

from gateway.wording.notation.characters import CIRCLED
from gateway.wording.notation.rule import COUNTER, HIRAGANA, PAUSE, STAND_INS, before, rule

_ROMAN = {"II": "2", "III": "3", "IV": "4"}
_GOES_ON = re.compile(r"[のはをにでがともへや～番号）]|から|まで")
_KANJI_DIGITS = "〇一二三四五六七八九"


def _circled(match: re.Match[str]) -> str:
    """Part of a sentence in ②の避難所 and 第Ⅱ期, but the head of an item in ①水②毛布."""
    number, last = str(CIRCLED[match[0]]), before(match, 1)
    rest = match.string[match.end() : match.end() + 2]
    if last == "第" or _GOES_ON.match(rest) or "Ⅰ" <= match[0] <= "ⅻ":
        apart = last.isdigit() or last in CIRCLED
        return PAUSE * apart + number + PAUSE * rest[:1].isdecimal()
    return f"{PAUSE * (last != '～')}{number}{PAUSE}"


def _in_kanji(match: re.Match[str]) -> str:
    """The engine reads 229号線 digit by digit, as it would a room's number."""
    places = zip(map(int, match[0]), ("百", "十", ""), strict=True)
    return "".join(
        ("" if digit == 1 and place else _KANJI_DIGITS[digit]) + place for digit, place in places if digit
    )


LABELS = (
    rule(r"(?<![\d,])\d{1,3}(?:,\d{3}){1,4}(?!\d)", lambda match: match[0].replace(",", "")),
    rule(r"(\d)\u20e3", rf"{PAUSE}\1{PAUSE}"),
    rule(r"(?<![A-Za-z])(?:III|II|IV)(?![A-Za-z])", lambda match: _ROMAN[match[0]]),
    rule(r"(?<![A-Za-z])[Pp]\. ?(\d{1,4}(?:[～-]\d{1,4})?)(?![\d.:])", r"\1ページ"),
    rule(r"(?<![A-Za-z])(?i:no)[. ]{0,2}(?=\d)|#(?=\d)", "ナンバー"),
)

JOINED = (
    rule(f"[{''.join(CIRCLED)}]", _circled),
    rule(r"(?<![A-Za-z])(?:国道)?(?:R|(?i:route) ?)[.-]?(\d{1,3})(?!\d)号?", r"国道\1号"),
    rule(r"(?<!\d)[1-9]\d\d(?=号線)", _in_kanji),
    rule(r"(?<!\d)(\d{1,6})/(\d{1,6})([人名台]|世帯)", r"\2\3中\1\3"),
    rule(r"(?<![\d/])(\d{1,3})[/⁄](\d{1,6})(?![\d/])", r"\2分の\1"),
    # 3-5メートル is a range, and 本町3-5 a house.
    rule(rf"(?<![\d-])(\d{{1,6}})-(?=\d{{1,6}}(?:\.\d)?{COUNTER})", r"\1～"),
    rule(rf"(\d{COUNTER}|レベル\d|震度\d)-(?=\d)", r"\1～"),
    # These counters change the number's sound, so both ends need one: ふつかからみっか.
    rule(r"(?<![\d.])(\d\d?)～(?=\d\d?([日人]|時(?!間)))", r"\1\2～"),
    rule(rf"(?:(?<=[\d{STAND_INS}])|(?<=丁目)|(?<=番地))-(?=\d)", "の"),
    rule(r"(?<![A-Za-z])-(?=\d{1,3}(?:\.\d\d?)?(?:度|メートル|センチ|～))", "マイナス"),
    rule(r"(?<=\d)[, ](?=\d)", PAUSE),
    rule(r"(?<![\d.])(\d\d?)\.(?!\d)", rf"{PAUSE}\1{PAUSE}"),
    rule(rf"（(\d\d?)）(?![{HIRAGANA}])", rf"{PAUSE}\1{PAUSE}"),
)
