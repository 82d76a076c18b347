"""The hazards for which a shelter is designated: one cell of names, or a column of marks for each."""

import re

from gateway.orders.terms import HAZARD_NAMES, HAZARD_WORDS, Hazard, fold
from gateway.sheets.cells import quoted, yes_or_no
from gateway.sheets.header import Column
from gateway.sheets.table import Row, Table

HAZARDS = "対応災害"
NONE = "なし"

_HEADERS = {
    Hazard.FLOOD: "洪水 水害 flood flood_L1 flood_L2 洪水_L1 洪水_L2",
    Hazard.INLAND_FLOOD: "内水氾濫 内水 inland_flood inundation",
    Hazard.LANDSLIDE: "崖崩れ、土石流及び地滑り がけ崩れ、土石流及び地滑り "
    "がけ崩れ、土石流及び地すべり 土砂災害 土砂 崖崩れ がけ崩れ 土石流 地滑り 地すべり "
    "landslide sedimentDisaster",
    Hazard.STORM_SURGE: "高潮 storm_surge",
    Hazard.TSUNAMI: "津波 tsunami tunami",
}
FLAG_COLUMNS = tuple(
    Column(HAZARD_NAMES[hazard], " ".join(f"{h} 災害種別_{h}" for h in headers.split()), repeats=True)
    for hazard, headers in _HEADERS.items()
)
_WORDS = HAZARD_WORDS | {
    fold(word): hazard for hazard, headers in _HEADERS.items() for word in re.split("[ 、]", headers)
}
# Shelters are designated for these too, but no evacuation order here concerns them.
_OTHER_HAZARDS = {"地震", "大規模な火事", "大規模火災", "火事", "火災", "火山現象", "火山", "噴火"}
_CONDITIONAL = re.compile("^[△▲○〇◯]|階|条件|一部")


class DesignationReader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._flagged = [hazard for hazard in Hazard if table.has(HAZARD_NAMES[hazard])]
        self.conditional_rows: list[int] = []

    def read(self, row: Row) -> tuple[Hazard, ...] | None:
        """None where the list does not say."""
        if row[HAZARDS]:
            return self._named(row)
        return (
            tuple(hazard for hazard in self._flagged if self._marked(row, hazard)) if self._flagged else None
        )

    def _named(self, row: Row) -> tuple[Hazard, ...]:
        if yes_or_no(row[HAZARDS]) is False:
            return ()
        words = [fold(word) for word in re.split(r"[\s、､,，;；・/／]+", row[HAZARDS]) if word]
        if unknown := [word for word in words if word not in _WORDS and word not in _OTHER_HAZARDS]:
            known = "、".join([*HAZARD_NAMES.values(), NONE])
            self._table.complain(
                row,
                HAZARDS,
                f"{quoted(unknown[0])} is not a hazard. Write any of: {known}.",
                f"{quoted(unknown[0])}という災害種別はありません。次から選んでください：{known}",
            )
        return tuple(hazard for hazard in Hazard if hazard in map(_WORDS.get, words))

    def _marked(self, row: Row, hazard: Hazard) -> bool:
        """Where a hazard has several columns, such as two scales of flood, all must say yes."""
        column = HAZARD_NAMES[hazard]
        approvals = 0
        for index, mark in self._table.filled(row, column):
            if (answer := yes_or_no(mark)) is not None:
                approvals += answer
            elif not _CONDITIONAL.search(mark):
                self._table.complain(
                    row,
                    index,
                    f"{quoted(mark)} is neither yes nor no. Write ○ or ×.",
                    f"{quoted(mark)}は読み取れません。○か×を入力してください。",
                )
            elif row.number not in self.conditional_rows[-1:]:
                self.conditional_rows.append(row.number)
        return approvals == len(self._table.header.places[column])


def says_hazards(table: Table) -> bool:
    return any(map(table.has, (HAZARDS, *HAZARD_NAMES.values())))


def hazards_cell(hazards: tuple[Hazard, ...] | None) -> str:
    return "" if hazards is None else "、".join(HAZARD_NAMES[hazard] for hazard in hazards) or NONE
