"""The rows under a header, and the problems that are found in them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from gateway.problems import Caution, caution
from gateway.sheets.cells import clean, one_line
from gateway.sheets.columns import column_letters
from gateway.sheets.header import Header, Record
from gateway.sheets.problems import MAX_PROBLEMS, Problem, SheetError
from gateway.sheets.tiers import is_lower_tier

_EXCEL_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_RULE = re.compile(r"[-=_`~*─━＝－]{3,}")
_FIGURE = re.compile(r"(?!0\d)[\d,]{1,7}(?:\.\d+)?[件人名か箇ヶ所施設]{0,3}")
_REMARK = re.compile(r"※|注[\d:：)）]|[(（]注|出典[:：]|(?:合計|総計|小計|計|以上|(?i:total))(?:$|[\s\d:：])")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    line: int
    values: dict[str, str]
    """The columns that are filled in. Those that repeat are joined by line breaks."""
    cells: list[str]

    def __getitem__(self, column: str) -> str:
        return self.values.get(column, "")


class Table:
    """Read once, from top to bottom. Problems are gathered so that one attempt shows them all."""

    def __init__(self, header: Header, records: Iterable[Record], total: int) -> None:
        self.header = header
        self.total = total
        """The rows under the header, for a progress bar."""
        self.notes: list[Caution] = []
        self._records = records
        self._problems: list[Problem] = []
        self._problem_count = 0
        self._unlabelled: set[int] = set()

    @property
    def is_full(self) -> bool:
        """Whether further problems are only counted."""
        return len(self._problems) >= MAX_PROBLEMS

    def has(self, column: str) -> bool:
        return column in self.header.places

    def label(self, column: str) -> str:
        """The column's header in this file."""
        return self.header.labels[self.header.places[column][0]]

    def unread_labels(self) -> list[str]:
        read = {index for indices in self.header.places.values() for index in indices}
        return [label for index, label in enumerate(self.header.labels) if label and index not in read]

    def is_guessed(self, column: str) -> bool:
        return self.has(column) and self.header.by_meaning.issuperset(self.header.places[column])

    def texts(self, column: str) -> set[str]:
        """What a column holds, for a look ahead of the rows. Repeated headers and remarks are left out."""
        self._records = list(self._records)
        return {
            text
            for index in self.header.places[column]
            for _, _, cells in self._records
            if index < len(cells) and (text := clean(cells[index]))
            if not is_lower_tier(one_line(text), self.header.labels[index]) and not _is_remark(cells)
        }

    def pass_over(self, column: str) -> None:
        """Leave a column unread after all."""
        self.header.places.pop(column, None)

    def column_notes(self) -> list[Caution]:
        """What was not used, and what was used on the strength of its meaning. For when the rows are read."""
        notes = []
        guessed = {column_letters(index) for index in self.header.by_meaning}
        uses = [use for use in self.header.uses() if use.letter in guessed and use.read_as]
        if taken := "、".join(f"{use.label} → {'・'.join(use.read_as)}" for use in uses):
            notes.append(
                caution(
                    "columns_by_meaning",
                    f"Columns read by meaning: {taken}",
                    f"見出しから判断した列：{taken}",
                )
            )
        letters = [column_letters(index) for index in sorted(self._unlabelled)]
        if letters or self.unread_labels():
            english = "、".join([*self.unread_labels(), *(f"{letter} (no header)" for letter in letters)])
            japanese = "、".join(
                [*self.unread_labels(), *(f"{letter}列（見出しなし）" for letter in letters)]
            )
            notes.append(
                caution("unread_columns", f"Columns not used: {english}", f"使用しない列：{japanese}")
            )
        return notes

    def __iter__(self) -> Iterator[Row]:
        places = [(name, index) for name, indices in self.header.places.items() for index in indices]
        labels = self.header.labels
        remarks = []
        read = {index for _, index in places}
        unlabelled = [index for index, label in enumerate(labels) if not label and index not in read]
        for number, line, cells in self._records:
            values: dict[str, str] = {}
            failed = []
            for name, index in places:
                if index < len(cells) and cells[index] and (text := clean(cells[index])):
                    if text in _EXCEL_ERRORS:
                        failed.append((index, text))
                        continue
                    values[name] = f"{values[name]}\n{text}" if name in values else text
            for index, text in failed:
                self.complain(
                    Row(number, line, values, cells),
                    index,
                    f"A formula here has no result ({text}). Put it right in Excel, and save the file again.",
                    f"数式の結果がありません（{text}）。Excelで修正し、保存し直してください。",
                )
            # A printed list repeats its header on every page.
            filled = (i for _, i in places if i < len(cells) and cells[i])
            repeated = (is_lower_tier(one_line(cells[i]), labels[i]) for i in filled)
            if not values or all(repeated):
                continue
            if _is_remark(cells):
                remarks.append(number)
                continue
            for index in (*unlabelled, *range(len(labels), len(cells))):
                if index < len(cells) and cells[index].strip():
                    self._unlabelled.add(index)
            yield Row(number, line, values, cells)
        if remarks:
            self.notes.append(
                note_on_rows("remarks", "Passed over as a remark or a total", "注記・合計として除外", remarks)
            )

    def filled(self, row: Row, column: str) -> list[tuple[int, str]]:
        """The index and text of each cell of a column that may repeat."""
        if column not in row.values:
            return []
        indices = self.header.places[column]
        if len(indices) == 1:
            return [(indices[0], row[column])]
        return [(i, text) for i in indices if i < len(row.cells) and (text := clean(row.cells[i]))]

    def complain(self, row: Row, column: str | int, reason: str, reason_ja: str) -> None:
        """Record a problem with a cell, given by its column's name or its index."""
        self._problem_count += 1
        if not self.is_full:
            if isinstance(column, str) and not self.has(column):
                cell, label = "", column
            else:
                index = column if isinstance(column, int) else self.header.places[column][0]
                cell, label = f"{column_letters(index)}{row.number}", self.header.labels[index]
            self._problems.append(Problem(reason, reason_ja, row.number, row.line, cell, label))

    def raise_problems(self) -> None:
        if self._problems:
            problems = sorted(self._problems, key=lambda problem: problem.row)
            raise SheetError(problems, self._problem_count, self.header.uses())


def note_on_rows(code: str, what: str, what_ja: str, rows: Sequence[int]) -> Caution:
    """One note for all the rows that it concerns: how many, and the first few."""
    first = [str(row) for row in rows[:8]] + ["…"] * (len(rows) > 8)
    return caution(
        code,
        f"{what}: {len(rows):,} ({'row' if len(rows) == 1 else 'rows'} {', '.join(first)}).",
        f"{what_ja}：{len(rows):,}件（{'、'.join(first)}行目）",
    )


def _is_remark(cells: list[str]) -> bool:
    """A footnote, a row of totals, or a rule drawn with punctuation."""
    first, *others = filter(None, map(str.strip, cells))
    if _RULE.fullmatch(first):
        return all(map(_RULE.fullmatch, others))
    return bool(_REMARK.match(first)) and all(map(_FIGURE.fullmatch, others))
