"""Finding the header among a sheet's first rows, and what each of its columns holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from gateway.orders.terms import fold
from gateway.sheets.cells import clean, one_line

ROWS_SEARCHED = 30

Record = tuple[int, int, list[str]]
"""A row that holds something: its number, the line on which it starts, and its cells."""


@dataclass(frozen=True)
class Column:
    name: str
    """The usual header, by which the column is also asked for."""
    aliases: str = ""
    """Other headers, parted by spaces, the likeliest first."""
    repeats: bool = False
    """Whether every column that matches is read (電話番号1, 電話番号2), and not only the likeliest."""
    required: bool = False

    @cached_property
    def spellings(self) -> list[str]:
        return [_spelling(header) for header in (self.name, *self.aliases.split())]


@dataclass(frozen=True)
class Header:
    row: int
    line: int
    labels: list[str]
    places: dict[str, list[int]]
    """For each column that was found, the indices of its cells."""


def find_header(records: Iterable[Record], columns: Sequence[Column]) -> Header | None:
    """The first row that names the required columns, unless a later one names more."""
    best = None
    for row, line, cells in islice(records, ROWS_SEARCHED):
        labels = [one_line(clean(cell)) for cell in cells]
        places = match_columns(labels, columns)
        complete = all(column.name in places for column in columns if column.required)
        if complete and (best is None or len(places) > len(best.places)):
            best = Header(row, line, labels, places)
    return best


def match_columns(labels: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    free = {index: label for index, label in enumerate(labels) if 0 < len(label) < 80}
    places: dict[str, list[int]] = {}
    # 電話番号（携帯） must be claimed whole before its remark is dropped.
    for spell in (_spelling, _bare_spelling):
        spelled: dict[str, list[int]] = {}
        for index, label in free.items():
            spelled.setdefault(spell(label), []).append(index)
        for column in columns:
            for spelling in column.spellings:
                if spelling in spelled and (column.repeats or column.name not in places):
                    found = spelled.pop(spelling)
                    taken = found if column.repeats or spell is _spelling else found[:1]
                    places.setdefault(column.name, []).extend(taken)
                    for index in taken:
                        del free[index]
    return {name: sorted(indices) for name, indices in places.items()}


def _spelling(label: str) -> str:
    return re.sub(r"[-_・、,./:*※#()\[\]【】]", "", fold(label).replace("―", "ー"))


def _bare_spelling(label: str) -> str:
    """Without a remark or a serial number, as in 電話番号（必須） and 電話番号2."""
    return _spelling(re.sub(r"[(\[【].*?[)\]】]|(?<=.)※.*", "", fold(label))).rstrip("0123456789")
