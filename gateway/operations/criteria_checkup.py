"""The part of the check-up that reads criteria.toml."""

from collections.abc import Iterator

from gateway.advice.criteria import Criteria, GaugeTest, IndexTest, Rule, Tier, tests_in
from gateway.advice.criteria_file import load_rulebook
from gateway.advice.rulebook import Rulebook
from gateway.operations.wording_checkup import Finding, Severity
from gateway.orders.terms import HAZARD_NAMES
from gateway.problems import SetupError
from gateway.towns.folder import CRITERIA, SHIPPED, shipped_twin
from gateway.towns.town import Town

_SUBJECT = "Criteria"


def check_criteria(town: Town) -> Iterator[Finding]:
    try:
        rulebook = load_rulebook(town)
    except SetupError as error:
        yield Finding(Severity.STOP, _SUBJECT, error.message, "Correct it. Orders can be sent meanwhile.")
        return
    criteria = rulebook.criteria
    if not criteria.criteria:
        start = SHIPPED / (shipped_twin(town.profile) or "blank") / CRITERIA
        remedy = f"Write them in {CRITERIA}." if (town.folder / CRITERIA).exists() else f"Start from {start}"
        yield Finding(Severity.WARN, _SUBJECT, "There are none, so no order is ever recommended.", remedy)
        return
    counts = (
        f"{name}: {len(getattr(criteria, name))}" for name in ("criteria", "gauges", "liftings", "tiers")
    )
    yield Finding(Severity.OK, _SUBJECT, f"{CRITERIA} is valid ({', '.join(counts)}).")
    yield from _gaps(rulebook)
    yield from _readings(criteria)


def _gaps(rulebook: Rulebook) -> Iterator[Finding]:
    criteria = rulebook.criteria
    if disordered := list(dict.fromkeys(_disordered(rulebook))):
        found = "A higher level has a lower threshold than a lower level does, at:"
        yield Finding(Severity.WARN, _SUBJECT, found, "Check the figures against the manual.", disordered)
    tests = (test for rule in criteria.criteria for test in tests_in(rule.condition))
    indexed = dict.fromkeys(test.rain_index for test in tests if isinstance(test, IndexTest))
    if unnumbered := [river.name for river in criteria.rivers if river.name in indexed and not river.index]:
        found = "These rivers' rain index has no figures, so it counts only when given as `reaches`:"
        yield Finding(Severity.OK, _SUBJECT, found, names=unnumbered)
    lifted = {rule.hazard for rule in criteria.liftings}
    if never := list(
        dict.fromkeys(HAZARD_NAMES[c.hazard] for c in criteria.criteria if c.hazard not in lifted)
    ):
        yield Finding(Severity.OK, _SUBJECT, "No lifting is ever suggested for:", names=never)


def _disordered(rulebook: Rulebook) -> Iterator[str]:
    """Among the criteria that a gauge meets by itself, which is where a mistyped figure does most harm."""
    alone = [
        (test.gauge, rule.level or 0, rulebook.threshold(test))
        for rule in rulebook.criteria.criteria
        for test in (rule.any or (() if rule.all[1:] else rule.all))
        if isinstance(test, GaugeTest) and not (test.trend or test.forecast)
    ]
    for gauge, level, metres in alone:
        if any(gauge == other and level > lower and metres < more for other, lower, more in alone):
            yield gauge


def _readings(criteria: Criteria) -> Iterator[Finding]:
    rules: list[Rule | Tier] = [*criteria.criteria, *criteria.liftings, *criteria.tiers]
    sections: dict[str, str] = {}
    for rule in rules:
        if rule.reading:
            sections.setdefault(rule.reading, rule.section)
    if sections:
        found = "The manual is unclear or contradicts itself in these places, which are read as follows:"
        lines = (f"{section}：{reading}" for reading, section in sections.items())
        yield Finding(Severity.OK, _SUBJECT, "\n".join([found, *lines]), "Have the town confirm each.")
