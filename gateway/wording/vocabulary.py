"""The words that a speech engine misreads in any town, from `vocabulary.toml`."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Term:
    written: str
    kana: str
    pattern: re.Pattern[str]


@cache
def terms() -> tuple[Term, ...]:
    """The longest first, so that 河川沿い is found before 川沿い."""
    subjects = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    found = [
        _term(written, **({"say": entry} if isinstance(entry, str) else entry))
        for subject in subjects.values()
        for written, entry in subject.items()
    ]
    return tuple(sorted(found, key=lambda term: len(term.written), reverse=True))


def _term(
    written: str, say: str, after: str = "", not_after: str = "", before: str = "", not_before: str = ""
) -> Term:
    pattern = "".join(f"(?<!{each})" for each in _patterns(not_after))
    if after:
        pattern += f"(?:{'|'.join(f'(?<={each})' for each in _patterns(after))})"
    pattern += re.escape(written)
    pattern += "".join(f"(?!{each})" for each in _patterns(not_before))
    if before:
        pattern += f"(?={'|'.join(_patterns(before))})"
    return Term(written, say, re.compile(pattern))


def _patterns(neighbours: str) -> Sequence[str]:
    classes = {"KANJI": "[一-龥々]", "KATAKANA": "[ァ-ー]", "DIGIT": "[0-9]", "LETTER": "[A-Za-z]"}
    return [classes.get(each) or re.escape(each) for each in neighbours.split()]
