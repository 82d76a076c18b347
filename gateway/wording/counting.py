"""How each provider counts the length of a text."""

import unicodedata

import regex

X_LIMIT = 280
LINE_LIMIT = 5000
SMS_SEGMENT = 67
"""UTF-16 units in each segment of a split SMS. Japanese always travels as UCS-2."""

_X_URL_WEIGHT = 23
_X_LIGHT_RANGES = ((0x0000, 0x10FF), (0x2000, 0x200D), (0x2010, 0x201F), (0x2032, 0x2037))
_EMOJI = regex.compile(r"\p{Extended_Pictographic}|\p{Regional_Indicator}|[0-9#*]\uFE0F?\u20E3")
_PATH = r"(?::\d+)?(?:[/?#](?:[!-~]*[\w/=#&+-])?(?<![^!-~]))?"
_URL = regex.compile(
    rf"https?://(?P<host>(?:[\w-]+\.)+(?:[a-z]{{2,}}|[^\W\da-z]{{2,}})){_PATH}"
    rf"|(?<![a-z0-9@./-])(?P<host>(?:[a-z0-9-]+\.)+[a-z]{{2,}})(?![a-z0-9@]){_PATH}",
    regex.IGNORECASE,
)


def utf16_units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def carrier_characters(text: str) -> int:
    """For an emergency mail, where a line break counts as two."""
    return utf16_units(text) + text.count("\n")


def x_weight(text: str) -> int:
    """X's weighted length: a URL is 23, an emoji 2, Latin 1 and Japanese 2."""
    text = unicodedata.normalize("NFC", text)
    weight, position = 0, 0
    for url in _URL.finditer(text):
        if _is_host(url["host"]):
            weight += _plain_weight(text[position : url.start()]) + _X_URL_WEIGHT
            position = url.end()
    return weight + _plain_weight(text[position:])


def has_url(text: str) -> bool:
    return bool(_URL.search(unicodedata.normalize("NFKC", text)))


def _is_host(host: str) -> bool:
    try:
        host.encode("idna")
    except UnicodeError:
        return False
    return True


def _plain_weight(text: str) -> int:
    if not _EMOJI.search(text):
        return _letters_weight(text)
    return sum(
        2 if _EMOJI.match(cluster) else _letters_weight(cluster) for cluster in regex.findall(r"\X", text)
    )


def _letters_weight(text: str) -> int:
    return sum(
        2 if code > 0x2037 or not any(low <= code <= high for low, high in _X_LIGHT_RANGES) else 1
        for code in map(ord, text)
    )
