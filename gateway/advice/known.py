"""The latest word on each subject, and whether it is still current."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gateway.advice import jma_names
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

REMEMBERED = 12 * 3600
"""Seconds for which an observation that has aged out is still shown, and its question asked."""
FLAGS = ("may_upgrade", "overnight")

Subject = tuple[Any, ...]
"""What a word is about. The first item is its kind."""


@dataclass(frozen=True, slots=True)
class Word:
    """What one observation says on one subject."""

    subject: Subject
    observation: Any
    position: int
    """Of the observation among those given."""
    holds: bool = True
    """False where it says that the thing is not so: a warning that was lifted, or that another replaced."""
    area: str = ""
    weight: float = 0
    """Of two words of the same moment the weightier counts, and of equals the one given last."""


class Known:
    def __init__(
        self, rulebook: Rulebook, observations: Sequence[AnyObservation], now: float | None = None
    ) -> None:
        """With no `now`, nothing has aged."""
        self.rulebook, self.now = rulebook, now
        latest: dict[Subject, Word] = {}
        for position, observation in enumerate(observations):
            for word in _words(rulebook, observation, position):
                if (rival := latest.get(word.subject)) is None or _order(word) > _order(rival):
                    latest[word.subject] = word
        self.positions = {word.position for word in latest.values()}
        """Of the observations that nothing has replaced."""
        self._by_kind: dict[str, list[Word]] = defaultdict(list)
        for word in latest.values():
            if not _is_overruled(word, latest) and self._overdue(word) <= REMEMBERED:
                self._by_kind[word.subject[0]].append(word)

    def about(self, *subject: Any, aged: bool = False) -> list[Word]:
        """The current words whose subjects begin so. With `aged`, also those that have aged out."""
        matching = (word for word in self._by_kind[subject[0]] if word.subject[: len(subject)] == subject)
        return [word for word in matching if aged or self._overdue(word) <= 0]

    def observations(self) -> dict[int, AnyObservation]:
        """Those that still have a say, by their positions."""
        every = (word for kind, own in self._by_kind.items() if kind not in FLAGS for word in own)
        # A warning that has been lifted may still be the last word that the other grades are not in force.
        words = (word for word in every if word.weight or word.subject[0] != "warning")
        return {word.position: word.observation for word in sorted(words, key=lambda word: word.position)}

    def is_current(self, observation: AnyObservation) -> bool:
        return self.now is None or self.now - observation.time <= self.rulebook.seconds_current(observation)

    def _overdue(self, word: Word) -> float:
        if self.now is None:
            return 0
        lasts = self.rulebook.seconds_current(word.observation)
        if word.subject[0] in FLAGS:  # Tonight's prospects say nothing of tomorrow's warning.
            lasts = min(lasts, 60 * self.rulebook.criteria.minutes_current.outlook)
        return float(self.now - word.observation.time - lasts)


def _order(word: Word) -> tuple[float, float, int]:
    return word.observation.time, word.weight, word.position


def _words(rulebook: Rulebook, observation: AnyObservation, position: int) -> Iterator[Word]:
    word = Word((), observation, position)

    def on(*subject: Any, **more: Any) -> Word:
        return replace(word, subject=subject, **more)

    match observation:
        case WaterLevel():
            # Telemetry gives no trend, and must not wipe out the one that a person gave.
            given = (
                name
                for name in ("metres", "trend", "forecast_metres")
                if getattr(observation, name) is not None
            )
            yield from (on("gauge", observation.station, name) for name in given)
        case JmaWarning():
            meaning = jma_names.meaning(observation.name)
            for phenomenon in meaning.phenomena:
                yield on(
                    "warning", phenomenon, meaning.rung, holds=not observation.lifted, weight=meaning.grade
                )
                others = (
                    ()
                    if observation.lifted or observation.stands_beside
                    else set(meaning.rungs) - {meaning.rung}
                )
                yield from (on("warning", phenomenon, rung, holds=False) for rung in others)
                for flag in FLAGS if not observation.lifted else ():
                    if (said := getattr(observation, flag)) is not None:
                        yield on(flag, phenomenon, holds=said, weight=said)
        case RiverBulletin():
            everywhere = ["", *(gauge.name for gauge in rulebook.gauges_of(observation.river))]
            for station in [observation.station] if observation.station else everywhere:
                yield on("bulletin", observation.river, station, holds=not observation.lifted)
        case Risk():
            weight = observation.level + (observation.basis == "observed") / 2
            place: Subject = ("risk", observation.hazard, observation.source, observation.river)
            yield from (on(*place, area, area=area, weight=weight) for area in observation.areas or [""])
        case RainIndex():
            if observation.value is not None or observation.reaches:
                yield on("index", observation.river, "forecast" if observation.forecast else "present")
            if observation.trend:
                yield on("index", observation.river, "trend")
        case Tide():
            yield on("tide", holds=observation.over_danger_level)
        case Intensity():  # A weaker aftershock does not undo the main shock.
            yield on("intensity", observation.value, observation.region)
        case NamedFact():
            place = ("fact", observation.what, observation.hazard, observation.river)
            for area in observation.areas or [""]:
                yield on(*place, area, observation.place, area=area, holds=observation.holds)


def _is_overruled(word: Word, latest: dict[Subject, Word]) -> bool:
    """By a later word on a wider subject, or by a reading that belies it."""
    observation, (kind, *rest) = word.observation, word.subject
    if kind == "gauge" and rest[1] == "trend" and observation.trend == "falling":
        reading = latest.get(("gauge", observation.station, "metres"))
        return bool(
            reading and observation.metres is not None and reading.observation.metres > observation.metres
        )
    if kind not in ("risk", "fact"):
        return False
    name, qualifier, river, area, *_ = rest
    places = [("",)] if kind == "risk" else [("", None), (area, None)]
    wider = (
        latest.get((kind, name, q, r, *p)) for q in {qualifier, None} for r in {river, None} for p in places
    )
    later = [each for each in wider if each and _order(each) > _order(word)]
    if kind == "fact":
        return any(not each.holds for each in later)
    return any(
        e.observation.time > observation.time and e.observation.level < observation.level for e in later
    )
