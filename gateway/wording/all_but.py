"""All areas but some (〇〇を除く): which are meant, and what residents may be told in place of their list."""

from collections.abc import Sequence

from gateway.orders.notice import AllBut, Notice
from gateway.orders.request import IssuanceRequest
from gateway.orders.state import State
from gateway.orders.terms import WHOLE_TOWN, Action
from gateway.problems import Caution, InvalidError, caution
from gateway.towns.town import Town


def read_areas(
    request: IssuanceRequest, names: Sequence[str], town: Town, cautions: list[Caution]
) -> tuple[tuple[str, ...], AllBut | None]:
    """The areas that `names` mean, less the request's `except_areas`."""
    if not request.except_areas:
        return town.resolve_areas(names), None
    names = names or (WHOLE_TOWN,)
    named = town.resolve_areas(names)
    try:
        excepted = town.resolve_areas(request.except_areas)
    except InvalidError as error:
        raise InvalidError(error.message, error.message_ja, field="except_areas") from None
    if not (areas := tuple(area for area in named if area not in excepted)):
        raise InvalidError(
            "This excepts every one of the areas, so none is left.",
            "すべての地区を除いているため、対象の地区がありません。",
            field="except_areas",
        )
    cautions += (
        _excepts_nothing(name)
        for name in request.except_areas
        if set(named).isdisjoint(town.find_areas(name))
    )
    whole, left_out = _known_as(town, names, named), tuple(area for area in excepted if area in named)
    return areas, AllBut(whole=whole, areas=left_out) if whole and left_out else None


def of_excepted_areas(asked: Notice, state: State) -> list[Caution]:
    """Someone who hears that their area is excepted may think that it is under no order at all."""
    excepted = asked.all_but.areas if asked.all_but and asked.action is Action.ISSUE else ()
    ordered = {entry.area for entry in state.in_force()}
    if not (names := "、".join([area for area in excepted if area in ordered][:10])):
        return []
    return [
        caution(
            "excepted_area_under_order",
            f"An order is in force in {names}, and this message does not say so. Say it in details.note.",
            f"除く地区（{names}）には避難情報を発令中ですが、この文面には入りません。補足で伝えてください。",
        )
    ]


def _known_as(town: Town, names: Sequence[str], areas: Sequence[str]) -> str:
    """The one name by which residents know all these areas, if there is one. A gauge's group is none."""
    if len(areas) == len(town.areas):
        if town.profile.lists_whole_town or WHOLE_TOWN in town.groups_among(names):
            return WHOLE_TOWN
        return ""
    public = (group for group in town.profile.public_groups if group not in town.namesakes)
    return next((group for group in public if set(town.groups.get(group, ())) == set(areas)), "")


def _excepts_nothing(name: str) -> Caution:
    return caution(
        "nothing_excepted",
        f"{name} in except_areas is not among the areas, so it changes nothing.",
        f"除く地区の「{name}」は、もともと対象に入っていません。",
    )
