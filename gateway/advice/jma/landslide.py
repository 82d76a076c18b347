"""VXWW50, 土砂災害警戒情報, which repeats the level 4 landslide warning and says nothing of other levels."""

from gateway.advice.jma.telegram import Findings, Report
from gateway.advice.observations import JmaWarning

_LIFTED, _NONE = "1", "0"


def read(report: Report) -> Findings:
    codes = {
        item.text("Kind/Code")
        for item in report.root.all("Body/Warning/Item")
        if report.is_town(item.text("Area/Code"))
    } - {""}
    if not codes:
        return []
    # Under its new name it would replace a level 5 that VPWW56 has just given.
    return [JmaWarning(name="土砂災害警戒情報", lifted=codes <= {_LIFTED, _NONE}, at=report.time)]
