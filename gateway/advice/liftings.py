"""Which orders in force meet the manual's conditions for lifting. That is only ever a suggestion."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from gateway.advice import sentences
from gateway.advice.conditions import Finding, Judge
from gateway.advice.criteria import Lifting
from gateway.advice.evaluation import Outcome, Status
from gateway.advice.known import Known
from gateway.advice.recommendations import Grounds
from gateway.orders.state import Entry, State
from gateway.orders.terms import Hazard


class LiftingAdvice(BaseModel, frozen=True):
    hazard: Hazard
    areas: list[str]
    met: bool = Field(description="False: nothing speaks against it, and `questions` are still open.")
    criteria: list[Grounds]
    questions: list[str]


def suggest(known: Known, outcomes: Sequence[Outcome], state: State) -> list[LiftingAdvice]:
    """Several conditions already hold when an early order is issued, so only later observations count."""
    danger = [each for each in outcomes if each.status in (Status.MET, Status.STALE)]
    advice: dict[str, LiftingAdvice] = {}
    for entry in state.in_force():
        rivers = known.rulebook.rivers_among(state.facts(entry.area, entry.hazard))
        rules = _rules_for(known, entry, rivers)
        if not rules or any(_threatens(each, entry, rivers) for each in danger):
            continue
        here, since = frozenset([entry.area]), entry.issued_at.timestamp()
        findings = [Judge(known, rule, here, tuple(rivers), since=since)(rule.condition) for rule in rules]
        if any(each.value is False for each in findings) or not any(each.grounds for each in findings):
            continue
        own = _advice(known, entry.hazard, rules, findings)
        advice.setdefault(own.model_dump_json(), own).areas.append(entry.area)
    return list(advice.values())


def _rules_for(known: Known, entry: Entry, rivers: set[str]) -> list[Lifting]:
    """Where it is not known what an order was for, every rule that may apply must hold."""
    rulebook = known.rulebook
    rules = [rule for rule in rulebook.criteria.liftings if rule.hazard is entry.hazard]
    here = [rule for rule in rules if not rule.areas or entry.area in rulebook.town.resolve_areas(rule.areas)]
    if not rivers:
        return here
    chosen = []
    for name in sorted(rivers):
        own = [rule for rule in rules if rule.river == name]
        general = [rule for rule in here if not rule.river and rule.is_for(name)]
        if not (own or general):
            return []
        chosen += [rule for rule in own if rule in here] or own or general
    return [rule for rule in rules if rule in chosen]


def _threatens(outcome: Outcome, entry: Entry, rivers: set[str]) -> bool:
    if outcome.criterion.hazard is not entry.hazard:
        return False
    if outcome.areas:
        return entry.area in outcome.areas
    return not (outcome.river and rivers) or outcome.river in rivers


def _advice(
    known: Known, hazard: Hazard, rules: Sequence[Lifting], findings: Sequence[Finding]
) -> LiftingAdvice:
    questions = (sentences.ask(each, known.rulebook) for finding in findings for each in finding.questions)
    return LiftingAdvice(
        hazard=hazard,
        areas=[],
        met=all(finding.is_met for finding in findings),
        criteria=[Grounds.of(rule, each.grounds) for rule, each in zip(rules, findings, strict=True)],
        questions=list(dict.fromkeys(questions)),
    )
