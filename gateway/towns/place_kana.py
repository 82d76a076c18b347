"""The kana of the national place lists, made fit to be spoken."""

import re
import unicodedata

_UNITS = ("", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ")
_BEFORE_COUNTER = {
    "チョウ": {"イチ": "イッ", "ハチ": "ハッ", "ジュウ": "ジュッ"},
    "セン": {"イチ": "イッ", "ハチ": "ハッ", "ジュウ": "ジュッ"},
    "ジョウ": {"ヨン": "ヨ", "キュウ": "ク"},
}
_SMALL = "ァィゥェォッャュョ"
_TO_LARGE = str.maketrans(_SMALL, "アイウエオツヤユヨ")
_LONG_CONTRACTION = re.compile("[キギシジチヂニヒビピミリ][ユヨ](?=ウ)")
_UNCONTRACTED = {"キヨ": "清", "チヨ": "千代", "ミヨ": "三代", "ジユ": "自由"}


def spell_numbers(kana: str) -> str:
    """The lists write 1チョウメ and キタ4ジョウ."""

    def spell(found: re.Match[str]) -> str:
        tens, units = divmod(int(found[1]), 10)
        spelled = (_UNITS[tens] if tens > 1 else "") + ("ジュウ" if tens else "") + _UNITS[units]
        for usual, changed in _BEFORE_COUNTER.get(found[2] or "", {}).items():
            if spelled.endswith(usual):
                return spelled.removesuffix(usual) + changed
        return spelled

    pattern = rf"(?<!\d)([1-9]\d?)(?!\d)(?=({'|'.join(_BEFORE_COUNTER)})?)"
    return re.sub(pattern, spell, unicodedata.normalize("NFKC", kana))


def has_small_kana(kana: str) -> bool:
    return any(letter in _SMALL for letter in unicodedata.normalize("NFKC", kana))


def in_large_kana(kana: str) -> str:
    return kana.translate(_TO_LARGE)


def restore_small_kana(kana: str, written: str) -> str:
    """One edition of Japan Post's file writes チョウ as チヨウ. Only before ウ is it nearly certain."""

    def restore(found: re.Match[str]) -> str:
        is_last = found.end() + 1 == len(found.string)
        if not is_last and (kanji := _UNCONTRACTED.get(found[0])) and kanji in written:
            return found[0]
        return found[0].translate(str.maketrans("ユヨ", "ュョ"))

    return _LONG_CONTRACTION.sub(restore, unicodedata.normalize("NFKC", kana))
