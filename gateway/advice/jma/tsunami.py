"""VTSE41 and VTSE51: the warning for the town's coast, with its height and arrival."""

from collections.abc import Sequence
from datetime import datetime

from gateway.advice.jma.document import Node
from gateway.advice.jma.telegram import Findings, Report
from gateway.advice.observations import AnyObservation, JmaWarning
from gateway.orders.terms import fold
from gateway.orders.tsunami import ADVISORY, MAJOR, WARNING, WARNINGS, arrival_in, is_height
from gateway.problems import InvalidError

_IN_FORCE = {"52": MAJOR, "53": MAJOR, "51": WARNING, "62": ADVISORY}
_NOT_IN_FORCE = ("00", "50", "60", "71", "72", "73")


def read(report: Report) -> Findings:
    """A town has one tsunami warning at a time, so of two coasts only the graver is given."""
    regions = report.criteria.jma.tsunami_regions
    coasts = [
        _of_coast(report, item, regions[item.text("Area/Code")])
        for item in report.root.all("Body/Tsunami/Forecast/Item")
        if item.text("Area/Code") in regions
    ]
    return min(coasts, key=rank) if coasts else []


def rank(observations: Sequence[AnyObservation]) -> int:
    """0 is the gravest."""
    names = (each.name for each in observations if isinstance(each, JmaWarning) and not each.lifted)
    return min(map(WARNINGS.index, names), default=len(WARNINGS))


def _of_coast(report: Report, item: Node, region: str) -> list[AnyObservation]:
    code = item.text("Category/Kind/Code")
    if code in _NOT_IN_FORCE:
        return [JmaWarning(name=name, lifted=True, region=region, at=report.time) for name in WARNINGS]
    if code not in _IN_FORCE:
        what = f"{code[:10]} {item.text('Category/Kind/Name')[:40]}"
        raise InvalidError(
            f"The telegram gives {region} a category that Hansho does not know: {what}.",
            f"電文の{region}に未対応の種別があります：{what}",
        )
    return [
        JmaWarning(
            name=_IN_FORCE[code],
            region=region,
            tsunami_height=_height(item),
            tsunami_arrival=_arrival(item),
            at=report.time,
        )
    ]


def _height(item: Node) -> str | None:
    """From the description, since the number is NaN for 巨大 and 高い, and 10 for 10m超."""
    heights = (fold(each.attribute("description")) for each in item.all("MaxHeight/TsunamiHeight"))
    return next(filter(is_height, heights), None)


def _arrival(item: Node) -> datetime | str | None:
    return arrival_in(item.text("FirstHeight/Condition")) or item.time("FirstHeight/ArrivalTime")
