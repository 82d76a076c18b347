"""Finding the header among a sheet's first rows, and what each of its columns holds."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from gateway.sheets import tiers
from gateway.sheets.cells import clean, one_line
from gateway.sheets.choices import Choice, chosen_columns
from gateway.sheets.columns import Column, column_letters
from gateway.sheets.matching import match_columns
from gateway.sheets.problems import ColumnUse

__all__ = [
    "PHONE_OR_MAIL",
    "ROWS_SEARCHED",
    "Column",
    "Header",
    "Layout",
    "Record",
    "find_header",
    "likeliest_header",
]

ROWS_SEARCHED = 30
PHONE_OR_MAIL = re.compile(r"\d{2}[-)]\d{1,4}-\d{4}|\d{9}|@\w+\.")

Record = tuple[int, int, list[str]]
"""A row that holds something: its number, the line on which it starts, and its cells."""


@dataclass(frozen=True)
class Layout:
    """A kind of list."""

    columns: Sequence[Column]
    fixed_labels: Callable[[list[str]], list[str] | None] | None = None
    """For a list that is published with no header: its labels, if these cells are a row of it."""


@dataclass(frozen=True)
class Header:
    row: int
    line: int
    labels: list[str]
    places: dict[str, list[int]]
    """For each column that was found, the indices of its cells."""
    by_meaning: set[int] = field(default_factory=set)
    doubts: dict[str, list[int]] = field(default_factory=dict)

    @property
    def fit(self) -> tuple[int, int]:
        """How many of its columns are understood, and how many of those are known by name."""
        found = [*self.places.values(), *self.doubts.values()]
        known = sum(not self.by_meaning.issuperset(indices) for indices in self.places.values())
        return len({indices[0] for indices in found}), known

    def uses(self) -> list[ColumnUse]:
        read_as, could_be = _by_index(self.places), _by_index(self.doubts)
        return [
            ColumnUse(column_letters(index), label, read_as[index], could_be[index])
            for index, label in enumerate(self.labels)
            if label or read_as[index]
        ]


def find_header(records: Iterable[Record], layout: Layout, choices: Sequence[Choice] = ()) -> Header | None:
    """The first row that names the required columns, unless a later one names more."""
    first = list(islice(records, ROWS_SEARCHED))
    for row, line, cells in first:
        if layout.fixed_labels and (labels := layout.fixed_labels(cells)):
            return _header(row - 1, line - 1, labels, layout.columns, choices)
    required = [column.name for column in layout.columns if column.required]
    complete = [
        header
        for header in _candidates(first, layout.columns, choices)
        if all(name in header.places or name in header.doubts for name in required)
    ]
    # A column that is chosen by its letter is found in every row, a title too.
    wide = _wide_rows(first) if choices else []
    return max(complete, key=lambda header: (header.fit, header.row in wide), default=None)


def likeliest_header(
    records: Iterable[Record], columns: Sequence[Column], choices: Sequence[Choice]
) -> Header | None:
    """Where no row has the required columns, the one to show to a person."""
    first = list(islice(records, ROWS_SEARCHED))
    wide = _wide_rows(first)
    candidates = (header for header in _candidates(first, columns, choices) if header.row in wide)
    return max(candidates, key=lambda header: header.fit, default=None)


def _by_index(places: dict[str, list[int]]) -> dict[int, tuple[str, ...]]:
    names: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for name, indices in places.items():
        for index in indices:
            names[index] += (name,)
    return names


def _candidates(records: list[Record], columns: Sequence[Column], choices: Sequence[Choice]) -> list[Header]:
    """A header for each row. Tiers count only together, since either alone can say the opposite."""
    headers: list[Header] = []
    for row, line, cells in records:
        labels = [one_line(clean(cell)) for cell in cells]
        header = _header(row, line, labels, columns, choices)
        if headers and headers[-1].row == row - 1:
            if _continues(headers[-1], header, columns, choices):
                labels = tiers.joined(headers.pop().labels, labels)
            elif names := _name_indices(header, columns):
                labels = tiers.under_headings(headers[-1].labels, labels, min(names))
        headers.append(header if labels == header.labels else _header(row, line, labels, columns, choices))
    return headers


def _name_indices(header: Header, columns: Sequence[Column]) -> list[int]:
    return [index for column in columns if column.required for index in header.places.get(column.name, ())]


def _continues(above: Header, header: Header, columns: Sequence[Column], choices: Sequence[Choice]) -> bool:
    """A lower tier, such as 洪水 under 災害種別, has nothing under 名称, or 名称 merged downwards."""
    names = _name_indices(above, columns)
    if not names or any(map(PHONE_OR_MAIL.search, header.labels)):
        return False
    under = [header.labels[index] if index < len(header.labels) else "" for index in names]
    if any(under):
        return under == [above.labels[index] for index in names]
    # A column that is chosen by its letter is found in every row.
    by_letter = [choice for choice in choices if choice.is_letter]
    found = {index for indices in header.places.values() for index in indices}
    return bool(found - chosen_columns(header.labels, by_letter).keys())


def _header(
    row: int, line: int, labels: list[str], columns: Sequence[Column], choices: Sequence[Choice]
) -> Header:
    matches = match_columns(labels, columns, chosen_columns(labels, choices))
    return Header(row, line, labels, matches.places, matches.by_meaning, matches.doubts)


def _wide_rows(records: list[Record]) -> list[int]:
    """Those that are too full to be a title."""
    filled = {row: sum(bool(cell.strip()) for cell in cells) for row, _, cells in records}
    most = max(filled.values(), default=0)
    return [row for row, count in filled.items() if count * 2 > most]
