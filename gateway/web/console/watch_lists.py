"""The watch page's lists: what has been observed, how each criterion stands, and whom to ring."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from gateway.advice import jma_names, sentences
from gateway.advice.evaluation import Outcome, Status
from gateway.advice.known import Known, Word
from gateway.advice.observations import AnyObservation, JmaWarning, RiverBulletin
from gateway.orders.terms import Hazard
from gateway.store.database import AnyRow
from gateway.watching.situation import Situation, observation_of

_NUMBER = re.compile(r"(?<![\d-])(\(?0\d{1,4}[-() ]{0,2}\d{1,4}[-) ]{0,2}\d{4})(?!\d)")


@dataclass(frozen=True)
class Given:
    """An observation as the ledger has it."""

    id: int
    observation: AnyObservation
    actor: str
    current: bool

    @property
    def text(self) -> str:
        return sentences.describe(self.observation)


@dataclass(frozen=True)
class CriteriaGroup:
    hazard: Hazard
    level: int
    outcomes: list[Outcome]

    @property
    def counts(self) -> dict[Status, int]:
        counted = Counter(outcome.status for outcome in self.outcomes)
        return {status: counted[status] for status in Status if counted[status]}


def given(known: Known, row: AnyRow) -> Given:
    observation = observation_of(row)
    return Given(row.id, observation, row.actor, known.is_current(observation))


def announcements(seen: Situation) -> list[Given]:
    """The warnings and river bulletins that nothing has lifted or replaced, gravest first."""
    in_force = _listed(seen, (word for word in _words(seen, "warning", "bulletin") if word.holds))
    return sorted(in_force, key=lambda each: -_grade(each.observation))


def other_observations(seen: Situation) -> list[Given]:
    """Newest first. Water levels are shown with their gauges."""
    liftings = (word for word in _words(seen, "warning", "bulletin") if word.observation.lifted)
    return _listed(seen, [*liftings, *_words(seen, "risk", "index", "tide", "intensity", "fact")])


def as_they_stand(words: Iterable[Word]) -> dict[int, AnyObservation]:
    """Their observations by position, each with only the areas that these words are about."""
    by_position = defaultdict(list)
    for word in words:
        by_position[word.position].append(word)
    found = {}
    for position, own in by_position.items():
        areas = tuple(dict.fromkeys(word.area for word in own if word.area))
        found[position] = own[0].observation.model_copy(update={"areas": areas} if areas else {})
    return found


def criteria_groups(outcomes: Sequence[Outcome]) -> list[CriteriaGroup]:
    """Within a group they keep the manual's order."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.criterion.hazard, outcome.level].append(outcome)
    order = sorted(groups, key=lambda key: (list(Hazard).index(key[0]), -key[1]))
    return [CriteriaGroup(hazard, level, groups[hazard, level]) for hazard, level in order]


def phone_parts(written: str) -> list[tuple[str, str]]:
    """Each stretch of the text, beside the digits to dial if it is a number. It needs its area code."""
    parts = _NUMBER.split(unicodedata.normalize("NFKC", written))
    return [
        (part, re.sub(r"\D", "", part) if number % 2 else "") for number, part in enumerate(parts) if part
    ]


def _words(seen: Situation, *kinds: str) -> list[Word]:
    return [word for kind in kinds for word in seen.picture.known.about(kind, aged=True)]


def _listed(seen: Situation, words: Iterable[Word]) -> list[Given]:
    listed = (
        replace(given(seen.picture.known, seen.rows[position]), observation=observation)
        for position, observation in as_they_stand(words).items()
    )
    return sorted(listed, key=lambda each: (-each.observation.time, -each.id))


def _grade(observation: AnyObservation) -> float:
    if isinstance(observation, RiverBulletin):
        return jma_names.BULLETIN_LEVELS[observation.name]
    assert isinstance(observation, JmaWarning)
    return jma_names.meaning(observation.name).grade
