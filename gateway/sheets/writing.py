"""CSV that Japanese Excel opens rightly, and that reads back the same."""

import csv
import io
from collections.abc import Iterable

from gateway.sheets.cells import MISREAD_BY_EXCEL


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    """Without the byte-order mark, Excel would take the file for Shift_JIS. None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(map(_guarded, header))
    writer.writerows(map(_guarded, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _guarded(value: object) -> str:
    text = "" if value is None else str(value)
    return f"'{text}" if not isinstance(value, int | float) and MISREAD_BY_EXCEL.match(text) else text
