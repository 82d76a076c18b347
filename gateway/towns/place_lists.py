"""Areas from the national lists of places: Japan Post's postcode file and the address registry."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gateway.problems import InvalidError, caution
from gateway.sheets.table import Row, Table, note_on_rows
from gateway.towns import place_columns as columns
from gateway.towns import place_kana
from gateway.towns.lists import to_katakana
from gateway.towns.municipalities import Municipality, five_digits, own_municipalities
from gateway.towns.place_names import bare
from gateway.towns.town import MAX_AREA_NAME, Area, Town

_NOT_A_PLACE = re.compile(r"以下に掲載がない場合|の次に.*がくる場合|\((?:\d+階|地階・階層不明)\)$")
_WHOLE_TOWN = re.compile(".+[市町村]一円")
_PLOTS = re.compile(r"第?\d+地割.*")
_PLOTS_KANA = re.compile(r"(?:ダイ)?\d+チワリ.*")


@dataclass(frozen=True)
class _Place:
    row: Row
    name: str
    kana: str
    ward: str
    ward_kana: str
    larger: str = ""
    """The place of which it is a 丁目, or the 大字 beside them."""


def areas_from_places(table: Table, town: Town) -> list[Area]:
    """An area for each 町 or 大字, or for each of its 丁目."""
    rows = _own_rows(table, town)
    places = _distinct(list(_places(table, rows)))
    if rows and not places:
        # A few villages have no place names, only plot numbers.
        return [Area(town.profile.name)]
    is_large = table.label(columns.PLACE) == "町域名" and not any(
        place_kana.has_small_kana(row[columns.PLACE_KANA] + row[columns.CITY_KANA]) for _, row in rows
    )
    known = {bare(area.name): area for area in town.areas}
    areas, unspoken = [], []
    for place in places:
        kana = place_kana.restore_small_kana(place.kana, place.name) if is_large else place.kana
        area = Area(place.name, _spoken(kana), groups=tuple(filter(None, (place.ward, place.larger))))
        # Called 本郷, the 大字 would hide the group of that name, and an order for it would miss the 丁目.
        if (before := known.get(bare(area.name))) and before.name != place.larger:
            area = _as_known(area, before)
        if place.kana and not area.kana:
            unspoken.append(place.row.number)
        areas.append(area)
    if unspoken:
        what = ("Readings not used, since they are not kana alone", "かな以外を含むため使わないよみ")
        table.notes.append(note_on_rows("bad_reading", *what, unspoken))
    if is_large and table.has(columns.PLACE_KANA):
        table.notes.append(
            caution(
                "large_kana",
                "This file has no small kana. チヨウ and its like were read as チョウ, "
                "but ッ and ャ cannot be told: listen to the names, or import Japan Post's utf_ken_all.csv.",
                "小書きのかながないファイルです。「チヨウ」などは「チョウ」としましたが、「ッ」「ャ」は判別できません。"
                "読み上げを確認するか、日本郵便のutf_ken_all.csvを取り込んでください。",
            )
        )
    return areas


def _own_rows(table: Table, town: Town) -> list[tuple[Municipality, Row]]:
    by_cells: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in table:
        name = row[columns.COUNTY] + row[columns.CITY] + row[columns.WARD]
        by_cells[row[columns.CODE], row[columns.POSTAL_CODE], row[columns.PREFECTURE], name].append(row)
    table.raise_problems()
    listed: dict[Municipality, list[Row]] = defaultdict(list)
    for (code, postal_code, prefecture, name), rows in by_cells.items():
        listed[
            Municipality(five_digits(code or postal_code, has_check_digit=bool(code)), prefecture, name)
        ] += rows
    own = own_municipalities(listed, town.profile)
    taken = [(each, row) for each in own for row in listed[each]]
    if own and (own[0].code or own[0].name):
        counts = len(taken), sum(map(len, listed.values()))
        table.notes.append(
            caution(
                "municipality",
                f"The rows of {own[0]} were read: {counts[0]:,} of {counts[1]:,}.",
                f"{own[0]}の行を読み込みました（{counts[1]:,}行のうち{counts[0]:,}行）。",
            )
        )
    return taken


def _places(table: Table, rows: list[tuple[Municipality, Row]]) -> Iterator[_Place]:
    passed_over: dict[str, list[int]] = defaultdict(list)
    open_brackets = 0
    for municipality, row in rows:
        written = unicodedata.normalize("NFKC", row[columns.PLACE])
        # Japan Post breaks a long remark in brackets over several rows.
        is_continuation = open_brackets > 0
        open_brackets = max(open_brackets + written.count("(") - written.count(")"), 0)
        if is_continuation:
            continue
        if row[columns.ABOLISHED] or _NOT_A_PLACE.search(written):
            passed_over["abolished" if row[columns.ABOLISHED] else "not_a_place"].append(row.number)
            continue
        if written and row[columns.KOAZA]:
            passed_over["koaza"].append(row.number)
        city_kana = unicodedata.normalize("NFKC", row[columns.CITY_KANA])
        ward = municipality.ward, row[columns.WARD_KANA] or _ward_kana(city_kana)
        for name, kana in _names(row, written):
            chome = unicodedata.normalize("NFKC", row[columns.CHOME])
            # Nobody can correct a national list, so one odd row does not refuse it.
            if len(municipality.ward + name + chome) > MAX_AREA_NAME:
                passed_over["long_name"].append(row.number)
            elif chome:
                whole_kana = kana + row[columns.CHOME_KANA] if kana and row[columns.CHOME_KANA] else ""
                yield _Place(row, name + chome, whole_kana, *ward, larger=name)
            else:
                yield _Place(row, name, kana, *ward)
    for code, what, what_ja in (
        (
            "not_a_place",
            "Rows that name no place, such as 以下に掲載がない場合",
            "地名ではないため除外した行",
        ),
        ("long_name", "Names left out as too long for an area", "地区名には長すぎるため除外した行"),
        ("abolished", "Places that have been abolished", "廃止済みのため除外した町字"),
        ("koaza", "小字 that are counted with their 大字", "大字にまとめた小字"),
    ):
        if passed_over[code]:
            table.notes.append(note_on_rows(code, what, what_ja, passed_over[code]))


def _ward_kana(city_kana: str) -> str:
    """Japan Post runs city and ward together. Of the cities with wards, only ヒロシマ holds a シ."""
    return re.sub("^(?:ヒロシマ|.+?)シ", "", city_kana)


def _names(row: Row, written: str) -> list[tuple[str, str]]:
    if not written:
        return [(row[columns.KOAZA], row[columns.KOAZA_KANA])] if row[columns.KOAZA] else []
    kana = unicodedata.normalize("NFKC", row[columns.PLACE_KANA]).partition("(")[0]
    if _WHOLE_TOWN.fullmatch(written):
        return [(written.removesuffix("一円"), kana.removesuffix("イチエン"))]
    names = _PLOTS.sub("", written.partition("(")[0]).split("、")
    readings = _PLOTS_KANA.sub("", kana).split("、")
    if len(readings) != len(names):
        readings = [""] * len(names)
    return [(name, reading) for name, reading in zip(names, readings, strict=True) if name]


def _distinct(places: list[_Place]) -> list[_Place]:
    """Each place once. One that has 丁目 is their group, and a name that two wards share takes its ward."""
    divided = {(place.ward, bare(place.larger)): place.larger for place in places if place.larger}
    once: dict[tuple[str, str], _Place] = {}
    for place in places:
        key = place.ward, bare(place.name)
        # 本郷 only heads its 丁目, whereas 大字本郷 is the land that lies outside them.
        if divided.get(key) == place.name:
            continue
        # The registry may list a place as a 小字 of nothing, and again as a 大字.
        if key not in once or not (once[key].row[columns.PLACE] and once[key].kana):
            once[key] = replace(place, larger=divided.get(key, place.larger))
    wards = {(place.ward, bare(place.larger or place.name)) for place in once.values()}
    shared = Counter(name for _, name in wards)
    return [
        _with_ward(place) if shared[bare(place.larger or place.name)] > 1 else place
        for place in once.values()
    ]


def _with_ward(place: _Place) -> _Place:
    kana = f"{place.ward_kana}、{place.kana}" if place.kana and place.ward_kana else ""
    larger = place.larger and place.ward + place.larger
    return replace(place, name=place.ward + place.name, kana=kana, larger=larger)


def _spoken(kana: str) -> str:
    try:
        return to_katakana(place_kana.spell_numbers(kana))
    except InvalidError:
        return ""


def _as_known(area: Area, before: Area) -> Area:
    """The list's 字栄 is the town's 栄, which keeps its name, and any reading that the list cannot better."""
    kana = area.kana
    if _prefix(area.name) != _prefix(before.name):
        kana = _prefix(before.name) + kana.removeprefix(_prefix(area.name)) if kana else ""
    if not kana or place_kana.in_large_kana(kana) == place_kana.in_large_kana(before.kana):
        kana = before.kana
    return replace(area, name=before.name, kana=kana)


def _prefix(name: str) -> str:
    return "オオアザ" if name.startswith("大字") else "アザ" if name.startswith("字") else ""
