"""VXSE53 and VXSE51: how hard the town shook, and distant earthquakes whose tsunami may reach Japan."""

import re

from gateway.advice.jma.telegram import Findings, Ignored, Report
from gateway.advice.jma_names import INTENSITIES, find_intensity
from gateway.advice.observations import Intensity, JmaWarning

_DISTANT = "遠地地震に関する情報"
_BEING_INVESTIGATED, _NO_EFFECT_ON_JAPAN = "0229", "0230"
_MAY_REACH_JAPAN = re.compile(
    r"日本[^。]*津波[^。]*(?:調査中|調査して|(?:可能性|おそれ)があり)|津波[^。]*日本[^。]*(?:可能性|おそれ)があり"
)
_MAX_SENTENCE = 200


def read_by_town(report: Report) -> Findings:
    values = [
        value
        for city in report.root.all("Body/Intensity/Observation/Pref/Area/City")
        if report.is_town(city.text("Code"))
        # A meter that has gone silent, where JMA reckons 5弱 or more, is 震度５弱以上未入電.
        for written in (city.text("MaxInt"), city.text("Condition").removesuffix("以上未入電"))
        if (value := find_intensity(written))
    ]
    if values:
        return [Intensity(value=max(values, key=INTENSITIES.index), at=report.time)]
    return _distant(report) if report.root.text("Head/Title") == _DISTANT else []


def read_by_region(report: Report) -> Findings:
    """The first word, some minutes before any town has a figure. It is marked as the region's."""
    region = report.criteria.jma.seismic_region
    return [
        Intensity(value=area.text("MaxInt"), region=area.text("Name") or region, at=report.time)
        for area in report.root.all("Body/Intensity/Observation/Pref/Area")
        if region and area.text("Code") == region and area.text("MaxInt")
    ]


def _distant(report: Report) -> Findings:
    if not report.criteria.jma.tsunami_regions:
        return []
    root = report.root
    codes = root.text("Body/Comments/ForecastComment/Code").split()
    prose = "。".join(
        root.text(f"Body/Comments/{path}") for path in ("ForecastComment/Text", "FreeFormComment")
    )
    says_so = any(_MAY_REACH_JAPAN.search(each[:_MAX_SENTENCE]) for each in prose.split("。"))
    if _BEING_INVESTIGATED in codes or (says_so and _NO_EFFECT_ON_JAPAN not in codes):
        return [JmaWarning(name=_DISTANT, at=report.time)]
    return Ignored.NO_TSUNAMI
