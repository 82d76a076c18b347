"""Sharing out the room that the public page has for staff's own words. Whatever asks first gets it."""

from collections.abc import Iterable
from dataclasses import dataclass

from gateway.public.remarks import Remark
from gateway.wording.names import Names

_MARKUP_COSTS = 30
"""In characters of Japanese, for each item."""
_LONGEST_WHEN_SHORT = 200


@dataclass
class Allowance:
    characters: int | None
    """None for no limit."""
    is_spent: bool = False
    """Something was cut or left out, so the page must link to the whole."""

    def remarks(self, remarks: Iterable[Remark], names: Names) -> list[dict[str, str]]:
        shown = []
        for remark in remarks:
            areas = names.areas(remark.areas) if remark.areas else ""
            if words := self._take(remark.words, besides=areas):
                shown.append({"kind": remark.kind, "areas": areas, "words": words})
        return shown

    def notices(self, texts: Iterable[str]) -> list[tuple[str, str]]:
        """Each as its first line, and the rest."""
        return [taken.partition("\n")[::2] for text in texts if (taken := self._take(text))]

    def _take(self, words: str, besides: str = "") -> str:
        if self.characters is None:
            return words
        kept = words if len(words) <= _LONGEST_WHEN_SHORT else words[:_LONGEST_WHEN_SHORT] + "…"
        if (cost := len(kept) + len(besides) + _MARKUP_COSTS) > self.characters:
            kept = ""
        else:
            self.characters -= cost
        self.is_spent |= kept != words
        return kept
