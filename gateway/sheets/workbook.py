"""The visible sheets of an Excel workbook, .xlsx or .xls."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gateway.problems import SetupError
from gateway.sheets import extraction, limits
from gateway.sheets.extraction import Failure
from gateway.sheets.header import Record
from gateway.sheets.problems import SheetError, refusal

XLS = b"\xd0\xcf\x11\xe0"
XLSX = (b"PK\x03\x04", b"PK\x05\x06")

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
# A FILEPASS record follows the one that opens the workbook. Given bytes, calamine does not name this cause.
_ENCRYPTED_XLS = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.{12}(?:\x86\0\0\0)?\x2f\0", re.DOTALL)


@dataclass(frozen=True)
class Sheet:
    title: str
    active: bool
    count: int
    """The rows that hold anything. Counting stops just past the limit."""
    rows: list[tuple[int, list[str]]]

    def records(self) -> Iterator[Record]:
        return ((row, row, cells) for row, cells in self.rows)


def visible_sheets(content: bytes) -> list[Sheet]:
    if content.startswith(XLSX):
        _check_archive(content)
    elif _ENCRYPTED_XLSX in content or _ENCRYPTED_XLS.search(content):
        raise refusal(
            "The workbook has a password. Save it with none.",
            "パスワード付きのブックです。パスワードなしで保存してください。",
        )
    most = (limits.MAX_ROWS, limits.MAX_CELLS, limits.MAX_UNZIPPED_BYTES)
    result = subprocess.run(
        [sys.executable, "-P", "-m", extraction.__name__, *map(str, most)],
        input=content,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])},
    )
    match result.returncode:
        case 0:
            return [Sheet(**json.loads(line)) for line in result.stdout.splitlines()]
        case Failure.DAMAGED:
            raise _damaged()
        case Failure.TOO_MANY_ROWS:
            raise limits.too_many_rows()
        case Failure.TOO_MUCH_TEXT:
            raise limits.too_much_unzipped()
        # A signal ends it when it runs out of memory or time.
        case status if status == Failure.TOO_MANY_CELLS or status < 0:
            raise limits.too_many_cells()
    cause = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise SetupError(
        f"The workbook reader did not start: {cause}", f"ブックの読み込み機能を起動できません：{cause}"
    )


def _check_archive(content: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged() from None
    limits.check_unzipped_bytes(sum(member.file_size for member in members))
    names = [member.filename.lower() for member in members]
    if any(name.endswith("workbook.xml") for name in names):
        return
    if any(name.endswith((".csv", ".xlsx", ".xls")) for name in names):
        raise refusal(
            "This is a zip archive. Unzip it, and import the list that is in it.",
            "zipファイルです。展開して、中のファイルを取り込んでください。",
        )
    raise _damaged()


def _damaged() -> SheetError:
    return refusal(
        "The file is damaged, cut short, or not an Excel workbook. Save it again as .xlsx or CSV.",
        "ファイルが壊れているか、Excelブックではありません。.xlsxかCSVで保存し直してください。",
    )
