"""The columns that an import looks for, and the parts of a header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from gateway.orders.terms import fold

Meaning = Callable[[str], bool]
"""Whether a header, as it is written, could stand for a column."""
Rivals = Callable[[Sequence[str], list[int], list[int]], list[int]]
"""From a file's headers, the indices that a column holds and those that are free: the ones that are meant."""

_REMARK = re.compile(r"[(\[【].*?[)\]】]|(?<=.)※.*")
_ABOUT_A_VALUE = re.compile(r"コード|有無|可否|備考|フラグ|内線|郵便|公開|英字|英語|ローマ字|略称|url")
FORMER = re.compile("^旧|変更前|移転前")
HEAD_OFFICE = "法人|本部|本社|設置者|開設者|運営|経営"
KANA_WORDS = "カナ|かな|フリガナ|ふりがな|よみ|ヨミ|読み|よみがな|ヨミガナ|読み方|仮名|kana"


@dataclass(frozen=True)
class Column:
    name: str
    """The usual header, by which the column is also asked for."""
    aliases: str = ""
    """Other headers, parted by spaces, the likeliest first."""
    repeats: bool = False
    """Whether every column that matches is read (電話番号1, 電話番号2), and not only the likeliest."""
    required: bool = False
    meaning: Meaning | None = None
    """Tried where the file has none of the known headers."""
    is_flag: bool = False
    """A column of marks. One header may stand for several flags, and several headers for one."""
    unless: Meaning | None = None
    """Headers that are something else, though they would match without their remark."""
    never: Meaning | None = None
    """As `unless`, for headers that would be dangerous to read even when only known ones are."""
    by_remark: Meaning | None = None
    """Headers whose remark makes them this column, though they would be another without it."""
    rivals: Rivals | None = None
    is_vital: bool = False
    """Whether to ask, and not take the first, where headers differ only in their remarks."""
    is_dispensable: bool = False
    """Whether to go without, and not ask, where several headers have its meaning."""

    def admits(self, label: str) -> bool:
        return not any(excludes and excludes(label) for excludes in (self.unless, self.never))

    @cached_property
    def spellings(self) -> list[str]:
        return [spelling(header) for header in (self.name, *self.aliases.split())]


def ending(words: str, unless: str = KANA_WORDS) -> Meaning:
    """The last word of a Japanese header says what it holds: 事業所電話番号 is a 電話番号."""
    last_word, other = re.compile(f"(?:{words})$"), re.compile(unless)

    def means(label: str) -> bool:
        whole = spelling(label).rstrip("0123456789")
        if _ABOUT_A_VALUE.search(whole) or other.search(whole):
            return False
        if FORMER.search(whole) or FORMER.search(remark(label)):
            return False
        return bool(last_word.search(whole) or last_word.search(bare_spelling(label)))

    return means


def by_known_headers(columns: Sequence[Column]) -> tuple[Column, ...]:
    return tuple(replace(column, meaning=None, unless=None) for column in columns)


@lru_cache(maxsize=4096)
def spelling(label: str) -> str:
    return re.sub(r"[-_・、,./:*※#()\[\]【】]", "", fold(label).replace("―", "ー"))


@lru_cache(maxsize=4096)
def bare_spelling(label: str) -> str:
    """Without a remark or a serial number, as in 電話番号（必須） and 電話番号2."""
    return spelling(_REMARK.sub("", fold(label))).rstrip("0123456789")


@lru_cache(maxsize=4096)
def remark(label: str) -> str:
    """The 必須 of 電話番号（必須）."""
    return spelling("".join(_REMARK.findall(fold(label))))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
