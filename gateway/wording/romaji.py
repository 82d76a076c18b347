"""Place names in Latin letters, much as road signs write them."""

import re
from functools import lru_cache

import jaconv

_DIGITS = ("", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ")
# A word is set apart only where both the name and its reading have it.
_WORDS = (
    ("小中学校", "ショウチュウガッコウ", "Elementary and Junior High School"),
    ("小学校", "ショウガッコウ", "Elementary School"),
    ("中学校", "チュウガッコウ", "Junior High School"),
    ("高等学校", "コウトウガッコウ", "High School"),
    ("グラウンド", "グラウンド", "Grounds"),
    ("屋内運動場", "オクナイウンドウジョウ", "Gym"),
    ("体育館", "タイイクカン", "Gym"),
    ("集会所", "シュウカイジョ", "Meeting Hall"),
    ("会館", "カイカン", "Hall"),
    ("旧", "キュウ", "Former"),
    ("コミュニティ", "コミュニティ", "Community"),
    ("センター", "センター", "Center"),
    ("津波避難タワー", "ツナミヒナンタワー", "Tsunami Evacuation Tower"),
    ("生活改善", "セイカツカイゼン", "Seikatsu Kaizen"),
    ("ふれあい", "フレアイ", "Fureai"),
    ("福祉", "フクシ", "Fukushi"),
    ("研修", "ケンシュウ", "Kenshu"),
    ("町内", "チョウナイ", "Chonai"),
    ("団地", "ダンチ", "Danchi"),
    ("温泉", "オンセン", "Onsen"),
    ("地区", "チク", "District"),
    ("班", "イッパン", "1 Han"),
    ("3班", "サンパン", "3 Han"),
    ("第", "ダイ", "Dai"),
)
_ENDINGS = (("町", "チョウ", "-cho"), ("町", "マチ", "-machi"), ("区", "ク", "-ku"), ("川", "ガワ", "-gawa"))


@lru_cache(maxsize=4096)
def romanise(written: str, kana: str) -> str:
    """蘭越1町内, read ランコシイチチョウナイ, is Rankoshi 1 Chonai."""
    numbers = [(digits, _counted(int(digits)), digits) for digits in re.findall(r"[0-9]+", written)]
    for word, reading, latin in (*_WORDS, *numbers):
        if word in written and reading and reading in kana:
            # A prefix comes before, and a suffix after, any name that happens to sound like it.
            split = kana.partition if written.startswith(word) else kana.rpartition
            before, _, after = split(reading)
            kana = f"{before} {latin} {after}"
    ending = ""
    for word, reading, latin in _ENDINGS:
        if written.endswith(word) and kana.endswith(reading):
            kana, ending = kana.removesuffix(reading), latin
            break
    return " ".join(map(_word, kana.replace("、", " ").split())) + ending


def _counted(number: int) -> str:
    tens, units = divmod(number, 10)
    if tens > 9:
        return ""
    return (_DIGITS[tens] if tens > 1 else "") + ("ジュウ" if tens else "") + _DIGITS[units]


def _word(word: str) -> str:
    if word.isascii():
        return word
    letters = str(jaconv.kata2alphabet(word)).replace("-", "")
    # Signs leave a long vowel unmarked. The う of うえ and うら begins a word of its own.
    return re.sub(r"(?<=o)o|(?<=y[ou])u|(?<=[ou])u(?!e|ra|chi|nn)", "", letters).capitalize()
