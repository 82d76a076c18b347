"""Finding the header among a sheet's first rows, and what each of its columns holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from gateway.sheets.cells import clean, one_line
from gateway.sheets.choices import Choice, chosen_columns
from gateway.sheets.columns import Column, column_letters, match_columns
from gateway.sheets.problems import ColumnUse

__all__ = ["ROWS_SEARCHED", "Column", "Header", "Layout", "Record", "find_header", "likeliest_header"]

ROWS_SEARCHED = 30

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


def _candidates(
    records: list[Record], columns: Sequence[Column], choices: Sequence[Choice]
) -> Iterator[Header]:
    above: Header | None = None
    for row, line, cells in records:
        header = _header(row, line, [one_line(clean(cell)) for cell in cells], columns, choices)
        yield header
        if above and _continues(above, header, columns):
            labels = [
                lower or upper for upper, lower in zip_longest(above.labels, header.labels, fillvalue="")
            ]
            yield _header(row, line, labels, columns, choices)
        above = header


def _continues(above: Header, header: Header, columns: Sequence[Column]) -> bool:
    """A header in two tiers, such as 災害種別 over 洪水 and 津波, has nothing under 名称."""
    names = [i for column in columns if column.required for i in above.places.get(column.name, ())]
    is_blank = not any(header.labels[index] for index in names if index < len(header.labels))
    return bool(names and header.places) and is_blank and header.row == above.row + 1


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
