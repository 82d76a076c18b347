"""The warning that a fax will show 〓 in the place of a character."""

from collections.abc import Iterator

from gateway.media.fax_font import unprintable
from gateway.problems import Caution, caution

_MOST_NAMED = 10


def of_fax_characters(text: str) -> Iterator[Caution]:
    if not (lacking := unprintable(text)):
        return
    # The number too, since the sender's screen may not show the character either.
    named = ", ".join(map(_name, lacking[:_MOST_NAMED])) + " …" * (len(lacking) > _MOST_NAMED)
    yield caution(
        "unprintable_character",
        f"The fax's font lacks these characters, and prints 〓 for each: {named}",
        f"次の文字はFAXに印字できず、〓になります：{named}",
    )


def _name(character: str) -> str:
    number = f"U+{ord(character):04X}"
    return f"{character} ({number})" if character.isprintable() else number
