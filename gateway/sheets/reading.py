"""The one way in for a list: CSV, TSV, XLSX or XLS, known by its content and not by its name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from gateway.problems import caution
from gateway.sheets import delimited, limits, questions, workbook
from gateway.sheets.choices import Choice
from gateway.sheets.header import Column, Header, Layout, Record, find_header, likeliest_header
from gateway.sheets.problems import SheetError, refusal
from gateway.sheets.table import Table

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
_OLD_WORKBOOK = caution(
    "old_workbook",
    "In an .xls workbook, a cell that shows an error such as #N/A is read as blank. "
    "If it has formulas, save it as .xlsx to have them checked.",
    ".xls形式では、#N/Aなどのエラーのセルを空欄として読み込みます。数式がある場合は、.xlsxで保存すると検査できます。",
)


def read_table(
    content: bytes, columns: Sequence[Column], *, typed_by_hand: bool = False, choices: Sequence[Choice] = ()
) -> Table:
    """The table that has these columns. With `typed_by_hand`, a short last line is not taken for a cut."""
    return read_any_table(content, [Layout(columns)], typed_by_hand=typed_by_hand, choices=choices)


def read_any_table(
    content: bytes, layouts: Sequence[Layout], *, typed_by_hand: bool = False, choices: Sequence[Choice] = ()
) -> Table:
    """The table in the first of the layouts that fits. If none does, the refusal is for the first."""
    limits.check_bytes(len(content))
    if content.startswith(_OTHER_FORMATS):
        raise delimited.not_a_table()
    is_workbook = content.startswith((workbook.XLS, *workbook.XLSX))
    sheets = workbook.visible_sheets(content) if is_workbook else []
    text = "" if is_workbook else delimited.decode(content)
    for layout in layouts:
        if table := _from_workbook(sheets, layout, choices) or _from_text(
            text, layout, choices, typed_by_hand
        ):
            questions.check_header(table.header, layout.columns, choices)
            if content.startswith(workbook.XLS):
                table.notes.append(_OLD_WORKBOOK)
            return table
    columns = layouts[0].columns
    readings = [sheet.records() for sheet in sheets] + [_first_records(text, d) for d in delimited.DELIMITERS]
    headers = [header for records in readings if (header := likeliest_header(records, columns, choices))]
    if not headers:
        # Raises if the text only seemed empty because a quote is broken in its first row.
        delimited.count_rows(text, ",")
    likeliest = max(headers, key=lambda header: (header.fit, len(header.uses())), default=None)
    raise questions.no_header(likeliest, columns, choices)


def _from_workbook(sheets: list[workbook.Sheet], layout: Layout, choices: Sequence[Choice]) -> Table | None:
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet.records(), layout, choices))]
    if not found:
        return None

    def likelihood(candidate: tuple[workbook.Sheet, Header]) -> tuple[bool, bool, tuple[int, int], bool]:
        sheet, header = candidate
        has_rows = any(row > header.row for row, _, _ in sheet.records())
        return not _EXAMPLE_SHEET.search(sheet.title), has_rows, header.fit, sheet.active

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
    return table


def _from_text(text: str, layout: Layout, choices: Sequence[Choice], typed_by_hand: bool) -> Table | None:
    found = [
        (delimiter, header)
        for delimiter in delimited.DELIMITERS
        if (header := find_header(_first_records(text, delimiter), layout, choices))
        and not _is_unsplit(header)
    ]
    if not found:
        return None
    delimiter, header = max(found, key=lambda candidate: (candidate[1].fit, len(candidate[1].labels)))
    count = delimited.count_rows(text, delimiter)
    may_be_cut = not typed_by_hand and not text.endswith(("\n", "\r"))
    records = _in_shape(delimited.records(text, delimiter), header, delimiter, may_be_cut)
    return _table(header, records, count)


def _is_unsplit(header: Header) -> bool:
    """Under the wrong delimiter a whole line is one cell, which may well end as a header does."""
    is_guessed = len(header.labels) == 1 and bool(header.by_meaning)
    return is_guessed and any(mark in header.labels[0] for mark in (*delimited.DELIMITERS, " "))


def _table(header: Header, records: Iterator[Record], count: int) -> Table:
    for above, record in enumerate(records):
        if record[0] > header.row:
            return Table(header, chain([record], records), count - above)
    return Table(header, [], 0)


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
