"""What a header says of the kinds of number under it."""

import re
from functools import lru_cache

from gateway.orders.terms import fold
from gateway.sheets.columns import bare_spelling, remark

FAX_WORDS = "fax|ファッ?クス|ファクシミリ"
MOBILE_WORDS = "携帯|ケータイ|スマホ|スマートフォン|mobile|cell|sms"

_PHONE_WORDS = "電話|(?<![a-z])tel|phone"
_SHARED_LINE = re.compile("兼|共[用通]|可|同|含|以外|除|も|なし")
_ONLY_MOBILE = re.compile(rf"(?:{MOBILE_WORDS})(?:電話|tel|phone)?(?:番号)?(?:専用|のみ|用|等)?\d*")
_EITHER = rf"(?:{_PHONE_WORDS}|{FAX_WORDS})(?:番号)?"
_BOTH = re.compile(rf"{_EITHER}(?:及び|および|と|&|兼)?{_EITHER}(?:兼用)?$")


def is_fax_by_remark(label: str) -> bool:
    """電話番号（FAX専用） is a fax, whereas 電話番号（FAX兼用） is a phone."""
    words = remark(label)
    if not re.search(FAX_WORDS, words) or re.search(f"{_PHONE_WORDS}|{MOBILE_WORDS}", words):
        return False
    is_number = re.fullmatch(
        f"(?:代表|固定|自宅|緊急|夜間)?(?:連絡先)?(?:{_PHONE_WORDS})?(?:番号)?", bare := bare_spelling(label)
    )
    return bool(bare and is_number) and not _SHARED_LINE.search(words)


@lru_cache(maxsize=256)
def is_mobile_by_remark(label: str) -> bool:
    return any(_ONLY_MOBILE.fullmatch(words) for words in re.findall(r"[(\[【](.*?)[)\]】]", fold(label)))


def names_phone_and_fax(label: str) -> bool:
    """As 電話・FAX and TEL/FAX do."""
    return bool(_BOTH.search(bare_spelling(label))) and _counts(label) == (1, 1)


@lru_cache(maxsize=256)
def place_of_fax(label: str) -> int | None:
    """Under a header that names a phone and a fax, which of a cell's two numbers is the fax."""
    if _counts(label) != (1, 1) or _SHARED_LINE.search(label):
        return None
    return int(bool(re.search(f"(?:{_PHONE_WORDS}).*(?:{FAX_WORDS})", fold(label))))


def _counts(label: str) -> tuple[int, int]:
    return len(re.findall(_PHONE_WORDS, fold(label))), len(re.findall(FAX_WORDS, fold(label)))
