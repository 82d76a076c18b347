"""An issuance as a decision system posts it."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    model_validator,
)
from pydantic_core import PydanticCustomError

from gateway.orders import terms
from gateway.orders.hazard_lists import hazards_in, read_hazards
from gateway.orders.terms import JAPAN, Action, Hazard, Mode, ShelterState, Topic, fold
from gateway.problems import Caution, caution

MAX_AREAS = 1000
MAX_SHELTERS = 100
STORED = object()
"""The context for reading a request from the ledger, where a recommended draft may have no areas yet."""

_EXAMPLE: dict[str, Any] = {"mode": "drill", "hazard": "flood", "level": 4, "areas": ["全域"]}
_NOT_TEXT = ("Cc", "Cf", "Cs")
_OF_NOTICES = ("topic", "shelter_state", "until")
_OF_ORDERS = ("hazard", "level", "force")


def _one_line(value: Any) -> Any:
    # A line break would start a line of its own in a script or a mail header, and a NUL ends speech.
    if not isinstance(value, str):
        return value
    if len(value) < 1000:
        value = "".join(c for c in value if c.isspace() or unicodedata.category(c) not in _NOT_TEXT)
    return " ".join(terms.composed(re.sub("[\ufffe\uffff]", "", value)).split())


def _in_japan(moment: datetime) -> datetime:
    if not 2000 <= moment.year < 2100:
        raise ValueError("the year must be between 2000 and 2099")
    return moment.astimezone(JAPAN) if moment.tzinfo else moment.replace(tzinfo=JAPAN)


def _not_a_bare_date(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[\d-]{10}", value) and "-" in value:
        raise ValueError("a date alone would be announced as midnight")
    return value


def or_japanese(words: Mapping[str, str]) -> BeforeValidator:
    return BeforeValidator(
        lambda value: words.get(fold(value), fold(value)) if isinstance(value, str) else value
    )


def _read_level(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    written = re.sub("[「」【】]", "", fold(value))
    if not (match := re.fullmatch(r"(?:(?:警戒)?レベル|level)?([345])?(.*)", written)):
        return value
    number, name = match.groups()
    if not name:
        return int(number) if number else value
    level = terms.LEVEL_WORDS.get(name)
    return level if level and number in (None, str(level)) else value


def _read_height(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    height = fold(str(value)).replace("メートル", "m")
    return f"{height}m" if re.fullmatch(r"[\d.]+", height) else height


Moment = Annotated[datetime, AfterValidator(_in_japan)]
Name = Annotated[str, StringConstraints(min_length=1, max_length=100), BeforeValidator(_one_line)]
Phrase = Annotated[str, StringConstraints(max_length=60), BeforeValidator(_one_line)]
Note = Annotated[str, StringConstraints(max_length=500), BeforeValidator(_one_line)]
Height = Annotated[Phrase, BeforeValidator(_read_height)]
Time = Annotated[
    Annotated[Moment, BeforeValidator(_not_a_bare_date)] | Phrase, Field(union_mode="left_to_right")
]
"""Words such as 11時30分 are kept as they are until the order's own time is known."""
Level = Annotated[Literal[3, 4, 5], BeforeValidator(_read_level)]
Basis = Annotated[
    Literal["shaking", "distant"], or_japanese({"揺れ": "shaking", "強い揺れ": "shaking", "遠地": "distant"})
]


class Details(BaseModel):
    """The facts that fill a notice's slots. A clause whose slot is empty is left out."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    zone: Phrase | None = Field(
        default=None, description="The part of each area that is meant.", examples=["土砂災害警戒区域"]
    )
    river: Phrase | None = Field(default=None, examples=["尻別川"])
    cause: Phrase | None = Field(default=None, examples=["台風10号"])
    warning: Phrase | None = Field(default=None, description="The name of the JMA product.")
    warning_at: Time | None = Field(default=None, examples=["2026-08-31T14:03:00+09:00", "14時3分"])
    occurred: bool | None = Field(default=None, description="It has happened, rather than is imminent.")
    place: Phrase | None = Field(default=None, description="Where it happened.")
    basis: Basis | None = Field(default=None, description="Why a tsunami is feared, with no warning yet.")
    tsunami_height: Height | None = Field(default=None, examples=["3m", "巨大"])
    tsunami_arrival: Time | None = Field(default=None, examples=["11時30分", "津波到達中と推測"])
    closed_road: Phrase | None = None
    storm: bool | None = Field(default=None, description="A gale is expected.")
    stay_home: bool | None = Field(default=None, description="False leaves out staying in a safe home.")
    night: bool | None = Field(default=None, description="Always say what to do if leaving is unsafe.")
    note: Note | None = Field(default=None, description="Free text, sent after the notice's sentences.")


class IssuanceRequest(BaseModel):
    """One decision of the town. Japanese values are accepted too: 洪水, 避難指示, 警戒レベル４, 訓練."""

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra={"examples": [_EXAMPLE]})

    mode: Annotated[Mode, or_japanese(terms.MODE_WORDS)]
    action: Annotated[Action, or_japanese(terms.ACTION_WORDS)] = Action.ISSUE
    hazard: Annotated[Hazard | tuple[Hazard, ...], BeforeValidator(read_hazards)] | None = Field(
        default=None, description="One, or several for one message: a list, or as in 洪水・土砂災害."
    )
    level: Level | None = Field(
        default=None, description="None for a tsunami, fire, earthquake or volcano; optional on a lifting."
    )
    areas: Annotated[tuple[Name, ...], Field(max_length=MAX_AREAS)] | None = Field(
        default=None, description="Names or groups from the profile, or 〇〇の一部; 全域 is the whole town."
    )
    except_areas: tuple[Name, ...] = Field(
        default=(),
        max_length=MAX_AREAS,
        description="Names or groups to leave out of the areas (〇〇を除く).",
    )
    shelters: tuple[Name, ...] = Field(
        default=(), max_length=MAX_SHELTERS, description="Open shelters; on a lifting, those that closed."
    )
    topic: Annotated[Topic, or_japanese(terms.TOPIC_WORDS)] | None = Field(
        default=None, description="What a notice is about. Its words are details.note."
    )
    shelter_state: Annotated[ShelterState, or_japanese(terms.SHELTER_STATE_WORDS)] | None = Field(
        default=None, description="What a notice says of its shelters: open, full or closed."
    )
    until: Annotated[Moment, BeforeValidator(_not_a_bare_date)] | None = Field(
        default=None, description="When a notice stops being current."
    )
    issued_at: Moment | None = Field(default=None, description="Default: now. No offset means Japan's.")
    send_at: Annotated[Moment, BeforeValidator(_not_a_bare_date)] | None = Field(
        default=None, description="When to send a notice or a drill. A live order is never scheduled."
    )
    issued_by: Name | None = Field(default=None, description="Default: the mayor.")
    details: Details = Details()
    corrects: Name | None = Field(default=None, description="The id of the issuance to withdraw.")
    channels: Annotated[tuple[Name, ...], Field(min_length=1, max_length=50)] | None = Field(
        default=None, description="Only these channels."
    )
    hold: bool = Field(default=False, description="Keep as a draft for staff to release.")
    force: bool = Field(default=False, description="Lift what is not in force, or accept an older time.")

    _cautions: tuple[Caution, ...] = PrivateAttr(default=())

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """What was read otherwise than it was written."""
        return self._cautions

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        return (self.hazard,) if isinstance(self.hazard, Hazard) else self.hazard or ()

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, body: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Self:
        if not isinstance(body, dict):
            return validate(body)  # type: ignore[no-any-return]
        # Many serialisers write null for a field that was not set.
        body = {key: value for key, value in body.items() if value is not None or key not in cls.model_fields}
        cautions = []
        level, hazards = body.get("level"), hazards_in(body.get("hazard"))
        if level is not None and hazards and not hazards[0].has_levels:
            del body["level"]
            cautions.append(_level_dropped(hazards[0]))
        elif isinstance(level, str) and re.search("避難勧告|避難準備|発生情報|緊急[)）]", level):
            cautions.append(_OUTDATED_TERM)
        action = fold(str(body.get("action")))
        if isinstance(body.get("details"), dict) and terms.ACTION_WORDS.get(action, action) != Action.NOTICE:
            body["details"] = _readable(body["details"], cautions)
        request: Self = validate(body)
        if info.context is not STORED:
            request._check_fields_agree()
        request._cautions = tuple(cautions)
        return request

    def _check_fields_agree(self) -> None:
        if self.action is not Action.NOTICE and (given := [n for n in _OF_NOTICES if getattr(self, n)]):
            raise _wrong(given[0], 'only a notice takes this; set "action": "notice", or leave it out')
        if self.send_at:
            self._check_schedule()
        if self.action is Action.CORRECT:
            if not self.corrects:
                raise _wrong("corrects", "a correction needs the id of the issuance that it withdraws")
            return
        if self.corrects:
            raise _wrong("corrects", 'only a correction takes this; set "action": "correct"')
        if self.action is Action.NOTICE:
            self._check_notice()
            return
        if not self.hazard and self.action is not Action.REMIND:
            raise _wrong("hazard", "required, except on a correction or a reminder")
        if self.areas == () or (self.areas is None and self.action not in (Action.LIFT, Action.REMIND)):
            raise _wrong("areas", "name at least one area, or 全域 for the whole town")
        if self.action is Action.ISSUE and self.hazards[0].has_levels and not self.level:
            raise _wrong("level", "required to issue an order: 3, 4 or 5")

    def _check_schedule(self) -> None:
        if self.action is Action.CORRECT:
            raise _wrong("send_at", "a correction is never scheduled")
        if self.action is not Action.NOTICE and self.mode is Mode.ACTUAL:
            raise _wrong("send_at", "a live order is never scheduled; only a notice or a drill is")
        if self.issued_at:
            raise _wrong("issued_at", "what is scheduled is dated by send_at, so leave this out")

    def _check_notice(self) -> None:
        if given := [name for name in _OF_ORDERS if getattr(self, name)]:
            raise _wrong(given[0], "only an order takes this, and a notice is not one")
        if not self.topic:
            raise _wrong("topic", f"required for a notice: {', '.join(Topic)}")
        if given := [name for name, value in self.details if name != "note" and value not in (None, "")]:
            raise _wrong(f"details.{given[0]}", "only an order takes this; a notice's words are details.note")
        if self.areas == ():
            raise _wrong("areas", "name at least one area, or leave this out for the whole town")
        for name in ("shelters", "shelter_state"):
            if getattr(self, name) and self.topic is not Topic.SHELTERS:
                raise _wrong(name, 'only a notice with "topic": "shelters" takes this')
        if self.shelter_state is ShelterState.PREPARING:
            raise _wrong("shelter_state", "a notice says that its shelters are open, full or closed")
        if self.shelter_state and not self.shelters:
            raise _wrong("shelters", f"name the shelters that are {self.shelter_state}")
        if not (self.details.note or self.shelters or self.topic is Topic.TEST):
            raise _wrong("details.note", "required: these are the notice's words")


def _readable(details: dict[str, Any], cautions: list[Caution]) -> dict[str, Any]:
    """An optional detail never costs the order. An unknown name, too long a text or a bad zone does."""
    try:
        Details.model_validate(details)
    except ValidationError as error:
        refused = ("extra_forbidden", "string_too_long", "too_long")
        names = dict.fromkeys(str(each["loc"][0]) for each in error.errors() if each["type"] not in refused)
        names.pop("zone", None)  # Without it, the order would be for whole areas.
        cautions += map(unreadable, names)
        # Whoever tried to say something about staying at home may have meant no.
        return details | {name: False if name == "stay_home" else None for name in names}
    return details


def unreadable(name: str) -> Caution:
    return caution(
        "detail_unreadable",
        f"details.{name} could not be read, so its clause is left out.",
        f"{terms.DETAIL_NAMES.get(name, name)}を読み取れないため、その部分を省きました。",
    )


def _wrong(field: str, reason: str) -> PydanticCustomError:
    return PydanticCustomError("fields_disagree", "{reason}", {"field": field, "reason": reason})


def _level_dropped(hazard: Hazard) -> Caution:
    if hazard is Hazard.TSUNAMI:
        return _LEVEL_DROPPED
    return caution(
        "level_dropped",
        f"An order for {hazard} has no alert level, so the level was dropped. It is 避難指示.",
        f"{terms.HAZARD_NAMES[hazard]}の避難情報には警戒レベルを付けないため、レベルを外しました。避難指示です。",
    )


_LEVEL_DROPPED = caution(
    "level_dropped",
    "A tsunami order has no alert level, so the level was dropped. "
    "It is 避難指示, unless details.basis is distant.",
    "津波の避難情報には警戒レベルを付けないため、レベルを外しました。遠地地震のほかは避難指示です。",
)
_OUTDATED_TERM = caution(
    "outdated_term",
    "The level was given by a term abolished in 2021. Today's term is sent.",
    "2021年に廃止された名称が指定されました。現在の名称で発信します。",
)
