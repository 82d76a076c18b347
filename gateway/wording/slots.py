"""What a template can say: a notice, turned into the names that fill its slots."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from gateway.orders import terms, tsunami
from gateway.orders.notice import Notice, Standing
from gateway.orders.request import Details
from gateway.orders.terms import Action, Hazard, Language, Topic
from gateway.towns.town import Town
from gateway.wording.advice import Advice
from gateway.wording.names import Names
from gateway.wording.shelter_slots import shelter_slots

CLAUSES = (
    *("shelter_areas", "media", "others", "since", "area_names", "areas_again", "remaining_areas"),
    *("fallback", "closed_road", "note", "forecast", "shelters", "cause", "reason", "remaining"),
)
"""What `keep` may be asked about, least needed first. Without `area_names`, groups stand for their areas."""

ACTION_NAMES = {
    Action.ISSUE: "発令",
    Action.UPDATE: "追加情報",
    Action.LIFT: "解除",
    Action.CORRECT: "訂正",
    Action.REMIND: "再周知",
    Action.NOTICE: "お知らせ",
}

_CASES = {tsunami.MAJOR: "major", tsunami.WARNING: "warning", tsunami.ADVISORY: "advisory"}
_WARNINGS_EN = {
    tsunami.MAJOR: "Major Tsunami Warning",
    tsunami.WARNING: "Tsunami Warning",
    tsunami.ADVISORY: "Tsunami Advisory",
}
_LONGEST_JMA_NAME = 16


def action_name(notice: Notice) -> str:
    if notice.action is Action.REMIND:
        return "継続中"
    return "切り替え" if notice.is_eased else ACTION_NAMES[notice.action]


def case(notice: Notice) -> str:
    """Which of a hazard's notices applies: the level, or for a tsunami, what is known of it."""
    if notice.hazard is not Hazard.TSUNAMI:
        return str(notice.level)
    if notice.level == 3:
        return "distant"
    if notice.tsunami_warning:
        return _CASES[notice.tsunami_warning]
    return "shaking" if notice.details.basis == "shaking" else "other"


def template_names(form: str, notice: Notice) -> list[str]:
    """The templates that could word the notice, most particular first."""
    action = "switch" if notice.is_eased else notice.action
    keys = [action, notice.hazard, case(notice), *(["occurred"] if notice.details.occurred else [])]
    stems = ["-".join(keys[:count]) for count in range(len(keys), 0, -1)]
    # A town's template for any action was not written for a reminder, and might make it sound new.
    return [f"{form}/{stem}.j2" for stem in (stems if action is Action.REMIND else [*stems, "any"])]


def order_name(hazard: Hazard, level: int | None, language: Language = Language.JAPANESE) -> str:
    level = level or (0 if hazard.has_levels else 4)
    if language is Language.ENGLISH:
        return terms.ORDER_NAMES_EN.get(level, "Evacuation order")
    return terms.ORDER_NAMES.get(level, "避難情報")


def heading(hazard: Hazard, level: int | None, language: Language = Language.JAPANESE) -> str:
    """警戒レベル4 避難指示, or the name alone where no level is announced."""
    name, announced = order_name(hazard, level, language), terms.alert_level(hazard, level)
    word = "Level " if language is Language.ENGLISH else "警戒レベル"
    return f"{word}{announced} {name}" if announced else name


def hazard_name(hazard: Hazard, language: Language = Language.JAPANESE) -> str:
    return (terms.HAZARD_NAMES_EN if language is Language.ENGLISH else terms.HAZARD_NAMES)[hazard]


def hazard_names(hazards: Sequence[Hazard], language: Language = Language.JAPANESE) -> str:
    return (" and " if language is Language.ENGLISH else "・").join(
        hazard_name(each, language) for each in hazards
    )


def warning_name(tsunami_warning: str, language: Language) -> str:
    return _WARNINGS_EN.get(tsunami_warning, "") if language is Language.ENGLISH else tsunami_warning


def subject_name(notice: Notice, language: Language = Language.JAPANESE) -> str:
    """The hazard, or a tsunami's warning. Where the level is another hazard's, that is named too."""
    if notice.tsunami_warning and not notice.says_what_remains:
        return warning_name(notice.tsunami_warning, language)
    hazards = dict.fromkeys([*notice.hazards, *notice.level_holders])
    between = ", " if language is Language.ENGLISH else "・"
    return between.join(hazard_name(each, language) for each in hazards)


def notice_title(topic: Topic, language: Language = Language.JAPANESE) -> str:
    """Of a notice that is not an order."""
    if language is Language.ENGLISH:
        return "Notice" if topic is Topic.OTHER else f"{terms.TOPIC_NAMES_EN[topic]} notice"
    return "お知らせ" if topic is Topic.OTHER else f"{terms.TOPIC_NAMES[topic]}のお知らせ"


def full_heading(notice: Notice, language: Language) -> str:
    if notice.topic:
        return notice_title(notice.topic, language)
    return f"{subject_name(notice, language)} {heading(notice.hazard, notice.level, language)}"


def town_slots(town: Town) -> SimpleNamespace:
    # Not the profile itself, whose channel settings are none of a template's business.
    profile = town.profile
    return SimpleNamespace(
        name=profile.name,
        name_en=profile.name_en or profile.name,
        office=profile.office,
        call_sign=profile.call_sign or profile.office,
    )


class _WatchedDetails:
    """Notes each slot that a template looked for and that the issuance left empty."""

    def __init__(self, details: SimpleNamespace, given: Details, missing: set[str]) -> None:
        self._details, self._given, self._missing = details, given, missing

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._details, name)
        if not getattr(self._given, name):
            self._missing.add(name)
        return value


def _values(model: BaseModel) -> SimpleNamespace:
    # A model's own methods can read files and unpickle, and Jinja's sandbox would let a template call them.
    return SimpleNamespace(**vars(model))


@dataclass
class Slots:
    """The names for one rendering, and a record of what the template asked for."""

    names: Names
    notice: Notice
    dropped: frozenset[str] = frozenset()
    sole_area: bool = False
    """The whole issuance is for one area, which is then where a disaster has occurred."""
    asked: set[str] = field(default_factory=set)
    missing: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.names = self.names.as_in(self.notice)

    def keep(self, clause: str) -> bool:
        if clause not in CLAUSES:
            raise ValueError(f"keep() knows no clause {clause!r}; it knows {', '.join(CLAUSES)}")
        self.asked.add(clause)
        return clause not in self.dropped

    def context(self) -> dict[str, Any]:
        names, notice, town = self.names, self.notice, self.names.town
        details, prefers = _values(notice.details), _values(town.profile.wording)
        groups = notice.groups if self.keep("area_names") else town.profile.public_groups
        remaining = [self._standing(order, groups) for order in notice.remaining]
        here = notice.within(frozenset(notice.areas)).remaining if remaining else ()
        arrival = notice.details.tsunami_arrival
        if isinstance(arrival, str):
            details.tsunami_arrival = None  # A template that has a slot for a time must get only a time.
        ordered, zone = names.ordered_out(notice, groups), names.zone(notice)
        # A template may add the town's usual zone to the areas itself, but knows of no other.
        with_zone = notice.is_partial or case(notice) == "advisory"
        return {
            **self._advice(),
            **self._order(notice.hazard, notice.level),
            "hazards": {hazard.value: hazard_name(hazard, names.language) for hazard in notice.hazards},
            "hazard_name": hazard_names(notice.hazards, names.language),
            "of_a_river": not {Hazard.FLOOD, Hazard.INLAND_FLOOD}.isdisjoint(notice.hazards),
            "town": town_slots(town),
            "prefers": prefers,
            "language": names.language.value,
            "aloud": names.aloud,
            "on_air": False,
            "action": notice.action.value,
            "action_name": action_name(notice),
            "case": case(notice),
            "areas": ordered if with_zone else names.areas(notice.areas, groups),
            "ordered": ordered,
            "partial": notice.is_partial,
            "own_part": names.ordered_out(notice.model_copy(update={"own_level": None}), groups)
            if notice.is_partial and notice.own_level
            else "",
            "zone": zone,
            "many_areas": names.are_many(notice.areas, groups),
            "area_names": names.areas(notice.areas, groups, suffix=""),
            "areas_as": lambda suffix: names.areas(notice.areas, groups, suffix),
            "scene": self._scene,
            "place_name": names.place,
            **shelter_slots(names, notice, groups, self.keep),
            "issued_at": notice.issued_at,
            "since": min(notice.since, default=None),
            "since_varies": len(notice.since) > 1,
            "issued_by": notice.issued_by,
            "details": _WatchedDetails(details, notice.details, self.missing),
            "optional": details,
            "warning": self._warning,
            "arrived": arrival if isinstance(arrival, str) else "",
            "eased": notice.is_eased,
            "replaces": notice.replaces and self._standing(notice.replaces, ()),
            "alongside": [self._standing(order, groups) for order in notice.alongside],
            "beneath": [self._standing(order, groups) for order in notice.beneath],
            "ask_for_key": "",
            "remaining": remaining,
            "remaining_here": [self._standing(order, groups) for order in here],
            "mistaken_action": notice.mistaken_action and notice.mistaken_action.value,
            "mistaken_switch": notice.mistaken_switch,
            "mistaken_name": "切り替え"
            if notice.mistaken_switch
            else ACTION_NAMES.get(notice.mistaken_action or Action.ISSUE),
            "mistaken_at": notice.mistaken_at,
            "keep": self.keep,
        }

    def _advice(self) -> dict[str, Any]:
        advice = Advice(self.notice, self.names.town.profile.wording)
        holders = self.notice.hazards if advice.level_holder is self.notice.hazard else [advice.level_holder]
        return {
            "act_on": advice.level,
            "holder_name": hazard_names(holders, self.names.language),
            "elsewhere": self.notice.own_level if self._is_another_hazards_zone(advice) else None,
            "stay_home": advice.stay_home,
            "fallback": advice.fallback,
            "indoors": advice.refuge,
            "tsunami_too": advice.tsunami_too,
            "also_feared": [hazard_name(hazard, self.names.language) for hazard in advice.also_feared],
            "all_must_leave": [hazard_name(hazard, self.names.language) for hazard in advice.all_must_leave],
            "shore_only": advice.shore_only,
            "may_return": advice.may_return,
            "leave_early": advice.leave_early,
            "unforeseen": advice.is_unforeseen,
            "usual_reason": advice.usual_reason,
        }

    def _is_another_hazards_zone(self, advice: Advice) -> bool:
        return advice.level_holder is not self.notice.hazard and advice.level_holder in advice.prefers.zones

    def _warning(self) -> str:
        """The warning's name, for a form with little room. It is dropped only if it is more than a name."""
        given, known = self.notice.details.warning or "", self.notice.tsunami_warning
        if known and self.names.language is Language.ENGLISH:
            return warning_name(known, Language.ENGLISH)
        return given if len(given) <= _LONGEST_JMA_NAME or self.keep("reason") else known

    def _scene(self) -> str:
        """Where it has occurred, or nothing where that would be a guess."""
        place = self.notice.details.place
        if place in self.names.town.area_names:
            return self.names.areas([place])
        if not place and self.sole_area and not self.notice.is_partial:
            return self.names.areas(self.notice.areas)
        if not place:
            self.missing.add("place")
        return place or ""

    def _order(self, hazard: Hazard, level: int | None) -> dict[str, Any]:
        language, announced = self.names.language, terms.alert_level(hazard, level)
        order = order_name(hazard, level, language)
        return {
            "hazard": hazard.value,
            "hazard_name": hazard_name(hazard, language),
            "level": announced,
            "order": order,
            "heading": heading(hazard, level, language),
            "named_order": f"警戒レベル{announced}「{order}」" if announced else f"「{order}」",
        }

    def _standing(self, order: Standing, groups: Sequence[str]) -> SimpleNamespace:
        return SimpleNamespace(
            **self._order(order.hazard, order.level),
            areas=self.names.ordered_out(order, groups),
            zone=self.names.zone(order),
            many_areas=self.names.are_many(order.areas, groups),
            warning=warning_name(order.warning, self.names.language),
            everywhere=set(order.whole_areas) >= set(self.notice.areas),
        )


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text)
