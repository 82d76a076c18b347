"""What a notice may advise, and may give as its reason, in view of all that is in force and was given."""

import re
from dataclasses import dataclass
from typing import Literal

from gateway.orders import tsunami
from gateway.orders.notice import Notice
from gateway.orders.terms import Hazard
from gateway.towns.profile import Choices

OFFERS_HOME = re.compile(
    r"(?:自宅|家|屋内|在宅)[^。\n]{0,30}?[てで]も(?:構|かま|よ[いろ]|良|いい|大丈夫|結構|差し支え)"
    r"|(?:在宅避難|屋内安全確保|(?:自宅|家)[でに]\w{2,6})[がも](?:可能|できます)"
    r"|(?:自宅|家)[でに](?:とどまっ|留まっ|待機し|過ごし|い)て(?:ください|下さい)"
    r"|(?:may|can) stay (?:at )?home"
)

_WEATHER = re.compile("台風|雨|前線|低気圧|降水|融雪|雪解け|雪どけ|寒気|高潮|満潮|大潮")
_RAISES_THE_RIVER = re.compile(f"{_WEATHER.pattern}|放流|増水|水位")
_BANK_FAILS = re.compile(
    "漏水|漏れ|決壊|破堤|[侵浸]食|洗掘|亀裂|ひび|すべり|滑り|損傷|破損|故障|堤防.{0,6}(?:崩|切れ|壊)"
)


@dataclass(frozen=True)
class Advice:
    notice: Notice
    prefers: Choices

    @property
    def hazards(self) -> set[Hazard]:
        return {*self.notice.hazards, *(order.hazard for order in self.notice.alongside)}

    @property
    def level(self) -> int | None:
        """The level to act on, which is another hazard's where that is higher in all these areas."""
        notice = self.notice
        if notice.hazard is Hazard.TSUNAMI or not notice.level:
            return None
        if not notice.hazard.has_levels:
            return notice.level
        covering = (
            order.level
            for order in notice.alongside
            if len(order.whole_areas) == len(notice.areas)
            and order.hazard.has_levels
            and order.hazard not in self.prefers.zones
        )
        return max([notice.level, *covering])

    @property
    def level_holder(self) -> Hazard:
        """The hazard whose order gives the notice its level."""
        holders = self.notice.level_holders
        return min(holders, key=lambda hazard: hazard in self.prefers.zones, default=self.notice.hazard)

    @property
    def tsunami_too(self) -> Literal["", "partly", "everywhere"]:
        """Where a tsunami order comes before all that this notice would advise."""
        seaward_only = tsunami.ADVISORY if self.prefers.advisory_zone else None
        fleeing = [
            order
            for order in self.notice.alongside
            if order.hazard is Hazard.TSUNAMI and order.level == 4 and order.warning != seaward_only
        ]
        throughout = sum(len(order.whole_areas) for order in fleeing) == len(self.notice.areas)
        return "" if not fleeing else "everywhere" if throughout else "partly"

    @property
    def also_feared(self) -> list[Hazard]:
        """The other hazards, less a tsunami that has an instruction of its own."""
        others = dict.fromkeys(order.hazard for order in self.notice.alongside)
        return [hazard for hazard in others if hazard is not Hazard.TSUNAMI or not self.tsunami_too]

    @property
    def all_must_leave(self) -> list[Hazard]:
        """The hazards whose 避難指示 gives a level 3 notice no level, and which it must not talk down."""
        orders = (order for order in self.notice.alongside if self.level == 3 and order.level == 4)
        apart = (
            order.hazard
            for order in orders
            if not (order.hazard.has_levels and order.whole_areas) or order.hazard in self.prefers.zones
        )
        return [hazard for hazard in dict.fromkeys(apart) if hazard is not Hazard.TSUNAMI]

    @property
    def against_staying(self) -> set[Hazard]:
        return {hazard for hazard in self.hazards if not hazard.traits.spares_upper_floors}

    @property
    def stay_home(self) -> bool:
        """An upper floor keeps off a flood, and nothing else."""
        notice, asked = self.notice, self.notice.details.stay_home
        if self.against_staying or notice.level == 5 or notice.is_eased:
            return False
        return self.prefers.stay_home if asked is None else asked

    @property
    def fallback(self) -> bool:
        wanted = self.prefers.fallback or bool(self.notice.details.night)
        return wanted and self.tsunami_too != "everywhere" and self.refuge != "none"

    @property
    def leave_early(self) -> bool:
        return self.prefers.leave_slopes_early and any(hazard.traits.slopes for hazard in self.hazards)

    @property
    def refuge(self) -> Literal["high", "off_slopes", "both", "none"]:
        """Where to go indoors when it is too late to leave. From a fire, say, no room is a refuge."""
        traits = [hazard.traits for hazard in self.hazards]
        if not all(each.water or each.slopes for each in traits):
            return "none"
        if not any(each.slopes for each in traits):
            return "high"
        return "both" if any(each.water for each in traits) else "off_slopes"

    @property
    def is_unforeseen(self) -> bool:
        """A template that was written for water or slopes, and names no hazard, would advise wrongly."""
        return bool(self.notice.hazard.traits.stands_for) or self.refuge == "none"

    @property
    def names_shelters(self) -> bool:
        """At level 5 the way there is the danger, and a shelter from a flood may be in a tsunami's path."""
        return self.notice.says_what_remains or not (self.level == 5 or self.tsunami_too == "everywhere")

    @property
    def may_return(self) -> bool:
        """A tsunami order has shrunk to the shore, and no other order keeps people from their homes."""
        return self.notice.has_shrunk and self.shore_only and not self.notice.alongside

    @property
    def shore_only(self) -> bool:
        """A 津波注意報 that the town keeps to the sea side of its walls."""
        notice = self.notice
        is_advisory = notice.tsunami_warning == tsunami.ADVISORY and not notice.says_what_remains
        return is_advisory and bool(self.prefers.advisory_zone) and not notice.is_partial

    @property
    def usual_reason(self) -> bool:
        """Whether what a manual says of a flood, that the river has risen, agrees with what was given."""
        details = self.notice.details
        if self.notice.hazard is not Hazard.FLOOD:
            return True
        if _BANK_FAILS.search(f"{details.cause or ''} {details.note or ''}"):
            return False
        return not details.cause or bool(_RAISES_THE_RIVER.search(details.cause))


def because(cause: str) -> str:
    """A cause as the start of a sentence, whether it was typed as a noun or as a clause."""
    cause = cause.rstrip("。、")
    if cause.endswith(("ため", "により", "によって", "ので", "から", "に伴い")):
        return f"{cause}、"
    if cause.endswith(("ます", "です", "ました", "ません")):
        return f"{cause}。このため、"
    if cause.endswith(("た", "る", "ない")):
        return f"{cause}ため、"
    return f"{cause}の影響により、" if _WEATHER.search(cause) and "影響" not in cause else f"{cause}により、"
