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
        return {self.notice.hazard, *(order.hazard for order in self.notice.alongside)}

    @property
    def level(self) -> int | None:
        """The level to act on, which is another hazard's where that is higher in all these areas."""
        notice = self.notice
        if notice.hazard is Hazard.TSUNAMI or not notice.level:
            return None
        covering = (
            order.level
            for order in notice.alongside
            if len(order.areas) == len(notice.areas)
            and order.hazard not in (Hazard.TSUNAMI, *self.prefers.zones)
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
        fleeing = sum(
            len(order.areas)
            for order in self.notice.alongside
            if order.hazard is Hazard.TSUNAMI and order.level == 4 and order.warning != seaward_only
        )
        return "" if not fleeing else "everywhere" if fleeing == len(self.notice.areas) else "partly"

    @property
    def also_feared(self) -> list[Hazard]:
        """The other hazards, less a tsunami that has an instruction of its own."""
        others = dict.fromkeys(order.hazard for order in self.notice.alongside)
        return [hazard for hazard in others if hazard is not Hazard.TSUNAMI or not self.tsunami_too]

    @property
    def stay_home(self) -> bool:
        """An upper floor keeps off water, but neither a landslide nor a tsunami."""
        notice, asked = self.notice, self.notice.details.stay_home
        if self.hazards & {Hazard.LANDSLIDE, Hazard.TSUNAMI} or notice.level == 5 or notice.is_eased:
            return False
        return self.prefers.stay_home if asked is None else asked

    @property
    def fallback(self) -> bool:
        wanted = self.prefers.fallback or bool(self.notice.details.night)
        return wanted and self.tsunami_too != "everywhere"

    @property
    def leave_early(self) -> bool:
        return self.prefers.leave_slopes_early and Hazard.LANDSLIDE in self.hazards

    @property
    def refuge(self) -> Literal["high", "off_slopes", "both"]:
        """Where to go indoors when it is too late to leave."""
        if Hazard.LANDSLIDE not in self.hazards:
            return "high"
        return "off_slopes" if len(self.hazards) == 1 else "both"

    @property
    def names_shelters(self) -> bool:
        """At level 5 the way there is the danger, and a shelter from a flood may be in a tsunami's path."""
        return self.notice.says_what_remains or not (self.level == 5 or self.tsunami_too == "everywhere")

    @property
    def may_return(self) -> bool:
        """A tsunami order has shrunk to the shore, and no other order keeps people from their homes."""
        notice = self.notice
        return notice.has_shrunk and bool(self.prefers.advisory_zone) and not notice.alongside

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
