"""What the rules decide that people must be told."""

from datetime import datetime

from pydantic import BaseModel

from gateway.orders.request import Details
from gateway.orders.terms import Action, Hazard, Mode


class Standing(BaseModel, frozen=True):
    """The areas that are under one order."""

    hazard: Hazard
    level: int
    areas: tuple[str, ...]


class Notice(BaseModel, frozen=True):
    """One announcement (伝達文). An issuance makes several when its areas stand differently."""

    mode: Mode
    action: Action
    hazard: Hazard
    level: int | None
    """For an update, the level in force. None only for a lifting that was taken at its word."""
    areas: tuple[str, ...]
    issued_at: datetime
    issued_by: str = ""
    details: Details = Details()
    shelters: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """The groups of areas that the request named."""
    remaining: tuple[Standing, ...] = ()
    """What is in force after a lifting or a correction."""
    mistaken_action: Action | None = None
    mistaken_at: datetime | None = None
    closed: tuple[str, ...] = ()
    """Shelters that have closed since it was issued, which the manual's defaults must not name."""
    edit: str = ""
    """The words that staff approved in place of the template's, on the channel at hand."""

    @property
    def says_what_remains(self) -> bool:
        return self.action in (Action.LIFT, Action.CORRECT)

    @property
    def is_tsunami_order(self) -> bool:
        return self.hazard is Hazard.TSUNAMI and self.action is Action.ISSUE

    def given(self, in_force: tuple[Standing, ...]) -> "Notice":
        """The notice as it must read now."""
        if not self.says_what_remains:
            return self
        restated = self.model_copy(update={"remaining": in_force})
        return restated if self.action is Action.LIFT else restated.within(frozenset(self.areas))

    def within(self, areas: frozenset[str]) -> "Notice":
        """The notice as it concerns only these areas."""
        remaining = (
            order.model_copy(update={"areas": tuple(area for area in order.areas if area in areas)})
            for order in self.remaining
        )
        return self.model_copy(
            update={
                "areas": tuple(area for area in self.areas if area in areas),
                "remaining": tuple(order for order in remaining if order.areas),
            }
        )
