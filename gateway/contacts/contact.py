"""A contact: one organisation with its call list, or one resident."""

from dataclasses import dataclass
from typing import Any

from gateway.channel_kinds import CALLS, KINDS, TEXTS
from gateway.orders.terms import Group, Language

TOLD_ONCE = (Group.STAFF, Group.RESIDENT)
"""These are told. Every other group is rung until someone confirms."""
_OF_STAFF = ("department", "duty")


@dataclass(frozen=True, slots=True)
class Person:
    """One rank (順位) of a call list. Numbers are E.164."""

    name: str = ""
    phones: tuple[str, ...] = ()
    faxes: tuple[str, ...] = ()
    mobiles: tuple[str, ...] = ()
    emails: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Contact:
    name: str
    group: Group
    areas: tuple[str, ...] = ()
    """Empty means every order."""
    people: tuple[Person, ...] = ()
    language: Language = Language.JAPANESE
    drill: bool = False
    department: str = ""
    """Of staff. Several are joined by 、."""
    duty: bool = False
    """A member of staff who is rung when a recommended draft waits (当番)."""

    def addresses(self, channel: str) -> list[str]:
        """Each address for the channel, once, in the order of the list."""
        field = KINDS[channel].address_field
        return list(dict.fromkeys(address for person in self.people for address in getattr(person, field)))

    @property
    def numbers(self) -> list[str]:
        """Every number at which a person could be rung."""
        return self.addresses(CALLS) + self.addresses(TEXTS)

    def to_json(self) -> dict[str, Any]:
        people = [{name: getattr(person, name) for name in Person.__slots__} for person in self.people]
        given = (name for name in self.__slots__ if name not in _OF_STAFF or getattr(self, name))
        return {name: getattr(self, name) for name in given} | {"people": people}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Contact":
        people = tuple(
            Person(p["name"], tuple(p["phones"]), tuple(p["faxes"]), tuple(p["mobiles"]), tuple(p["emails"]))
            for p in stored["people"]
        )
        group, language = Group(stored["group"]), Language(stored["language"])
        of_staff = {name: stored[name] for name in _OF_STAFF if name in stored}
        areas = tuple(stored["areas"])
        return cls(stored["name"], group, areas, people, language, stored["drill"], **of_staff)
