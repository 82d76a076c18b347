"""The contents of criteria.toml. `criteria_file` checks the names in it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from gateway.advice.observations import (
    BulletinName,
    Colour,
    IndexStep,
    IntensityValue,
    RiskBasis,
    Trend,
    WarningName,
    WatchedHazard,
)
from gateway.orders.terms import Hazard
from gateway.towns.profile import Section

Text = Annotated[str, Field(min_length=1, max_length=300)]
Short = Annotated[str, Field(min_length=1, max_length=60)]
_ONE_OR_SEVERAL = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class _Test(Section):
    """One fact to be known. Beside what its kind says, it may have this."""

    or_missing: bool = False
    """It counts as true while nothing is known of it. Its question is still shown."""


def _only_one(test: _Test, *names: str) -> None:
    if sum(getattr(test, name) is not None for name in names) != 1:
        raise ValueError(f"give one of {', '.join(names)}")


class GaugeTest(_Test):
    """A threshold is metres, or the name of one of the gauge's levels."""

    gauge: Short
    at_least: float | Short | None = None
    """到達"""
    over: float | Short | None = None
    """超え"""
    below: float | Short | None = None
    trend: Trend | None = None
    forecast: bool = False
    """The forecast will do, in place of the reading."""

    @model_validator(mode="after")
    def _tests_one_thing(self) -> Self:
        _only_one(self, "at_least", "over", "below", "trend")
        return self

    @property
    def threshold(self) -> float | str | None:
        return next((each for each in (self.at_least, self.over, self.below) if each is not None), None)


class WarningTest(_Test):
    """One of these is in force, or a graver one of its kind, under its old name or its new."""

    warning: Annotated[tuple[WarningName, ...], _ONE_OR_SEVERAL, Field(min_length=1)]
    may_upgrade: bool = False
    overnight: bool = False
    lifted: bool = False
    """It is known that none of them is in force."""


class BulletinTest(_Test):
    """For the rule's river: this bulletin or a graver one."""

    bulletin: BulletinName
    station: Short | None = None
    lifted: bool = False


class RiskTest(_Test):
    risk: Annotated[tuple[WatchedHazard, ...], _ONE_OR_SEVERAL, Field(min_length=1)]
    at_least: Colour | None = None
    below: Colour | None = None
    basis: RiskBasis | None = None
    """`observed` needs the colour to be reached in fact (the former 濃い紫). Black always is."""

    @model_validator(mode="after")
    def _tests_one_thing(self) -> Self:
        _only_one(self, "at_least", "below")
        return self


class IndexTest(_Test):
    """`at_least` takes the present value or the forecast, and `below` the present one."""

    rain_index: Short
    at_least: IndexStep | None = None
    below: IndexStep | None = None
    trend: Trend | None = None

    @model_validator(mode="after")
    def _tests_one_thing(self) -> Self:
        _only_one(self, "at_least", "below", "trend")
        return self


class TideTest(_Test):
    tide: Literal["over_danger_level"]


class IntensityTest(_Test):
    intensity: IntensityValue
    """This or more."""


class FactTest(_Test):
    """One of these was reported, or is expected."""

    fact: Annotated[tuple[Short, ...], _ONE_OR_SEVERAL, Field(min_length=1)]
    level: Colour | None = None
    """The observation calls for this level or a higher one. One that gives none calls for 3."""
    name: Annotated[tuple[WarningName, ...], _ONE_OR_SEVERAL] = ()
    """Where the observation names a warning, it is one of these."""
    overnight: bool = False
    warnings_cut_off: bool = False


class RecommendedTest(_Test):
    """For a tier only: a criterion of this level or a higher one is met."""

    recommended: Literal[3, 4, 5]


class AllOf(Section):
    all: tuple["Condition", ...] = Field(min_length=1)


class AnyOf(Section):
    any: tuple["Condition", ...] = Field(min_length=1)


CONDITION_KEYS = (
    *("all", "any", "gauge", "warning", "bulletin", "risk"),
    *("rain_index", "tide", "intensity", "fact", "recommended"),
)


def _first_key(value: Any) -> str | None:
    given = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return next((key for key in CONDITION_KEYS if key in given), None)


Test = (
    GaugeTest
    | WarningTest
    | BulletinTest
    | RiskTest
    | IndexTest
    | TideTest
    | IntensityTest
    | FactTest
    | RecommendedTest
)
Condition = Annotated[
    Annotated[AllOf, Tag("all")]
    | Annotated[AnyOf, Tag("any")]
    | Annotated[GaugeTest, Tag("gauge")]
    | Annotated[WarningTest, Tag("warning")]
    | Annotated[BulletinTest, Tag("bulletin")]
    | Annotated[RiskTest, Tag("risk")]
    | Annotated[IndexTest, Tag("rain_index")]
    | Annotated[TideTest, Tag("tide")]
    | Annotated[IntensityTest, Tag("intensity")]
    | Annotated[FactTest, Tag("fact")]
    | Annotated[RecommendedTest, Tag("recommended")],
    Discriminator(
        _first_key,
        custom_error_type="no_condition",
        custom_error_message=f"a condition is a table with one of: {', '.join(CONDITION_KEYS)}",
    ),
]


def tests_in(condition: Condition) -> Iterator[Test]:
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.all if isinstance(condition, AllOf) else condition.any:
            yield from tests_in(part)
    else:
        yield condition


class Rule(Section):
    section: Short
    """Where the manual has it."""
    says: Text
    """The rule in a sentence, as staff are shown it."""
    hazard: WatchedHazard
    river: Short | None = None
    """Only observations of this river count, and those that name none. A draft names it."""
    rivers: tuple[Short, ...] = ()
    """For a rule that several rivers share. A draft names the one that was observed."""
    except_rivers: tuple[Short, ...] = ()
    """The same, for every river but these."""
    areas: tuple[Short, ...] = ()
    """Areas or groups. With none, and none from an observation, a person chooses."""
    all: tuple[Condition, ...] = ()
    any: tuple[Condition, ...] = ()
    note: Text | None = None
    """What else the manual asks of whoever decides."""
    reading: Text | None = None
    """Where the manual is unclear or contradicts itself: how it is read here. `hansho check` lists these."""

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if bool(self.all) == bool(self.any):
            raise ValueError("give either all or any")
        return self

    def is_for(self, river: str) -> bool:
        listed = (self.river,) if self.river else self.rivers
        return river in (listed or [river]) and river not in self.except_rivers

    @cached_property
    def condition(self) -> Condition:
        return AllOf(all=self.all) if self.all else AnyOf(any=self.any)


class Criterion(Rule):
    level: Literal[3, 4, 5] | None = None
    """None for a tsunami."""
    basis: Literal["shaking", "distant"] | None = None
    """For a tsunami that JMA has not warned of."""
    areas_from: Literal["observations"] | Condition | None = None
    """The order is for the areas that the rule's own observations name, or those of this further condition.

    `areas` then serve where these name the river and no area.
    """
    within: tuple[Short, ...] = ()
    """Areas or groups. What is observed only outside them does not count."""
    ask_when: Condition | None = None
    """This does not meet the criterion, but is reason enough to show it as near."""
    occurred: bool = False
    """The disaster has happened, and the draft says so."""

    @model_validator(mode="after")
    def _level_suits_the_hazard(self) -> Self:
        if self.hazard is Hazard.TSUNAMI and self.level:
            raise ValueError('a tsunami has no level. For 高齢者等避難, write basis = "distant"')
        if self.hazard is not Hazard.TSUNAMI and (not self.level or self.basis):
            raise ValueError("give a level, and no basis")
        return self


class Lifting(Rule):
    """It is for the orders that name its river, or else for those in its areas. With neither, for all."""


class Tier(Section):
    """A stage of staff call-out (配備). They are listed lowest first."""

    name: Short
    section: Short
    says: Text
    automatic: tuple[Condition, ...] = ()
    """Any of these calls it out."""
    discretionary: tuple[Condition, ...] = ()
    """Any of these offers it."""
    departments: tuple[Short, ...] = ()
    """With none, all staff."""
    headquarters: Short | None = None
    """What it sets up, such as 災害対策本部."""
    tells: tuple[Short, ...] = ()
    """The bodies that are told of that, by the names that they have as contacts."""
    separate: bool = False
    """It is no step of the ladder: it neither replaces another tier, nor is replaced by one."""
    note: Text | None = None
    reading: Text | None = None


class Gauge(Section):
    name: Short
    river: Short
    also: tuple[Short, ...] = ()
    """Other spellings."""
    code: str = Field(default="", pattern=r"^\d*$")
    """Its code in JMA's river bulletins."""
    levels: dict[Short, float] = Field(default_factory=dict)
    """Metres, under the manual's names."""
    section: Short | None = None


class River(Section):
    name: Short
    also: tuple[Short, ...] = ()
    codes: tuple[Annotated[str, Field(pattern=r"^\d{12}$")], ...] = ()
    """JMA's forecast sections (予報区域)."""
    index: dict[IndexStep, float] = Field(default_factory=dict)
    """流域雨量指数"""


class Fact(Section):
    """A name that a report or an outlook may have."""

    name: Short
    kind: Literal["report", "outlook"] = "report"
    also: tuple[Short, ...] = ()
    """Other names for the same."""
    also_on_a_river: tuple[Short, ...] = ()
    """Names that mean this only where the observation names a river, such as 亀裂."""
    implies: tuple[Short, ...] = ()
    """It is a case of each of these."""
    question: Text | None = None


class Adviser(Section):
    """Whom to ring for advice."""

    name: Short
    phone: Short | None = None
    about: Text | None = None
    hazards: tuple[WatchedHazard, ...] = ()
    """With none, all."""
    section: Short | None = None


class Jma(Section):
    """The town in JMA's code tables."""

    poll: bool = False
    town: str = Field(default="", pattern=r"^(\d{7})?$")
    """市町村等"""
    office: str = Field(default="", pattern=r"^(\d{6})?$")
    """府県予報区, as in a telegram's address."""
    regions: tuple[Annotated[str, Field(pattern=r"^\d{6}$")], ...] = ()
    """一次細分区域 and 市町村等をまとめた地域."""
    seismic_region: str = Field(default="", pattern=r"^(\d{3})?$")
    tsunami_regions: dict[Annotated[str, Field(pattern=r"^\d{3}$")], Short] = Field(default_factory=dict)
    """Each 津波予報区 by its code. None for an inland town."""


Minutes = Annotated[float, Field(gt=0, le=7 * 24 * 60)]


class MinutesCurrent(Section):
    """How long an observation counts. No manual gives these."""

    water_level: Minutes = 60
    rain_index: Minutes = 60
    risk: Minutes = 60
    tide: Minutes = 60
    warning: Minutes = 24 * 60
    flash: Minutes = 3 * 60
    """A warning that is never lifted, such as 記録的短時間大雨情報."""
    river_bulletin: Minutes = 12 * 60
    intensity: Minutes = 3 * 60
    report: Minutes = 6 * 60
    outlook: Minutes = 12 * 60


class Criteria(Section):
    format: Literal[1] = 1
    jma: Jma = Jma()
    minutes_current: MinutesCurrent = MinutesCurrent()
    rivers: tuple[River, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    facts: tuple[Fact, ...] = ()
    """The town's own, beside those in facts.toml."""
    criteria: tuple[Criterion, ...] = ()
    liftings: tuple[Lifting, ...] = ()
    tiers: tuple[Tier, ...] = ()
    advisers: tuple[Adviser, ...] = ()
