"""Refusals that a person can settle by saying what a column holds. Each lists the file's columns."""

from collections.abc import Sequence

from gateway.sheets.cells import quoted
from gateway.sheets.choices import Choice
from gateway.sheets.columns import Column, column_letters
from gateway.sheets.header import PHONE_OR_MAIL, ROWS_SEARCHED, Header
from gateway.sheets.problems import ColumnsError, Problem, SheetError, refusal

_COLUMNS_LISTED = 60


def ask(header: Header, reason: str, reason_ja: str, index: int | None = None) -> ColumnsError:
    uses = header.uses()
    listed = [f"{use.letter} {use.label[:40]}" for use in uses[:_COLUMNS_LISTED]]
    listed += ["…"] * (len(uses) > _COLUMNS_LISTED)
    problem = Problem(
        f"{reason} The columns are: {', '.join(listed)}.",
        f"{reason_ja}ファイルの列：{'、'.join(listed)}",
        header.row,
        header.line,
        "" if index is None else f"{column_letters(index)}{header.row}",
        "" if index is None else header.labels[index],
    )
    return ColumnsError([problem], columns=uses)


def no_header(likeliest: Header | None, columns: Sequence[Column], choices: Sequence[Choice]) -> SheetError:
    needed = [column.name for column in columns if column.required]
    if likeliest is None:
        return refusal(
            f"The file is empty. It needs a header with {'、'.join(needed)}.",
            f"ファイルが空です。「{'、'.join(needed)}」の見出しが必要です。",
        )
    _check_choices(likeliest, choices)
    missing = "、".join([name for name in needed if name not in likeliest.places] or needed)
    return ask(
        likeliest,
        f"No header with {missing} is among the first {ROWS_SEARCHED} rows.",
        f"先頭{ROWS_SEARCHED}行に「{missing}」の見出しがありません。",
    )


def check_header(header: Header, columns: Sequence[Column], choices: Sequence[Choice]) -> None:
    _check_choices(header, choices)
    for name, indices in header.doubts.items():
        labels = [quoted(header.labels[index]) for index in indices[:_COLUMNS_LISTED]]
        raise ask(
            header,
            f"{' or '.join(labels)} could be {name}. Say which to use.",
            f"{'と'.join(labels)}のどれを「{name}」として使うか、指定してください。",
        )
    for column in columns:
        if not column.repeats and len(indices := header.places.get(column.name, [])) > 1:
            first = column_letters(indices[0])
            if header.labels[indices[0]] == header.labels[indices[1]]:
                reason = f"Column {first} has the same header. Remove, rename or ignore one of them."
            else:
                reason = f"Column {first} is {column.name} too. Only one can be."
            raise ask(
                header, reason, f"{first}列も「{column.name}」です。どちらか一方にしてください。", indices[1]
            )
    flags = {column.name for column in columns if column.is_flag}
    for use in header.uses():
        if len(use.read_as) > 1 and not flags.issuperset(use.read_as):
            names = "、".join(use.read_as)
            raise ask(
                header,
                f"Column {use.letter} is given as each of {names}. Choose one.",
                f"{use.letter}列に複数の項目（{names}）が指定されています。1つにしてください。",
            )


def _check_choices(header: Header, choices: Sequence[Choice]) -> None:
    for choice in choices:
        if not (indices := choice.indices(header.labels)):
            shown = quoted(choice.header)
            raise ask(header, f"The file has no column {shown}.", f"{shown}という列はありません。")
        # Letters fit any row, and the first contact would be lost as the header.
        if any(PHONE_OR_MAIL.search(header.labels[index]) for index in indices):
            raise refusal(
                "This row is a contact, not a header. Add a row of headers above the list.",
                "この行は見出しではなく連絡先です。一覧の上に見出しの行を追加してください。",
                header.row,
                header.line,
            )
