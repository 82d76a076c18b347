"""What the rules of notation are made of."""

import re
from collections.abc import Callable
from typing import NamedTuple

Words = str | Callable[[re.Match[str]], str]

KANJI = "㐀-鿿々〆\U00020000-\U0003ffff"
KATAKANA = "ァ-ヺー"
HIRAGANA = "ぁ-ゖ"
FIRST_STAND_IN = 0xF0000
STAND_INS = "\U000f0000-\U000ffffd"
"""Private characters, each of which holds the place of a town's name that no rule may touch."""
NOUN = f"{KANJI}{KATAKANA}{STAND_INS}"
WORD = f"{NOUN}{HIRAGANA}A-Za-z0-9"

PAUSE = "\x1f"
"""Becomes 、 unless there is a break there already."""

COUNTER = (
    "(?:[時分秒日週月年人名本個枚台件回階班組区軒棟戸食袋箱泊歳才円度倍割万]|世帯|丁目|[かカヵヶケ箇][所月]"
    "|メートル|ミリ|センチ|キロ|リットル|グラム|トン|パーセント|ヘクト|立方|平方|ページ)"
)

_BREAKS = "、。！？!?\n"


class Rule(NamedTuple):
    pattern: re.Pattern[str]
    words: Words


def rule(pattern: str, words: Words) -> Rule:
    return Rule(re.compile(pattern, re.ASCII | re.MULTILINE), words)


def either(*words: str) -> str:
    """A pattern for any of these words, the longest first."""
    return f"(?:{'|'.join(map(re.escape, sorted(words, key=len, reverse=True)))})"


def before(match: re.Match[str], length: int) -> str:
    return match.string[max(0, match.start() - length) : match.start()]


def settle_pauses(text: str) -> str:
    def settled(gap: re.Match[str]) -> str:
        if PAUSE not in gap[0]:
            return gap[0]
        last, following = before(gap, 1) or "\n", text[gap.end() : gap.end() + 1] or "\n"
        return "" if last in f"{_BREAKS}（「『" or following in f"{_BREAKS}）」』" else "、"

    return re.sub(f"[ {PAUSE}]+", settled, text)
