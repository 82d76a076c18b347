"""The columns of areas.csv for households (世帯数) and people (人口), as offices write them."""

import re
from decimal import Decimal

from gateway.orders.terms import fold
from gateway.sheets.columns import Column, ending, spelling

HOUSEHOLDS, PEOPLE = "世帯数", "人口"

_MOST = 9_999_999
_OF_SOME = re.compile(
    r"(?<!男)女|男(?!女)|male|歳|高齢|年少|生産|児童|外国|日本人|混合|単身|単独|要支援|要配慮|職員|役員|会員|加入"
    r"|増減|前[年月回]|[率比%]|割合|密度|平均|[あ当]たり|昼間|推計|収容|避難|千人|万人|千世帯"
)
"""A count of only some of them, or no count at all."""
_NO_FIGURE = re.compile(r"[-‐‑–—―−ー─x×✕*.…・/?]*|秘匿|非公[表開]|不[明詳]|未[集調]\w+|なし|n/?a")
_FIGURE = re.compile(r"約?(\d{1,3}(?:[,、]\d{3})+|\d+)(?:\.0{1,2}|\.0{4,})?(?:世帯|戸|人|名)?")
_SCIENTIFIC = re.compile(r"\d(?:\.\d{1,15})?e\+?0?\d")


def _of_some(label: str) -> bool:
    return bool(_OF_SOME.search(spelling(label)))


COLUMNS = (
    Column(
        HOUSEHOLDS,
        "世帯 総世帯数 世帯総数 世帯数計 世帯計 対象世帯数 対象世帯 戸数 households",
        meaning=lambda label: ending("世帯(?:総?数)?(?:合?計|総数)?")(label) and not _of_some(label),
        never=_of_some,
        is_dispensable=True,
    ),
    Column(
        PEOPLE,
        "総人口 人口総数 人口計 人口合計 人口数 男女計 人数 住民数 対象人数 対象人口 対象者数 "
        "people population",
        meaning=lambda label: ending("人口(?:合?計|総数|数)?|住民数|人数")(label) and not _of_some(label),
        never=_of_some,
        is_dispensable=True,
    ),
)


def read_count(cell: str) -> int | None:
    """None for a blank, a suppressed figure, and one that cannot be read."""
    return _count_in(fold(cell))


def is_unreadable(cell: str) -> bool:
    return read_count(cell) is None and not _NO_FIGURE.fullmatch(fold(cell))


def _count_in(written: str) -> int | None:
    """1.000 is neither one nor a thousand, since it could be either."""
    if figure := _FIGURE.fullmatch(written):
        count = Decimal(re.sub("[,、]", "", figure[1]))
    elif _SCIENTIFIC.fullmatch(written):
        count = Decimal(written)
    else:
        return None
    return int(count) if count <= _MOST and count == int(count) else None
