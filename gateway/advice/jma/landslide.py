"""VXWW50, 土砂災害警戒情報, which repeats the level 4 landslide warning and says nothing of other levels."""

from gateway.advice.jma.telegram import Findings, Report
from gateway.advice.observations import JmaWarning

_OLD_NAME, _NEW_NAME = "土砂災害警戒情報", "レベル4土砂災害危険警報"
_LIFTED, _NONE = "1", "0"


def read(report: Report) -> Findings:
    codes = {
        item.text("Kind/Code")
        for item in report.root.all("Body/Warning/Item")
        if report.is_town(item.text("Area/Code"))
    } - {""}
    if not codes:
        return []
    name = _NEW_NAME if "危険警報" in report.root.text("Head/Title") else _OLD_NAME
    return [JmaWarning(name=name, lifted=codes <= {_LIFTED, _NONE}, at=report.time, stands_beside=True)]
