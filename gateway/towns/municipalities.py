"""Telling which of the municipalities in a national list is the town."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from gateway.orders.terms import fold
from gateway.sheets.problems import SheetError, refusal
from gateway.towns.profile import Profile

_LISTED = 10


@dataclass(frozen=True)
class Municipality:
    code: str
    """Five digits, or empty."""
    prefecture: str
    name: str
    """With its county before it, or its ward after it."""

    @cached_property
    def ward(self) -> str:
        """Of a designated city, whose wards have a code each."""
        return found[1] if (found := re.fullmatch(".+?市(.+区)", self.name)) else ""

    @property
    def city(self) -> str:
        return self.name.removesuffix(self.ward)

    def is_called(self, name: str) -> bool:
        return re.fullmatch(f"(?:.+[郡島])?{re.escape(fold(name))}", fold(self.city)) is not None

    def __str__(self) -> str:
        code = self.code + _check_digit(self.code) if self.code and not self.ward else ""
        return f"{self.prefecture}{self.city} {code}".strip()


def five_digits(code: str, *, has_check_digit: bool) -> str:
    """Excel drops the first zero, so 13943 may be 01394 and its check digit."""
    if not (code.isascii() and code.isdigit()):
        return ""
    if has_check_digit and len(code) == 5 and _check_digit(f"0{code[:4]}") == code[4]:
        return f"0{code[:4]}"
    return code.zfill(5)[:5]


def own_municipalities(listed: Collection[Municipality], profile: Profile) -> list[Municipality]:
    """One, or the wards of one city."""
    if all(not each.code and not each.name for each in listed):
        return list(listed)
    code = profile.code[:5]
    if coded := [each for each in listed if code and each.code == code]:
        return coded
    named = [each for each in listed if each.is_called(profile.name)]
    if code:
        # A designated city's own code is on none of its wards.
        named = [each for each in named if not each.code or (each.ward and each.code[:2] == code[:2])]
    # An extract is taken at its word, unless the town's code says that it is another's.
    candidates = named or [each for each in listed if not (code and each.code)]
    if len({(each.prefecture, each.city, "" if each.ward else each.code) for each in candidates}) == 1:
        return candidates
    raise _cannot_tell(listed, profile)


def _cannot_tell(listed: Collection[Municipality], profile: Profile) -> SheetError:
    named = [each for each in listed if each.is_called(profile.name)]
    names = list(dict.fromkeys(map(str, named or listed)))
    shown = "、".join(names[:_LISTED]) + "…" * (len(names) > _LISTED)
    town = f"{profile.name} {profile.code}".strip()
    return refusal(
        f"Which rows are those of {town} cannot be told. The file has {shown}. "
        "Set code in town.toml to the town's six-digit 全国地方公共団体コード, and check its name.",
        f"どの行が{town}のものか判断できません。ファイルの市区町村：{shown}。"
        "town.tomlのcodeに6桁の全国地方公共団体コードを設定し、nameも確認してください。",
    )


def _check_digit(code: str) -> str:
    total = sum(int(digit) * weight for digit, weight in zip(code, range(6, 1, -1), strict=True))
    return str((11 - total % 11) % 10)
