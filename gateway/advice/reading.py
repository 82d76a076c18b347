"""Reading observations for one town: every name is checked, and put as the town's files have it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, get_args

from pydantic import ValidationError

from gateway.advice import jma_names
from gateway.advice.jma_names import Phenomenon
from gateway.advice.observations import (
    AnyObservation,
    JmaWarning,
    NamedFact,
    Observations,
    RainIndex,
    Risk,
    RiverBulletin,
    WaterLevel,
    nearest,
)
from gateway.advice.rulebook import Rulebook
from gateway.orders.reading import InvalidRequestError
from gateway.orders.rules import REPLAY_LEAD
from gateway.orders.terms import Hazard, Mode, fold
from gateway.problems import Caution, InvalidError, caution

_MOST_PROBLEMS = 20
_WATERCOURSES = ("川", "沢", "水路", "堀", "沼", "湖")
_FIELDS = {
    kind: list(model.model_fields)
    for model in get_args(AnyObservation)
    for kind in get_args(model.model_fields["kind"].annotation)
}
_FURTHEST_FROM_ITS_LEVELS = 30
"""Metres. A reading further off is in centimetres, or is another gauge's."""


@dataclass
class Read:
    mode: Mode = Mode.ACTUAL
    observations: list[AnyObservation] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)


def read_observations(
    body: dict[str, Any], rulebook: Rulebook, now: datetime, *, any_time: bool = False
) -> Read:
    """All of them, or none. With `any_time`, as for a rehearsal on paper, none is too far ahead."""
    try:
        posted = Observations.model_validate(body)
    except ValidationError as error:
        raise InvalidRequestError([_explain(each) for each in error.errors()[:_MOST_PROBLEMS]]) from None
    if any_time:
        now = max([now, *(each.at for each in posted.observations if each.at)])
    return in_the_towns_names(posted.observations, posted.mode, rulebook, now)


def in_the_towns_names(
    observations: Sequence[AnyObservation], mode: Mode, rulebook: Rulebook, now: datetime
) -> Read:
    read = Read(mode)
    for number, observation in enumerate(observations):
        try:
            if isinstance(observation, JmaWarning) and _is_for_elsewhere(observation, rulebook):
                read.cautions.append(_elsewhere(observation, rulebook))
                continue
            changes = _names(observation, rulebook, read.cautions) | {"at": _time(observation, now)}
        except InvalidError as error:
            named = f"observations.{number}.{error.field}"
            raise InvalidError(error.message, error.message_ja, field=named) from None
        read.observations.append(observation.model_copy(update=changes))
    return read


def _explain(problem: Any) -> tuple[str, str]:
    path = [str(key)[:100] for key in problem["loc"]]
    kind = path.pop(2) if path[2:] else ""
    reason = problem["msg"].removeprefix("Value error, ").replace("a valid tuple", "a list")
    if problem["type"] == "extra_forbidden":
        close = nearest(path[-1], _FIELDS.get(kind, Observations.model_fields))
        reason = "No such field." + (f" Did you mean {close[0]}?" if close else "")
    elif problem["type"].startswith("union_tag"):
        path, reason = [*path, "kind"], f"Use one of: {', '.join(_FIELDS)}."
    return ".".join(path), reason.replace("Tuple", "List")


def _time(observation: AnyObservation, now: datetime) -> datetime:
    if observation.at and observation.at > now + REPLAY_LEAD:
        raise InvalidError(
            "This is over 10 minutes ahead. Give the time of the observation, not that of what it forecasts.",
            "観測時刻が10分以上先になっています。",
            field="at",
        )
    # A clock that is a little fast must not hide the next reading.
    return min(observation.at or now, now)


def _names(observation: AnyObservation, rulebook: Rulebook, cautions: list[Caution]) -> dict[str, Any]:
    match observation:
        case WaterLevel():
            station = _station(observation.station, rulebook)
            _require_plausible(observation, rulebook)
            return {"station": station}
        case RiverBulletin():
            river = _river(observation.river, rulebook)
            return {
                "river": river,
                "station": observation.station and _station(observation.station, rulebook, river),
            }
        case RainIndex():
            return {"river": _river(observation.river, rulebook)}
        case Risk():
            return _place(observation, rulebook, cautions)
        case NamedFact():
            if (what := _fact(observation, rulebook)) not in rulebook.tested_facts:
                cautions.append(_no_rule_for(what))
            return _place(observation, rulebook, cautions) | {"what": what}
    return {}


def _fact(observation: NamedFact, rulebook: Rulebook) -> str:
    name, on_a_river = observation.what, bool(observation.river) or observation.hazard is Hazard.FLOOD
    if fact := rulebook.find_fact(name, on_a_river=on_a_river):
        return fact.name
    spellings = (each for fact in rulebook.facts.values() for each in (fact.name, *fact.also))
    raise _unknown("what", "report or outlook", "事象", name, spellings)


def _no_rule_for(what: str) -> Caution:
    return caution(
        "no_rule",
        f"{what} is kept, but none of the town's criteria uses it. A person must judge it.",
        f"「{what}」は記録しましたが、これを使う発令基準はありません。職員が判断してください。",
    )


def _station(name: str, rulebook: Rulebook, river: str | None = None) -> str:
    gauges = rulebook.gauges_of(river) if river else rulebook.criteria.gauges
    if (gauge := rulebook.find_gauge(name)) and gauge in gauges:
        return gauge.name
    raise _unknown(
        "station", f"gauge on {river}" if river else "gauge", "観測所", name, [g.name for g in gauges]
    )


def _require_plausible(observation: WaterLevel, rulebook: Rulebook) -> None:
    gauge = rulebook.find_gauge(observation.station)
    assert gauge
    for name in ("metres", "forecast_metres") if gauge.levels else ():
        metres, low, high = getattr(observation, name), min(gauge.levels.values()), max(gauge.levels.values())
        if (
            metres is not None
            and not low - _FURTHEST_FROM_ITS_LEVELS < metres < high + _FURTHEST_FROM_ITS_LEVELS
        ):
            raise InvalidError(
                f"{metres:g} m cannot be at {gauge.name}, whose thresholds are {low:g} to {high:g} m.",
                f"{gauge.name}の基準水位は{low:g}〜{high:g}mです。{metres:g}mは単位か観測所の誤りと思われます。",
                field=name,
            )


def _river(name: str, rulebook: Rulebook) -> str:
    if river := rulebook.find_river(name):
        return river.name
    raise _unknown("river", "river", "河川", name, [each.name for each in rulebook.criteria.rivers])


def _place(observation: Risk | NamedFact, rulebook: Rulebook, cautions: list[Caution]) -> dict[str, Any]:
    river = observation.river
    # No manual lists every stream, and word of a breach must not be refused for that.
    if river and not rulebook.find_river(river) and river.endswith(_WATERCOURSES):
        cautions.append(
            caution(
                "unknown_river",
                f"criteria.toml does not list {river}, so only the rules for any other river apply.",
                f"「{river}」は登録されていないため、その他の河川として扱います。",
            )
        )
    elif river:
        river = _river(river, rulebook)
    return {"river": river, "areas": rulebook.town.resolve_areas(observation.areas)}


def _is_for_elsewhere(warning: JmaWarning, rulebook: Rulebook) -> bool:
    if not warning.region or fold(rulebook.town.profile.name) in fold(warning.region):
        return False
    if Phenomenon.TSUNAMI in jma_names.meaning(warning.name).phenomena:
        own = (name for pair in rulebook.criteria.jma.tsunami_regions.items() for name in pair)
        return fold(warning.region) not in map(fold, own)
    return warning.region.endswith(("市", "町", "村"))


def _elsewhere(warning: JmaWarning, rulebook: Rulebook) -> Caution:
    own = "、".join([rulebook.town.profile.name, *rulebook.criteria.jma.tsunami_regions.values()])
    return caution(
        "another_region",
        f"{warning.name} for {warning.region} is ignored. The town's own are: {own}",
        f"{warning.region}の{warning.name}は対象外のため、記録しません。対象：{own}",
    )


def _unknown(field: str, what: str, what_ja: str, name: str, known: Iterable[str]) -> InvalidError:
    names = list(known)
    close = "、".join(nearest(name, names) or names[:10])
    return InvalidError(
        f"The town's criteria.toml has no {what} called {name}." + (f" Nearest: {close}" if close else ""),
        f"「{name}」という{what_ja}は登録されていません。" + (f"近い名前：{close}" if close else ""),
        field=field,
    )
