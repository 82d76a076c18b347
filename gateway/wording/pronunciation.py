"""Readings: how a text is to be spoken where an engine would get it wrong."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from gateway.orders.terms import fold
from gateway.towns.town import Reading, Town
from gateway.wording import notation, vocabulary
from gateway.wording.notation.characters import plain
from gateway.wording.notation.rule import FIRST_STAND_IN

_KANJI = "一-龥々"

# In a notice, 方 before a particle means people. The engine often says ホー, as it should in 山の方に
# and in 逃げた方がよい.
_TOWARDS = (
    r"(?:(?<=[山海川沢崖上下奥東西南北]の)|(?<=[高低]い)|(?<=安全な|高台の|[上下]流の|海岸の))方[にへを]"
)
_RATHER = "方が(?:[よい良高低強]い|大き|安[全心]|早い|無難)"
_PEOPLE_ONLY = "(?:(?<=[るた])|(?<=ない|[民者齢]の|[いちりれ]の)|(?<=必要な))方(?=へ|から|まで)"
_PERSON = (
    rf"(?<![{_KANJI}])(?!{_TOWARDS}|{_RATHER})方(?=[はもにやがでをのと、。・（）]|など|\n|$)|{_PEOPLE_ONLY}"
)
_RULES = (
    (re.compile(_PERSON), "カタ"),
    (re.compile(r"(?<![\d.])0時"), "レージ"),
    (re.compile(r"(?<=時)0分"), "レーフン"),
    (re.compile(r"(?<![平均同対\d])等(?=[のにへでをはもが、。）])"), "トー"),
)
# チョウ is written with ウ and said as チョー. モトウンノ is not such a case.
_LONG_VOWEL = re.compile("(?<=[ョュ])ウ|(?<=[ヨユコゴソゾトドホボロ])ウ(?![ンエ])")
_NOTATION = re.compile(f"[^{_KANJI}ぁ-ゖァ-ヺー]")


def as_spoken(kana: str) -> str:
    return _LONG_VOWEL.sub("ー", kana)


class Pronouncer:
    def __init__(self, given: Iterable[Reading]) -> None:
        self.listed = {reading.written: reading for reading in given}
        self.unconfirmed = [written for written, reading in self.listed.items() if not reading.source]
        spelt = {plain(written): as_spoken(reading.kana) for written, reading in self.listed.items()}
        self.readings = {written: kana for written, kana in spelt.items() if written}
        self._known = {fold(written) for written in self.listed}
        names = sorted(self.readings, key=len, reverse=True)
        self._names = re.compile("|".join(map(_name_pattern, names)) or "(?!)")
        # The rules of notation must not rewrite a name such as 蘭越17町内1・2班 before it is found.
        shielded = filter(_NOTATION.search, names)
        self._stand_ins = {name: chr(code) for code, name in enumerate(shielded, FIRST_STAND_IN)}
        self._stood_for = {ord(stand_in): name for name, stand_in in self._stand_ins.items()}
        # A broadcast is spelt out to time it, to show it and to speak it.
        self.spell_out = lru_cache(maxsize=32)(self._spell_out)

    @staticmethod
    @lru_cache(maxsize=16)
    def of(town: Town, fixed: tuple[Reading, ...] = ()) -> "Pronouncer":
        return Pronouncer((*town.readings.values(), *fixed))

    def knows(self, name: str) -> bool:
        return fold(name) in self._known

    def ruby(self, text: str) -> list[tuple[str, str]]:
        """The text with its notation in words, in pieces: each has a reading, or "" to trust the engine."""
        text = self._in_words(text)
        taken, found = bytearray(len(text)), []
        for match, kana in self._candidates(text):
            start, end = match.span()
            if not any(taken[start:end]):
                taken[start:end] = b"\1" * (end - start)
                found.append((start, end, kana))
        pieces, position = [], 0
        for start, end, kana in sorted(found):
            pieces += [(text[position:start], ""), (text[start:end], kana)]
            position = end
        return [piece for piece in (*pieces, (text[position:], "")) if piece[0]]

    def _spell_out(self, text: str) -> str:
        """The text with each reading in the place of its word."""
        return "".join(kana or written for written, kana in self.ruby(text))

    def _in_words(self, text: str) -> str:
        shielded = self._names.sub(lambda name: self._stand_ins.get(name[0], name[0]), plain(text))
        return notation.in_words(shielded).translate(self._stood_for)

    def _candidates(self, text: str) -> Iterator[tuple[re.Match[str], str]]:
        """Where two overlap the earlier one wins, so the town's own readings come first."""
        for match in self._names.finditer(text):
            yield match, self.readings[match[0]]
        terms = (term for term in vocabulary.terms() if term.written in text)
        general = ((term.pattern, self.readings.get(term.written, term.kana)) for term in terms)
        for pattern, kana in (*general, *_RULES):
            for match in pattern.finditer(text):
                yield match, kana


def _name_pattern(name: str) -> str:
    if len(name) == 1:
        # 匝瑳市 has places called 高 and 新, which must not be read into 高齢者 or 高い場所.
        return rf"(?<![{_KANJI}]){re.escape(name)}(?=、|地区|地域|付近|$)"
    if len(name) == 2 and not name[-1].isdigit():
        # Likewise 川内 is no part of 河川内, nor 小高 of 小高い.
        name = re.escape(name)
        return rf"{name}(?=地区|地域|付近)|(?:(?<![{_KANJI}])|(?<=[市町村字旧])){name}(?![いく])"
    # 港1 is no part of 港10, 港1.5m or 港1:00.
    return re.escape(name) + (r"(?![.:/]?\d)" if name[-1].isdigit() else "")
