"""Loading criteria.toml, and finding the names in it that mean nothing."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from gateway.advice.criteria import (
    CONDITION_KEYS,
    BulletinTest,
    Condition,
    Criteria,
    Criterion,
    Fact,
    FactTest,
    Gauge,
    GaugeTest,
    IndexTest,
    RecommendedTest,
    River,
    Rule,
    Test,
    tests_in,
)
from gateway.advice.observations import nearest
from gateway.advice.rulebook import Rulebook
from gateway.orders.terms import fold
from gateway.problems import Caution, SetupError, caution
from gateway.towns import profile_errors
from gateway.towns.folder import CRITERIA, line_of, read_text
from gateway.towns.town import Town

_MOST_PROBLEMS = 20

Keys = tuple[str | int, ...]
Reason = tuple[str, str]
"""In English and in Japanese."""


def load_rulebook(town: Town) -> Rulebook:
    """A town with no such file has no criteria."""
    path = town.folder / CRITERIA
    if not path.exists():
        return empty_rulebook(town)
    source = read_text(path)
    try:
        rulebook = Rulebook(town, Criteria.model_validate(tomllib.loads(source)), _standard_facts())
    except tomllib.TOMLDecodeError as error:
        raise profile_errors.syntax_error(path, source, error) from None
    except ValidationError as error:
        found = [(_without_tags(each["loc"]), profile_errors.reason(each)) for each in error.errors()]
        raise _error(path, source, found) from None
    if problems := list(_problems(rulebook)):
        raise _error(path, source, problems)
    return rulebook


def empty_rulebook(town: Town) -> Rulebook:
    return Rulebook(town, Criteria(), _standard_facts())


def as_caution(error: SetupError | OSError) -> Caution:
    cause_ja = error.message_ja if isinstance(error, SetupError) else error
    return caution(
        "criteria_broken",
        f"criteria.toml has an error. Only criteria that were read before it are watched. {error}",
        f"発令基準のファイルに誤りがあります。その前に読み込めた基準だけを監視しています。{cause_ja}",
    )


@cache
def _standard_facts() -> tuple[Fact, ...]:
    return Criteria.model_validate(tomllib.loads(read_text(Path(__file__).with_name("facts.toml")))).facts


def _without_tags(keys: Keys) -> Keys:
    """Pydantic names the kind of each condition, which is no key of the file."""

    def is_tag(place: int) -> bool:
        before = keys[place - 1]
        opens_a_condition = place > 2 and (isinstance(before, int) or before in ("areas_from", "ask_when"))
        return "[" in str(keys[place]) or (opens_a_condition and keys[place] in CONDITION_KEYS)

    return tuple(key for place, key in enumerate(keys) if not is_tag(place))


def _error(path: Path, source: str, problems: Sequence[tuple[Keys, Reason]]) -> SetupError:
    english, japanese = [], []
    for keys, (reason, reason_ja) in problems[:_MOST_PROBLEMS]:
        line, setting = line_of(source, keys), ".".join(key for key in keys if isinstance(key, str))
        english.append(f"{path}, line {line}: {setting}: {reason.removeprefix('Value error, ')}")
        japanese.append(f"{path} {line}行目: {setting}: {reason_ja.removeprefix('Value error, ')}")
    return SetupError("\n".join(dict.fromkeys(english)), "\n".join(dict.fromkeys(japanese)))


def _problems(rulebook: Rulebook) -> Iterator[tuple[Keys, Reason]]:
    criteria = rulebook.criteria
    for table in ("rivers", "gauges", "facts"):
        yield from _repeats(table, getattr(criteria, table))
    for number, gauge in enumerate(criteria.gauges):
        yield from ((("gauges", number, "river"), each) for each in _of_rivers(rulebook, [gauge.river]))
    for number, fact in enumerate(criteria.facts):
        yield from ((("facts", number, "implies"), each) for each in _of_facts(rulebook, fact.implies))
    for table in ("criteria", "liftings"):
        for number, rule in enumerate(getattr(criteria, table)):
            yield from (((table, number, key), reason) for key, reason in _of_rule(rulebook, rule))
    for number, tier in enumerate(criteria.tiers):
        if tier.name in (each.name for each in criteria.tiers[:number]):
            yield ("tiers", number, "name"), _twice(tier.name)
        for key in ("automatic", "discretionary"):
            reasons = _of_conditions(rulebook, getattr(tier, key), None)
            yield from ((("tiers", number, key), each) for each in reasons)


def _repeats(table: str, entries: Sequence[River | Gauge | Fact]) -> Iterator[tuple[Keys, Reason]]:
    first: dict[str, int] = {}
    for number, entry in enumerate(entries):
        for name in (entry.name, *entry.also):
            if first.setdefault(fold(name), number) != number:
                yield (table, number, "name"), _twice(name)


def _of_rule(rulebook: Rulebook, rule: Rule) -> Iterator[tuple[str, Reason]]:
    reasons = {
        "river": _of_rivers(rulebook, [rule.river] if rule.river else []),
        "rivers": _of_rivers(rulebook, rule.rivers),
        "except_rivers": _of_rivers(rulebook, rule.except_rivers),
        "areas": _of_areas(rulebook.town, rule.areas),
        "all": _of_conditions(rulebook, rule.all, rule),
        "any": _of_conditions(rulebook, rule.any, rule),
    }
    if isinstance(rule, Criterion):
        reasons["within"] = _of_areas(rulebook.town, rule.within)
        for key in ("areas_from", "ask_when"):
            if (condition := getattr(rule, key)) and not isinstance(condition, str):
                reasons[key] = _of_conditions(rulebook, [condition], rule)
    return ((key, reason) for key, own in reasons.items() for reason in own)


def _of_conditions(
    rulebook: Rulebook, conditions: Iterable[Condition], rule: Rule | None
) -> Iterator[Reason]:
    return (
        reason for each in conditions for test in tests_in(each) for reason in _of_test(rulebook, test, rule)
    )


def _of_test(rulebook: Rulebook, test: Test, rule: Rule | None) -> Iterator[Reason]:
    gauges = {gauge.name: gauge for gauge in rulebook.criteria.gauges}
    match test:
        case GaugeTest(gauge=name) | BulletinTest(station=str() as name) if name not in gauges:
            yield _unknown("gauge", "観測所", name, gauges)
        case GaugeTest(threshold=str() as level) if level not in gauges[test.gauge].levels:
            yield _unknown(f"level of {test.gauge}", "水位", level, gauges[test.gauge].levels)
        case IndexTest():
            yield from _of_rivers(rulebook, [test.rain_index])
        case FactTest():
            yield from _of_facts(rulebook, test.fact)
        case RecommendedTest() if rule:
            yield "only a tier can use recommended", "recommendedは配備（tiers）でだけ使えます"


def _of_rivers(rulebook: Rulebook, names: Iterable[str]) -> Iterator[Reason]:
    known = [river.name for river in rulebook.criteria.rivers]
    return (_unknown("river", "河川", name, known) for name in names if name not in known)


def _of_facts(rulebook: Rulebook, names: Iterable[str]) -> Iterator[Reason]:
    return (_unknown("fact", "事象", name, rulebook.facts) for name in names if not rulebook.find_fact(name))


def _of_areas(town: Town, names: Iterable[str]) -> Iterator[Reason]:
    known = (*town.area_names, *town.groups)
    return (_unknown("area or group", "地区", name, known) for name in names if not town.find_areas(name))


def _unknown(what: str, what_ja: str, name: str, known: Iterable[str]) -> Reason:
    close = "、".join(nearest(name, known))
    return (
        f"no {what} is called {name}" + (f". Nearest: {close}" if close else ""),
        f"「{name}」という{what_ja}は登録されていません" + (f"。近い名前：{close}" if close else ""),
    )


def _twice(name: str) -> Reason:
    return f"{name} is listed twice", f"「{name}」が重複しています"
