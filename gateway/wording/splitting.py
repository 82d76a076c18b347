"""Sharing out a text of which nothing may be dropped among as few parts as will hold it."""

import re
from collections.abc import Callable, Iterator

_ENDS = (
    re.compile(r"(?<=[。！？\n])(?![」』）\n])|(?<=[.!?] )"),
    re.compile(r"(?<=[、， 　])"),
    re.compile(r"(?<=.)(?=.)"),
)
"""Where a part may end, best first: after a sentence, after a phrase, anywhere."""


def split(text: str, fits: Callable[[str], bool]) -> list[str]:
    parts = [""]
    for piece in _pieces(text, fits):
        if parts[-1].strip() and not fits((parts[-1] + piece).strip()):
            parts.append("")
        parts[-1] += piece
    return [part.strip() for part in parts if part.strip()]


def _pieces(text: str, fits: Callable[[str], bool], depth: int = 0) -> Iterator[str]:
    for piece in _ENDS[depth].split(text):
        if depth == len(_ENDS) - 1 or fits(piece.strip()):
            yield piece
        else:
            yield from _pieces(piece, fits, depth + 1)
