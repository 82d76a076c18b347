"""What L-Alert's form for shelters (避難所情報) asks for: each one's state and head counts."""

from typing import Any

from gateway.orders.terms import SHELTER_STATE_NAMES, ShelterState
from gateway.wording.composer import Composer, Text
from gateway.wording.writer import mark_drill

HEADING = "■避難所"


def restated_shelters(composer: Composer) -> list[dict[str, Any]]:
    """One that has just closed is listed too, since the form must be told so."""
    town = composer.library.town
    return [
        {
            "name": status.name,
            "reading": town.readings[status.name].kana if status.name in town.readings else "",
            "address": listed.address if listed else "",
            "state": status.state,
            "state_name": SHELTER_STATE_NAMES[status.state],
            "evacuees": status.evacuees,
            "households": status.households,
            "capacity": listed.capacity if listed else None,
        }
        for status in composer.shelters
        if status.state is not ShelterState.CLOSED or status.was_just_closed
        for listed in [town.find_shelter(status.name)]
    ]


def with_shelters(composer: Composer, text: Text) -> str:
    """For a notice, which is handed over without the orders."""
    listed = "\n".join([text.drafts[0].text, *shelter_lines(composer)])
    return mark_drill(listed, composer.notices[0].mode, aloud=False)


def shelter_lines(composer: Composer) -> list[str]:
    lines = []
    for row in restated_shelters(composer):
        figures = (("避難者{}人", "evacuees"), ("{}世帯", "households"), ("収容{}人", "capacity"))
        known = [words.format(row[key]) for words, key in figures if row[key] is not None]
        reading = f"（{row['reading']}）" if row["reading"] else ""
        lines.append("／".join([row["state_name"], row["name"] + reading, *known]))
    return [HEADING, *lines] if lines else []
