"""Making a notice fit: whole clauses go first, and the areas are split only when that is not enough."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gateway.orders.notice import Notice
from gateway.wording.slots import CLAUSES

Areas = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Draft:
    """One part of a message, before the marks and lines that depend on who gets it."""

    text: str
    title: str = ""
    source: str = "standard"
    asked: frozenset[str] = frozenset()
    """The clauses that it has, or would have had."""
    dropped: frozenset[str] = frozenset()
    label: str = ""
    """(1/2), where the notice was split."""
    orders: tuple[Notice, ...] = ()
    """Those in force that it speaks of, for which a care facility is told what to do."""
    bare: bool = False
    """It has no room for a recipient's own lines, which follow in another part."""
    files: tuple[Path, ...] = ()
    """The town's own templates that worded it."""
    opening: str = ""
    """In a call, the start of the text, after which it first asks for a key."""


Write = Callable[[Areas, frozenset[str], str], Draft]
"""Words the notice for these areas, without these clauses, under this label."""

_EVERYTHING = frozenset(CLAUSES)


def fit(areas: Areas, write: Write, fits: Callable[[Draft], bool]) -> list[Draft]:
    """As few parts as can hold the areas, each with as many clauses as it has room for."""
    whole = _fullest(areas, "", write, fits)
    if fits(whole) or len(areas) == 1:
        return [whole]
    shares = _share_out(areas, lambda share: fits(write(share, _EVERYTHING, _widest_label(areas))))
    return [_fullest(share, _label(n, len(shares)), write, fits) for n, share in enumerate(shares, 1)]


def barest(areas: Areas, write: Write) -> Draft:
    """The notice with only the clauses on which safety depends."""
    return write(areas, _EVERYTHING - {"fallback", "remaining"}, "")


def tightest(areas: Areas, write: Write) -> Draft:
    """The longest part that splitting could be left with. Where this does not fit, splitting is no help."""
    return write((max(areas, key=len),), _EVERYTHING, _widest_label(areas))


def _widest_label(areas: Areas) -> str:
    return _label(len(areas), len(areas)) if len(areas) > 1 else ""


def _label(number: int, total: int) -> str:
    return f"({number}/{total})"


def _fullest(areas: Areas, label: str, write: Write, fits: Callable[[Draft], bool]) -> Draft:
    full = write(areas, frozenset(), label)
    if fits(full):
        return full
    # From the bare notice upwards, so that one long clause does not take the short ones with it.
    best = write(areas, _EVERYTHING, label)
    if not fits(best):
        return best
    for clause in reversed(CLAUSES):
        if clause in best.asked and fits(fuller := write(areas, best.dropped - {clause}, label)):
            best = fuller
    return best


def _share_out(areas: Areas, fits: Callable[[Areas], bool]) -> Sequence[Areas]:
    shares = []
    while areas:
        low, high = 1, min(len(areas), 1000)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if fits(areas[:middle]) else (low, middle - 1)
        shares.append(areas[:low])
        areas = areas[low:]
    return shares
