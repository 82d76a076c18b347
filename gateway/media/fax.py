"""What a fax sheet says. `fax_layout` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Sheet:
    sender: str
    addressee: str
    drill: bool
    urgent: bool
    above: str
    """The hazard and the level."""
    order: str
    what_to_do: str
    care: str
    rows: Sequence[Sequence[str]]
    body: str
    link: str
    reply_fax: str
    is_notice: bool = False
    """It is not about an order, so it asks for no reply."""
