"""The hazards that no manual words: a typhoon, heavy rain, a fire, an earthquake and a volcano."""

import re
from itertools import product

import pytest

from gateway.orders.terms import Hazard, Language
from gateway.towns.folder import load_town, shipped_towns
from gateway.wording.composer import Audience
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer
from gateway.wording.repertoire import fixed_phrases
from tests.wording.support import Evening, home_with, propose, shipped, warnings

UPSTAIRS = "高い場所|高い部屋|自宅にとどま|自宅で避難|高（たか）い|upper|highest"
READERS = [
    *product(("radio", "x", "emergency_mail", "fax"), [Language.JAPANESE]),
    *product(("sms", "voice", "email"), Language),
]
HERE = {"areas": ["水上"]}


def texts(composer):
    found = [composer.text(name, Audience(language=language, care=True)) for name, language in READERS]
    assert not composer.faults
    return [f"{text.drafts[0].title}\n{text.whole}" for text in found]


@pytest.mark.parametrize("town", shipped_towns())
@pytest.mark.parametrize("hazard", ["林野火災", "地震", "噴火"])
def test_an_order_with_no_level_never_speaks_of_one_or_of_rain_or_of_going_upstairs(town, hazard):
    evening, order = Evening(town), {"hazard": hazard, "areas": shipped(town).town.area_names[:1]}
    steps = (
        {"level": 5},
        {"action": "update", "details": {"occurred": True, "night": True}},
        {"action": "lift"},
    )
    for step in steps:
        for text in texts(evening.decide(**order, **step)):
            assert re.search("避難指示|Evacuation Instruction", text)
            assert not re.search(f"レベル|Level|雨|浸水|気象|[Ff]lood|{UPSTAIRS}", text), text


def test_a_level_given_for_a_fire_is_dropped_with_a_warning():
    assert "fire has no alert level" in warnings(propose("sosa", hazard="火災", level=3), "level_dropped")[0]


@pytest.mark.parametrize("hazard", ["台風", "大雨"])
def test_weather_that_is_no_single_hazard_gets_advice_for_both_water_and_slopes(hazard):
    text = propose("tomakomai", hazard=hazard, details={"stay_home": True}).messages["radio"].text
    assert f"{hazard}による災害" in text
    assert "警戒レベル4" in text
    assert "崖や沢から離れた側の、少しでも高い部屋" in text
    assert "自宅にとどま" not in text


@pytest.mark.parametrize("level", [3, 4, 5])
@pytest.mark.parametrize("fire_first", [True, False])
def test_a_fire_and_a_flood_in_one_area_are_each_issued_and_both_stay_true(level, fire_first):
    evening, orders = Evening("rankoshi"), [{"hazard": "flood", "level": level}, {"hazard": "fire"}]
    for order in reversed(orders) if fire_first else orders:
        evening.decide(**order, **HERE)
        assert evening.decision.areas("issue") == ["水上"]

    late = evening.for_a_latecomer("水上", "sms")
    assert {(notice.hazard, notice.level) for notice in late.notices} == {("flood", level), ("fire", 4)}
    assert evening.state.alert_level("水上") == level
    assert not [text for text in texts(late) if re.search(UPSTAIRS, text)]


def test_level_3_does_not_tell_those_under_a_fire_order_only_to_get_ready():
    evening = Evening("rankoshi")
    evening.decide(hazard="fire", **HERE)
    for text in texts(evening.decide(hazard="flood", level=3, **HERE)):
        assert re.search("全員今すぐ避難|みんな すぐに|Everyone under the fire order", text), text


def test_after_an_earthquake_a_tsunami_order_comes_first():
    evening = Evening("sosa")
    here = {"areas": evening.library.town.area_names[:1]}
    evening.decide(hazard="tsunami", **here)
    assert "高い場所へ避難" in evening.decide(hazard="earthquake", **here).text("sms").whole


@pytest.mark.parametrize("town", ["sosa", "miyako"])
def test_a_fire_order_is_rehearsed_whether_or_not_the_town_has_a_manuals_wording(town):
    library = shipped(town)
    assert "火や煙から離れて、" in fixed_phrases(library, Pronouncer.of(library.town))


def test_a_towns_template_words_a_new_hazard_only_if_it_is_named_for_it(tmp_path):
    files = {
        "templates/sms/any.j2": "{{ areas }}に{{ order }}。2階へ。",
        "templates/sms/issue-volcano.j2": "{{ areas }}に{{ order }}。バスが出ます。",
    }
    library = Library(load_town(home_with(tmp_path, files)))
    sms = {name: propose(library, hazard=name).messages["sms"].text for name in ("flood", "fire", "volcano")}
    assert "2階へ" in sms["flood"]
    assert "火や煙から離れ" in sms["fire"]
    assert "バスが出ます" in sms["volcano"]


@pytest.mark.parametrize(
    ("listed", "suited"),
    [
        ("名称,対応災害\nA,洪水\nB,津波\n", "flood typhoon heavy_rain fire earthquake volcano"),
        ("名称,対応災害\nA,なし\nB,津波\n", "fire earthquake volcano"),
        ("名称,洪水,地震,大規模な火事,火山現象\nA,,1,,\nB,1,1,1,1\n", "earthquake"),
    ],
)
def test_a_shelter_is_unsuited_only_where_its_list_speaks_of_the_hazard(tmp_path, listed, suited):
    shelter = load_town(home_with(tmp_path, {"shelters.csv": listed}, "blank")).find_shelter("A")
    assert [hazard for hazard in Hazard if shelter.suits(hazard)] == suited.split()
