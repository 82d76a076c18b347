"""The A4 fax sheet, black on white. Below 14 points, dense kanji clog at a fax's 204 by 98 dots an inch."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import segno
from fpdf import FPDF
from fpdf.enums import TextMode
from pylopdf_fonts_jp import sans_path

from gateway.media.fax import Sheet
from gateway.media.fax_font import printable

_LEFT, _WIDTH, _FOOT = 14, 182, 285
_REPLY_TOP = 236
_SMALLEST = 14
_POINT = 0.3528
_LINE_END_WITHIN_A_NOTICE = re.compile("(?<=。)\n(?![\n【])")
_GOES_ON = "（下に続く）"
_NEVER_FIRST = "、。，．）」』】！？ー・"


def draw(sheet: Sheet) -> bytes:
    page = _Page(sheet)
    page.heading()
    page.facts()
    if not sheet.is_notice:
        page.reply_box()
    page.full_text()
    return bytes(page.pdf.output())


class _Page:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.y = sheet, 12.0
        self.overflow: list[str] = []
        self.pdf = FPDF(format="A4")
        self.pdf.set_auto_page_break(False)
        self.pdf.add_font("sans", fname=sans_path())
        self.pdf.set_font("sans")
        self.pdf.set_title(sheet.order)
        self.pdf.set_lang("ja")
        self.pdf.add_page()

    def heading(self) -> None:
        sheet = self.sheet
        if sheet.drill:
            self._banner([("訓練　これは訓練です　訓練", 24)], border=1.2)
        for line in self._shorten(
            "宛先", f"{sheet.addressee} 様" if sheet.addressee else "関係者各位", 20, 2
        ):
            self._line(line, 20, bold=True)
        self._line(f"発信：{sheet.sender}", _SMALLEST)
        self.y += 1
        # Only an order in force is printed white on black, so that a lifting is not mistaken for one.
        if sheet.is_notice:
            self._banner([(sheet.order, 28)], border=0.4)
            return
        self._banner(
            [(sheet.above, 26), (sheet.order, 44)], border=1.2, filled=sheet.urgent and not sheet.drill
        )
        size = self._size_for(sheet.what_to_do, _WIDTH)
        for line in self._shorten("とるべき行動", sheet.what_to_do, size, 2):
            self._line(line, size, bold=True)
        if sheet.care:
            self.y += 1
            size = self._size_for(sheet.care, _WIDTH - 14)
            lines = self._shorten("施設の方へ", sheet.care, size, 2, _WIDTH - 14)
            self._banner([(line, size) for line in lines], border=1.2)

    def facts(self) -> None:
        self.y += 1
        width, most = _WIDTH - 34, min(3, max(1, 8 // max(1, len(self.sheet.rows) - 1)))
        for label, value in self.sheet.rows:
            size = 20 if len(self._wrap(value, 20, width)) <= max(1, most - 1) else 16
            self._rule()
            top, self.y = self.y, self.y + (size - 16) * _POINT
            self._line(label, 16)
            self.y = top
            for line in self._shorten(label, value, size, most, width):
                self._line(line, size, left=_LEFT + 32, bold=True)
            self.y += 1
        self._rule()

    def reply_box(self) -> None:
        sheet, pdf, resume = self.sheet, self.pdf, self.y
        pdf.set_line_width(0.8)
        pdf.rect(_LEFT, _REPLY_TOP, _WIDTH, _FOOT - _REPLY_TOP)
        self.y, left = _REPLY_TOP + 2, _LEFT + 4
        self._line("受け取ったら、必ずお知らせください。", 17, left=left, bold=True)
        self._line(f"{'QRコードを読み取るか、' * bool(sheet.link)}記入してFAXで返信", _SMALLEST, left=left)
        self._line("□ 確認しました　　□ 助けが必要です", 17, left=left, bold=True)
        self.y += 3
        self._line("氏名＿＿＿＿＿＿＿＿＿＿　時刻＿＿時＿＿分", _SMALLEST, left=left)
        reply_to = f"{'【訓練】' * sheet.drill}返信先：{sheet.reply_fax or sheet.sender}"
        for line in self._wrap(reply_to, _SMALLEST, _WIDTH - 56):
            self._line(line, _SMALLEST, left=left)
        if sheet.link:
            self._qr_code(sheet.link)
        self.y = resume

    def full_text(self) -> None:
        self.y += 1
        body = self.sheet.body + "\nこれは訓練です。" * self.sheet.drill
        pitch, bottom = _pitch(_SMALLEST), float(_FOOT if self.sheet.is_notice else _REPLY_TOP - 1)
        if self.sheet.is_notice and self._in_large_print(body):
            return
        lines = self._small_print(body)
        if self.y + pitch * len(lines) > bottom:
            # A line for each sentence reads best, but not at the price of another page.
            lines = self._small_print(_LINE_END_WITHIN_A_NOTICE.sub("", body))
        for number, line in enumerate(lines, 1):
            if self.y + pitch * (1 if number == len(lines) else 2) > bottom:
                if self.y + pitch <= bottom:
                    self._line("（次のページに続きます）", _SMALLEST, bold=True)
                self.pdf.add_page()
                self.y, bottom = 12, _FOOT
                # It names no order, since the text that follows may be about another than the banner's.
                about = "お知らせ" if self.sheet.is_notice else "避難情報"
                self._line(f"{'【訓練】' * self.sheet.drill}{about}（続き）", 18, bold=True)
            self._line(line, _SMALLEST)

    def _qr_code(self, link: str) -> None:
        matrix = segno.make_qr(link, error="m").matrix
        module = min(1.0, 39 / len(matrix))
        side = module * len(matrix)
        left, top = _LEFT + _WIDTH - 5 - side, (_REPLY_TOP + _FOOT - side) / 2
        for y, row in enumerate(matrix):
            for run in re.finditer(b"\x01+", bytes(row)):
                self.pdf.rect(
                    left + run.start() * module, top + y * module, len(run[0]) * module, module, "F"
                )

    def _banner(self, lines: list[tuple[str, int]], *, border: float, filled: bool = False) -> None:
        height = sum(_pitch(size) for _, size in lines) + 3
        self.pdf.set_line_width(border)
        self.pdf.rect(_LEFT, self.y, _WIDTH, height, "DF" if filled else "D")
        self.y += 1
        with self._ink(255 if filled else 0):
            for text, size in lines:
                self.pdf.set_font_size(size)
                self._line(text, size, left=_LEFT + (_WIDTH - self.pdf.get_string_width(text)) / 2, bold=True)
        self.y += 4

    @contextmanager
    def _ink(self, grey: int) -> Iterator[None]:
        with self.pdf.local_context(text_color=grey, draw_color=grey):
            yield

    def _rule(self) -> None:
        self.pdf.set_line_width(0.4)
        self.pdf.line(_LEFT, self.y, _LEFT + _WIDTH, self.y)
        self.y += 1

    def _line(self, text: str, size: int, *, left: float = _LEFT, bold: bool = False) -> None:
        # The font has one weight, so bold is its outline drawn as well.
        mode = TextMode.FILL_STROKE if bold else TextMode.FILL
        with self.pdf.local_context(font_size_pt=size, text_mode=mode, line_width=size * 0.009):
            self.pdf.text(left, self.y + size * _POINT * 1.05, printable(text))
        self.y += _pitch(size)

    def _in_large_print(self, body: str) -> bool:
        """A notice's words are all that it has to say. False if they would not fit the page so."""
        paragraphs, size = (*self.overflow, *body.splitlines()), 21
        lines = [line for paragraph in paragraphs for line in self._wrap(paragraph, size, _WIDTH)]
        if self.y + _pitch(size) * len(lines) > _FOOT:
            return False
        for line in lines:
            self._line(line, size)
        return True

    def _small_print(self, body: str) -> list[str]:
        paragraphs = (*self.overflow, *body.splitlines())
        return [line for paragraph in paragraphs for line in self._wrap(paragraph, _SMALLEST, _WIDTH)]

    def _size_for(self, instruction: str, width: float) -> int:
        """Large, unless a little smaller keeps it on one line."""
        return next((size for size in (21, 18) if len(self._wrap(instruction, size, width)) == 1), 21)

    def _shorten(self, label: str, text: str, size: int, most: int, width: float = _WIDTH) -> list[str]:
        """At most so many lines. What does not fit goes on further down, under its label."""
        lines = self._wrap(text, size, width)
        if len(lines) <= most:
            return lines
        last = lines[most - 1][: max(0, int(width / (size * _POINT)) - len(_GOES_ON))]
        last = last[: last.rfind("、") + 1] or last
        rest = "".join(lines[most - 1 :]).removeprefix(last)
        self.overflow.append(f"{label}（続き）：{rest}")
        return [*lines[: most - 1], last + _GOES_ON]

    def _wrap(self, text: str, size: int, width: float) -> list[str]:
        """Large type breaks after a comma where it can, so that a name is not cut in two."""
        self.pdf.set_font_size(size)
        measure, text = cache(self.pdf.get_string_width), printable(text)
        lines, used = [""], 0.0
        for piece in re.findall("[^、]+、?|、", text) if size > _SMALLEST else text:
            length = sum(map(measure, piece.rstrip("、")))
            if len(piece) > 1 and length <= width < used + length:
                lines, used = [*lines, ""], 0.0
            for character in piece:
                hangs = character in _NEVER_FIRST and used <= width
                if used + measure(character) > width and not hangs:
                    lines, used = [*lines, ""], 0.0
                lines[-1], used = lines[-1] + character, used + measure(character)
        return lines


def _pitch(size: int) -> float:
    return size * _POINT * 1.32
