"""What one row of a contact file says."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from gateway.contacts import columns, numbers
from gateway.contacts.addresses import AddressMap
from gateway.contacts.contact import Person
from gateway.contacts.guesses import drop_bad_guesses
from gateway.contacts.landlines import LandlineReader
from gateway.orders.terms import GROUP_NAMES, WHOLE_TOWN, Group, Language, fold
from gateway.problems import InvalidError
from gateway.sheets.cells import one_line, quoted, several, yes_or_no
from gateway.sheets.table import Row, Table
from gateway.towns.town import Town

MAX_NAME = 100

_EVERYWHERE = {WHOLE_TOWN, "全市", "全町", "全村", "全地区", "全地域", "すべて", "全て", "all"}
_RANK = re.compile(r"第?([0-9]{1,3})(?:\.0+)?(?:位|番目?|順位|連絡先)?")
_Value = TypeVar("_Value")


@dataclass(frozen=True, slots=True)
class Whereabouts:
    areas: tuple[str, ...]
    """Empty means every order."""
    by_address: bool = False


@dataclass(frozen=True, slots=True)
class Entry:
    """None stands for a blank cell, which another rank of the call list may fill."""

    name: str
    rank: int | None
    person: Person
    group: Group | None
    named: Whereabouts | None
    """From 地区."""
    addressed: Whereabouts | None
    """From the address column."""
    language: Language | None
    drill: bool | None
    department: str
    duty: bool


class EntryReader:
    def __init__(self, town: Town, table: Table, group: Group | None) -> None:
        self._town = town
        self._table = table
        self._addresses = AddressMap(town)
        implied = columns.group_implied_by(table.label(columns.NAME))
        # Guessed to be care facilities, shelters would replace the real ones.
        shelters = Group.SHELTER if columns.is_shelter_list(table.label(columns.NAME)) else None
        self.fallback = group or implied or shelters
        # In a list of care facilities, 区分 is the kind of facility, even where it says 学校.
        if implied:
            table.pass_over(columns.GROUP)
        self.noted: dict[str, list[int]] = defaultdict(list)
        """For each kind of note, the rows that it concerns."""
        # A long file repeats a few values, and a search for the nearest names is slow.
        self._whereabouts = lru_cache(maxsize=4096)(self._find_whereabouts)
        self._landlines = LandlineReader(table, town.profile.area_code, self._note)
        drop_bad_guesses(table, lambda cell: not isinstance(self._whereabouts(cell), InvalidError))

    def read(self, row: Row) -> Entry:
        """Complains to the table of each bad cell, and reads it as blank."""
        named = self._whereabouts(row[columns.AREA])
        if isinstance(named, InvalidError):
            self._table.complain(row, columns.AREA, named.message, named.message_ja)
            named = None
        address = "" if named else row[columns.ADDRESS]
        return Entry(
            self._cell(row, columns.NAME, _read_name) or "",
            self._cell(row, columns.RANK, _read_rank),
            self._person(row),
            group := self._cell(row, columns.GROUP, self._read_group),
            named,
            self._addressed(row, address) if address else None,
            self._language(row),
            self._cell(row, columns.DRILL, _read_drill),
            *self._of_staff(row, group or self.fallback),
        )

    def _of_staff(self, row: Row, group: Group | None) -> tuple[str, bool]:
        """In a list of clinics, 当番 may hold anything, and must not stop the import."""
        if group is Group.STAFF:
            department = self._cell(row, columns.DEPARTMENT, _read_department)
            return department or "", bool(self._cell(row, columns.DUTY, _read_duty))
        if group is None and row[columns.RANK]:  # It may be a later rank of a member of staff.
            duty = row[columns.DUTY]
            return _departments(row[columns.DEPARTMENT]), duty == columns.DUTY or bool(yes_or_no(duty))
        return "", False

    def _note(self, code: str, row: Row) -> None:
        if row.number not in self.noted[code][-1:]:
            self.noted[code].append(row.number)

    def _addressed(self, row: Row, address: str) -> Whereabouts:
        is_elsewhere = self._addresses.is_elsewhere(
            address, row[columns.PREFECTURE], row[columns.MUNICIPALITY]
        )
        return Whereabouts(() if is_elsewhere else self._addresses.areas(address), by_address=True)

    def _cell(self, row: Row, column: str, read: Callable[[str], _Value]) -> _Value | None:
        try:
            return read(row.values[column]) if column in row.values else None
        except InvalidError as error:
            self._table.complain(row, column, error.message, error.message_ja)
            return None

    def _cells(self, row: Row, column: str, read: Callable[[str], tuple[_Value, ...]]) -> list[_Value]:
        values: list[_Value] = []
        for index, text in self._table.filled(row, column):
            try:
                values += read(text)
            except InvalidError as error:
                self._table.complain(row, index, error.message, error.message_ja)
        return values

    def _person(self, row: Row) -> Person:
        phones, faxes, mobiles = self._landlines.read(row)
        mobiles = self._cells(row, columns.MOBILE, numbers.read_numbers) + mobiles
        emails = self._cells(row, columns.EMAIL, numbers.read_emails)
        if not all(map(numbers.is_mobile, mobiles)):
            self.noted["landline_as_mobile"].append(row.number)
        name = self._cell(row, columns.PERSON, _read_name) or ""
        return Person(name, _once(phones), _once(faxes), _once(mobiles), _once(emails))

    def _language(self, row: Row) -> Language | None:
        if not (cell := row[columns.LANGUAGE]):
            return None
        if language := columns.LANGUAGE_WORDS.get(cell) or columns.LANGUAGE_WORDS.get(
            fold(cell).rstrip(".。")
        ):
            return language
        self.noted["other_language"].append(row.number)
        return Language.ENGLISH

    def _read_group(self, cell: str) -> Group:
        if group := columns.GROUP_WORDS.get(cell) or columns.GROUP_WORDS.get(fold(cell)) or self.fallback:
            return group
        names = "、".join(GROUP_NAMES.values())
        raise InvalidError(
            f"{quoted(cell)} is not a group. Give the file's group with --group, or write one of: {names}.",
            f"{quoted(cell)}という区分はありません。ファイル全体の区分を指定するか、次から選んでください：{names}",
        )

    def _find_whereabouts(self, cell: str) -> Whereabouts | InvalidError | None:
        if fold(cell).strip("-‐―−ー") in ("", "なし"):
            return None
        found = []
        for part in several(cell) or (cell,):
            # An area's own name may hold one of these marks, so it is tried whole first.
            pieces = [piece for piece in re.split(r"[\s・･/／|]+", part) if piece]
            if not self._named(part) and pieces and all(map(self._named, pieces)):
                found += [named for piece in pieces if (named := self._named(piece))]
            elif named := self._named(part):
                found.append(named)
            elif self._addresses.is_address(part):
                found.append(Whereabouts(self._addresses.areas(part), by_address=True))
            else:
                return self._unknown_area(part)
        return self._named(cell) or unite(self._town, found)

    def _named(self, name: str) -> Whereabouts | None:
        areas, plain = self._town.find_areas(name), fold(name)
        if len(areas) == len(self._town.areas) and plain.endswith(WHOLE_TOWN):
            return Whereabouts(())
        return Whereabouts(areas) if areas else Whereabouts(()) if plain in _EVERYWHERE else None

    def _unknown_area(self, name: str) -> InvalidError:
        nearest = "、".join(self._town.nearest_areas(name[:MAX_NAME])) if not self._table.is_full else ""
        return InvalidError(
            f"{self._town.profile.name} has no area called {quoted(name)}. "
            + (f"Nearest: {nearest}" if nearest else "`hansho export areas` lists them."),
            f"{quoted(name)}という地区はありません。" + (f"近い名前：{nearest}" if nearest else ""),
        )


def unite(town: Town, parts: list[Whereabouts]) -> Whereabouts:
    """All their areas in the town's order, or every order if any of them has no area."""
    if len(parts) == 1:
        return parts[0]
    by_address = any(part.by_address for part in parts)
    if not parts or not all(part.areas for part in parts):
        return Whereabouts((), by_address)
    wanted = {area for part in parts for area in part.areas}
    return Whereabouts(tuple(name for name in town.area_names if name in wanted), by_address)


def _once(values: list[str]) -> tuple[str, ...]:
    return tuple(values if len(values) < 2 else dict.fromkeys(values))


def _read_name(cell: str) -> str:
    if len(name := one_line(cell)) > MAX_NAME:
        raise InvalidError(f"A name has at most {MAX_NAME} characters.", f"名前は{MAX_NAME}文字までです。")
    return name


def _read_rank(cell: str) -> int | None:
    if rank := _RANK.fullmatch(fold(cell)):
        return int(rank[1])
    if yes_or_no(cell) is False:
        return None
    raise InvalidError(
        f"{quoted(cell)} is not a rank. Write 1, 2, 3 and so on.",
        f"{quoted(cell)}は順位として読み取れません。1、2、3のように入力してください。",
    )


def _departments(cell: str) -> str:
    return "" if yes_or_no(cell) is False else "、".join(map(one_line, several(cell)))


def _read_department(cell: str) -> str:
    return _read_name(_departments(cell))


def _read_drill(cell: str) -> bool:
    return cell == columns.DRILL or _read_mark(cell)


def _read_duty(cell: str) -> bool:
    return cell == columns.DUTY or _read_mark(cell)


def _read_mark(cell: str) -> bool:
    if (answer := yes_or_no(cell)) is None:
        raise InvalidError(
            f"{quoted(cell)} is neither yes nor no. Write ○ or ×.",
            f"{quoted(cell)}は読み取れません。○か×を入力してください。",
        )
    return answer
