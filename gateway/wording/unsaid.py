"""Finding each fact that was given and that a channel does not carry, so that none is lost in silence."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from gateway.orders.notice import Notice
from gateway.orders.terms import DETAIL_NAMES
from gateway.problems import Caution, caution
from gateway.towns.town import Town
from gateway.wording.advice import Advice
from gateway.wording.composer import Composer
from gateway.wording.library import spoken_time
from gateway.wording.shelters import directions, without_misdirections

_CLAUSE_OF = {
    **dict.fromkeys(("river", "warning", "place"), "reason"),
    **dict.fromkeys(("tsunami_height", "tsunami_arrival"), "forecast"),
}
"""The others have a clause of their own name."""


def cautions(composer: Composer, channels: Mapping[str, list[str]]) -> Iterator[Caution]:
    """`channels` has the clauses that each dropped to fit, of which another warning tells."""
    texts = {channel: composer.text(channel).whole for channel in channels if channel not in composer.edits}
    facts = dict.fromkeys(
        fact for notice in composer.notices for fact in _facts(composer.library.town, notice)
    )
    lacking: dict[str, dict[str, None]] = {}
    for name, words in facts:
        for channel, text in texts.items():
            told = _CLAUSE_OF.get(name, name) in channels[channel] or (channel, name) in composer.withheld
            if words not in text and not told:
                lacking.setdefault(name, {})[channel] = None
    for name, without in lacking.items():
        yield _unused(name) if "radio" in without else _left_out(name, ", ".join(without))
    for channel, name in sorted(composer.withheld):
        yield caution(
            "detail_withheld",
            f"{name} holds a number or an address that carriers refuse, so {channel} leaves it out.",
            f"{DETAIL_NAMES[name]}に電話番号やURLなどが含まれるため、{channel}では省きました。",
        )


def _facts(town: Town, notice: Notice) -> Iterator[tuple[str, str]]:
    """Each by its name, with words that any sentence which says it will hold."""
    for name, value in without_misdirections(town, notice).details:
        if isinstance(value, datetime):
            yield name, spoken_time(value)
        elif value and name in DETAIL_NAMES and name != "zone":  # A zone goes wherever the areas do.
            yield name, value.rstrip("。、")
    # Another warning tells of one that does not suit some of the areas.
    for shelter in notice.shelters:
        if (
            shelter in directions(town, notice).for_all
            or not Advice(notice, town.profile.wording).names_shelters
        ):
            yield "shelters", shelter


def _unused(name: str) -> Caution:
    if name == "shelters":
        return caution(
            "detail_unused",
            "The shelters are not named: at level 5, or under a tsunami order, the way there is unsafe.",
            "レベル5や津波の避難指示の発令中は移動が危険なため、この避難場所は案内しません。",
        )
    return caution(
        "detail_unused",
        f"No sentence of this broadcast has a place for details.{name}. Put it in details.note.",
        f"{DETAIL_NAMES[name]}は、この放送文には入りません。必要なら補足に書いてください。",
    )


def _left_out(name: str, channels: str) -> Caution:
    field = name if name == "shelters" else f"details.{name}"
    return caution(
        "detail_left_out",
        f"{field} is broadcast, but has no place on: {channels}.",
        f"{DETAIL_NAMES[name]}は放送されますが、次の文面には入りません：{channels}",
    )
