"""The hazards for which a shelter is designated: one cell of names, or a column of marks for each."""

import re

from gateway.orders.terms import HAZARD_NAMES, Hazard
from gateway.problems import Caution, caution
from gateway.sheets.cells import quoted, yes_or_no
from gateway.sheets.columns import Column, ending
from gateway.sheets.table import Row, Table
from gateway.towns import hazard_words
from gateway.towns.hazard_words import DESIGNATED

HAZARDS = "対応災害"
NONE = "なし"

_ENDS_IN_HAZARDS = ending(
    "(?:災害|異常な?現象)の?(?:種類|種別|区分)|(?:対象|対応|適用|指定|開設|使用|利用).*災害"
)
_CONDITIONAL = re.compile("^[△▲○〇◯]|階|条件|一部")


def _may_mean_danger(label: str) -> bool:
    return not hazard_words.is_about_designation(label)


def _flag_column(hazard: Hazard) -> Column:
    return Column(
        HAZARD_NAMES[hazard],
        " ".join(f"{header} 災害種別_{header}" for header in hazard_words.KNOWN_HEADERS[hazard].split()),
        repeats=True,
        meaning=lambda label: hazard in hazard_words.hazards_in_header(label),
        is_flag=True,
        unless=lambda label: bool(hazard_words.hazards_in_header(label) - {hazard}),
        never=_may_mean_danger,
    )


def _is_for_one_hazard(label: str) -> bool:
    """対象災害（洪水） is a column of marks, whereas 対象災害（洪水、津波など） lists them."""
    words = hazard_words.count_hazard_words(label)
    if not words or re.search("例|等|など", label):
        return False
    return words == 1 or len(hazard_words.hazards_mentioned(label)) <= 1


def _lists_hazards(label: str) -> bool:
    return _ENDS_IN_HAZARDS(label) and not _is_for_one_hazard(label) and not _may_mean_danger(label)


HAZARD_COLUMNS = (
    Column(
        HAZARDS,
        "対象災害 対象とする災害 災害種別 hazards",
        meaning=_lists_hazards,
        unless=_is_for_one_hazard,
        never=_may_mean_danger,
    ),
    *map(_flag_column, DESIGNATED),
)


class DesignationReader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._flagged = [hazard for hazard, name in DESIGNATED.items() if table.has(name)]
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
        hazards, unknown = hazard_words.hazards_in_cell(row[HAZARDS])
        if unknown:
            known = "、".join([*DESIGNATED.values(), NONE])
            self._table.complain(
                row,
                HAZARDS,
                f"{quoted(unknown[0])} is not a hazard. Write any of: {known}.",
                f"{quoted(unknown[0])}という災害種別はありません。次から選んでください：{known}",
            )
        return tuple(hazard for hazard in Hazard if hazard in hazards)

    def _marked(self, row: Row, hazard: Hazard) -> bool:
        """Where a hazard has several columns, such as two scales of flood, all must say yes."""
        column = HAZARD_NAMES[hazard]
        approvals = 0
        for index, mark in self._table.filled(row, column):
            if (answer := yes_or_no(mark)) is not None:
                approvals += answer
            # Some lists mark a column with its own hazard's name.
            elif not (named := hazard_words.hazards_in_cell(mark))[1]:
                approvals += hazard in named[0]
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
    return any(map(table.has, (HAZARDS, *DESIGNATED.values())))


def hazard_notes(table: Table) -> list[Caution]:
    """A shelter whose hazards are not known passes for any, so a list that seems to give them must say so."""
    if says_hazards(table):
        return _unread_beside_others(table)
    seeming = [label for label in table.unread_labels() if re.search("災害|台風", label)]
    seeming += filter(hazard_words.hazards_mentioned, table.unread_labels())
    if not (labels := "、".join(dict.fromkeys(seeming))):
        return []
    return [
        caution(
            "hazards_not_read",
            f"No hazards were read, so a new shelter passes for any. "
            f"If one of these gives them, map it: {labels}",
            f"対応災害を読み込んでいないため、新しい避難場所はどの災害にも使える扱いです。該当する列があれば指定してください：{labels}",
        )
    ]


def _unread_beside_others(table: Table) -> list[Caution]:
    if not (labels := "、".join(filter(hazard_words.hazards_mentioned, table.unread_labels()))):
        return []
    return [
        caution(
            "hazard_columns_not_read",
            f"These may mean danger, and were not read. If a yes in one means usable, map it: {labels}",
            f"危険を表す可能性があるため読み込んでいない列です。○が「使える」の意味であれば指定してください：{labels}",
        )
    ]


def hazards_cell(hazards: tuple[Hazard, ...] | None) -> str:
    return "" if hazards is None else "、".join(HAZARD_NAMES[hazard] for hazard in hazards) or NONE
