"""The one way in for a list: CSV, TSV or XLSX, known by its content and not by its name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from gateway.problems import caution
from gateway.sheets import delimited, limits, workbook
from gateway.sheets.cells import quoted
from gateway.sheets.header import ROWS_SEARCHED, Column, Header, Record, find_header
from gateway.sheets.problems import Problem, SheetError, refusal
from gateway.sheets.table import Table, column_letters

_OTHER_FORMATS = (
    b"%PDF",
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"\x1f\x8b",
    b"{\\rtf",
    b"<?xml",
    b"<!DOCTYPE",
    b"<html",
)
_EXAMPLE_SHEET = re.compile("記入例|入力例|記載例|見本|サンプル|example|sample", re.IGNORECASE)


def read_table(content: bytes, columns: Sequence[Column], *, typed_by_hand: bool = False) -> Table:
    """The table that has these columns. With `typed_by_hand`, a short last line is not taken for a cut."""
    limits.check_bytes(len(content))
    if content.startswith(_OTHER_FORMATS):
        raise delimited.not_a_table()
    if content.startswith((workbook.XLS, *workbook.XLSX)):
        table = _from_workbook(content, columns)
    else:
        table = _from_text(delimited.decode(content), columns, typed_by_hand)
    _refuse_doubled_columns(table.header, columns)
    return table


def _from_workbook(content: bytes, columns: Sequence[Column]) -> Table:
    sheets = workbook.visible_sheets(content)
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet.records(), columns))]
    if not found:
        raise _no_header(columns, [record for sheet in sheets for record in islice(sheet.records(), 5)])

    def likelihood(candidate: tuple[workbook.Sheet, Header]) -> tuple[bool, bool, int, bool]:
        sheet, header = candidate
        has_rows = any(row > header.row for row, _, _ in sheet.records())
        return not _EXAMPLE_SHEET.search(sheet.title), has_rows, len(header.places), sheet.active

    sheet, header = max(found, key=likelihood)
    limits.check_rows(sheet.count)
    table = _table(header, sheet.records(), sheet.count)
    if others := "、".join(other.title for other, _ in found if other is not sheet):
        table.notes.append(
            caution(
                "other_sheets",
                f"Only the sheet {sheet.title} was read, and not {others}.",
                f"シート「{sheet.title}」だけを読み込みました。「{others}」は読み込んでいません。",
            )
        )
    if content.startswith(workbook.XLS):
        table.notes.append(
            caution(
                "old_workbook",
                "In an .xls workbook, a cell that shows an error such as #N/A is read as blank. "
                "If it has formulas, save it as .xlsx to have them checked.",
                ".xls形式では、#N/Aなどのエラーのセルを空欄として読み込みます。"
                "数式がある場合は、.xlsxで保存すると検査できます。",
            )
        )
    return table


def _from_text(text: str, columns: Sequence[Column], typed_by_hand: bool) -> Table:
    found = [
        (delimiter, header)
        for delimiter in delimited.DELIMITERS
        if (header := find_header(_first_records(text, delimiter), columns))
    ]
    if not found:
        raise _no_header(columns, list(islice(delimited.records(text, ","), ROWS_SEARCHED)))
    delimiter, header = max(found, key=lambda candidate: len(candidate[1].places))
    count = delimited.count_rows(text, delimiter)
    may_be_cut = not typed_by_hand and not text.endswith(("\n", "\r"))
    records = _in_shape(delimited.records(text, delimiter), header, delimiter, may_be_cut)
    return _table(header, records, count)


def _table(header: Header, records: Iterator[Record], count: int) -> Table:
    above = next(passed for passed, (row, _, _) in enumerate(records, 1) if row == header.row)
    return Table(header, records, max(count - above, 0))


def _first_records(text: str, delimiter: str) -> Iterator[Record]:
    """Quotes look broken under the wrong delimiter. Under the right one, the full reading reports them."""
    try:
        yield from delimited.records(text, delimiter)
    except SheetError:
        return


def _in_shape(
    records: Iterable[Record], header: Header, delimiter: str, may_be_cut: bool
) -> Iterator[Record]:
    """Refuses text whose cells have slipped, which would otherwise be read as other rows or columns."""
    width = len(header.labels)
    short_rows, last_is_short, row, line = 0, False, 0, 0
    for row, line, cells in records:
        if row > header.row:
            if "".join(cells[width:]).strip():
                raise refusal(
                    f"The row has more cells than the header's {width}. "
                    f"Put quotation marks around a cell that holds {delimiter!r}.",
                    f"見出し（{width}列）より列が多い行です。区切り文字を含むセルは引用符で囲んでください。",
                    row,
                    line,
                )
            # Two stray quotes pair up, and make one cell of the rows between them.
            if any(
                cell.count(delimiter) >= max(width - 1, 1) for cell in cells if "\n" in cell or "\r" in cell
            ):
                raise delimited.unclosed_quote(row, line)
            last_is_short = len(cells) < width
            short_rows += last_is_short
        yield row, line, cells
    if may_be_cut and last_is_short and short_rows == 1:
        raise refusal(
            "The file stops in the middle of this row. If the row is whole, end it with a line break.",
            "ファイルがこの行の途中で終わっています。行が完全であれば、末尾で改行してください。",
            row,
            line,
        )


def _refuse_doubled_columns(header: Header, columns: Sequence[Column]) -> None:
    for column in columns:
        if not column.repeats and len(indices := header.places.get(column.name, [])) > 1:
            first, second = map(column_letters, indices[:2])
            problem = Problem(
                f"Column {first} has the same header. Remove or rename one of them.",
                f"{first}列と同じ見出しです。どちらかを削除するか、名前を変えてください。",
                header.row,
                header.line,
                f"{second}{header.row}",
                header.labels[indices[1]],
            )
            raise SheetError([problem])


def _no_header(columns: Sequence[Column], first_records: Sequence[Record]) -> SheetError:
    needed = "、".join(column.name for column in columns if column.required)
    if not first_records:
        return refusal(
            f"The file is empty. It needs a header with {needed}.",
            f"ファイルが空です。「{needed}」の見出しが必要です。",
        )
    row, line, cells = max(first_records, key=lambda record: sum(map(bool, record[2])))
    seen = quoted(",".join(cells))
    return refusal(
        f"No header with {needed} is among the first {ROWS_SEARCHED} rows. This row reads {seen}.",
        f"先頭{ROWS_SEARCHED}行に「{needed}」の見出しがありません。この行の内容：{seen}",
        row,
        line,
    )
