"""What L-Alert's form asks for: with each revision, every area in force is stated again."""

from typing import Any

from gateway.orders.notice import Standing
from gateway.orders.terms import Action, alert_level
from gateway.wording.composer import Composer, Text
from gateway.wording.names import Names
from gateway.wording.slots import hazard_name, heading
from gateway.wording.writer import mark_drill


def restated_areas(composer: Composer) -> list[dict[str, Any]]:
    readings, names = composer.library.town.readings, Names(composer.library.town)
    lifted = [notice for notice in composer.notices if notice.action is Action.LIFT]
    return [
        {
            "area": area,
            "reading": readings[area].kana if area in readings else "",
            "warning": order.warning if isinstance(order, Standing) else "",
            "zone": names.zone(order),
            "hazard": order.hazard,
            "hazard_name": hazard_name(order.hazard),
            "level": alert_level(order.hazard, order.level),
            "order": heading(order.hazard, order.level),
            "status": status,
        }
        for status, orders in (("発令", composer.in_force), ("解除", lifted))
        for order in orders
        for area in order.areas
    ]


def restatement(composer: Composer, text: Text) -> str:
    rows = [
        f"{row['status']}／{row['order']}／{row['warning'] or row['hazard_name']}／{row['area']}"
        + (f"（{row['reading']}）" if row["reading"] else "")
        + (f"の{row['zone']}" if row["zone"] else "")
        for row in restated_areas(composer)
    ]
    listed = "\n".join([text.drafts[0].text, "■発令状況", *(rows or ["発令中の避難情報はありません。"])])
    return mark_drill(listed, composer.notices[0].mode, aloud=False)
