"""VXKO and VXSU: a bulletin for each of the town's gauges at that gauge's own level, and its readings."""

import re
from collections.abc import Iterator, Sequence

from gateway.advice import jma_names
from gateway.advice.criteria import Gauge, River
from gateway.advice.jma.document import Node
from gateway.advice.jma.telegram import Findings, Ignored, Report
from gateway.advice.observations import AnyObservation, RiverBulletin, Trend, WaterLevel
from gateway.orders.terms import fold
from gateway.problems import InvalidError

_LIFTED = 1
"""As a level: the first digit of the code 10."""
_NEW_NAMES = {
    2: "レベル2氾濫注意報",
    3: "レベル3氾濫警報",
    4: "レベル4氾濫危険警報",
    5: "レベル5氾濫特別警報",
}
_OLD_NAMES = {2: "氾濫注意情報", 3: "氾濫警戒情報", 4: "氾濫危険情報", 5: "氾濫発生情報"}
_LEVEL_TAG = re.compile(r"\s*【警戒レベル([2-5２-５])")
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")
_PRESENT = "1"


def read(report: Report) -> Findings:
    root, criteria = report.root, report.criteria
    headline = root.all("Head/Headline/Information/Item")
    sections = {
        root.text("Head/EventID"),
        *(code for item in headline for code in item.texts("Areas/Area/Code")),
    }
    names = {fold(name) for item in headline for name in item.texts("Areas/Area/Name")}
    own_areas = [
        area for area in root.all("Body/Warning/Item/Areas/Area") if report.is_town(area.text("CityCode"))
    ]
    # Rivers share names, so a name counts only in a telegram that lists the town.
    rivers = [
        river
        for river in criteria.rivers
        if sections.intersection(river.codes) or (own_areas and names & _spellings(river))
    ]
    stations = root.all("Body//Station")
    gauges = [gauge for gauge in criteria.gauges if any(_is(gauge, each, rivers) for each in stations)]
    if not rivers and not gauges:
        return Ignored.UNLISTED_RIVER if own_areas else []

    worst, titles = _headline(headline)
    stated = _levels_stated(root, worst)
    found: list[AnyObservation] = []
    for gauge in gauges:
        levels = [level for station, level in stated if not station or _is(gauge, station, rivers)]
        if levels or not stated:
            found.append(_bulletin(report, gauge.river, gauge.name, max(levels, default=worst), titles))
        found += _water_level(report, gauge, rivers)
    for river in rivers:
        if all(gauge.river != river.name for gauge in gauges):
            # The gauges under which the town is listed speak for it better than the worst of all.
            over_town = {area.text("Code") for area in own_areas}
            levels = [level for station, level in stated if not station or station.text("Code") in over_town]
            for name in _gauges_in(report, river, sections):
                found.append(_bulletin(report, river.name, name, max(levels, default=worst), titles))
    return found


def _spellings(named: River | Gauge) -> set[str]:
    return {_bare(name) for name in (named.name, *named.also)}


def _bare(name: str) -> str:
    return re.sub("(?:水位|基準|水位流量)?観測所$", "", fold(name))


def _is(gauge: Gauge, station: Node, rivers: Sequence[River]) -> bool:
    if gauge.code:
        return gauge.code == station.text("Code")
    return any(gauge.river == each.name for each in rivers) and _bare(station.text("Name")) in _spellings(
        gauge
    )


def _gauges_in(report: Report, river: River, sections: set[str]) -> Sequence[str | None]:
    """For a telegram that names none. None is the whole river. A gauge's code starts with its section's."""
    own = [gauge for gauge in report.criteria.gauges if gauge.river == river.name]
    within = [gauge.name for gauge in own if gauge.code and gauge.code[:12] in sections]
    return within if within and len(river.codes) > 1 else [None]


def _headline(items: Sequence[Node]) -> tuple[int, dict[int, str]]:
    """The level of the worst gauge, and each level's name in the form that the telegram uses."""
    code, name = (items[0].text("Kind/Code"), items[0].text("Kind/Name")) if items else ("", "")
    if not re.fullmatch("[1-5][0-9]", code):
        raise InvalidError(
            f'The river telegram\'s headline has the code "{code[:10]}", which is no level.',
            f"河川の電文の見出しのコード「{code[:10]}」は、レベルとして読めません。",
        )
    level, titles = int(code[0]), dict(_NEW_NAMES if "レベル" in name else _OLD_NAMES)
    if (own := jma_names.find_bulletin(name)) and jma_names.BULLETIN_LEVELS[own] == level:
        titles[level] = own
    return level, titles


def _levels_stated(root: Node, worst: int) -> list[tuple[Node | None, int]]:
    """Each gauge's level. No gauge means all, as where a bank has broken between two."""
    if worst == _LIFTED:
        return []
    stated: list[tuple[Node | None, int]] = []
    unmarked: list[Node] = []
    for item in root.all("Body/Warning/Item"):
        stations = item.all("Stations/Station")
        for part in item.all("Kind/Property"):
            if part.text("Type") not in ("主文", "概況"):
                continue
            if tag := _LEVEL_TAG.match(part.text("Text")):
                stated += [(each, int(tag[1])) for each in stations] or [(None, int(tag[1]))]
            else:
                unmarked += stations
    if all(level < worst for _, level in stated):  # The headline's level is some gauge's.
        stated += [(each, worst) for each in unmarked]
    return stated


def _bulletin(
    report: Report, river: str, station: str | None, level: int, titles: dict[int, str]
) -> RiverBulletin:
    lifted = level == _LIFTED
    name = titles[min(titles) if lifted else level]
    return RiverBulletin(river=river, station=station, name=name, lifted=lifted, at=report.time)


def _water_level(report: Report, gauge: Gauge, rivers: Sequence[River]) -> Iterator[WaterLevel]:
    for series in report.root.all("Body/MeteorologicalInfos/TimeSeriesInfo"):
        times = [each.time("DateTime") for each in series.all("TimeDefines/TimeDefine", timeId=_PRESENT)]
        for item in series.all("Item"):
            if not any(_is(gauge, station, rivers) for station in item.all("Station")):
                continue
            metres = {
                value.attribute("refID"): float(value.text())
                for value in item.all("Kind/Property/WaterLevelPart/WaterLevel", type="水位")
                if _NUMBER.fullmatch(value.text())  # 欠測 is empty.
            }
            present, highest = metres.pop(_PRESENT, None), max(metres.values(), default=None)
            if present is not None or highest is not None:
                yield WaterLevel(
                    station=gauge.name,
                    metres=present,
                    forecast_metres=highest,
                    trend=_trend(present, highest),
                    at=min([report.time, *filter(None, times)]),
                )


def _trend(present: float | None, highest: float | None) -> Trend | None:
    if present is None or highest is None:
        return None
    return "rising" if highest > present else "falling" if highest < present else "steady"
