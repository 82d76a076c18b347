"""Every notice that a manual prescribes, compared with the manual's own lines."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache

import pytest

from gateway.towns.folder import load_town
from gateway.towns.profile import Choices, Limits
from gateway.wording.library import Library
from tests.wording.support import manual_lines, propose, shipped, squeezed

# Everything below is compared in its NFKC form, without white space.
SCAN_MENDS = (
    ("匠瑛市", "匝瑳市"),
    ("整えとともに", "整えるとともに"),
    ("思ふ", "思う"),
    ("暴風となることを", "暴風となることが"),
    ("^川", "〇〇川"),
    ("^地区の", "〇〇地区の"),
    ("地区洪水浸水", "地区の洪水浸水"),
    ("ください$", "ください。"),
    ("[●○△×]", "〇"),
)
NOT_SPOKEN = r"^[-■]|\(※\d\)|※\d|\(注\)|\(解除の理由\)"
TODAYS_TERMS = (
    (r"避難準備(・高齢者等避難開始)?(?=を?発令)", "警戒レベル3「高齢者等避難」"),
    (r"避難勧告|避難指示\(緊急\)", "警戒レベル4「避難指示」"),
)
AREAS = {"rankoshi": "豊国下", "tomakomai": "清水町", "sosa": "吉崎", "tomi": "田中区"}
SLOTS = (
    ("〇〇/〇〇〇〇:〇〇", "08/3114:05"),
    ("〇時〇分(?=、|に東御市)", "14時3分"),
    ("(?<=到達時刻は)〇時〇分", "14時40分"),
    ("〇時〇分", "14時5分"),
    ("〇m", "3m"),
    ("〇〇〇(?=に伴い)|〇〇(?=の影響)", "台風10号"),
    ("〇〇川", "尻別川"),
    ("〇〇付近", "豊国橋付近"),
    ("〇〇道路", "県道4号線"),
    ("〇〇小学校、〇〇(集会所|会館)|〇〇センター|〇〇(?=等の)", "第一小学校、第二会館"),
)
# Each alternative, the choice that picks it, and the words without and with that choice.
ALTERNATIVES = (
    (r"^(緊急放送!緊急放送!)\(又は、(.+)\)$", "level_call", r"\1", r"\2"),
    (r"(市役所)\((匝瑳市災害対策本部)\)", "headquarters", r"\1", r"\2"),
    (r"(〇〇地[区域]の洪水浸水想定区域)\((?:又は、)?(.*?〇〇地区)\)", "zone_first", r"\1", r"\2"),
    (r"^(.+?)\(又は、「(ハザードマップ.+?)」\)", "hazard_map", r"\1", r"\2"),
)
# The details that each slot in a manual's line asks for.
DETAILS = {
    "尻別川": {"river": "尻別川"},
    "台風10号": {"cause": "台風10号"},
    "豊国橋": {"place": "豊国橋"},
    "県道4号線": {"closed_road": "県道4号線"},
    "14時3分": {"warning_at": "2026-08-31T14:03"},
    "14時40分": {"tsunami_arrival": "2026-08-31T14:40"},
    "3m": {"tsunami_height": "3m"},
    "暴風": {"storm": True},
}


@dataclass
class Prescribed:
    town: str
    first: int
    last: int
    hazard: str
    level: int | None = None
    warning: str | None = None
    occurred: bool = False
    action: str = "issue"
    channel: str = "radio"
    changes: dict = field(default_factory=dict)
    """The alternatives that the issuance's facts choose, and the departures that docs/wording.md lists."""
    request: dict = field(default_factory=dict)

    def __str__(self):
        return f"{self.town}-line-{self.first}"


def mail(*where, **how):
    return Prescribed(*where, channel="emergency_mail", **how)


def lifting(first, last, *what, **how):
    # The manual's liftings name no area, and an area is never lost.
    changes = how.pop("changes", {}) | {"(?=※繰り返します)": "解除の対象は、〇〇地区です。"}
    return Prescribed("sosa", first, last, *what, action="lift", changes=changes, **how)


LANDSLIDE_5 = "大雨特別警報(土砂災害)"
NOTICES = [
    Prescribed("rankoshi", 532, 538, "flood", 3),
    Prescribed("rankoshi", 542, 547, "flood", 4),
    Prescribed("rankoshi", 553, 556, "flood", 5),
    Prescribed("rankoshi", 560, 563, "flood", 5, occurred=True),
    mail("rankoshi", 584, 596, "flood", 4),
    Prescribed("rankoshi", 737, 742, "landslide", 3),
    Prescribed("rankoshi", 746, 750, "landslide", 4),
    Prescribed("rankoshi", 756, 762, "landslide", 5, LANDSLIDE_5),
    Prescribed("rankoshi", 766, 772, "landslide", 5, occurred=True),
    mail("rankoshi", 790, 802, "landslide", 4),
    Prescribed("rankoshi", 968, 975, "storm_surge", 3),
    Prescribed("rankoshi", 979, 985, "storm_surge", 4),
    Prescribed("rankoshi", 991, 997, "storm_surge", 5),
    Prescribed("rankoshi", 1001, 1007, "storm_surge", 5, occurred=True),
    mail("rankoshi", 1031, 1041, "storm_surge", 4),
    Prescribed("rankoshi", 1130, 1133, "tsunami", None, "大津波警報", changes={r"\(又は、津波警報\)": ""}),
    Prescribed("rankoshi", 1137, 1141, "tsunami", request={"details": {"basis": "shaking"}}),
    Prescribed(
        "rankoshi",
        1145,
        1148,
        "tsunami",
        None,
        "津波注意報",
        changes={"$": "対象は、海岸堤防等より海側です。"},
    ),
    mail(
        *("rankoshi", 1156, 1161, "tsunami", None, "大津波警報"),
        changes={"警戒レベル4": "", "$": "詳細はテレビ・ラジオ等でご確認ください。"},
        request={"areas": ["港地区"]},
    ),
    Prescribed("tomakomai", 323, 329, "flood", 3),
    Prescribed("tomakomai", 333, 338, "flood", 4),
    Prescribed("tomakomai", 343, 346, "flood", 5),
    Prescribed("tomakomai", 348, 351, "flood", 5, occurred=True),
    mail("tomakomai", 394, 399, "flood", 4),
    Prescribed("sosa", 287, 295, "flood", 3),
    lifting(299, 307, "flood", 3),
    Prescribed("sosa", 315, 325, "flood", 4),
    lifting(329, 339, "flood", 4),
    Prescribed("sosa", 347, 355, "flood", 5),
    lifting(359, 367, "flood", 5),
    Prescribed("sosa", 379, 387, "storm_surge", 3, "高潮注意報"),
    lifting(391, 401, "storm_surge", 3, "高潮注意報"),
    Prescribed("sosa", 409, 419, "storm_surge", 4, "高潮警報", changes={r"\(高潮特別警報\)": ""}),
    lifting(423, 433, "storm_surge", 4, "高潮警報", changes={r"\(高潮特別警報\)": ""}),
    Prescribed("sosa", 441, 449, "storm_surge", 5, "高潮氾濫発生情報"),
    lifting(453, 461, "storm_surge", 5),
    Prescribed("sosa", 473, 481, "landslide", 3, "大雨警報(土砂災害)"),
    lifting(485, 493, "landslide", 3, "大雨警報"),
    Prescribed("sosa", 501, 511, "landslide", 4, "土砂災害警戒情報"),
    lifting(515, 523, "landslide", 4, "土砂災害警戒情報"),
    Prescribed("sosa", 531, 539, "landslide", 5, LANDSLIDE_5, changes={r"\(又は、.+?\)": ""}),
    lifting(543, 551, "landslide", 5, LANDSLIDE_5),
    Prescribed(
        "sosa",
        565,
        575,
        "tsunami",
        None,
        "津波注意報",
        changes={"(?=※繰り返します)": "対象は、〇〇地区の海岸堤防より海側です。"},
    ),
    Prescribed("sosa", 583, 591, "tsunami", None, "津波警報"),
    Prescribed("sosa", 599, 607, "tsunami", None, "大津波警報"),
    lifting(615, 623, "tsunami", None, "大津波警報", changes={r"\(津波警報、津波注意報\)": ""}),
    Prescribed("tomi", 262, 266, "landslide", 3, "大雨警報"),
    Prescribed("tomi", 270, 275, "landslide", 4, "土砂災害警戒情報"),
    Prescribed(
        "tomi",
        279,
        282,
        "landslide",
        4,
        occurred=True,
        changes={r"\(または、前兆現象\)": "", "$": "対象は、土砂災害警戒区域等です。"},
    ),
    Prescribed("tomi", 346, 350, "flood", 3),
    Prescribed("tomi", 354, 357, "flood", 4),
    Prescribed(
        "tomi",
        361,
        364,
        "flood",
        4,
        occurred=True,
        changes={"水位が堤防の高さを越えるおそれがある": "氾濫が発生した"},
    ),
]
CHOSEN_BY_THE_FACTS = [
    Prescribed(
        "rankoshi", 1130, 1133, "tsunami", None, "津波警報", changes={r"大津波警報\(又は、(.+?)\)": r"\1"}
    ),
    Prescribed("sosa", 409, 419, "storm_surge", 4, "高潮特別警報", changes={r"高潮警報\((.+?)\)": r"\1"}),
    Prescribed(
        "sosa", 531, 539, "landslide", 5, occurred=True, changes={r"匝瑳市に.+\(又は、「(.+?)」。\)": r"\1"}
    ),
    lifting(615, 623, "tsunami", None, "津波注意報", changes={r"大津波警報\(.+?\)": "津波注意報"}),
]
CHOICES = [(), *((choice,) for _, choice, *_ in ALTERNATIVES), ("zone_first", "hazard_map")]


def rewritten(text, changes):
    for pattern, replacement in changes:
        text = re.sub(pattern, replacement, text)
    return text


def as_the_manual_has_it(notice, lines, choices):
    picks = [(pattern, chosen if name in choices else first) for pattern, name, first, chosen in ALTERNATIVES]
    text = "".join(rewritten(squeezed(line), [(NOT_SPOKEN, ""), *SCAN_MENDS, *picks]) for line in lines)
    area = AREAS[notice.town]
    text = rewritten(text, [*notice.changes.items(), *TODAYS_TERMS, *SLOTS])
    text = rewritten(text, [("〇〇(?=地[区域])|〇〇区", area), ("※(.+)※(繰り返します。)", r"\1\2\1")])
    assert not re.search("[〇※]|又は、", text)
    return text


@cache
def choosing(town, choices, lead=False):
    """With room for a whole emergency mail, since the manuals' own do not fit."""
    town = load_town(shipped(town).town.folder)
    wording = Choices(**dict(town.profile.wording) | dict.fromkeys(choices, True) | {"lead_sentence": lead})
    changes = {"wording": wording, "limits": Limits(emergency_mail_body=500)}
    if town.profile.name == "匝瑳市":
        # Its tsunami broadcasts gain a sentence for these, which test_default_shelters.py checks.
        rules = town.profile.default_shelters
        changes["default_shelters"] = tuple(rule for rule in rules if "tsunami" not in rule.hazards)
    return Library(replace(town, profile=town.profile.model_copy(update=changes)))


def as_sent(notice, expected, choices, lead=False):
    details = {"warning": notice.warning, "occurred": notice.occurred}
    for words, detail in DETAILS.items():
        details |= detail if words in expected else {}
    request = {
        "action": notice.action,
        "hazard": notice.hazard,
        "level": notice.level,
        "areas": [AREAS[notice.town]],
        "shelters": ["第一小学校", "第二会館"] if "第一小学校" in expected else [],
        "details": details,
    }
    message = propose(choosing(notice.town, choices, lead), **request | notice.request).messages[
        notice.channel
    ]
    assert message.source == "manual"
    return squeezed((message.title or "") + message.text)


@pytest.mark.parametrize("notice", NOTICES + CHOSEN_BY_THE_FACTS, ids=str)
def test_a_notice_is_the_manuals_word_for_word_in_each_of_its_alternatives(notice, shared_file):
    lines = manual_lines(shared_file, notice.town, notice.first, notice.last)
    wordings = {as_the_manual_has_it(notice, lines, choices): choices for choices in reversed(CHOICES)}
    for expected, choices in wordings.items():
        assert as_sent(notice, expected, choices) == expected, choices


@pytest.mark.parametrize("notice", NOTICES, ids=str)
def test_a_lead_adds_at_most_one_sentence_and_keeps_the_manuals(notice, shared_file):
    expected = as_the_manual_has_it(
        notice, manual_lines(shared_file, notice.town, notice.first, notice.last), ()
    )
    sent = as_sent(notice, expected, (), lead=True)
    without_one = {sent.replace(sentence, "", 1) for sentence in re.findall("[^。!]+。", sent)}
    assert expected in {sent, *without_one}


def test_all_52_notices_of_the_manuals_are_compared(shared_file):
    covered = Counter(town for town, _ in {(notice.town, notice.first) for notice in NOTICES})
    assert covered == {"rankoshi": 19, "tomakomai": 5, "sosa": 22, "tomi": 6}
    for town in covered:
        spans = [range(notice.first, notice.last + 1) for notice in NOTICES if notice.town == town]
        for number, line in enumerate(manual_lines(shared_file, town, 1, 9999), 1):
            if re.search("こちらは|^備考：|^ 備考：", line):
                assert any(number in span for span in spans), f"{town}, line {number}"


def test_the_published_examples_appear_in_their_order(shared_file):
    cases = json.loads(shared_file("wording-examples.json").read_text())["cases"]
    assert len(cases) == 8
    for case in cases:
        message = propose(case["town"], **case["request"]).messages[case["channel"]]
        sentences = (re.escape(squeezed(each)).replace(r"\*", ".{0,8}") for each in case["sentences"])
        assert re.search(".*".join(sentences), squeezed((message.title or "") + message.text)), case["name"]
