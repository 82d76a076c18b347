"""Replacing a town's list of areas or of shelters with the one in a file."""

import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from gateway.orders.terms import fold
from gateway.problems import Caution, ConflictError, caution
from gateway.sheets.problems import refusal
from gateway.sheets.reading import read_table
from gateway.sheets.table import Table
from gateway.towns import lists
from gateway.towns.designations import says_hazards
from gateway.towns.town import Area, Shelter, Town

Place = TypeVar("Place", Area, Shelter)
Uses = Mapping[str, tuple[str, str]]
"""For each area that is in use, what uses it, in English and in Japanese."""


@dataclass(frozen=True)
class ListChanges(Generic[Place]):
    path: Path
    content: bytes
    added: list[Place]
    changed: list[tuple[Place, Place]]
    removed: list[Place]
    unchanged: int
    reordered: bool
    notes: list[Caution]

    def write(self) -> None:
        """A running gateway sees the old file or the new one, and never part of either."""
        if not (self.added or self.changed or self.removed or self.reordered):
            return
        descriptor, name = tempfile.mkstemp(dir=self.path.parent, prefix=f".{self.path.name}.")
        draft = Path(name)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(self.content)
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(self.path if self.path.exists() else self.path.with_name("town.toml"), draft)
            draft.replace(self.path)
        finally:
            draft.unlink(missing_ok=True)


def plan_areas(
    town: Town, content: bytes, filename: str, uses: Uses, *, keep_others: bool = False
) -> ListChanges[Area]:
    table = read_table(content, lists.AREA_COLUMNS)
    columns = {"groups": lists.GROUPS, "places": lists.PLACES, "zones": lists.ZONES}
    absent = [field for field, column in columns.items() if not table.has(column)]
    areas = _completed(lists.areas_from(table), town.areas, table, filename, absent, keep_others)
    # Contacts and orders hold an area by its exact name, so one in use keeps its spelling.
    spellings = {fold(name): name for name in (*uses, *_named_in_profile(town)) if name in town.area_names}
    areas = [replace(area, name=spellings.get(fold(area.name), area.name)) for area in areas]
    changes = _compare(town.folder / "areas.csv", lists.areas_csv(areas), town.areas, areas, table.notes)
    check_removals(town, changes, uses)
    return changes


def check_removals(town: Town, changes: ListChanges[Any], uses: Uses) -> None:
    all_uses = {**_named_in_profile(town), **uses}
    gone = [area.name for area in changes.removed]
    gone += [before.name for before, after in changes.changed if before.name != after.name]
    blocked: dict[tuple[str, str], list[str]] = {}
    for name in gone:
        if name in all_uses:
            blocked.setdefault(all_uses[name], []).append(name)
    if blocked:
        english = "".join(f"\n  used by {user}: {'、'.join(names)}" for (user, _), names in blocked.items())
        japanese = "".join(f"\n{user}：{'、'.join(names)}" for (_, user), names in blocked.items())
        raise ConflictError(
            f"The file leaves out areas that are in use. Put them in it, or use --add.{english}",
            f"使用中の地区がファイルにないため、取り込めません。{japanese}",
        )


def plan_shelters(
    town: Town, content: bytes, filename: str, *, keep_others: bool = False
) -> ListChanges[Shelter]:
    table = read_table(content, lists.SHELTER_COLUMNS)
    given = {"address": table.has(lists.ADDRESS), "hazards": says_hazards(table)}
    absent = [field for field, is_given in given.items() if not is_given]
    listed = lists.shelters_from(table, drop_bad_readings=True)
    shelters = _completed(listed, town.shelters, table, filename, absent, keep_others)
    names = {fold(shelter.name) for shelter in shelters}
    defaults = dict.fromkeys(name for rule in town.profile.default_shelters for name in rule.names)
    if missing := "、".join(name for name in defaults if fold(name) not in names):
        table.notes.append(
            caution(
                "default_shelters_missing",
                f"default_shelters in town.toml names shelters that are not in the list: {missing}",
                f"town.tomlのdefault_shelters に、一覧にない避難場所があります：{missing}",
            )
        )
    path = town.folder / "shelters.csv"
    return _compare(path, lists.shelters_csv(shelters), town.shelters, shelters, table.notes)


def _named_in_profile(town: Town) -> Uses:
    user = ("default_shelters in town.toml", "town.tomlのdefault_shelters")
    return {area: user for rule in town.profile.default_shelters for area in rule.areas}


def _completed(
    listed: Sequence[Place],
    existing: Sequence[Place],
    table: Table,
    filename: str,
    absent: list[str],
    keep_others: bool,
) -> list[Place]:
    """The new list, with what the town already knows in the fields that are `absent` from the file."""
    if not listed:
        raise refusal("There is no row under the header.", "見出しの下に行がありません。")
    known = {fold(place.name): place for place in existing}
    places = dict(known) if keep_others else {}
    kept = absent if table.has(lists.KANA) else [*absent, "kana", "kana_source"]
    for place in listed:
        before = known.get(fold(place.name))
        fields: dict[str, Any] = {field: getattr(before, field) for field in kept} if before else {}
        if place.kana and not table.has(lists.SOURCE):
            vouched = before.kana_source if before and before.kana == place.kana else ""
            fields["kana_source"] = vouched or filename
        places[fold(place.name)] = replace(place, **fields)
    return list(places.values())


def _compare(
    path: Path, content: bytes, old: Sequence[Place], new: Sequence[Place], notes: list[Caution]
) -> ListChanges[Place]:
    before, after = {fold(place.name): place for place in old}, {fold(place.name): place for place in new}
    pairs = [(before[name], place) for name, place in after.items() if name in before]
    changed = [(was, now) for was, now in pairs if was != now]
    return ListChanges(
        path=path,
        content=content,
        added=[place for name, place in after.items() if name not in before],
        changed=changed,
        removed=[place for name, place in before.items() if name not in after],
        unchanged=len(pairs) - len(changed),
        reordered=[name for name in before if name in after] != [name for name in after if name in before],
        notes=notes,
    )
