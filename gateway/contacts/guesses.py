"""A column that was found only by its header's meaning is used only if its cells bear the guess out."""

import re
from collections.abc import Callable

from gateway.contacts import columns
from gateway.contacts.rivals import FACILITY
from gateway.problems import caution
from gateway.sheets.columns import HEAD_OFFICE
from gateway.sheets.matching import OUTSIDER
from gateway.sheets.table import Table

_NUMBER_OR_MAIL = re.compile(r"\d{4}|[@＠]|\d[eE]\+")


def drop_bad_guesses(table: Table, names_areas: Callable[[str], bool]) -> None:
    if re.search(FACILITY, table.label(columns.NAME)):
        _drop_other_peoples(table)
    if table.is_guessed(columns.AREA):
        # 小学校地区 may share its names with the town's areas, and not their bounds.
        if table.has(columns.ADDRESS):
            table.pass_over(columns.AREA)
        elif not all(map(names_areas, table.texts(columns.AREA))):
            _pass_over(table, columns.AREA)
    for column in columns.WAYS_TO_REACH:
        # The last such column stays, so that its cells are complained of.
        if table.is_guessed(column) and sum(map(table.has, columns.WAYS_TO_REACH)) > 1:
            texts = table.texts(column)
            if texts and not any(map(_NUMBER_OR_MAIL.search, texts)):
                _pass_over(table, column)


def _drop_other_peoples(table: Table) -> None:
    """In a list of facilities, neither 住所（法人） nor FAX（市担当課） is the facility's."""
    header = table.header
    for column in (columns.ADDRESS, *columns.WAYS_TO_REACH):
        for index in header.by_meaning.intersection(header.places.get(column, ())):
            label = header.labels[index]
            if OUTSIDER.search(label) or (column == columns.ADDRESS and re.search(HEAD_OFFICE, label)):
                header.places[column].remove(index)
        if not header.places.get(column):
            table.pass_over(column)


def _pass_over(table: Table, column: str) -> None:
    label = table.label(column)
    table.pass_over(column)
    table.notes.append(
        caution(
            "guess_not_used",
            f"{label} was not read as {column}, since its cells do not fit. Map it to see which.",
            f"「{label}」は内容が合わないため、「{column}」として読み込んでいません。列を指定すると、合わないセルを表示します。",
        )
    )
