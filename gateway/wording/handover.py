"""What L-Alert's form asks for: with each revision, every area in force is stated again."""

from collections.abc import Sequence
from typing import Any

from gateway.orders.notice import Notice, Standing
from gateway.orders.terms import Action, alert_level
from gateway.wording.composer import Composer, Text
from gateway.wording.names import Names
from gateway.wording.population import Population, in_words, population_of
from gateway.wording.shelter_handover import shelter_lines
from gateway.wording.slots import hazard_name, heading
from gateway.wording.writer import mark_drill


def _by_status(composer: Composer) -> dict[str, Sequence[Notice | Standing]]:
    lifted = [notice for each in composer.notices if each.action is Action.LIFT for notice in each.apart()]
    return {"発令": composer.in_force, "解除": lifted}


def _populations(composer: Composer) -> dict[str, Population]:
    town = composer.library.town
    return {status: population_of(town, orders) for status, orders in _by_status(composer).items() if orders}


def restated_totals(composer: Composer) -> list[dict[str, Any]]:
    return [
        {"status": status, **population.model_dump(exclude={"areas"})}
        for status, population in _populations(composer).items()
    ]


def restated_areas(composer: Composer) -> list[dict[str, Any]]:
    readings, names = composer.library.town.readings, Names(composer.library.town)
    counted = {each.area: each for total in _populations(composer).values() for each in total.areas}
    return [
        {
            "area": area,
            "reading": readings[area].kana if area in readings else "",
            "warning": order.warning if isinstance(order, Standing) else "",
            "zone": names.zone_of(order, given),
            "hazard": order.hazard,
            "hazard_name": hazard_name(order.hazard),
            "level": alert_level(order.hazard, order.level),
            "order": heading(order.hazard, order.level),
            "status": status,
            "households": counted[area].households,
            "people": counted[area].people,
        }
        for status, orders in _by_status(composer).items()
        for order in orders
        for area, given in order.zones_by_area.items()
    ]


def restatement(composer: Composer, text: Text) -> str:
    totals = _populations(composer)
    counted = any(total.is_known for total in totals.values())
    rows = [
        f"{row['status']}／{row['order']}／{row['warning'] or row['hazard_name']}／{row['area']}"
        + (f"（{row['reading']}）" if row["reading"] else "")
        + (f"の{row['zone']}" if row["zone"] else "")
        + (f"／{in_words(row['households'], row['people'])}" if counted else "")
        for row in restated_areas(composer)
    ]
    if counted:
        rows += ["■対象世帯数・人数", *(f"{status}／{total.summary_ja}" for status, total in totals.items())]
    listed = "\n".join(
        [
            text.drafts[0].text,
            "■発令状況",
            *(rows or ["発令中の避難情報はありません。"]),
            *shelter_lines(composer),
        ]
    )
    return mark_drill(listed, composer.notices[0].mode, aloud=False)
