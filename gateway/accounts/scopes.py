"""What a token may do."""

from dataclasses import dataclass
from enum import StrEnum


class Scope(StrEnum):
    READ = "read"
    DRAFT = "draft"
    ISSUE = "issue"
    OBSERVE = "observe"
    CONFIRM = "confirm"
    PERSONAL = "personal"


@dataclass(frozen=True)
class Token:
    name: str
    scopes: frozenset[Scope]

    @classmethod
    def of(cls, name: str, stored: str) -> "Token":
        """One that was made with no scope has them all, and those that are added later."""
        return cls(name, frozenset(each for each in Scope if not stored or each in stored.split()))

    @property
    def is_unlimited(self) -> bool:
        return self.scopes == frozenset(Scope)
