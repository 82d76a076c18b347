"""How large a file may be. Each limit is checked before any row is interpreted."""

from pathlib import Path

from gateway.sheets.problems import SheetError, refusal

MEGABYTE = 1024 * 1024
MAX_BYTES = 50 * MEGABYTE
MAX_UNZIPPED_BYTES = 200 * MEGABYTE
MAX_ROWS = 250_000
"""Rows that hold anything, the header and a title included."""
MAX_CELLS = 20_000_000
"""In the rectangle between a sheet's outermost values, the empty cells included."""


def read_file(path: Path) -> bytes:
    check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        # A pipe has no size to check beforehand.
        content = file.read(MAX_BYTES + 1)
    check_bytes(len(content))
    return content


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        limit = MAX_BYTES // MEGABYTE
        raise refusal(
            f"The file is over the limit of {limit} MB. Remove the columns that are not needed, or split it.",
            f"ファイルが上限の{limit}MBを超えています。不要な列を削除するか、分割してください。",
        )


def check_unzipped_bytes(size: int) -> None:
    if size > MAX_UNZIPPED_BYTES:
        raise too_much_unzipped()


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise too_many_rows()


def too_much_unzipped() -> SheetError:
    limit = MAX_UNZIPPED_BYTES // MEGABYTE
    return refusal(
        f"Unzipped, the workbook is over the limit of {limit} MB. Save the one sheet as CSV.",
        f"展開後の大きさが上限の{limit}MBを超えています。必要なシートをCSVで保存してください。",
    )


def too_many_rows() -> SheetError:
    return refusal(
        f"The file is over the limit of {MAX_ROWS:,} rows. Split it.",
        f"行数が上限の{MAX_ROWS:,}行を超えています。分割してください。",
    )


def too_many_cells() -> SheetError:
    return refusal(
        f"A sheet is over the limit of {MAX_CELLS:,} cells, empty ones included, or is too large to read. "
        "Delete any stray value far from the list (Ctrl+End finds it), or copy the list to a new workbook.",
        f"シートの範囲が上限の{MAX_CELLS:,}セル（空欄を含む）を超えているか、大きすぎて読み込めません。"
        "一覧から離れたセルの値（Ctrl+Endで見つかります）を削除するか、一覧を新しいブックにコピーしてください。",
    )
