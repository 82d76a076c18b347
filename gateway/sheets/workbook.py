"""The sheets of an Excel workbook, read a row at a time."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import cached_property
from typing import Any

from gateway.sheets import limits
from gateway.sheets.header import Record
from gateway.sheets.problems import SheetError, refusal

_LAST_ROW = 1_048_576
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")


class Sheet:
    def __init__(self, worksheet: Any, archive: zipfile.ZipFile, active: bool) -> None:
        self.title: str = worksheet.title
        self.active = active
        self._worksheet = worksheet
        self._archive = archive
        # Some programs record a wrong size, and rows beyond it would be dropped.
        worksheet.reset_dimensions()

    def count_rows(self) -> int:
        return self._survey[0]

    def records(self) -> Iterator[Record]:
        """A cell that is merged downwards counts in each of its rows, as it looks on the screen."""
        merges = self._survey[1]
        spanning: dict[int, tuple[int, str]] = {}
        with _damage_refused():
            for row, values in enumerate(self._worksheet.iter_rows(values_only=True), 1):
                if row > _LAST_ROW:
                    raise _damaged()
                cells = [value if type(value) is str else _text(value) for value in values]
                if not "".join(cells).strip():
                    continue
                for index, last in merges.get(row, ()):
                    spanning[index] = (last, cells[index] if index < len(cells) else "")
                for index, (last, text) in spanning.items():
                    if row <= last:
                        cells += [""] * (index + 1 - len(cells))
                        cells[index] = text
                yield row, row, cells

    @cached_property
    def _survey(self) -> tuple[int, dict[int, list[tuple[int, int]]]]:
        """How many rows hold a value, and for each row the column and last row of the merges that it opens.

        openpyxl's streaming mode gives neither, and a scan of the bytes takes a fraction of a parse.
        """
        from openpyxl.utils import column_index_from_string

        count, rest = 0, b""
        merges: dict[int, list[tuple[int, int]]] = {}
        with _damage_refused(), self._archive.open(self._worksheet._worksheet_path) as source:
            while chunk := source.read(4 * limits.MEGABYTE):
                *rows, rest = (rest + chunk).split(b"row>")
                count += sum(b"v>" in row or b"is>" in row for row in rows)
            for letters, first, last in _MERGE.findall(rest):
                index = column_index_from_string(letters.decode()) - 1
                merges.setdefault(int(first), []).append((index, int(last)))
        return count, merges


def visible_sheets(content: bytes) -> list[Sheet]:
    import openpyxl

    with _damage_refused(), warnings.catch_warnings():
        # They concern styles and validation rules, which are not read.
        warnings.simplefilter("ignore")
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_unzipped_bytes(sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [Sheet(sheet, archive, sheet is book.active) for sheet in shown]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except SheetError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip, zlib, XML or its own models raise.
        raise _damaged() from error


def _damaged() -> SheetError:
    return refusal(
        "The file is damaged, cut short, or not an Excel workbook. Save it again as .xlsx or CSV.",
        "ファイルが壊れているか、Excelブックではありません。.xlsxかCSVで保存し直してください。",
    )
