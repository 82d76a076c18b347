"""What is wrong with a town.toml, in words that say what to change."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gateway.orders.decoding import stray_character
from gateway.problems import SetupError

_FORMAT = 1
_PATTERNS = {
    ("code",): (
        "write the six digits of the 全国地方公共団体コード, the check digit included",
        "検査数字を含む6桁の全国地方公共団体コードを入力してください",
    ),
    ("area_code",): (
        'write the area code in half-width digits with its zero, such as "0136"',
        '市外局番を、"0136"のように0から始まる半角数字で入力してください',
    ),
}


def syntax_error(path: Path, source: str, error: tomllib.TOMLDecodeError) -> SetupError:
    lines = source.split("\n")
    line, hint, hint_ja = len(source.splitlines()), "", ""
    if found := re.search(r"line (\d+), column (\d+)", str(error)):
        line, column = int(found[1]), int(found[2])
        hint, hint_ja = stray_character(lines[line - 1][column - 1 : column])
        if not hint and re.match(r"\s*\w+\s*=\s*(?:0\d|[^\x00-\x7f])", lines[line - 1]):
            hint = ' Put text, and a code that starts with 0, in quotation marks (").'
            hint_ja = '文字や0で始まる番号は、引用符（"）で囲んでください。'
    return SetupError(
        f"{path}, line {line}: {error}{'.' if hint else ''}{hint}",
        f"{path} {line}行目：書き方に誤りがあります。{hint_ja}（{error}）",
    )


def is_later_format(value: object) -> bool:
    return isinstance(value, int | float) and value > _FORMAT


def reason(problem: Mapping[str, Any]) -> tuple[str, str]:
    """For one of pydantic's errors, in English and in Japanese."""
    keys, kind, value = problem["loc"], problem["type"], problem["input"]
    if keys == ("format",):
        return _format_reason(value)
    if kind == "extra_forbidden":
        return "no such setting", "この設定項目はありません"
    if kind == "string_type" and isinstance(value, int | float):
        return 'this is text, so put it in quotation marks (")', '文字列なので、引用符（"）で囲んでください'
    if kind == "tuple_type":
        return "this is a list, so put it in brackets: [ ]", "一覧なので、[ ]で囲んでください"
    if kind == "string_pattern_mismatch" and keys in _PATTERNS:
        return _PATTERNS[keys]
    return problem["msg"], problem["msg"]


def _format_reason(value: object) -> tuple[str, str]:
    if is_later_format(value):
        return (
            f"this file is in format {value}, which is for a later Hansho. "
            f"This one reads format {_FORMAT}: upgrade Hansho",
            f"形式{value}のファイルは、新しいHansho用です。この版は形式{_FORMAT}を読みます。Hanshoを更新してください",
        )
    if isinstance(value, str):
        return (
            f'"{value[:20]}" is text, and the format is a number. '
            f"Write format = {_FORMAT}, with no quotation marks",
            f'"{value[:20]}"は文字列です。引用符を付けずに format = {_FORMAT} と書いてください',
        )
    return (
        f"there is no such format. Write format = {_FORMAT}",
        f"この形式はありません。format = {_FORMAT} と書いてください",
    )
