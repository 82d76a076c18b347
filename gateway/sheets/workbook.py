"""The sheets of an Excel workbook, read a row at a time.

Only the cells' values are wanted. Taking them straight from the XML is several times as quick as openpyxl,
whose streaming mode also gives no merged cells, and shows a formula that was never calculated as a blank.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from xml.parsers import expat

from gateway.sheets import limits
from gateway.sheets.header import Record
from gateway.sheets.problems import SheetError, refusal

UNCALCULATED = "#VALUE!"
"""Stands for a formula that was saved without its result, so that it is not taken for a blank."""

_CHUNK = 64 * 1024
_LAST_COLUMN = 16_384
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class Sheet:
    def __init__(self, archive: zipfile.ZipFile, part: str, title: str, active: bool, strings: list[str]):
        self.title = title
        self.active = active
        self._archive = archive
        self._part = part
        self._strings = strings

    def count_rows(self) -> int:
        return self._survey[0]

    def records(self) -> Iterator[Record]:
        """A cell that is merged downwards counts in each of its rows, as it looks on the screen."""
        merges = self._survey[1]
        spanning: dict[int, tuple[int, str]] = {}
        cells_reader = _Cells(self._strings)
        for _ in _parse(self._archive, self._part, cells_reader):
            for row, cells in cells_reader.take_rows():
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

        Merges are listed after the rows, and a scan of the bytes takes a fraction of a parse.
        """
        count, rest = 0, b""
        merges: dict[int, list[tuple[int, int]]] = {}
        with _damage_refused(), self._archive.open(self._part) as source:
            while chunk := source.read(4 * limits.MEGABYTE):
                *rows, rest = (rest + chunk).split(b"row>")
                count += sum(b"v>" in row or b"is>" in row for row in rows)
            for letters, first, last in _MERGE.findall(rest):
                merges.setdefault(int(first), []).append((_column_index(letters.decode()), int(last)))
        return count, merges


def visible_sheets(content: bytes) -> list[Sheet]:
    with _damage_refused():
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_unzipped_bytes(sum(member.file_size for member in archive.infolist()))
        book = dict(_relations(archive, "").values())["officeDocument"]
        relations = _relations(archive, book)
        strings = _Strings()
        for kind, part in relations.values():
            if kind == "sharedStrings":
                list(_parse(archive, part, strings))
        elements = _elements(archive, book)
        active = next((int(view.get("activeTab", 0)) for view in elements.get("workbookView", [])), 0)
        sheets = []
        for position, sheet in enumerate(elements["sheet"]):
            kind, part = relations[sheet["id"]]
            if kind == "worksheet" and sheet.get("state", "visible") == "visible":
                sheets.append(Sheet(archive, part, sheet["name"], position == active, strings.all))
        return sheets


class _Handler:
    """What the XML parser calls. Each kind of part needs only some of it."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def text(self, text: str) -> None:
        pass


class _Elements(_Handler):
    def __init__(self) -> None:
        self.by_tag: dict[str, list[dict[str, str]]] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.by_tag.setdefault(_local(tag), []).append({_local(k): v for k, v in attributes.items()})


class _Text(_Handler):
    """Gathers a value, without the furigana (rPh) that Japanese Excel stores with whatever is typed."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._in_value = self._in_furigana = False

    def text(self, text: str) -> None:
        if self._in_value:
            self._pieces.append(text)

    def _take_text(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Strings(_Text):
    def __init__(self) -> None:
        super().__init__()
        self.all: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        self._in_furigana |= tag == "rPh"
        self._in_value = tag == "t" and not self._in_furigana

    def end(self, tag: str) -> None:
        tag, self._in_value = _local(tag), False
        if tag == "si":
            self.all.append(self._take_text())
        elif tag == "rPh":
            self._in_furigana = False


class _Cells(_Text):
    def __init__(self, strings: list[str]) -> None:
        super().__init__()
        self._strings = strings
        self._rows: list[tuple[int, list[str]]] = []
        self._cells: list[str] = []
        self._cell: dict[str, str] = {}
        self._row = self._column = 0
        self._has_formula = False

    def take_rows(self) -> list[tuple[int, list[str]]]:
        rows, self._rows = self._rows, []
        return rows

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._cell, self._has_formula = attributes, False
        elif tag in ("v", "t"):
            self._in_value = not self._in_furigana
        elif tag == "row":
            self._row, self._column, self._cells = int(attributes.get("r", self._row + 1)), -1, []
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self._in_furigana = True

    def end(self, tag: str) -> None:
        tag, self._in_value = _local(tag), False
        if tag == "c":
            letters = self._cell.get("r", "").rstrip("0123456789")
            self._column = _column_index(letters) if letters else self._column + 1
            if value := self._value():
                self._cells += [""] * (self._column + 1 - len(self._cells))
                self._cells[self._column] = value
        elif tag == "row" and "".join(self._cells).strip():
            self._rows.append((self._row, self._cells))
        elif tag == "rPh":
            self._in_furigana = False

    def _value(self) -> str:
        kind = self._cell.get("t", "n")
        if not self._pieces:
            return UNCALCULATED if self._has_formula and kind != "str" else ""
        text = self._take_text()
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        # Some programs store a phone number as 9.012345678E9, which has lost nothing.
        return str(int(float(text))) if kind == "n" and float(text).is_integer() else text


def _parse(archive: zipfile.ZipFile, part: str, handler: _Handler) -> Iterator[None]:
    """Feeds a part to the handler, and pauses after each chunk."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler = handler.text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    with _damage_refused(), archive.open(part) as source:
        while chunk := source.read(_CHUNK):
            parser.Parse(chunk)
            yield
        parser.Parse(b"", True)
        yield


def _refuse_doctype(*_: object) -> None:
    raise ValueError("No workbook declares entities, which could expand past the size limit.")


def _elements(archive: zipfile.ZipFile, part: str) -> dict[str, list[dict[str, str]]]:
    elements = _Elements()
    list(_parse(archive, part, elements))
    return elements.by_tag


def _relations(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """For each id, the kind and the name of the part that it leads to."""
    folder, name = posixpath.split(part)
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))["Relationship"]
    }


def _local(name: str) -> str:
    return name.rpartition(":")[2] if ":" in name else name


@cache
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters[:4]:
        number = number * 26 + ord(letter) - ord("A") + 1
    if not 0 < number <= _LAST_COLUMN:
        raise ValueError(f"{letters} is not a column.")
    return number - 1


@contextmanager
def _damage_refused() -> Iterator[None]:
    broken_zip = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
    try:
        yield
    except (*broken_zip, expat.ExpatError, LookupError, ValueError) as error:
        raise _damaged() from error


def _damaged() -> SheetError:
    return refusal(
        "The file is damaged, cut short, or not an Excel workbook. Save it again as .xlsx or CSV.",
        "ファイルが壊れているか、Excelブックではありません。.xlsxかCSVで保存し直してください。",
    )
