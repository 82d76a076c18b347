"""The numbers in a row's phone and fax columns, each with its area code and its kind."""

import re
from collections.abc import Callable

from gateway.contacts import columns, number_headers, numbers
from gateway.orders.terms import fold
from gateway.problems import InvalidError
from gateway.sheets.cells import quoted
from gateway.sheets.table import Row, Table

_Labelled = tuple[tuple[str, bool], ...]
_ENDS_IN_BRACKETED_NUMBER = re.compile(r"\d\(.*\d{4}\)$")


class LandlineReader:
    def __init__(self, table: Table, town_code: str, note: Callable[[str, Row], None]) -> None:
        self._table = table
        self._town_code = town_code
        self._note = note

    def read(self, row: Row) -> tuple[list[str], list[str], list[str]]:
        """The phones, the faxes, and the phones that their header calls mobiles."""
        phones, faxes, labelled_faxes, mobiles = [], [], [], []
        for column in (columns.PHONE, columns.FAX):
            for index, cell in self._table.filled(row, column):
                label = self._table.header.labels[index]
                try:
                    found = self._with_kinds(row, column, label, cell)
                except InvalidError as error:
                    self._table.complain(row, index, error.message, error.message_ja)
                    continue
                for number, is_fax in found:
                    if not is_fax:
                        phones.append(number)
                        if number_headers.is_mobile_by_remark(label) and numbers.is_mobile(number):
                            mobiles.append(number)
                    elif column == columns.FAX:
                        faxes.append(number)
                    else:
                        labelled_faxes.append(number)
        return phones, faxes + labelled_faxes, mobiles

    def _with_kinds(self, row: Row, column: str, label: str, cell: str) -> _Labelled:
        found = self._completed(row, cell)
        fax_at = number_headers.place_of_fax(label) if len(found) > 1 else None
        if column == columns.FAX:
            # Under TEL（FAX）, a cell that is bracketed in the same way holds both.
            if fax_at and len(found) == 2 and _ENDS_IN_BRACKETED_NUMBER.search(fold(cell)):
                return (found[0][0], False), (found[1][0], True)
            return tuple((number, True) for number, _ in found)
        if fax_at is None or any(is_fax for _, is_fax in found):
            return found
        landlines = [number for number, _ in found if not numbers.is_mobile(number)]
        if len(landlines) > 2:
            raise InvalidError(
                f"Which number in {quoted(cell)} is the fax cannot be told. Write FAX before it.",
                f"{quoted(cell)}のどれがFAX番号か判断できません。番号の前に「FAX」と書いてください。",
            )
        if len(landlines) < 2:
            return found
        self._note("fax_by_order", row)
        # A line that is both is written twice.
        others = tuple((number, False) for number, _ in found if numbers.is_mobile(number))
        return (landlines[1 - fax_at], False), (landlines[fax_at], True), *others

    def _completed(self, row: Row, cell: str) -> _Labelled:
        """A number with no area code takes the row's, and the town's only where the row gives none."""
        try:
            return numbers.read_labelled_numbers(cell)
        except InvalidError:
            codes = self._area_codes(row, cell)
        if not codes:
            completed = numbers.read_labelled_numbers(cell, self._town_code)
            self._note("area_code_added", row)
            return completed
        shown = "、".join(codes)
        unclear = InvalidError(
            f"{quoted(cell)} has a number with no area code, and the row's ({shown}) does not settle it. "
            "Write the number in full.",
            f"{quoted(cell)}に市外局番のない番号があり、同じ行の市外局番（{shown}）では補えません。"
            "市外局番から入力してください。",
        )
        try:
            completed = numbers.read_labelled_numbers(cell, codes[0])
        except numbers.NoAreaCodeError:
            raise unclear from None
        if len(codes) > 1:
            raise unclear
        self._note("area_code_of_row", row)
        return completed

    def _area_codes(self, row: Row, cell: str) -> list[str]:
        if codes := numbers.area_codes_in(cell):
            return codes
        if codes := numbers.read_area_codes(row[columns.AREA_CODE]):
            return codes
        cells = [
            text for column in (columns.PHONE, columns.FAX) for _, text in self._table.filled(row, column)
        ]
        return list(dict.fromkeys(code for text in cells for code in numbers.area_codes_in(text)))
