"""What can be observed, as it is posted. `reading` checks the names in it against one town."""

import difflib
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from gateway.advice import jma_names
from gateway.orders import terms
from gateway.orders.request import MAX_AREAS, Height, Moment, Name, Note, Phrase, Time, or_japanese
from gateway.orders.terms import Hazard, Mode, fold

MAX_OBSERVATIONS = 500


def nearest(name: str, known: Iterable[str]) -> list[str]:
    spellings = {fold(each): each for each in known}
    return [spellings[each] for each in difflib.get_close_matches(fold(name), spellings, n=3, cutoff=0.2)]


def _one_of(what: str, find: Callable[[str], str | None], known: Iterable[str]) -> AfterValidator:
    """Gives the usual spelling."""

    def check(name: str) -> str:
        if found := find(name):
            return found
        raise ValueError(f"{name} is no {what}. Nearest: {'、'.join(nearest(name, known) or [*known][:10])}")

    return AfterValidator(check)


def _find_warning(name: str) -> str | None:
    found = jma_names.find_warning(name)
    return found.name if found else None


def _watched(hazard: Hazard) -> Hazard:
    if hazard not in jma_names.PHENOMENON_OF:
        raise ValueError(f"criteria and observations are for one of: {', '.join(jma_names.PHENOMENON_OF)}")
    return hazard


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return fold(value).removesuffix("m") if isinstance(value, str) else value


WarningName = Annotated[Name, _one_of("warning of JMA's", _find_warning, jma_names.WARNING_NAMES)]
BulletinName = Annotated[Name, _one_of("river bulletin", jma_names.find_bulletin, jma_names.BULLETIN_LEVELS)]
IndexStep = Annotated[Name, _one_of("step of the index", jma_names.find_index_step, jma_names.INDEX_STEPS)]
IntensityValue = Annotated[
    Name,
    BeforeValidator(lambda value: str(value) if type(value) is int else value),
    _one_of("seismic intensity", jma_names.find_intensity, jma_names.INTENSITIES),
]
Metres = Annotated[float, Field(ge=-100, le=3000), BeforeValidator(_not_a_flag)]
IndexValue = Annotated[float, Field(ge=0, le=1000), BeforeValidator(_not_a_flag)]
Colour = Annotated[int, Field(ge=1, le=5), BeforeValidator(_not_a_flag)]
WatchedHazard = Annotated[Hazard, or_japanese(terms.HAZARD_WORDS), AfterValidator(_watched)]
Areas = Annotated[tuple[Name, ...], Field(max_length=MAX_AREAS)]
Trend = Annotated[
    Literal["rising", "steady", "falling"],
    or_japanese({"上昇": "rising", "横ばい": "steady", "下降": "falling", "低下": "falling"}),
]
RiskBasis = Annotated[
    Literal["forecast", "observed"], or_japanese({"予想": "forecast", "予測": "forecast", "実況": "observed"})
]


class _Observation(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    at: Moment | None = Field(default=None, description="Default: now. No offset means Japan's.")

    @property
    def time(self) -> float:
        """Of one that has been read, which always has its time."""
        assert self.at
        return self.at.timestamp()


class WaterLevel(_Observation):
    kind: Literal["water_level"] = "water_level"
    station: Name
    metres: Metres | None = None
    trend: Trend | None = Field(default=None, description="`rising`: a further rise is expected.")
    forecast_metres: Metres | None = Field(default=None, description="The highest that is forecast.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.metres is None and self.trend is None and self.forecast_metres is None:
            raise ValueError("give metres, trend or forecast_metres")
        return self


class JmaWarning(_Observation):
    kind: Literal["warning"] = "warning"
    name: WarningName = Field(description="JMA's, old or new.")
    lifted: bool = False
    may_upgrade: bool | None = Field(default=None, description="JMA says that a warning is likely to follow.")
    overnight: bool | None = Field(default=None, description="That, or the warning itself, is due at night.")
    region: Name | None = Field(default=None, description="JMA's tsunami region. Default: the town's own.")
    tsunami_height: Height | None = None
    tsunami_arrival: Time | None = None
    stands_beside: SkipJsonSchema[bool | None] = None
    """It comes from a product that says nothing of the other levels, and so replaces none."""


class RiverBulletin(_Observation):
    kind: Literal["river_bulletin"] = "river_bulletin"
    river: Name
    name: BulletinName
    station: Name | None = Field(default=None, description="Default: every gauge of the river.")
    lifted: bool = False


class Risk(_Observation):
    """A colour of キキクル or 水害リスクライン. With no areas, it is the worst colour anywhere."""

    kind: Literal["risk"] = "risk"
    hazard: WatchedHazard
    level: Colour = Field(description="1 none, 2 yellow, 3 red, 4 purple, 5 black.")
    areas: Areas = ()
    river: Name | None = None
    basis: RiskBasis | None = Field(default=None, description="`observed`: the criterion is reached in fact.")
    source: Name | None = Field(default=None, examples=["水害リスクライン"])


class RainIndex(_Observation):
    """流域雨量指数"""

    kind: Literal["rain_index"] = "rain_index"
    river: Name
    value: IndexValue | None = None
    reaches: IndexStep | None = Field(default=None, examples=["基準Ⅱ", "洪水警報基準"])
    forecast: bool = False
    trend: Trend | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.value is None and self.reaches is None and self.trend is None:
            raise ValueError("give value, reaches or trend")
        return self


class Tide(_Observation):
    kind: Literal["tide"] = "tide"
    over_danger_level: bool


class Intensity(_Observation):
    """震度"""

    kind: Literal["intensity"] = "intensity"
    value: IntensityValue = Field(examples=["5-"])
    region: Name | None = Field(
        default=None, description="It is this region's highest, and not the town's own."
    )


class NamedFact(_Observation):
    """A report from the field, or something that a person expects."""

    kind: Literal["report", "outlook"]
    what: Name
    holds: bool = Field(default=True, description="False: it is not so, or no longer.")
    areas: Areas = ()
    river: Name | None = None
    place: Phrase | None = None
    hazard: WatchedHazard | None = None
    level: Colour | None = Field(default=None, description="The level of order that it would call for.")
    name: WarningName | None = Field(default=None, description="The warning that is expected.")
    overnight: bool | None = None
    warnings_cut_off: bool | None = Field(default=None, description="JMA's warnings cannot be received.")
    note: Note | None = Field(default=None, description="For staff. It is never sent.")


AnyObservation = WaterLevel | JmaWarning | RiverBulletin | Risk | RainIndex | Tide | Intensity | NamedFact
Observation = Annotated[AnyObservation, Field(discriminator="kind")]


class Observations(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        json_schema_extra={"examples": [{"observations": [{"kind": "intensity", "value": "3"}]}]},
    )

    observations: tuple[Observation, ...] = Field(max_length=MAX_OBSERVATIONS)
    mode: Annotated[Mode, or_japanese(terms.MODE_WORDS)] = Mode.ACTUAL
