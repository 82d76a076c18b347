"""Readings: how a text is to be spoken where an engine would get it wrong."""

import re
from collections.abc import Iterable
from functools import lru_cache

from gateway.orders.terms import fold
from gateway.towns.town import Reading, Town

_KANJI = "一-龥々"

# In a notice, 方 before a particle means people. The engine often says ホー, a direction, as in 山の方に.
_PERSON = rf"(?<![{_KANJI}])(?!(?<=[山海川東西南北]の)方に)方(?=[はもにやがでをのと、。]|など)"
_GENERAL = {
    "内水": "ナイスイ",
    "大津波": "オーツナミ",
    "川沿い": "カワゾイ",
    "河川沿い": "カセンゾイ",
    "未だ": "イマダ",
}
_RULES = (
    (_PERSON, "カタ"),
    (r"(?<![\d.])0時", "レージ"),
    (r"(?<=時)0分", "レーフン"),
    (r"(?<=[\dm])[~〜～](?=\d)", "から"),
    (r"(?<![平均同対])等(?=[のにへでをはも、])", "トー"),
)
# チョウ is written with ウ and said as チョー. モトウンノ is not such a case.
_LONG_VOWEL = re.compile("(?<=[ョュ])ウ|(?<=[ヨユコゴソゾトドホボロ])ウ(?![ンエ])")
_RULES_PATTERN = "|".join(f"({pattern})" for pattern, _ in _RULES)


def as_spoken(kana: str) -> str:
    return _LONG_VOWEL.sub("ー", kana)


class Pronouncer:
    def __init__(self, given: Iterable[Reading]) -> None:
        self.listed = {reading.written: reading for reading in given}
        self.unconfirmed = [written for written, reading in self.listed.items() if not reading.source]
        readings = {written: reading.kana for written, reading in self.listed.items()}
        self.readings = {word: as_spoken(kana) for word, kana in (_GENERAL | readings).items()}
        self._by_spelling = {fold(written): kana for written, kana in self.readings.items()}
        names = "|".join(map(_name_pattern, sorted(self.readings, key=len, reverse=True)))
        self._pattern = re.compile(f"(?:{names})|{_RULES_PATTERN}")

    @staticmethod
    @lru_cache(maxsize=16)
    def of(town: Town, fixed: tuple[Reading, ...] = ()) -> "Pronouncer":
        return Pronouncer((*town.readings.values(), *fixed))

    def knows(self, name: str) -> bool:
        return fold(name) in self._by_spelling

    def ruby(self, text: str) -> list[tuple[str, str]]:
        """The text in pieces, each with its reading, or with "" where the engine is trusted."""
        pieces, position = [], 0
        for match in self._pattern.finditer(text):
            kana = _RULES[match.lastindex - 1][1] if match.lastindex else self.readings[match[0]]
            pieces += [(text[position : match.start()], ""), (match[0], kana)]
            position = match.end()
        return [piece for piece in (*pieces, (text[position:], "")) if piece[0]]

    def spell_out(self, text: str) -> str:
        """The text with each reading in the place of its word."""
        return "".join(kana or written for written, kana in self.ruby(text))


def _name_pattern(name: str) -> str:
    if len(name) == 1:
        # 匝瑳市 has places called 高 and 新, which must not be read into 高齢者 or 高い場所.
        return rf"(?<![{_KANJI}]){re.escape(name)}(?=、|地区|地域|付近|$)"
    if len(name) == 2 and name not in _GENERAL and not name[-1].isdigit():
        # Likewise 川内 is no part of 河川内, nor 小高 of 小高い.
        name = re.escape(name)
        return rf"{name}(?=地区|地域|付近)|(?:(?<![{_KANJI}])|(?<=[市町村字旧])){name}(?![いく])"
    return re.escape(name) + (r"(?!\d)" if name[-1].isdigit() else "")
