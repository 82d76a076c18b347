"""An issuance that has been accepted."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from gateway.orders.notice import Notice, Standing, areas_of
from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import Mode
from gateway.problems import Caution


class IssuanceState(StrEnum):
    HELD = "held"
    SCHEDULED = "scheduled"  # It needs no more approval, and waits for its `send_at`.
    RELEASED = "released"
    DUPLICATE = "duplicate"
    WITHDRAWN = "withdrawn"


class HeldFor(StrEnum):
    ASKED = "asked"  # It was posted with `hold`.
    REPLAY = "replay"  # Its time is too far from now.
    COMPOSED = "composed"  # It was written in the console.
    RECOMMENDED = "recommended"  # Hansho made it from the issuing criteria.
    MISSED = "missed"  # It could not be sent at its `send_at` as it had been approved.
    GAVE_WAY = "gave_way"  # Its `send_at` came while a live order was in force.


@dataclass(frozen=True)
class Issuance:
    number: int
    id: str
    mode: Mode
    state: IssuanceState
    held_for: str
    request: IssuanceRequest
    notices: tuple[Notice, ...]
    in_force: tuple[Standing, ...]
    messages: dict[str, Any]
    warnings: tuple[Caution, ...]
    edits: dict[str, str]
    authors: tuple[str, ...]
    received_at: float
    released_at: float | None
    released_by: str
    corrected_by: str
    current_until: float | None

    def is_current(self, now: float) -> bool:
        """Of a notice that is not an order."""
        return (self.current_until or 0) > now

    @property
    def is_unsent(self) -> bool:
        return self.state in (IssuanceState.HELD, IssuanceState.SCHEDULED)

    @property
    def areas(self) -> list[str]:
        return areas_of(self.notices)
