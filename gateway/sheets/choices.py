"""A person's own word on what a file's columns hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.orders.terms import fold
from gateway.problems import InvalidError
from gateway.sheets.cells import quoted
from gateway.sheets.columns import Column, column_letters, spelling
from gateway.sheets.tiers import is_lower_tier

_IGNORE = ("", "ignore", "none", "無視", "なし", "使用しない")


@dataclass(frozen=True)
class Choice:
    header: str
    """As the file has it, or the column's letter."""
    column: str
    """What to read it as. Empty to ignore it."""

    @property
    def is_letter(self) -> bool:
        return re.fullmatch("[a-z]{1,3}", fold(self.header)) is not None

    def indices(self, labels: Sequence[str]) -> list[int]:
        """A letter is a letter first, unless the file is too narrow for it, as it is for FAX."""
        wanted = fold(self.header)
        if self.is_letter:
            letters = [column_letters(index).lower() for index in range(len(labels))]
            if wanted in letters:
                return [letters.index(wanted)]
        whole = [index for index, label in enumerate(labels) if fold(label) == wanted]
        return whole or [index for index, label in enumerate(labels) if is_lower_tier(self.header, label)]


def read_choices(texts: Sequence[str], columns: Sequence[Column]) -> list[Choice]:
    """From texts such as 事業所TEL=電話番号, C=phone and 備考=ignore."""
    names = {known: column.name for column in reversed(columns) for known in column.spellings}
    names |= {spelling(column.name): column.name for column in columns} | dict.fromkeys(_IGNORE, "")
    choices = []
    for text in texts:
        header, _, wanted = text.replace("＝", "=").rpartition("=")
        if not fold(header):
            raise InvalidError(
                f"{quoted(text)} is not in the form HEADER=COLUMN.",
                f"{quoted(text)}は「見出し=項目」の形ではありません。",
            )
        if spelling(wanted) not in names:
            known = "、".join(dict.fromkeys(column.name for column in columns))
            raise InvalidError(
                f"{quoted(wanted)} is not a column here. After the =, write ignore or one of: {known}.",
                f"{quoted(wanted)}という項目はありません。=の後は「無視」か、次のどれかです：{known}",
            )
        choices.append(Choice(header.strip(), names[spelling(wanted)]))
    return choices


def chosen_columns(labels: Sequence[str], choices: Sequence[Choice]) -> dict[int, list[str]]:
    """For each index that a choice names, the columns that it is read as."""
    chosen: dict[int, list[str]] = {}
    for choice in choices:
        for index in choice.indices(labels):
            names = chosen.setdefault(index, [])
            if choice.column and choice.column not in names:
                names.append(choice.column)
    return chosen
