"""The columns that an import looks for, and which of a file's headers stand for them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from gateway.orders.terms import fold

Meaning = Callable[[str], bool]
"""Whether a header, as it is written, could stand for a column."""

_LONGEST_LABEL = 80
_WIDEST_FOR_MEANING = 256
"""No list is wider, and trying every meaning on thousands of columns would take minutes."""
_ABOUT_A_VALUE = re.compile(
    r"コード|有無|可否|備考|フラグ|内線|郵便|公開|英字|英語|ローマ字|略称|url|^旧|変更前"
)
_SOMEBODY_ELSES = re.compile("法人|本部|本社|設置者|開設者|運営|経営|所管|勤務先|送付先|家族|保護者")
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

    @cached_property
    def spellings(self) -> list[str]:
        return [spelling(header) for header in (self.name, *self.aliases.split())]


@dataclass
class Matches:
    places: dict[str, list[int]] = field(default_factory=dict)
    """For each column that was found, the indices of its cells."""
    by_meaning: set[int] = field(default_factory=set)
    doubts: dict[str, list[int]] = field(default_factory=dict)
    """Columns for which several headers could stand."""


def ending(words: str, unless: str = KANA_WORDS) -> Meaning:
    """The last word of a Japanese header says what it holds: 事業所電話番号 is a 電話番号."""
    last_word, other = re.compile(f"(?:{words})$"), re.compile(unless)

    def means(label: str) -> bool:
        whole = spelling(label).rstrip("0123456789")
        if _ABOUT_A_VALUE.search(whole) or other.search(whole):
            return False
        return bool(last_word.search(whole) or last_word.search(bare_spelling(label)))

    return means


def by_known_headers(columns: Sequence[Column]) -> tuple[Column, ...]:
    return tuple(replace(column, meaning=None, unless=None) for column in columns)


def match_columns(labels: Sequence[str], columns: Sequence[Column], chosen: dict[int, list[str]]) -> Matches:
    """What a person has `chosen` comes first, then the known headers, and then what a header means."""
    matches = Matches()
    for index, names in chosen.items():
        for name in names:
            matches.places.setdefault(name, []).append(index)
    free = {i: label for i, label in enumerate(labels) if 0 < len(label) < _LONGEST_LABEL and i not in chosen}
    # 電話番号（携帯） must be claimed whole before its remark is dropped.
    for spell in (spelling, bare_spelling):
        _match_known(free, columns, spell, matches.places)
    free = {index: label for index, label in free.items() if index < _WIDEST_FOR_MEANING}
    _match_meanings(free, [column for column in columns if column.name not in matches.places], matches)
    matches.places = {name: sorted(indices) for name, indices in matches.places.items()}
    return matches


def _match_known(
    free: dict[int, str], columns: Sequence[Column], spell: Callable[[str], str], places: dict[str, list[int]]
) -> None:
    spelled: dict[str, list[int]] = {}
    for index, label in free.items():
        spelled.setdefault(spell(label), []).append(index)
    for column in columns:
        for known in column.spellings:
            if known in spelled and (column.repeats or column.name not in places):
                found = [i for i in spelled.pop(known) if not (column.unless and column.unless(free[i]))]
                for index in found if column.repeats or spell is spelling else found[:1]:
                    places.setdefault(column.name, []).append(index)
                    del free[index]


def _match_meanings(free: dict[int, str], columns: Sequence[Column], matches: Matches) -> None:
    claimed: set[int] = set()
    # The name is last, since 担当者名 and 地区名 also end as a name does.
    for column in sorted(columns, key=lambda column: (column.required, not column.is_flag)):
        found = [
            index
            for index, label in free.items()
            if (column.is_flag or index not in claimed) and column.meaning and column.meaning(label)
        ]
        claimed.update(found)
        # Alone, 法人所在地 is not taken for where a facility is. It could be in another town.
        if all(_SOMEBODY_ELSES.search(free[index]) for index in found):
            continue
        is_series = column.repeats and len({bare_spelling(free[index]) for index in found}) == 1
        if len(found) == 1 or is_series or column.is_flag:
            matches.places[column.name] = found
            matches.by_meaning.update(found)
        else:
            matches.doubts[column.name] = found


@lru_cache(maxsize=4096)
def spelling(label: str) -> str:
    return re.sub(r"[-_・、,./:*※#()\[\]【】]", "", fold(label).replace("―", "ー"))


def bare_spelling(label: str) -> str:
    """Without a remark or a serial number, as in 電話番号（必須） and 電話番号2."""
    return spelling(re.sub(r"[(\[【].*?[)\]】]|(?<=.)※.*", "", fold(label))).rstrip("0123456789")


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
