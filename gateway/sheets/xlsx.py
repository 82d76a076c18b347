"""What calamine does not tell of an .xlsx workbook, found by a search of its bytes."""

import io
import re
import zipfile
from dataclasses import dataclass

_ERROR_TYPE = re.compile(rb"""\st=["']e["'](?=[^<>]*>)""")
_FORMULA_STARTS = (b"<f", b":f>", b":f ", b":f/")
_UNCALCULATED = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^<>]*)?)(?<!/)>\s*"
    rb"<(?P=prefix)f(?:\s[^<>]*)?(?:/>|>[^<]*</(?P=prefix)f>)\s*"
    rb"(?:<(?P=prefix)v\s*/>|<(?P=prefix)v></(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_STRINGS = re.compile(rb"<(?:\w+:)?sst[\s>]")
_USUAL_STRINGS = "xl/sharedStrings.xml"
_ACTIVE_TAB = re.compile(rb"""activeTab=["'](\d{1,5})""")


@dataclass(frozen=True)
class Survey:
    content: bytes
    """The workbook, in which each formula that has no result has become text such as #REF!."""
    active_tab: int


class TooManyRowsError(Exception):
    """Every sheet that holds anything is over the limit, so none need be read."""


def survey(content: bytes, max_rows: int) -> Survey:
    """Calamine reads a failed formula as a blank, which would drop a number or an area in silence."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    rewritten: dict[str, bytes] = {}
    sheets: dict[str, bytes] = {}
    active_tab = 0
    for name in archive.namelist():
        if not name.endswith((".xml", ".rels")):
            continue
        part = archive.read(name)
        if b"<!DOCTYPE" in part:
            raise ValueError("No workbook declares entities, which could expand past the size limit.")
        if name.endswith("workbook.xml") and (tab := _ACTIVE_TAB.search(part)):
            active_tab = int(tab[1])
        # The format lets the texts be in a part of any name, but calamine looks for one.
        if name != _USUAL_STRINGS and _STRINGS.search(part, 0, 200):
            rewritten[_USUAL_STRINGS] = part
        if b"sheetData" in part:
            sheets[name] = part
    if min(filter(None, (_count_rows(part, max_rows + 1) for part in sheets.values())), default=0) > max_rows:
        raise TooManyRowsError
    for name, part in sheets.items():
        if (marked := _failures_as_text(part)) != part:
            rewritten[name] = marked
    return Survey(_repacked(archive, rewritten) if rewritten else content, active_tab)


def _count_rows(part: bytes, enough: int) -> int:
    """Those that hold a value."""
    count = start = 0
    while count < enough and (end := part.find(b"row>", start)) >= 0:
        count += part.find(b"v>", start, end) >= 0 or part.find(b"is>", start, end) >= 0
        start = end + 1
    return count


def _failures_as_text(part: bytes) -> bytes:
    if any(start in part for start in _FORMULA_STARTS):
        part = _UNCALCULATED.sub(_without_result, part)
    return _ERROR_TYPE.sub(b' t="str"', part) if b'"e"' in part or b"'e'" in part else part


def _without_result(cell: re.Match[bytes]) -> bytes:
    # A formula of this type has a result, which is the empty text.
    if _TYPE.findall(cell["attributes"]) == [b"str"]:
        return cell[0]
    prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
    return b'<%bc%b t="str"><%bv>#VALUE!</%bv></%bc>' % (prefix, attributes, prefix, prefix, prefix)


def _repacked(archive: zipfile.ZipFile, rewritten: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys([*archive.namelist(), *rewritten]):
            target.writestr(name, rewritten.get(name) or archive.read(name))
    return file.getvalue()
