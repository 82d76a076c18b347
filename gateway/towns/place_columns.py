"""The columns of Japan Post's postcode file and of the address registry."""

import re
from itertools import dropwhile

from gateway.sheets.cells import clean
from gateway.sheets.columns import Column
from gateway.sheets.header import Layout

PLACE, CHOME, KOAZA, ABOLISHED = "大字・町名", "丁目名", "小字名", "廃止日"
PLACE_KANA, CHOME_KANA, KOAZA_KANA = "大字・町名_カナ", "丁目名_カナ", "小字名_カナ"
CODE, POSTAL_CODE = "全国地方公共団体コード", "市区町村コード"
PREFECTURE, COUNTY, CITY, WARD = "都道府県名", "郡名", "市区町村名", "政令市区名"
CITY_KANA, WARD_KANA = "市区町村名_カナ", "政令市区名_カナ"

_POSTAL_LABELS = (
    *(POSTAL_CODE, "旧郵便番号", "郵便番号", "都道府県名_カナ", CITY_KANA, "町域名_カナ"),
    *(
        PREFECTURE,
        CITY,
        "町域名",
        "複数の郵便番号",
        "小字ごとの番地",
        "丁目の有無",
        "複数の町域",
        "更新",
        "変更理由",
    ),
)
_POSTAL_START = re.compile(r"\d{4,5},\d{1,5},\d{5,7},[ァ-ヶーｦ-ﾟ]+")


def _postal_labels(cells: list[str]) -> list[str] | None:
    """Excel may have dropped the zeros that begin the codes, and the list may not start in column A."""
    filled = list(dropwhile(lambda cell: not cell, map(clean, cells)))
    if len(filled) < 9 or not _POSTAL_START.fullmatch(",".join(filled[:4])):
        return None
    margin = [""] * (len(cells) - len(filled))
    return [*margin, *_POSTAL_LABELS, *[""] * len(cells)][: len(cells)]


LAYOUT = Layout(
    (
        Column(PLACE, "oaza_cho oaza_town_name 町域名 町域 大字町丁目名", required=True),
        Column(PLACE_KANA, "oaza_cho_kana oaza_town_name_kana 町域名_カナ 町域_カナ"),
        Column(CHOME, "chome chome_name"),
        Column(CHOME_KANA, "chome_kana chome_name_kana"),
        Column(KOAZA, "koaza koaza_name"),
        Column(KOAZA_KANA, "koaza_kana koaza_name_kana"),
        Column(ABOLISHED, "ablt_date"),
        Column(CODE, "lg_code"),
        Column(POSTAL_CODE),
        Column(PREFECTURE, "pref pref_name 都道府県"),
        Column(COUNTY, "county county_name"),
        Column(CITY, "city city_name 市区町村"),
        Column(CITY_KANA, "city_kana city_name_kana"),
        Column(WARD, "ward od_city_name"),
        Column(WARD_KANA, "ward_kana od_city_name_kana"),
    ),
    _postal_labels,
)
