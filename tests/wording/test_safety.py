"""The safety rules of wording, over random evenings in every town, language and channel.

Each rule reads the text afresh, against what the rules hold to be in force, and asks the wording nothing.
"""

import random
import re
from dataclasses import dataclass
from itertools import product

import pytest

from gateway.issuing.proposal import word
from gateway.orders.notice import Notice
from gateway.orders.state import State
from gateway.orders.terms import Hazard, Language
from gateway.problems import ConflictError
from gateway.towns.folder import shipped_towns
from gateway.towns.town import Town
from gateway.wording.composer import Audience, Composer
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import Evening, shipped

JA, EASY, EN = Language.JAPANESE, Language.EASY_JAPANESE, Language.ENGLISH
READERS = [
    *product(("radio", "emergency_mail", "x", "fax"), [JA]),
    *product(("sms", "voice", "email"), Language),
]
WARNINGS_EN = {
    "大津波警報": "Major Tsunami Warning",
    "津波警報": "Tsunami Warning",
    "津波注意報": "Tsunami Advisory",
}
HAZARDS = ("flood", "landslide", "tsunami")
FACTS = {
    "river": ["見本川"],
    "cause": ["台風10号", "堤防の漏水", "堤防の漏水", "ダムの緊急放流"],
    "closed_road": ["見本道路"],
    "note": ["見本の補足です。", "見本の連絡です。"],
    "place": ["見本橋"],
    "warning_at": ["14時3分"],
    "occurred": [True],
    "storm": [True],
    "night": [True],
    "stay_home": [False],
}
TSUNAMI_FACTS = {
    "tsunami_height": ["3m", "巨大", "高い"],
    "tsunami_arrival": ["14時40分", "津波到達中と推測"],
    "note": FACTS["note"],
    "basis": ["shaking", "distant"],
}
INSTRUCTION = {
    JA: "(避難し|避難を始め|避難を開始し|避難を続け|避難開始し|避難行動をとっ|確保し)て(ください|下さい)",
    EASY: "(にげて|いって) ください",
    EN: "evacuate now|high ground|Move to|Keep away",
}
STAY_HOME = "自宅で避難しても|自宅にとどまっても"
MAY_RETURN = "戻れます|戻ることができます|かえれます|may return"
ONLY_A_RISK = (
    "(氾濫する|越える|発生する|発生している)おそれ|氾濫のおそれ|発生のおそれ|危険性が高くなることが予想"
)


@dataclass
class Part:
    """One part of one notice, as one reader gets it."""

    town: Town
    state: State
    notice: Notice
    language: Language
    channel: str
    text: str
    is_whole: bool
    told_to_leave_home: set

    @property
    def is_order(self):
        return self.notice.action in ("issue", "update", "remind")

    @property
    def areas(self):
        """Of a split message, one cannot say which this part has."""
        return self.notice.areas if self.is_whole else ()

    def under(self, hazard):
        return [area for area in self.areas if self.state.level(area, hazard)]

    def says(self, pattern):
        return bool(re.search(pattern, self.text))

    @property
    def tsunami_warning(self):
        facts = dict(self.state.facts(self.notice.areas[0], Hazard.TSUNAMI))
        return facts.get("warning") if self.notice.hazard == "tsunami" else None


def is_no_wider_than_the_order(part):
    if not part.is_order:
        return
    prefers, notice = part.town.profile.wording, part.notice
    whole_town = len(notice.areas) == len(part.town.areas) > 1 and part.town.profile.lists_whole_town
    assert whole_town or not part.says("全域|all areas")
    if part.tsunami_warning == "津波注意報" and prefers.advisory_zone:
        assert part.says("海側|seaward")
    elif notice.hazard != "tsunami" and part.is_whole:
        # The level may be another hazard's, and then reaches only as far as that hazard's order.
        at_this_level = (
            h for h in Hazard if h != "tsunami" and part.state.level(notice.areas[0], h) == notice.level
        )
        holders = list(at_this_level)
        own = [h for h in notice.hazards if h in holders or notice.action == "remind"]
        zones = [prefers.zones.get(h) for h in own or holders]
        alike = len({tuple(part.state.level(a, h) for h in Hazard) for a in notice.areas}) == 1
        for zone in filter(None, zones) if alike and (own or all(zones)) else ():
            assert part.says(f"{zone.removesuffix('等')}|hazard zones")
    others = (area for area in part.town.area_names if area not in notice.areas and len(area) > 3)
    shelters = [shelter.name for shelter in part.town.shelters]
    known = " ".join((*notice.areas, *shelters, *part.town.groups, part.town.profile.call_sign))
    assert not [area for area in others if area in part.text and area not in known]


def advises_nothing_that_another_hazard_forbids(part):
    notice = part.notice
    if part.under("landslide") or part.under("tsunami") or part.told_to_leave_home & set(part.areas):
        assert not part.says(STAY_HOME)
    if any(part.state.alert_level(area) for area in part.areas):
        assert not part.says(MAY_RETURN)
    if not part.is_order:
        return
    for hazard, named in (("landslide", "土砂災害|landslide"), ("tsunami", "津波|つなみ|[Tt]sunami")):
        assert not part.under(hazard) or part.says(named)
    fleeing = [
        area
        for area in part.under("tsunami")
        if dict(part.state.facts(area, Hazard.TSUNAMI)).get("warning") in ("大津波警報", "津波警報")
    ]
    if fleeing and len(fleeing) == len(notice.areas):
        assert not part.says("準備を整え|get ready|危険な場合|外が危険なら|outside is unsafe|そとが あぶない")
    if notice.level == 5 and not part.under("tsunami"):
        assert not part.says("見本小学校|今すぐ避難|evacuate now|にげる ところ|Shelters")


def does_not_contradict_itself(part):
    details = part.notice.details
    if part.is_order and details.occurred:
        assert not part.says(ONLY_A_RISK)
    if part.is_order and details.cause == "堤防の漏水":
        assert not part.says("増水|水位が(?!上昇しやすい)|堤防を越え")
    if not part.is_order and any(part.under(hazard) for hazard in Hazard):
        assert not part.says("避難情報はありません|No order is in force|おしらせは でて いません")
    if part.notice.hazard == "tsunami" and part.is_order:
        assert not part.says("レベル|Level")


def names_the_warning_and_says_what_to_do(part):
    english = part.language is EN
    if part.notice.action == "lift" and part.notice.hazard == "tsunami":
        assert part.says("近づかない|ちかづかないで|Keep away from the coast")
    if not part.is_order:
        return
    assert part.says(INSTRUCTION[part.language])
    if warning := part.tsunami_warning:
        assert (WARNINGS_EN[warning] if english else warning) in part.text
    elif part.notice.details.warning and not (english and part.channel == "voice"):
        assert part.notice.details.warning in part.text


RULES = (
    is_no_wider_than_the_order,
    advises_nothing_that_another_hazard_forbids,
    does_not_contradict_itself,
    names_the_warning_and_says_what_to_do,
)


def some_request(chance, town, near):
    hazard = chance.choice([*HAZARDS, *HAZARDS, "storm_surge", "洪水・土砂災害", "高潮・土砂災害"])
    action = chance.choice(["issue", "issue", "issue", "update", "update", "lift", "remind"])
    if action == "remind":
        return {"action": action, "details": {"note": chance.choice([None, *FACTS["note"]])}}
    facts = TSUNAMI_FACTS if hazard == "tsunami" else FACTS
    details = {name: chance.choice(values) for name, values in facts.items() if chance.random() < 0.35}
    if chance.random() < (0.7 if hazard == "tsunami" else 0.2):
        details["warning"] = chance.choice(list(WARNINGS_EN)) if hazard == "tsunami" else "見本危険警報"
    count = chance.choice([1, 1, 2, 3, 3, 3, 12, len(town.areas)])
    return {
        "action": action,
        "hazard": hazard,
        "level": chance.choice([3, 4, 4, 5]) if action == "issue" and hazard != "tsunami" else None,
        "areas": near[:count] if count > 3 else chance.sample(near[:3], min(count, len(near))),
        "details": details,
        "shelters": ["見本小学校"] * (chance.random() < 0.3),
        "force": action == "issue" and chance.random() < 0.3,
    }


def evenings(name, count, length):
    """Yields the evening after each request that the rules accept, with its composer."""
    town = shipped(name).town
    for seed in range(count):
        chance, evening = random.Random(f"{name} {seed}"), Evening(name)
        near = chance.sample(town.area_names, len(town.areas))
        for _ in range(length):
            try:
                composer = evening.decide(**some_request(chance, town, near))
            except ConflictError:
                continue
            if not evening.decision.duplicate:
                yield evening, composer, near[0]


def parts_of(evening, composer, told_to_leave_home):
    for notice, (channel, language) in product(composer.notices, READERS):
        alone = Composer(composer.library, [notice], composer.in_force, excerpt=composer.excerpt)
        texts = alone.text(channel, Audience(language=language)).parts
        for text in texts:
            town, whole = evening.library.town, len(texts) == 1
            yield Part(town, evening.state, notice, language, channel, text, whole, told_to_leave_home)
        assert not alone.faults


@pytest.mark.parametrize("name", shipped_towns())
def test_every_message_of_an_evening_keeps_the_safety_rules(name):
    checked = 0
    for evening, composer, area in evenings(name, count=5, length=10):
        state = evening.state
        leaving = {
            e.area for e in state.in_force() if ("stay_home", "False") in state.facts(e.area, e.hazard)
        }
        parts = list(parts_of(evening, composer, leaving))
        if late := evening.for_a_latecomer(area, "sms"):
            parts += parts_of(evening, late, leaving)
        for part, rule in product(parts, RULES):
            try:
                rule(part)
            except AssertionError as error:
                raise AssertionError(f"{rule.__name__}, on {part.channel}:\n{part.text}") from error
        checked += len(parts)
    assert checked > 400


@pytest.mark.parametrize("name", shipped_towns())
def test_no_given_fact_is_lost_without_a_warning(name):
    for evening, composer, _ in evenings(name, count=2, length=8):
        request = evening.request
        proposal = word(
            "", request, evening.decision, composer, Pronouncer.of(evening.library.town), [], None
        )
        given = {name: value for name, value in request.details if isinstance(value, str) and name != "basis"}
        given |= {"shelters": request.shelters[0]} if request.shelters else {}
        warned = " ".join(warning.message for warning in proposal.warnings)
        for (channel, message), (fact, words) in product(proposal.messages.items(), given.items()):
            if words not in message.text:
                shortened = re.search(f"{channel} leaves out", warned)
                assert fact in warned or shortened, f"{fact} on {channel}:\n{message.text}"
