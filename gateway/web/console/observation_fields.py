"""The fields of the observation forms: what each offers, and the observation that it makes."""

import re
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel
from werkzeug.datastructures import MultiDict

from gateway.advice import jma_names
from gateway.advice.criteria import FactTest, tests_in
from gateway.advice.observations import (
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
from gateway.orders.terms import JAPAN, fold
from gateway.problems import InvalidError

KINDS: dict[str, type[BaseModel]] = {
    "water_level": WaterLevel,
    "fact": NamedFact,  # The town's list says which are reports and which are outlooks.
    "warning": JmaWarning,
    "river_bulletin": RiverBulletin,
    "risk": Risk,
    "rain_index": RainIndex,
    "tide": Tide,
    "intensity": Intensity,
}
_FACT_DETAILS = ("level", "name", "overnight", "warnings_cut_off")


def kinds_for(rulebook: Rulebook) -> list[str]:
    """Less those that must name a gauge or a river, where the town lists none."""
    criteria = rulebook.criteria
    needs = {"water_level": criteria.gauges, "river_bulletin": criteria.rivers, "rain_index": criteria.rivers}
    return [kind for kind in KINDS if needs.get(kind, True)]


def fact_details(rulebook: Rulebook) -> set[str]:
    """The fields of a report that some rule of this town looks at."""
    criteria = rulebook.criteria
    conditions = [
        *(rule.condition for rule in (*criteria.criteria, *criteria.liftings)),
        *(each for tier in criteria.tiers for each in (*tier.automatic, *tier.discretionary)),
    ]
    tests = [test for each in conditions for test in tests_in(each) if isinstance(test, FactTest)]
    return {name for name in _FACT_DETAILS if any(getattr(test, name) for test in tests)}


def warning_names() -> tuple[list[str], list[str]]:
    """Today's, and the former ones."""
    current = [name for each in jma_names.Phenomenon for name in jma_names.names_of(each)]
    return current, [name for name in jma_names.WARNING_NAMES if name not in current]


def as_observation(form: MultiDict[str, str], rulebook: Rulebook, now: float) -> dict[str, Any]:
    model = KINDS[form["kind"]]
    body: dict[str, Any] = {
        name: typed for name in model.model_fields if (typed := form.get(name, "").strip())
    }
    if "areas" in body:
        body["areas"] = form.getlist("areas")
    if "at" in body:
        body["at"] = _moment(body["at"], datetime.fromtimestamp(now, JAPAN)).isoformat()
    if model is NamedFact:
        fact = rulebook.find_fact(body.get("what", ""))
        body["kind"] = fact.kind if fact else "report"
    return body


def _moment(typed: str, now: datetime) -> datetime:
    """The nearest with that time of day: 23:50 is yesterday's at 00:10, and 02:30 at 02:00 is a slip."""
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", fold(typed))):
        raise InvalidError("Give the time as 02:10.", "時刻は 02:10 の形で入力してください。", field="at")
    today = now.replace(hour=int(match[1]), minute=int(match[2]), second=0, microsecond=0)
    return min((today + timedelta(days=days) for days in (-1, 0, 1)), key=lambda each: abs(each - now))
