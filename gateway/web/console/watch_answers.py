"""How each open question can be answered: by a button that holds the whole observation, or in a form."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gateway.advice import jma_names, sentences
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
    tests_in,
)
from gateway.advice.evaluation import Outcome, Status
from gateway.advice.known import FLAGS, Known, Word
from gateway.advice.liftings import LiftingAdvice
from gateway.advice.observations import AnyObservation, JmaWarning, NamedFact, RainIndex, WaterLevel
from gateway.advice.picture import Picture
from gateway.web.console.watch_lists import as_they_stand

Fields = dict[str, Any]

_YES_OR_NO = ("true", "false")
_TRENDS = tuple(sentences.TRENDS)
_NEVER_REPEATED = {"at", "metres", "forecast_metres", "trend", "reaches", "note"}
"""A measurement is taken afresh, and a form that held the old one would invite saving it again."""


@dataclass(frozen=True)
class Prompt:
    question: str
    fields: Fields
    """What is already known of the answer, as the form for its kind names it. Empty if none can give it."""
    asks: str = ""
    """The field that is left."""
    choices: Sequence[str] = ()
    """A button for each value of that field. With none, the answer needs the form."""

    @property
    def subject(self) -> str:
        """The same for all questions that one observation would answer."""
        beside = ("level", "basis") if self.fields.get("kind") == "risk" else ()
        return (
            repr(([each for each in self.fields.items() if each[0] not in beside], self.asks))
            if self.fields
            else self.question
        )


def for_near_criteria(picture: Picture) -> list[tuple[Outcome, list[Prompt]]]:
    """One reading may settle several criteria. It is asked for once: under the gravest that it has made
    stale, or else under the lowest that it could meet, which is the one that comes next.
    """
    outcomes, asked, own = picture.near_outcomes, set[str](), {}
    for number, outcome in sorted(enumerate(outcomes), key=lambda pair: _turn(pair[1])):
        prompts = _for_criterion(picture.known, outcome) or [Prompt(picture.question(outcome), {})]
        own[number] = [each for each in prompts if each.subject not in asked]
        asked.update(each.subject for each in prompts)
    return [(outcome, own[number]) for number, outcome in enumerate(outcomes) if own[number]]


def _turn(outcome: Outcome) -> int:
    return -outcome.level if outcome.status is Status.STALE else outcome.level


def _for_criterion(known: Known, outcome: Outcome) -> list[Prompt]:
    grounds = outcome.finding.grounds
    if outcome.status is Status.STALE:
        aged = (word for word in grounds if not known.about(*word.subject))
        return _without_repeats(_again(known, each) for each in as_they_stand(aged).values())
    place = {"river": outcome.river or outcome.criterion.river}
    questions = outcome.finding.questions
    return _without_repeats(each for one in questions for each in _prompts(known, one, place, grounds))


def for_lifting(known: Known, advice: LiftingAdvice) -> list[Prompt]:
    """An answer is for this hazard and these areas: one slope that is safe says nothing of the next."""
    cited = {(each.section, each.says) for each in advice.criteria}
    rules = (rule for rule in known.rulebook.criteria.liftings if rule.hazard is advice.hazard)
    place = {"hazard": advice.hazard, "areas": advice.areas}
    possible = (
        prompt
        for rule in rules
        if (rule.section, rule.says) in cited
        for test in tests_in(rule.condition)
        for prompt in _prompts(known, Question(test), place | {"river": rule.river}, ())
    )
    return _without_repeats(each for each in possible if each.question in advice.questions)


def _prompts(known: Known, question: Question, place: Fields, grounds: Sequence[Word]) -> Iterator[Prompt]:
    asked, test = sentences.ask(question, known.rulebook), question.test

    def prompt(kind: str, asks: str = "", choices: Sequence[str] = (), **fields: Any) -> Prompt:
        return Prompt(asked, _filled({"kind": kind, **fields}), asks, choices)

    if question.flag:
        for observation in as_they_stand(w for w in grounds if _is_tested(known, w, test)).values():
            yield Prompt(asked, _repeated(observation, question.flag), question.flag, _YES_OR_NO)
        return
    match test:
        case GaugeTest(trend=str()):
            yield prompt("water_level", "trend", _TRENDS, station=test.gauge)
        case GaugeTest():
            yield prompt("water_level", "metres", station=test.gauge)
        case IndexTest(trend=str()):
            yield prompt("rain_index", "trend", _TRENDS, river=test.rain_index)
        case IndexTest():
            yield prompt("rain_index", "value", river=test.rain_index)
        case WarningTest():
            yield prompt("warning", name=test.warning[0], lifted=test.lifted)
        case BulletinTest():
            named = {"name": test.bulletin, "station": test.station, "river": place["river"]}
            yield prompt("river_bulletin", "", (), lifted=test.lifted, **named)
        case RiskTest():
            colour = {"hazard": test.risk[0], "level": test.at_least, "basis": test.basis}
            yield prompt("risk", "", (), **place | colour)
        case TideTest():
            yield prompt("tide", "over_danger_level", _YES_OR_NO)
        case IntensityTest():
            yield prompt("intensity")
        case FactTest():
            fact = known.rulebook.find_fact(question.fact)
            assert fact
            choices = _fact_choices(known, fact.name, place["river"])
            yield prompt("fact", "holds", choices, what=fact.name, level=test.level, **place)


def _again(known: Known, aged: AnyObservation) -> Prompt:
    asked = f"今はどうですか。前回は、{sentences.describe(aged)}"
    match aged:
        case WaterLevel(metres=None, forecast_metres=None) | RainIndex(value=None, reaches=None):
            return Prompt(asked, _repeated(aged), "trend", _TRENDS)
        case WaterLevel():
            return Prompt(asked, _repeated(aged), "metres")
        case RainIndex():
            return Prompt(asked, _repeated(aged, "value"), "value")
        case NamedFact():
            choices = _YES_OR_NO if aged.areas else _fact_choices(known, aged.what, aged.river)
            return Prompt(
                f"{sentences.describe(aged)}は、今も当てはまりますか",
                _repeated(aged, "holds"),
                "holds",
                choices,
            )
    return Prompt(asked, _repeated(aged))


def _fact_choices(known: Known, what: str, river: str | None) -> Sequence[str]:
    """One tap on "no" must not overrule a report from a place that the question was not about."""
    standing = (word.observation for word in known.about("fact", what) if word.holds)
    return _YES_OR_NO[:1] if any(river in (None, each.river) for each in standing) else _YES_OR_NO


def _is_tested(known: Known, word: Word, test: object) -> bool:
    observation, rulebook = word.observation, known.rulebook
    if isinstance(test, FactTest) and isinstance(observation, NamedFact):
        return not rulebook.fact_names(test.fact).isdisjoint(rulebook.implications.get(observation.what, ()))
    if isinstance(test, WarningTest) and isinstance(observation, JmaWarning) and word.subject[0] not in FLAGS:
        return any(word.subject[1] in jma_names.meaning(name).phenomena for name in test.warning)
    return False


def _repeated(observation: AnyObservation, *left_out: str) -> Fields:
    fields = observation.model_dump(mode="json", exclude={*_NEVER_REPEATED, *left_out})
    return _filled(fields | {"kind": "fact" if isinstance(observation, NamedFact) else observation.kind})


def _filled(fields: Fields) -> Fields:
    given = {name: value for name, value in fields.items() if value not in (None, [])}
    return {name: str(value).lower() if isinstance(value, bool) else value for name, value in given.items()}


def _without_repeats(prompts: Iterable[Prompt]) -> list[Prompt]:
    return list({repr((each.fields, each.asks)): each for each in prompts}.values())
