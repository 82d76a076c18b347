"""VPBS50, 気象防災速報: record rain in the town, or a band of rain over its region."""

from gateway.advice import jma_names
from gateway.advice.jma.telegram import Findings, Ignored, Report
from gateway.advice.jma_names import Phenomenon
from gateway.advice.observations import JmaWarning

_TAGS = {"記録雨": Phenomenon.RECORD_RAIN, "線状降水帯発生": Phenomenon.RAIN_BAND}


def read(report: Report) -> Findings:
    root, jma = report.root, report.criteria.jma
    tagged = [
        (_TAGS[tag], item)
        for information in root.all("Head/Headline/Information", type="情報タグ")
        for item in information.all("Item")
        for tags in item.texts("Kind/Condition")
        for tag in tags.split()
        if tag in _TAGS
    ]
    if not tagged:
        return Ignored.NOT_READ
    here = {
        phenomenon
        for phenomenon, item in tagged
        if (
            any(map(report.is_town, root.texts("Body//Area/Code")))
            if phenomenon is Phenomenon.RECORD_RAIN
            else {*jma.regions, jma.office}.intersection(filter(None, item.texts("Areas/Area/Code")))
        )
    }
    return [JmaWarning(name=jma_names.names_of(each)[0], at=report.time) for each in sorted(here)]
