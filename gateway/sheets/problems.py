"""What is wrong with a file, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

from gateway.problems import InvalidError

MAX_PROBLEMS = 100


@dataclass(frozen=True, slots=True)
class Problem:
    reason: str
    reason_ja: str
    row: int = 0
    """As Excel numbers it. 0 for the file as a whole."""
    line: int = 0
    """As a text editor numbers it, which differs once a cell holds a line break."""
    cell: str = ""
    header: str = ""

    @property
    def message(self) -> str:
        place = ", ".join(filter(None, [f"row {self.row}" if self.row else "", self._column]))
        return f"{place}: {self.reason}" if place else self.reason

    @property
    def message_ja(self) -> str:
        place = " ".join(filter(None, [f"{self.row}行目" if self.row else "", self._column]))
        return f"{place}：{self.reason_ja}" if place else self.reason_ja

    @property
    def _column(self) -> str:
        return f"{self.cell} {self.header}".strip()


@dataclass(frozen=True, slots=True)
class ColumnUse:
    """What became of one of a file's columns."""

    letter: str
    label: str
    read_as: tuple[str, ...]
    could_be: tuple[str, ...] = ()


class SheetError(InvalidError):
    """A file that cannot be used. `problems` holds the first of them, and `count` says how many there are."""

    def __init__(
        self, problems: Sequence[Problem], count: int = 0, columns: Sequence[ColumnUse] = ()
    ) -> None:
        self.columns = columns
        self.problems = list(problems[:MAX_PROBLEMS])
        self.count = max(count, len(problems))
        english = [problem.message for problem in self.problems]
        japanese = [problem.message_ja for problem in self.problems]
        if more := self.count - len(self.problems):
            english.append(f"… and {more:,} more.")
            japanese.append(f"…ほか{more:,}件")
        super().__init__("\n".join(english), "\n".join(japanese))


class ColumnsError(SheetError):
    """A file that could be used if a person said what its columns hold."""


def refusal(reason: str, reason_ja: str, row: int = 0, line: int = 0) -> SheetError:
    return SheetError([Problem(reason, reason_ja, row, line or row)])
