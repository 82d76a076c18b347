"""CSV and its relatives, in the encodings that Excel and Notepad write."""

import codecs
import csv
import re
from collections.abc import Iterator

from gateway.orders.decoding import is_mostly_utf8
from gateway.sheets import limits
from gateway.sheets.header import Record
from gateway.sheets.problems import SheetError, refusal

DELIMITERS = ",\t;|"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def decode(content: bytes) -> str:
    failures = []
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            failures.append((error.start, encoding))
            # UTF-8 with one damaged character may be valid CP932 too, and would come out as nonsense.
            if encoding == "utf-8" and is_mostly_utf8(content[:65536]):
                break
            continue
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise refusal(
                "The file is damaged: it has a NUL byte here.",
                "NUL文字があり、ファイルが壊れています。",
                line,
            )
        # Old Windows programs end a file with Ctrl-Z.
        return text.lstrip("\ufeff").removesuffix("\x1a")
    position, encoding = max(failures)
    line = content[:position].decode(encoding, "replace").count("\n") + 1
    raise refusal(
        "The text is cut short or damaged here, or is not in UTF-8, UTF-16 or Shift_JIS. "
        "Save the file again as CSV UTF-8.",
        "文字が途切れているか、読み取れない文字コードです。「CSV UTF-8」で保存し直してください。",
        line,
    )


def not_a_table() -> SheetError:
    return refusal(
        "This is not a CSV file or an Excel workbook. Save the list as .xlsx or CSV.",
        "CSVでもExcelブックでもありません。.xlsxかCSVで保存してください。",
    )


def records(text: str, delimiter: str) -> Iterator[Record]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True)
    row, line = 1, 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield row, line, cells
            row, line = row + 1, reader.line_num + 1
    except csv.Error:
        raise unclosed_quote(row, line) from None


def count_rows(text: str, delimiter: str) -> int:
    count = 0
    for count, _ in enumerate(records(text, delimiter), 1):
        limits.check_rows(count)
    return count


def unclosed_quote(row: int, line: int) -> SheetError:
    return refusal(
        'A quotation mark (") opens a cell and does not close it, or the file is cut short.',
        '引用符（"）が正しく閉じられていないか、ファイルが途中で切れています。',
        row,
        line,
    )


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return (encoding,)
    start = content[:4096]
    if b"\n\0" in start or b"\0\n" in start:
        # UTF-16 with no mark: the zero bytes of its ASCII characters show the byte order.
        return ("utf-16-le",) if start[1::2].count(0) > start[::2].count(0) else ("utf-16-be",)
    if start.count(0) > 3:
        raise not_a_table()
    return ("utf-8", "cp932")
