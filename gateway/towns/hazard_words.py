"""The words by which lists of shelters name hazards, in a header or in a cell."""

import re

from gateway.orders.terms import HAZARD_NAMES, HAZARD_WORDS, Hazard, fold

KNOWN_HEADERS = {
    Hazard.FLOOD: "洪水 水害 flood flood_L1 flood_L2 洪水_L1 洪水_L2",
    Hazard.INLAND_FLOOD: "内水氾濫 内水 inland_flood inundation",
    Hazard.LANDSLIDE: "崖崩れ、土石流及び地滑り がけ崩れ、土石流及び地滑り "
    "がけ崩れ、土石流及び地すべり 土砂災害 土砂 崖崩れ がけ崩れ 土石流 地滑り 地すべり "
    "landslide sedimentDisaster",
    Hazard.STORM_SURGE: "高潮 storm_surge",
    Hazard.TSUNAMI: "津波 tsunami tunami",
}
_OTHER_WORDS: dict[str, tuple[Hazard, ...]] = {
    # Not a landslide or a storm surge, for which a place is designated by name.
    "風水害 大雨 豪雨 浸水害": (Hazard.FLOOD, Hazard.INLAND_FLOOD),
    "外水 外水氾濫 外水はん濫 河川はん濫": (Hazard.FLOOD,),
    "内水はん濫 雨水出水 inlandflood": (Hazard.INLAND_FLOOD,),
    "崖崩 がけ崩 がけくずれ 崖くずれ ガケ崩れ 地滑 山崩れ 土砂崩れ 急傾斜地 急傾斜地の崩壊": (
        Hazard.LANDSLIDE,
    ),
    "stormsurge hightide": (Hazard.STORM_SURGE,),
    # Shelters are designated for these too, but no evacuation order here concerns them.
    "地震 震災 大規模な火事 大規模火災 大規模な火災 大火 火事 火災 火山現象 火山 噴火": (),
    "earthquake fire volcano": (),
}
_WORDS = {fold(word): hazards for words, hazards in _OTHER_WORDS.items() for word in words.split()}
_WORDS |= {word: (hazard,) for word, hazard in HAZARD_WORDS.items()}
_WORDS |= {
    fold(word): (hazard,) for hazard, headers in KNOWN_HEADERS.items() for word in re.split("[ 、]", headers)
}
_ANY_WORD = re.compile("|".join(map(re.escape, sorted(_WORDS, key=len, reverse=True))))
_JOINING = re.compile("及び|および|または|又は|災害|時|等|など|のみ|[と()]")
# 風水害（土砂災害） is for landslides alone.
_NARROWED = re.compile(r"(?:水害|大雨|豪雨)時?[(_:]((?!.*含む).+)")
_EVERY_HAZARD = {"全て", "すべて", "全災害", "全ての災害", "すべての災害", "all"}
# A ○ under 洪水浸水想定区域 says that the place floods, which is the opposite of a designation.
_NOT_A_DESIGNATION = re.compile(
    "区域|想定区|浸水想定|浸水深|浸水域|浸水の|危険|警戒|ハザード|リスク|不可|不適|できない|しない|除く|以外|"
    "レベル|ランク|人数|人員|収容|面積|階|高さ|標高|海抜|距離|時間|備考|条件|名称|名$|臨時情報|depth|zone|capacity"
)


def hazards_in_header(label: str) -> set[Hazard]:
    """Those for which a column says, by a mark, whether a shelter is designated."""
    plain = re.sub(r"適[・/]?不適|可[・/]?不可|\([^()]*(?:除く|以外)\)", "", fold(label))
    if _NOT_A_DESIGNATION.search(plain):
        return set()
    narrowed = _NARROWED.search(plain)
    return (hazards_mentioned(narrowed[1]) if narrowed else set()) or hazards_mentioned(plain)


def hazards_mentioned(text: str) -> set[Hazard]:
    return {hazard for word in _ANY_WORD.findall(fold(text)) for hazard in _WORDS[word]}


def count_hazard_words(text: str) -> int:
    return len(_ANY_WORD.findall(fold(text)))


def hazards_in_cell(cell: str) -> tuple[set[Hazard], list[str]]:
    """The hazards that a cell lists, and its words that are not hazards."""
    if fold(cell) in _EVERY_HAZARD:
        return set(HAZARD_NAMES), []
    words = [fold(word) for word in re.split(r"[\s、､,，;；・･/／|]+", cell) if word]
    unknown = [word for word in words if _JOINING.sub("", _ANY_WORD.sub("", word))]
    return hazards_mentioned("、".join(words)), unknown
