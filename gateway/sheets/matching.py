"""Which of a file's headers stand for the columns that an import looks for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from gateway.sheets.columns import FORMER, HEAD_OFFICE, KANA_WORDS, Column, bare_spelling, remark, spelling

_LONGEST_LABEL = 80
_WIDEST_FOR_MEANING = 256
"""No list is wider, and trying every meaning on thousands of columns would take minutes."""
OUTSIDER = re.compile(
    "担当課|主管|所管|[市町村県]の?担当|役場|役所|避難先|搬送先|協力|提携|かかりつけ|主治医"
)
_SOMEBODY_ELSES = re.compile(f"{HEAD_OFFICE}|勤務先|送付先|家族|保護者")
_OTHER_FORM = re.compile(f"^(?:半角|全角)?(?:{KANA_WORDS}|カタカナ|ひらがな|英字|英語|ローマ字|略称|通称)")
_A_PART = re.compile("^(?:都道府県|市区?町村|郵便番号|番地|方書|建物)名?等?(?:以[下降])?$")
_THE_ONE = re.compile("事業所|施設|本人|自宅|漢字|正式|変更後|移転後|^[新現]|日本語")


@dataclass
class Matches:
    places: dict[str, list[int]] = field(default_factory=dict)
    """For each column that was found, the indices of its cells."""
    by_meaning: set[int] = field(default_factory=set)
    doubts: dict[str, list[int]] = field(default_factory=dict)
    """Columns for which several headers could stand."""

    def has(self, column: Column) -> bool:
        return column.name in self.places or column.name in self.doubts


def match_columns(labels: Sequence[str], columns: Sequence[Column], chosen: dict[int, list[str]]) -> Matches:
    """What a person has `chosen` comes first, then the known headers, and then what a header means."""
    matches = Matches()
    for index, names in chosen.items():
        for name in names:
            matches.places.setdefault(name, []).append(index)
    free = {i: label for i, label in enumerate(labels) if 0 < len(label) < _LONGEST_LABEL and i not in chosen}
    # 電話番号（携帯） must be claimed whole before its remark is dropped.
    _match_known(free, columns, spelling, matches)
    _match_remarks(free, columns, matches)
    _match_known(free, columns, bare_spelling, matches, _is_first_choice)
    free = {index: label for index, label in free.items() if index < _WIDEST_FOR_MEANING}
    for column in columns:
        if column.rivals and (held := matches.places.get(column.name)) and chosen.keys().isdisjoint(held):
            _give_way(free, labels, column, column.rivals(labels, held, list(free)), matches)
    # A 氏名 that has given way as the name is the person.
    for spell in (spelling, bare_spelling):
        _match_known(free, [c for c in columns if not matches.has(c)], spell, matches, _is_first_choice)
    _match_meanings(free, [c for c in columns if _is_open(c, labels, chosen, matches)], matches)
    _match_second_choices(free, columns, matches)
    matches.places = {name: sorted(indices) for name, indices in matches.places.items()}
    return matches


def _is_first_choice(column: Column, label: str) -> bool:
    """施設名（カナ） and 所在地（変更前） are taken only where the file has nothing better."""
    words = remark(label)
    if FORMER.search(words) or OUTSIDER.search(words) or re.search(HEAD_OFFICE, words):
        return False
    # A second number may be a relative's, but the one name or address may not.
    return column.repeats or not any(each.search(words) for each in (_OTHER_FORM, _A_PART, _SOMEBODY_ELSES))


def _match_known(
    free: dict[int, str],
    columns: Sequence[Column],
    spell: Callable[[str], str],
    matches: Matches,
    admits: Callable[[Column, str], bool] = lambda column, label: True,
) -> None:
    spelled: dict[str, list[int]] = {}
    for index, label in free.items():
        spelled.setdefault(spell(label), []).append(index)
    for column in columns:
        for known in column.spellings:
            if known not in spelled or (matches.has(column) and not column.repeats):
                continue
            found = [i for i in spelled.pop(known) if column.admits(free[i]) and admits(column, free[i])]
            if len(found) > 1 and not column.repeats and spell is not spelling:
                found = _likeliest(free, found, column)
                if len(found) > 1:
                    matches.doubts[column.name] = found
            for index in found:
                del free[index]
                if column.name not in matches.doubts:
                    matches.places.setdefault(column.name, []).append(index)


def _likeliest(free: dict[int, str], found: list[int], column: Column) -> list[int]:
    """Of headers that differ only in a remark or a serial number, the one that is meant, or all of them."""
    if len(marked := [index for index in found if _THE_ONE.search(remark(free[index]))]) == 1:
        return marked
    is_series = len({remark(free[index]).rstrip("0123456789") for index in found}) == 1
    return found if column.is_vital and not is_series and remark(free[found[0]]) else found[:1]


def _match_remarks(free: dict[int, str], columns: Sequence[Column], matches: Matches) -> None:
    for column in columns:
        if column.by_remark:
            for index in [index for index, label in free.items() if column.by_remark(label)]:
                matches.places.setdefault(column.name, []).append(index)
                del free[index]


def _give_way(
    free: dict[int, str], labels: Sequence[str], column: Column, meant: list[int], matches: Matches
) -> None:
    if meant == matches.places[column.name]:
        return
    held = matches.places.pop(column.name)
    if len(meant) > 1 and not column.repeats:
        matches.doubts[column.name] = meant
    else:
        matches.places[column.name] = meant
        matches.by_meaning.update(set(meant) - set(held))
    free.update({index: labels[index] for index in held})
    for index in meant:
        del free[index]


def _is_open(column: Column, labels: Sequence[str], chosen: dict[int, list[str]], matches: Matches) -> bool:
    """Naming a further column adds to those found by meaning. Naming one of those picks it from the rest."""
    if not matches.has(column):
        return True
    if not column.repeats or column.is_flag or not column.meaning:
        return False
    return all(index in chosen and not column.meaning(labels[index]) for index in matches.places[column.name])


def _match_meanings(free: dict[int, str], columns: Sequence[Column], matches: Matches) -> None:
    claimed: set[int] = set()
    # The name is last, since 担当者名 and 地区名 also end as a name does.
    for column in sorted(columns, key=lambda column: (column.required, not column.is_flag)):
        found = [
            index
            for index, label in free.items()
            if (column.is_flag or index not in claimed) and column.meaning and column.meaning(label)
        ]
        claimed.update(found)
        if not column.is_flag:
            found = _own(free, found, column)
        is_series = column.repeats and len({bare_spelling(free[index]) for index in found}) == 1
        if len(found) == 1 or is_series or (found and column.is_flag):
            matches.places.setdefault(column.name, []).extend(found)
            matches.by_meaning.update(found)
        elif found and not column.is_dispensable:
            matches.doubts[column.name] = found
    for indices in (matches.by_meaning, *matches.doubts.values()):
        for index in indices:
            free.pop(index, None)


def _own(free: dict[int, str], found: list[int], column: Column) -> list[int]:
    """法人所在地 is not taken for where a facility is. It could be in another town."""
    found = [index for index in found if not OUTSIDER.search(free[index])]
    found = [index for index in found if not re.search(HEAD_OFFICE, remark(free[index]))]
    own = [index for index in found if not _SOMEBODY_ELSES.search(free[index])]
    # Whether a head office is to be rung as well is for a person to say.
    return found if own and column.repeats else own


def _match_second_choices(free: dict[int, str], columns: Sequence[Column], matches: Matches) -> None:
    unread = set(free)
    _match_known(free, [column for column in columns if not matches.has(column)], bare_spelling, matches)
    # 電話番号（法人） beside 電話番号（事業所） is one more number of a series.
    series = [
        column
        for column in columns
        if column.repeats
        and (held := matches.places.get(column.name))
        and matches.by_meaning.isdisjoint(held)
    ]
    _match_known(free, series, bare_spelling, matches, lambda _, label: not FORMER.search(remark(label)))
    matches.by_meaning.update(unread - set(free))
