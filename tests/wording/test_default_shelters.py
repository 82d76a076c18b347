"""The manual's designated places are named alike on every channel, and never as open."""

import pytest

from tests.wording.support import Evening, broadcast, propose, shipped

TSUNAMI = {"hazard": "tsunami", "details": {"warning": "津波警報"}}


@pytest.mark.parametrize(
    ("town", "asked", "name"),
    [
        ("sosa", TSUNAMI, "共興小学校"),
        ("rankoshi", {"hazard": "landslide", "areas": ["水上"]}, "水上地区集会所"),
        ("tomakomai", {"details": {"river": "苫小牧川"}}, "豊川小学校"),
    ],
)
def test_the_radio_and_the_calls_name_what_the_fax_does(town, asked, name):
    messages = propose(town, **asked).messages
    for channel in ("radio", "voice", "fax", "email", "line", "web"):
        assert name in messages[channel].text, channel
        assert "開設" not in messages[channel].text


def test_a_broadcast_with_no_slot_for_them_gains_one_sentence():
    sentence = "避難先は、共興小学校、栄小学校、野栄中学校、生涯学習センターです。"
    assert f"できるだけ高い場所に避難してください。\n{sentence}\n繰り返します。" in broadcast(
        "sosa", **TSUNAMI
    )


def test_a_broadcast_pairs_areas_with_their_own_unless_there_are_too_many():
    few = broadcast("rankoshi", hazard="landslide", areas=["清水", "三笠", "水上"])
    assert "清水、三笠地区の避難先は、旧目名小学校です。\n水上地区の避難先は、水上地区集会所です。" in few
    every = broadcast("rankoshi", hazard="landslide", areas=shipped("rankoshi").town.area_names)
    assert every.count("避難先は、") == every.count("旧目名小学校") == 1


def test_shelters_for_all_areas_but_a_few_do_not_list_the_many():
    evening = Evening("sosa")
    evening.decide(**TSUNAMI, areas=["野手"])
    composer = evening.decide(hazard="flood", level=4, areas=["全域"])
    # It is the only default that suits a tsunami too.
    composer.notices = [composer.notices[0].model_copy(update={"barred": frozenset(["生涯学習センター"])})]
    radio = composer.text("radio").whole
    assert ("野手地区以外の避難先は、市民ふれあいセンター" in radio, "みどり平" in radio) == (True, False)
