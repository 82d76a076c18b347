"""Whether a condition is true, false or unknown, and on what grounds."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from gateway.advice import jma_names
from gateway.advice.criteria import (
    AllOf,
    AnyOf,
    BulletinTest,
    Condition,
    Criterion,
    FactTest,
    GaugeTest,
    IndexTest,
    IntensityTest,
    RecommendedTest,
    RiskTest,
    Rule,
    Test,
    TideTest,
    WarningTest,
)
from gateway.advice.jma_names import BULLETIN_LEVELS, INDEX_STEPS, INTENSITIES, Meaning
from gateway.advice.known import FLAGS, Known, Word
from gateway.advice.observations import NamedFact, RainIndex
from gateway.orders.terms import Hazard


@dataclass(frozen=True, slots=True)
class Question:
    test: Test
    flag: str = ""
    """Set where all is known but this, such as `overnight`."""
    about: str = ""
    """Which of the test's warnings or facts it is about."""

    @property
    def fact(self) -> str:
        assert isinstance(self.test, FactTest)
        return self.about or self.test.fact[0]


@dataclass(frozen=True, slots=True)
class Finding:
    value: bool | None
    grounds: tuple[Word, ...] = ()
    """What speaks for it."""
    questions: tuple[Question, ...] = ()
    """The fewest answers that could settle it."""

    @property
    def is_met(self) -> bool:
        return bool(self.value and self.grounds)

    @property
    def lacks_one_fact(self) -> bool:
        return bool(self.grounds) and len(self.questions) == 1


_FALSE = Finding(False)


@dataclass(frozen=True)
class Judge:
    known: Known
    rule: Rule | None = None
    """Its hazard and its rivers say which observations count. A tier has none."""
    within: frozenset[str] = frozenset()
    """With none, anywhere."""
    rivers: tuple[str | None, ...] = ()
    """For a rule that several share: only these, so that one river's report completes no other's."""
    aged: bool = False
    """Take observations that have aged out as if they had not."""
    since: float = 0
    """Only what was observed from then on can make a test true."""
    recommended: Sequence[tuple[int, tuple[Word, ...]]] = ()
    """For a tier: the level and the grounds of each criterion that is met."""

    def __call__(self, condition: Condition) -> Finding:
        if isinstance(condition, AllOf):
            return _all([self(part) for part in condition.all])
        if isinstance(condition, AnyOf):
            return _any([self(part) for part in condition.any])
        finding = self._test(condition)
        if finding.is_met and all(word.observation.time < self.since for word in finding.grounds):
            finding = _unknown(condition)
        return replace(finding, value=True) if finding.value is None and condition.or_missing else finding

    def _test(self, test: Test) -> Finding:
        match test:
            case GaugeTest():
                return self._gauge(test)
            case WarningTest():
                each = [self._warning(test, jma_names.meaning(name)) for name in test.warning]
                return _all(each) if test.lifted else _any(each)
            case BulletinTest():
                return self._bulletin(test)
            case RiskTest():
                return self._risk(test)
            case IndexTest():
                return self._index(test)
            case TideTest():
                return _some(test, self._about("tide"), lambda word: word.holds)
            case IntensityTest():
                least = INTENSITIES.index(test.intensity)
                return _some(
                    test, self._about("intensity"), lambda w: INTENSITIES.index(w.observation.value) >= least
                )
            case FactTest():
                return self._fact(test)
            case RecommendedTest():
                grounds = [
                    word for level, own in self.recommended if level >= test.recommended for word in own
                ]
                return Finding(bool(grounds), tuple(grounds))

    def _about(self, *subject: object, aged: bool = False) -> list[Word]:
        return self.known.about(*subject, aged=aged or self.aged)

    def _gauge(self, test: GaugeTest) -> Finding:
        if test.trend:
            trends = self._about("gauge", test.gauge, "trend")
            return _some(test, trends, lambda word: word.observation.trend == test.trend)
        threshold = self.known.rulebook.threshold(test)
        compare = (
            operator.lt if test.below is not None else operator.gt if test.over is not None else operator.ge
        )

        def of(field: str) -> Finding:
            words = self._about("gauge", test.gauge, field)
            return _some(test, words, lambda word: compare(getattr(word.observation, field), threshold))

        return _any([of("metres"), of("forecast_metres")]) if test.forecast else of("metres")

    def _warning(self, test: WarningTest, wanted: Meaning) -> Finding:
        def grade(word: Word) -> float:
            return jma_names.meaning(word.observation.name).grade

        findings = []
        for phenomenon in wanted.phenomena:
            words = self._about("warning", phenomenon, aged=test.lifted)
            in_force = [word for word in words if word.holds and grade(word) >= wanted.grade]
            on_its_rung = self._about("warning", phenomenon, wanted.rung)
            if test.lifted:
                # A 津波注意報 that was raised to a warning ends when that is lifted.
                graver = [
                    w
                    for w in self._about("warning", phenomenon)
                    if w.observation.lifted and grade(w) > wanted.grade
                ]
                findings.append(
                    _FALSE if in_force else _some(test, on_its_rung and on_its_rung + graver, bool)
                )
            elif in_force:
                # A graver warning is the upgrade itself.
                has_upgraded = any(grade(word) > wanted.grade for word in in_force)
                flags = [f for f in FLAGS if getattr(test, f) and not (f == "may_upgrade" and has_upgraded)]
                name = max(in_force, key=grade).observation.name
                of_flags = [_flagged(Question(test, f, name), self._about(f, phenomenon)) for f in flags]
                findings.append(_all([Finding(True, tuple(in_force)), *of_flags]))
            else:
                findings.append(_FALSE if on_its_rung else _unknown(test))
        return _all(findings) if test.lifted else _any(findings)

    def _bulletin(self, test: BulletinTest) -> Finding:
        def own(words: Iterable[Word]) -> list[Word]:
            at_the_gauge = (word for word in words if test.station in (None, word.subject[2]))
            return [word for word in at_the_gauge if self._is_the_rules_river(word.observation.river)]

        def reaches(word: Word) -> bool:
            return word.holds and BULLETIN_LEVELS[word.observation.name] >= BULLETIN_LEVELS[test.bulletin]

        words = own(self._about("bulletin"))
        if test.lifted:
            return _none(test, words, own(self._about("bulletin", aged=True)), reaches)
        return _some(test, words, reaches)

    def _risk(self, test: RiskTest) -> Finding:
        def own(*, aged: bool) -> list[Word]:
            words = (word for hazard in test.risk for word in self._about("risk", hazard, aged=aged))
            return [word for word in words if self._is_here(word)]

        def reaches(word: Word) -> bool:
            risk = word.observation
            in_fact = risk.basis == "observed" or risk.level == 5
            return bool(risk.level >= (test.at_least or test.below) and (in_fact or test.basis != "observed"))

        if test.below:
            return _none(test, own(aged=False), own(aged=True), reaches)
        return _some(test, own(aged=False), reaches)

    def _index(self, test: IndexTest) -> Finding:
        if isinstance(self.rule, Criterion) and test.rain_index not in (self.rivers or [test.rain_index]):
            return _FALSE
        if test.trend:
            trends = self._about("index", test.rain_index, "trend")
            return _some(test, trends, lambda word: word.observation.trend == test.trend)
        step, river = str(test.at_least or test.below), self.known.rulebook.find_river(test.rain_index)
        assert river

        def reaches(index: RainIndex) -> bool | None:
            if index.value is not None and step in river.index:
                return index.value >= river.index[step]
            return INDEX_STEPS[index.reaches] >= INDEX_STEPS[step] if index.reaches else None

        times = ("present",) if test.below else ("present", "forecast")
        words = [word for time in times for word in self._about("index", test.rain_index, time)]
        comparable = [word for word in words if reaches(word.observation) is not None]
        return _some(test, comparable, lambda word: reaches(word.observation) is not bool(test.below))

    def _fact(self, test: FactTest) -> Finding:
        rulebook = self.known.rulebook
        names, findings, denied = rulebook.fact_names(test.fact), [], set()
        for word in self._about("fact"):
            fact: NamedFact = word.observation
            if names.isdisjoint(rulebook.implications.get(fact.what, ())) or not self._concerns_the_rule(
                word
            ):
                continue
            if not word.holds:
                denied.add(fact.what)
            elif (fact.level or 3) < (test.level or 0) or not _expects_one_of(fact, test.name):
                findings.append(_FALSE)
            else:
                flags = (flag for flag in ("overnight", "warnings_cut_off") if getattr(test, flag))
                of_flags = [_of_flag(Question(test, flag, fact.what), getattr(fact, flag)) for flag in flags]
                findings.append(_all([Finding(True, (word,)), *of_flags]))
        if findings or not (unheard := [name for name in test.fact if rulebook.fact_names([name]) - denied]):
            return _any(findings)
        return Finding(None, (), (Question(test, about=unheard[0]),))

    def _concerns_the_rule(self, word: Word) -> bool:
        fact = word.observation
        if self.rule and fact.hazard not in (None, self.rule.hazard):
            return False
        # A gate on a river is no gate in the sea wall.
        if self.rule and self.rule.hazard is Hazard.STORM_SURGE and fact.river and not fact.hazard:
            return False
        # A breach of the rule's own river counts wherever it is.
        return bool(self.rule and fact.river and fact.river == self.rule.river) or self._is_here(word)

    def _is_here(self, word: Word) -> bool:
        is_within = not (word.area and self.within) or word.area in self.within
        return is_within and self._is_the_rules_river(word.observation.river)

    def _is_the_rules_river(self, river: str | None) -> bool:
        return not (river and self.rule) or (self.rule.is_for(river) and river in (self.rivers or [river]))


def _expects_one_of(fact: NamedFact, names: Sequence[str]) -> bool:
    if not (fact.name and names):
        return True
    expected = jma_names.meaning(fact.name)
    return any(
        expected.grade >= wanted.grade and not set(expected.phenomena).isdisjoint(wanted.phenomena)
        for wanted in map(jma_names.meaning, names)
    )


def _unknown(test: Test) -> Finding:
    return Finding(None, (), (Question(test),))


def _of_flag(question: Question, value: bool | None) -> Finding:
    return Finding(value, (), (question,) if value is None else ())


def _flagged(question: Question, words: Sequence[Word]) -> Finding:
    """A flag may have come with an earlier warning than the one in force, which is then among the grounds."""
    return Finding(words[0].holds, tuple(words)) if words else _of_flag(question, None)


def _some(test: Test, words: Sequence[Word], passes: Callable[[Word], bool]) -> Finding:
    if not words:
        return _unknown(test)
    grounds = tuple(filter(passes, words))
    return Finding(bool(grounds), grounds)


def _none(
    test: Test, current: Sequence[Word], ever: Sequence[Word], reaches: Callable[[Word], bool]
) -> Finding:
    """A danger that has merely aged out has not passed."""
    if any(map(reaches, current)):
        return _FALSE
    return _unknown(test) if any(map(reaches, ever)) or not current else Finding(True, tuple(current))


def _all(parts: Sequence[Finding]) -> Finding:
    if any(part.value is False for part in parts):
        return _FALSE
    return Finding(
        None if any(part.value is None for part in parts) else True,
        tuple(word for part in parts for word in part.grounds),
        tuple(dict.fromkeys(question for part in parts for question in part.questions)),
    )


def _any(parts: Sequence[Finding]) -> Finding:
    def distance(part: Finding) -> tuple[int, bool]:
        return len(part.questions), not part.grounds

    if true := [part for part in parts if part.value]:
        grounds = tuple(word for part in true for word in part.grounds)
        return Finding(True, grounds, min(true, key=distance).questions)
    return min((part for part in parts if part.value is None), key=distance, default=_FALSE)
