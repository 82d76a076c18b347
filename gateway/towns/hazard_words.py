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
    Hazard.FIRE: "大規模な火事 大規模火災 大規模な火災 火事 火災 fire",
    Hazard.EARTHQUAKE: "地震 震災 earthquake",
    Hazard.VOLCANO: "火山現象 火山 噴火 volcano",
}
DESIGNATED = {hazard: HAZARD_NAMES[hazard] for hazard in KNOWN_HEADERS}
"""The hazards for which a place can be designated, with their names."""
_OTHER_WORDS: dict[str, tuple[Hazard, ...]] = {
    # Not a landslide or a storm surge, for which a place is designated by name.
    "風水害 大雨 豪雨 浸水害": (Hazard.FLOOD, Hazard.INLAND_FLOOD),
    "外水 外水氾濫 外水はん濫 河川はん濫": (Hazard.FLOOD,),
    "内水はん濫 雨水出水 inlandflood": (Hazard.INLAND_FLOOD,),
    "崖崩 がけ崩 がけくずれ 崖くずれ ガケ崩れ 地滑 山崩れ 土砂崩れ 急傾斜地 急傾斜地の崩壊": (
        Hazard.LANDSLIDE,
    ),
    "stormsurge hightide": (Hazard.STORM_SURGE,),
    "大火": (Hazard.FIRE,),
}
_WORDS = {fold(word): hazards for words, hazards in _OTHER_WORDS.items() for word in words.split()}
_WORDS |= {word: (hazard,) for word, hazard in HAZARD_WORDS.items() if hazard in DESIGNATED}
_WORDS |= {
    fold(word): (hazard,) for hazard, headers in KNOWN_HEADERS.items() for word in re.split("[ 、]", headers)
}
_ANY_WORD = re.compile("|".join(map(re.escape, sorted(_WORDS, key=len, reverse=True))))
_JOINING = re.compile("及び|および|または|又は|災害|時|等|など|のみ|[と()]")
# 風水害（土砂災害） is for landslides alone.
_NARROWED = re.compile(r"(?:水害|大雨|豪雨)時?[(_:]((?!.*含む).+)")
_EVERY_HAZARD = {"全て", "すべて", "全災害", "全ての災害", "すべての災害", "all"}
# A ○ under 洪水浸水想定区域 says that the place floods, which is the opposite of a designation. There is no
# end to such wordings, so a header counts only if each of its words is one that a designation may have.
_DESIGNATION_WORDS = re.compile(
    "指定緊急避難場所|指定避難所|緊急避難場所|避難場所|避難所|避難ビル|避難施設|避難|指定|開設|使用|利用|対象|対応|適用|"
    "適合|適否|適性|可否|可能|有無|該当|状況|区分|種類|種別|異常な?現象|自然|災害|台風|発生|場合|必須|任意|複数|選択|"
    "記入|入力|フラグ|できる|される|する|となる|ごと|における|に対する|による|及び|および|または|又は|含む|"
    "想定最大規模|最大規模|想定最大|計画規模|最大クラス|南海トラフ|遠地|近地|大規模|河川|[0-9]+階以上|"
    "カンマ|読点|区切り|列挙|記載|回答|もの|屋内|屋外|体育館|校舎|(?:令和|平成)?[0-9]+年(?:[0-9]+[月日])*(?:現在|時点)?|"
    "あり|のみ|など|[例等時別用可適注のとにはをがでか]|[一-龥ァ-ヶ]{1,4}川(?:水系)?|"
    "designated|designation|supported|suitable|hazards?|disasters?|types?|flag|for|l[12]|"
    r"[0-9○〇◯◎●]|[\W_]"
)
_EITHER_ANSWER = "適[・/]?不適|可[・/]?不可|あり[・/]なし"
_LEGEND_FOR_NO = "(?:[×✕△▲]|(?<![0-9])0[:=は]|空[欄白])[^○〇◯◎●1)]*"
_EXCEPTION = rf"\((?:{_ANY_WORD.pattern}|[0-9]階)[^()]*(?:除く|以外)\)"
_SAYS_NOTHING_OF_A_YES = re.compile(f"{_EITHER_ANSWER}|{_LEGEND_FOR_NO}|{_EXCEPTION}")
# 土砂災害の有無 may be whether one can happen, unless the header also speaks of use or explains its marks.
_OF_OCCURRENCE = re.compile("有無|該当|あり|発生|状況")
_OF_USE = re.compile("指定|開設|使用|利用|対応|適|可|[○〇◯◎●]|1[:=]|[はに:=]1")
_BROAD = ("風水害", "水害", "大雨", "豪雨")


def is_about_designation(label: str) -> bool:
    """Whether a yes under this header can only mean that the shelter may be used."""
    plain = _SAYS_NOTHING_OF_A_YES.sub("", fold(label))
    if re.search("避難の?対象", plain) or (_OF_OCCURRENCE.search(plain) and not _OF_USE.search(plain)):
        return False
    return not _DESIGNATION_WORDS.sub("", _ANY_WORD.sub("、", plain))


def hazards_in_header(label: str) -> set[Hazard]:
    """Those for which a column says, by a mark, whether a shelter is designated."""
    if not is_about_designation(label):
        return set()
    plain = _SAYS_NOTHING_OF_A_YES.sub("", fold(label))
    # Under the heading 風水害, 高潮 is only 高潮. Under 地震・津波, 地震 is only 地震.
    first, _, heading = plain.partition("(")
    if first in _WORDS and first not in _BROAD and (heading.startswith(_BROAD) or first in heading):
        return set(_WORDS[first])
    narrowed = _NARROWED.search(plain)
    return (hazards_mentioned(narrowed[1]) if narrowed else set()) or hazards_mentioned(plain)


def hazards_mentioned(text: str) -> set[Hazard]:
    return {hazard for word in _ANY_WORD.findall(fold(text)) for hazard in _WORDS[word]}


def count_hazard_words(text: str) -> int:
    return len(_ANY_WORD.findall(fold(text)))


def hazards_in_cell(cell: str) -> tuple[set[Hazard], list[str]]:
    """The hazards that a cell lists, and its words that are not hazards."""
    if fold(cell) in _EVERY_HAZARD:
        return set(DESIGNATED), []
    words = [fold(word) for word in re.split(r"[\s、､,，;；・･/／|]+", cell) if word]
    unknown = [word for word in words if _JOINING.sub("", _ANY_WORD.sub("", word))]
    return hazards_mentioned("、".join(words)), unknown
