"""Several hazards in one issuance (洪水・土砂災害): each is decided alone, and one notice says all."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

from gateway.orders import rules, zones
from gateway.orders.notice import Notice
from gateway.orders.rules import Decision, NothingLeftError
from gateway.orders.state import State
from gateway.orders.terms import HAZARD_NAMES, HAZARD_NAMES_EN, Action, Hazard
from gateway.orders.zones import Zones
from gateway.problems import Caution, ConflictError, caution

_OF_ITS_AREAS = ("areas", "parts", "alongside", "beneath", "remaining")


def decide(
    asked: Notice,
    state: State,
    issuance_id: str,
    *,
    force: bool = False,
    dated: bool = True,
    channels: Collection[str] | None = None,
) -> Decision:
    """As `rules.decide`, for any number of hazards. Each is compared with the state before them all."""
    rule = partial(
        rules.decide, state=state, issuance_id=issuance_id, force=force, dated=dated, channels=channels
    )
    if not asked.also:
        return rule(asked)
    if force:
        _check_all_step_down(asked, state)
    decided, refused = _each(asked, rule)
    with_news = frozenset(entry.area for each in decided.values() for entry in each.entries)
    if not with_news and refused:
        raise next(iter(refused.values()))
    if with_news:
        # Where one hazard is news, the message names those that are in force already as well.
        decided, refused = _each(asked, partial(rule, restated_in=with_news))
        decided = {hazard: each for hazard, each in decided.items() if not each.duplicate}
    entries = tuple(entry for each in decided.values() for entry in each.entries)
    after = state.after(entries)
    notices = [
        notice.about(asked.hazards).only_about(notice.hazards).given(after.standings())
        for notice in joined(notice for each in decided.values() for notice in each.notices)
    ]
    notices.sort(key=lambda notice: (notice.action is not Action.ISSUE, notice.urgency))
    return Decision(tuple(notices), after, entries, not entries, _cautions(decided, refused))


def joined(notices: Iterable[Notice]) -> list[Notice]:
    """One notice for all the hazards of which the same is said in the same areas."""
    hazards: dict[tuple[Notice, str, Zones], list[Hazard]] = defaultdict(list)
    for notice in notices:
        alike = notice.about([Hazard.FLOOD]).model_copy(update=dict.fromkeys(_OF_ITS_AREAS, ()))
        for area, meant in notice.zones_by_area.items():
            hazards[alike, area, meant].append(notice.hazard)
    areas: dict[Notice, dict[str, Zones]] = defaultdict(dict)
    for (alike, area, meant), together in hazards.items():
        areas[alike.about(together)][area] = meant
    return [
        notice.model_copy(update={"areas": tuple(there), "parts": zones.as_parts(there)})
        for notice, there in areas.items()
    ]


def _each(
    asked: Notice, rule: Callable[[Notice], Decision]
) -> tuple[dict[Hazard, Decision], dict[Hazard, ConflictError]]:
    decided: dict[Hazard, Decision] = {}
    refused: dict[Hazard, ConflictError] = {}
    for hazard in asked.hazards:
        try:
            decided[hazard] = rule(
                asked.about([hazard, *(each for each in asked.hazards if each is not hazard)])
            )
        except NothingLeftError as error:
            refused[hazard] = error
    return decided, refused


def _check_all_step_down(asked: Notice, state: State) -> None:
    if asked.action is Action.LIFT or asked.level != 4:
        return
    at_5 = [all(state.level(area, hazard) == 5 for area in asked.areas) for hazard in asked.hazards]
    if any(at_5) and not all(at_5):
        raise ConflictError(
            "Only some of these hazards are at level 5 in all these areas. Switch that one down by itself.",
            "レベル5を発令中の災害とそうでない災害があります。災害ごとに切り替えてください。",
            field="hazard",
        )


def _cautions(decided: dict[Hazard, Decision], refused: dict[Hazard, ConflictError]) -> tuple[Caution, ...]:
    """One that does not hold for every hazard says which it is about."""
    about: dict[Caution, list[Hazard]] = defaultdict(list)
    for hazard, decision in decided.items():
        for each in decision.cautions:
            about[each].append(hazard)
    for hazard, error in refused.items():
        left_out = (f"Left out: {error.message}", f"対象から外しました。{error.message_ja}")
        code = "higher_level_in_force" if error.field == "level" else "not_in_force"
        about[caution(code, *left_out)].append(hazard)
    every = len(decided) + len(refused)
    return tuple(each if len(of) == every else _naming(of, each) for each, of in about.items())


def _naming(hazards: Sequence[Hazard], plain: Caution) -> Caution:
    english = ", ".join(HAZARD_NAMES_EN[hazard] for hazard in hazards)
    japanese = "・".join(HAZARD_NAMES[hazard] for hazard in hazards)
    return caution(plain.code, f"For {english}: {plain.message}", f"{japanese}：{plain.message_ja}")
