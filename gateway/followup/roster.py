"""Who is rung for duty, whom a tier calls out, and which contacts are the bodies that it tells."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gateway.channel_kinds import CALLS, PERSONAL, TEXTS, kind_of
from gateway.contacts.contact import Contact, Person
from gateway.orders.terms import Mode, fold

_WRITTEN = tuple(name for name in PERSONAL if not kind_of(name).dialled)
_SECTION = "課|支所|出張所|事務局"
"""How a part of an office ends. Not 部 or 室, which end surnames too."""
_SECTION_IN_A_NAME = re.compile(rf"[^\s（(・]{{2,}}?(?:{_SECTION})(?!長)")
_PARTS_OF_A_CELL = re.compile(r"[\s、・/／（(]+")


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    department: str = ""
    numbers: tuple[str, ...] = ()
    written_to: tuple[tuple[str, str], ...] = ()
    """Each channel and address."""
    is_body: bool = False


def on_duty(staff: Sequence[Contact], mode: str) -> dict[str, str]:
    """Each number in the order in which it is rung, with whose it is."""
    reachable = [each for each in _taking_part(staff, mode) if each.numbers]
    numbers: dict[str, str] = {}
    for contact in [each for each in reachable if each.duty] or reachable:
        for member in _people_of(contact, ""):
            for number in member.numbers:
                numbers.setdefault(number, member.name)
    return numbers


def called_out(
    staff: Sequence[Contact], organisations: Sequence[Contact], departments: Sequence[str], mode: str
) -> tuple[list[Member], list[str]]:
    """The people, and the departments that have none."""
    members, staffed = list[Member](), set[str]()
    wanted = [_Department(name) for name in departments]
    for contact in _taking_part(staff, mode):
        matched, own = _departments_of(contact, wanted), _own_department(contact)
        if matched or not (own and departments):
            members += _people_of(contact, matched[0] if matched else own)
        staffed.update(matched)
    for contact in _taking_part(organisations, mode) if wanted else ():
        name = fold(contact.name)
        if matched := [each.name for each in wanted if each.is_organisation(name)]:
            members += _people_of(contact, matched[0])
            staffed.update(matched)
    return members, [name for name in departments if name not in staffed]


def bodies(contacts: Sequence[Contact], names: Sequence[str], mode: str) -> list[Member]:
    """One that is no contact is listed all the same, with no address, for a person to tell."""
    named = [(fold(each.name), each) for each in _taking_part(contacts, mode)] if names else []
    members, listed = [], set[Contact]()
    for name in dict.fromkeys(names):
        wanted = fold(name)
        exact = [each for own, each in named if own == wanted]
        # 各総合事務所 is every contact that is a 総合事務所.
        if not (found := exact or [each for own, each in named if wanted.removeprefix("各") in own]):
            members.append(Member(name, name, is_body=True))
        for each in (each for each in found if each not in listed):
            numbers = tuple(dict.fromkeys(each.numbers))
            members.append(Member(each.name, name, numbers, _written_to(each), is_body=True))
        listed.update(found)
    return members


class _Department:
    def __init__(self, name: str) -> None:
        self.name, self.folded = name, fold(name)
        # 総務部総務課 and 総務課防災班 are in 総務課, and 教育総務課 is not.
        self.in_a_cell = re.compile(f"(?:^|[、部局市町村所場会]){re.escape(self.folded)}")
        self._is_a_section = bool(re.search(f"(?:{_SECTION})$", self.folded))

    def is_organisation(self, folded_name: str) -> bool:
        """Any 水防団 among the contacts is the town's, but a 総務課 may be a hospital's."""
        return folded_name == self.folded if self._is_a_section else self.folded in folded_name


def _departments_of(contact: Contact, wanted: Sequence[_Department]) -> list[str]:
    cell = "、".join(map(fold, _PARTS_OF_A_CELL.split(contact.department)))
    whole, name = fold(contact.department), fold(contact.name)
    by_column = [each.name for each in wanted if each.folded == whole or each.in_a_cell.search(cell)]
    return by_column or [each.name for each in wanted if each.folded in name]


def _own_department(contact: Contact) -> str:
    in_name = _SECTION_IN_A_NAME.search(contact.name)
    return contact.department.partition("、")[0] or (in_name[0] if in_name else "")


def _taking_part(contacts: Sequence[Contact], mode: str) -> list[Contact]:
    return [each for each in contacts if each.drill or mode == Mode.ACTUAL]


def _people_of(contact: Contact, department: str) -> Iterator[Member]:
    """Each 担当者 answers for themselves. Ranks with no name are one person's numbers."""
    by_name: dict[str, list[Person]] = defaultdict(list)
    for person in contact.people or (Person(),):
        by_name[person.name].append(person)
    for name, ranks in by_name.items():
        own = replace(contact, people=tuple(ranks)) if len(by_name) > 1 else contact
        # The mobile is first, since at night nobody is at their desk.
        numbers = tuple(dict.fromkeys(own.addresses(TEXTS) + own.addresses(CALLS)))
        full_name = contact.name if name in contact.name else f"{contact.name} {name}"
        yield Member(full_name, department, numbers, _written_to(own))


def _written_to(contact: Contact) -> tuple[tuple[str, str], ...]:
    return tuple((channel, address) for channel in _WRITTEN for address in contact.addresses(channel))
