"""How many segments an SMS takes, which is the unit of both its price and the provider's rate."""

from functools import lru_cache
from string import ascii_letters, digits

# The GSM 03.38 alphabet, and its extension table, whose characters take two places.
GSM_BASIC = frozenset(
    ascii_letters + digits + " \n\r!\"#$%&'()*+,-./:;<=>?@_£¥¤§¡¿èéùìòàäöñüåæøßÇÉÄÖÑÜÅÆØΔΦΓΛΩΠΨΣΘΞ"
)
GSM_EXTENDED = frozenset("\f^{}\\[~]|€")


@lru_cache(maxsize=256)
def count_segments(text: str) -> int:
    if set(text) <= GSM_BASIC | GSM_EXTENDED:
        alone, joined = 160, 153
        widths = [2 if character in GSM_EXTENDED else 1 for character in text]
    else:
        alone, joined = 70, 67
        widths = [2 if ord(character) > 0xFFFF else 1 for character in text]
    if sum(widths) <= alone:
        return 1
    segments, used = 1, 0
    for width in widths:
        # A character of two places is never split between segments.
        if used + width > joined:
            segments, used = segments + 1, 0
        used += width
    return segments
