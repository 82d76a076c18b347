"""A program that reads a workbook on standard input with calamine, and writes its sheets as JSON.

It is a process of its own because calamine allocates the whole rectangle between a sheet's outermost cells,
and aborts when memory runs out. That must not take the console with it. It imports little, to start quickly.
"""

import io
import json
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from itertools import islice
from typing import TYPE_CHECKING, Any

from gateway.sheets import xlsx

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_MEMORY_BYTES = 1536 * 1024 * 1024
_CPU_SECONDS = 60
_ROWS_OF_A_LONG_SHEET = 100


class Failure(IntEnum):
    """Exit statuses."""

    DAMAGED = 10
    TOO_MANY_ROWS = 11
    TOO_MANY_CELLS = 12
    TOO_MUCH_TEXT = 13


def main(max_rows: int, max_cells: int, max_characters: int) -> None:
    _limit_resources()
    try:
        for sheet in _sheets(sys.stdin.buffer.read(), max_rows, max_cells):
            max_characters -= sum(len(cell) for _, cells in sheet["rows"] for cell in cells)
            if max_characters < 0:
                sys.exit(Failure.TOO_MUCH_TEXT)
            sys.stdout.buffer.write(json.dumps(sheet, ensure_ascii=False).encode() + b"\n")
    except xlsx.TooManyRowsError:
        sys.exit(Failure.TOO_MANY_ROWS)
    except MemoryError:
        sys.exit(Failure.TOO_MANY_CELLS)
    except SystemExit:
        raise
    # A panic in calamine is not an Exception.
    except BaseException as error:
        sys.exit(Failure.TOO_MANY_CELLS if "limit exceeded" in str(error) else Failure.DAMAGED)


def _limit_resources() -> None:
    limits = {resource.RLIMIT_AS: _MEMORY_BYTES, resource.RLIMIT_CPU: _CPU_SECONDS, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        # The limit may be lower already, and macOS has none for memory.
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (most, most))


def _sheets(content: bytes, max_rows: int, max_cells: int) -> Iterator[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    active_tab = 0
    if content.startswith(b"PK"):
        survey = xlsx.survey(content, max_rows)
        content, active_tab = survey.content, survey.active_tab
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for position, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = book.get_sheet_by_index(position)
        if sheet.height * sheet.width > max_cells:
            sys.exit(Failure.TOO_MANY_CELLS)
        rows = list(islice(_rows(sheet), max_rows + 1))
        # Of a sheet that is over the limit, only enough is needed to see whether it is the list.
        kept = rows if len(rows) <= max_rows else rows[:_ROWS_OF_A_LONG_SHEET]
        yield {"title": about.name, "active": position == active_tab, "count": len(rows), "rows": kept}


def _rows(sheet: "CalamineSheet") -> Iterator[tuple[int, list[str]]]:
    """A cell that is merged downwards counts in each of its rows, as it looks on the screen."""
    if sheet.start is None:
        return
    merges: dict[int, list[tuple[int, int]]] = {}
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        merges.setdefault(first, []).append((column, last))
    spanning: dict[int, tuple[int, str]] = {}
    # The rows start from the sheet's first, but the cells from the first column that holds anything.
    margin = [""] * sheet.start[1]
    for index, values in enumerate(sheet.iter_rows()):
        if values.count("") == len(values):
            continue
        cells = margin + [value if isinstance(value, str) else _text(value) for value in values]
        if not "".join(cells).strip():
            continue
        for column, last in merges.get(index, ()):
            if column < len(cells):
                spanning[column] = (last, cells[column])
        for column, (last, text) in spanning.items():
            if index <= last:
                cells[column] = text
        while cells and not cells[-1]:
            cells.pop()
        yield index + 1, cells


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    # A phone number that is stored as a number has lost nothing but its zero.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
