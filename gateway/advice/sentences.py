"""Observations and open questions in Japanese, as the criteria themselves are."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from gateway.advice.conditions import Question
from gateway.advice.criteria import (
    BulletinTest,
    FactTest,
    GaugeTest,
    IndexTest,
    IntensityTest,
    RiskTest,
    TideTest,
    WarningTest,
)
from gateway.advice.known import Word
from gateway.advice.observations import (
    AnyObservation,
    Intensity,
    JmaWarning,
    NamedFact,
    RainIndex,
    Risk,
    RiverBulletin,
    Tide,
    WaterLevel,
)
from gateway.advice.rulebook import Rulebook
from gateway.orders.terms import HAZARD_NAMES

COLOURS = {1: "白", 2: "黄", 3: "赤", 4: "紫", 5: "黒"}
TRENDS = {"rising": "上昇の見込み", "steady": "横ばい", "falling": "下降"}
_FLAGS = {
    "may_upgrade": "警報に切り替わる可能性が高い",
    "overnight": "夜間から明け方にかかる",
    "warnings_cut_off": "警報等を受け取れない",
}
_MOST_AREAS = 5


def reasons(grounds: Iterable[Word]) -> list[str]:
    observations = {word.position: word.observation for word in grounds}.values()
    return list(dict.fromkeys(f"{each.at:%H:%M} {describe(each)}" for each in observations))


def describe(observation: AnyObservation) -> str:
    about, remarks = _subject_and_remarks(observation)
    flags = [words for flag, words in _FLAGS.items() if getattr(observation, flag, None)]
    said = "、".join(filter(None, [*remarks, *flags]))
    return f"{about}（{said}）" if said else about


def subject(observation: AnyObservation) -> str:
    return _subject_and_remarks(observation)[0]


def _subject_and_remarks(seen: AnyObservation) -> tuple[str, Sequence[str | None]]:
    match seen:
        case WaterLevel():
            reading = "" if seen.metres is None else f" {seen.metres:.2f}m"
            forecast = None if seen.forecast_metres is None else f"予測 {seen.forecast_metres:.2f}m"
            return f"{seen.station}の水位{reading}", [seen.trend and TRENDS[seen.trend], forecast]
        case JmaWarning():
            arrival = seen.tsunami_arrival
            arrives = f"{arrival:%H:%M}到達予想" if isinstance(arrival, datetime) else arrival
            return seen.name + " 解除" * seen.lifted, [seen.tsunami_height, arrives]
        case RiverBulletin():
            return f"{seen.river} {seen.name}" + " 解除" * seen.lifted, [seen.station]
        case Risk():
            about = f"{seen.source or HAZARD_NAMES[seen.hazard] + 'の危険度'} {COLOURS[seen.level]}"
            return about, [seen.river, _few(seen.areas), "実況で到達" * (seen.basis == "observed")]
        case RainIndex():
            value = "" if seen.value is None else f" {seen.value:g}"
            remarks = [seen.reaches and f"{seen.reaches}に到達", seen.trend and TRENDS[seen.trend]]
            return f"{seen.river}の流域雨量指数{value}", ["予測" * seen.forecast, *remarks]
        case Tide():
            return "潮位は危険潮位" + ("を超過" if seen.over_danger_level else "以下"), []
        case Intensity():
            return (f"{seen.region}で最大" if seen.region else "") + _intensity(seen.value), []
        case NamedFact():
            hazard, level = (
                seen.hazard and HAZARD_NAMES[seen.hazard],
                seen.level and f"レベル{seen.level}相当",
            )
            remarks = [hazard, level or None, seen.name, seen.river, _few(seen.areas), seen.place, seen.note]
            return seen.what + "：該当せず" * (not seen.holds), remarks


def ask(question: Question, rulebook: Rulebook) -> str:
    test = question.test
    if question.flag:
        return f"{question.about}：{_FLAGS[question.flag]}状況ですか"
    match test:
        case GaugeTest(trend=str() as trend):
            return f"{test.gauge}の水位は{TRENDS[trend]}ですか"
        case GaugeTest():
            metres = f"{rulebook.threshold(test):.2f}m"
            level = f"{test.threshold}（{metres}）" if isinstance(test.threshold, str) else metres
            verb = (
                "を下回って"
                if test.below is not None
                else "を超えて"
                if test.over is not None
                else "に達して"
            )
            return f"{test.gauge}の水位{'の予測' * test.forecast}は{level}{verb}いますか"
        case WarningTest():
            flags = "、".join(words for flag, words in _FLAGS.items() if getattr(test, flag, None))
            names = "または".join(test.warning[:3]) + "など" * (len(test.warning) > 3)
            return f"{names}{f'（{flags}）' if flags else ''}は{_announced(test.lifted)}"
        case BulletinTest():
            return f"{f'{test.station}の' if test.station else ''}{test.bulletin}は{_announced(test.lifted)}"
        case RiskTest():
            colour = (
                f"{COLOURS[test.below]}を下回っていますか"
                if test.below
                else f"{COLOURS[test.at_least or 1]}{'以上' * (test.at_least != 5)}ですか"
            )
            return f"{HAZARD_NAMES[test.risk[0]]}の危険度は{'実況で' * (test.basis == 'observed')}{colour}"
        case IndexTest(trend=str() as trend):
            return f"{test.rain_index}の流域雨量指数は{TRENDS[trend]}ですか"
        case IndexTest():
            step, river = str(test.at_least or test.below), rulebook.find_river(test.rain_index)
            value = f"（{river.index[step]:g}）" if river and step in river.index else ""
            verb = "を下回って" if test.below else "に、実況か予測で達して"
            return f"{test.rain_index}の流域雨量指数は{step}{value}{verb}いますか"
        case TideTest():
            return "潮位は危険潮位を超えていますか"
        case IntensityTest():
            return f"{_intensity(test.intensity)}以上を観測しましたか"
        case FactTest():
            fact = rulebook.find_fact(question.fact)
            asked = (fact and fact.question) or f"「{question.fact}」に当たりますか"
            return asked + (f"（レベル{test.level}相当）" if test.level else "")
    return "避難情報の発令基準に達していますか"


def _announced(lifted: bool) -> str:
    return "解除されていますか" if lifted else "発表されていますか"


def _intensity(value: str) -> str:
    return "震度" + value.replace("-", "弱").replace("+", "強")


def _few(areas: Sequence[str]) -> str:
    more = f"ほか{len(areas) - _MOST_AREAS}地区" if len(areas) > _MOST_AREAS else ""
    return "・".join(areas[:_MOST_AREAS]) + more
