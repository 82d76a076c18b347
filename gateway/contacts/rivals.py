"""Usual headers that give way to a more exact one in the same file."""

import re
from collections.abc import Sequence

from gateway.sheets.columns import HEAD_OFFICE, Meaning, Rivals, bare_spelling, ending, remark

FACILITY = (
    "施設|事業所|医療機関|病院|医院|診療所|薬局|保育所|保育園|幼稚園|こども園|園|学校|"
    "ホーム|センター|クラブ|店舗"
)

_PERSONS_NAME = re.compile("氏名|お?名前|name")
_NAMES_A_FACILITY = ending(f"(?:{FACILITY}|避難所)等?の?(?:名|名称)")
# In a list of people, these are places to which each person goes.
_A_PERSONS_PLACE = re.compile(
    "所属|勤務|かかりつけ|利用(?!施設)|^利用|通[所院学園]|入[所院居]|担当|支援|最寄|先"
)
_HEAD_OFFICES_NAME = re.compile(f"(?:{HEAD_OFFICE}).?の?(?:名|名称)?$")


def facility_before_person(labels: Sequence[str], held: list[int], free: list[int]) -> list[int]:
    """A list starts with what it lists: 病院名, 氏名 is of hospitals, but 氏名, 病院名 may be of people."""
    if not _PERSONS_NAME.fullmatch(bare_spelling(labels[held[0]])):
        return held
    facilities = [index for index in free if _is_facility_name(labels[index])]
    if before := [index for index in facilities if index < held[0]]:
        return before
    # A bare 学校 before 氏名 may be the school to ring, or the one that a pupil attends.
    unclear = [i for i in free if i < held[0] and re.fullmatch(FACILITY, bare_spelling(labels[i]))]
    return unclear + held + [index for index in facilities if "避難所" not in labels[index]]


def own_before_head_office(means: Meaning, words: str) -> Rivals:
    """Beside 事業所住所, a plain 住所 that follows 法人名 is the head office's."""
    says_own = re.compile(f"(?:{FACILITY})の?(?:{words})(?:番号)?")

    def rivals(labels: Sequence[str], held: list[int], free: list[int]) -> list[int]:
        if any(re.search(FACILITY, labels[index]) for index in held):
            return held
        others = [index for index in free if means(labels[index]) and not remark(labels[index])]
        own = [index for index in others if says_own.fullmatch(bare_spelling(labels[index]))]
        own += [index for index in free if _is_own_by_remark(labels[index], means)]
        kept = [index for index in held if not _follows_head_office(labels, index)]
        if kept != held and not own:
            name = next((i for i in range(held[0], len(labels)) if _is_facility_name(labels[i])), len(labels))
            own = [i for i in others if i > name and re.fullmatch(words, bare_spelling(labels[i]))]
        return kept + own if own else held

    return rivals


def _is_own_by_remark(label: str, means: Meaning) -> bool:
    return bool(re.fullmatch(FACILITY, remark(label))) and means(label)


def _is_facility_name(label: str) -> bool:
    return _NAMES_A_FACILITY(label) and not _A_PERSONS_PLACE.search(label)


def _follows_head_office(labels: Sequence[str], index: int) -> bool:
    """Whether the nearest name to the left of a column is a corporation's."""
    for label in reversed(labels[:index]):
        if _HEAD_OFFICES_NAME.search(bare_spelling(label)) or _HEAD_OFFICES_NAME.search(remark(label)):
            return True
        if _is_facility_name(label):
            return False
    return False
