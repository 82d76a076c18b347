"""How soon a broadcast and a call say what to do. Lengths are those of real audio, not of the clock."""

import io
import re
import wave

import pytest

from gateway.media import audio
from gateway.orders.terms import Language
from gateway.towns.folder import load_town, shipped_towns
from gateway.wording.composer import Audience, Composer
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import Evening, broadcast, home_with, propose, shipped, warnings

TSUNAMI = {"hazard": "tsunami", "details": {"warning": "大津波警報"}}
SIXTH_TOWN = """
name = "見本村"
office = "見本村災害対策本部"
call_sign = "ぼうさい見本、見本村災害対策本部"
mayor = "村長"
[wording]
emergency_call = false
sign_off = "以上、ぼうさい見本でした"
[[sirens]]
levels = [4, 5]
seconds = [5, 5]
[[sirens]]
levels = [5]
hazards = ["flood"]
seconds = [60, 5]
[[sirens]]
warning = "津波警報"
seconds = [3, 2]
"""


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    cache = tmp_path_factory.mktemp("speech")

    def seconds(library, text, siren=(), **changes):
        speech = library.town.profile.speech.model_copy(update=changes)
        wav = audio.broadcast(Pronouncer.of(library.town).spell_out(text), speech, siren, cache)
        with wave.open(io.BytesIO(wav)) as file:
            return file.getnframes() / file.getframerate()

    return seconds


@pytest.fixture
def sixth_town(tmp_path):
    areas = "名称,よみ,グループ\n黒川,くろかわ,黒川\n下町,しもまち,黒川\n山手,やまて,\n"
    files = {"town.toml": SIXTH_TOWN, "areas.csv": areas, "readings.csv": "表記,よみ\n黒川,くろがわ\n"}
    return Library(load_town(home_with(tmp_path, files, "blank")))


def until_told(heard, library, text):
    said = re.match("(?s).*?(避難して|確保して)ください", text)[0]
    return heard(library, said, chime=False) - library.town.profile.speech.sentence_pause


@pytest.mark.parametrize("town", shipped_towns())
@pytest.mark.parametrize(
    ("request_", "due"),
    [
        (TSUNAMI, 15),
        (TSUNAMI | {"mode": "drill"}, 15),
        ({"level": 3}, 30),
        ({"level": 4}, 30),
        ({"level": 5}, 30),
    ],
    ids=["tsunami", "drill", "3", "4", "5"],
)
def test_a_broadcast_says_what_to_do_in_time_whatever_its_areas(heard, town, request_, due):
    library = shipped(town)
    for areas in (library.town.area_names[:1], library.town.area_names[::2]):
        text = Evening(library).decide(**{"hazard": "flood", "areas": areas} | request_).text("radio").whole
        assert until_told(heard, library, text) <= due


def test_a_slow_voice_and_a_long_call_sign_put_the_instruction_before_the_call_sign(heard, sixth_town):
    library = Library(load_town(sixth_town.town.folder, {"HANSHO_SPEECH_SPEED": "0.6"}))
    text = broadcast(library, **TSUNAMI)
    assert text.startswith("大津波警報、直ちに")
    assert until_told(heard, library, text) <= 15


def test_a_town_can_do_without_the_lead(tmp_path):
    home = home_with(tmp_path, {}, "miyako")
    profile = (home / "town.toml").read_text()
    (home / "town.toml").write_text(profile.replace("[wording]", "[wording]\nlead_sentence = false"))
    led, plain = broadcast("miyako", **TSUNAMI), broadcast(Library(load_town(home)), **TSUNAMI)
    assert [line for line in led.splitlines() if line not in plain.splitlines()] == [
        "大津波警報、直ちに海岸から離れ、高い場所へ避難してください。"
    ]


def test_a_district_is_read_by_its_name_however_its_areas_were_given():
    text = broadcast("miyako", areas=shipped("miyako").town.groups["田老地区"], **TSUNAMI)
    assert text.count("田老") == 1


@pytest.mark.parametrize(("town", "level"), [("tomakomai", 3), ("sosa", 4), ("rankoshi", 4), ("tomi", 3)])
def test_a_long_list_is_read_once(town, level):
    areas = shipped(town).town.area_names[::4]
    assert broadcast(town, level=level, areas=areas).count("、".join(areas[1:-1])) == 1


def test_the_preview_gives_the_broadcasts_length_and_warns_when_it_is_long(heard):
    long = propose("tomakomai", level=3, areas=["勇払川439mm"])
    message = long.messages["radio"]
    assert message.seconds == pytest.approx(heard(shipped("tomakomai"), message.text), rel=0.05)
    assert str(message.seconds) in warnings(long, "long_broadcast")[0]
    assert not warnings(propose("tomakomai"), "long_broadcast")


def test_the_length_counts_the_siren(heard):
    proposal = propose("sosa", **TSUNAMI)
    real = heard(shipped("sosa"), proposal.messages["radio"].text, proposal.composer.siren())
    assert proposal.messages["radio"].seconds == pytest.approx(real, rel=0.05)


@pytest.mark.parametrize(
    ("language", "instruction", "keys"),
    [
        (Language.JAPANESE, "今すぐ避難してください", "1を"),
        (Language.EASY_JAPANESE, "にげて ください", "1を"),
        (Language.ENGLISH, "evacuate now", "Press 1"),
    ],
)
def test_a_call_asks_for_its_key_before_the_details_and_again_at_the_end(language, instruction, keys):
    areas = shipped("sosa").town.area_names[:20]
    text = propose("sosa", areas=areas, shelters=["見本小学校"]).composer.text(
        "voice", Audience(language=language)
    )
    opening, rest, _ = text.whole.split(keys)
    assert instruction in opening
    assert "見本小学校" in rest
    assert len(opening) < len(rest)


def test_every_order_of_a_call_comes_before_the_key_that_confirms_it():
    evening = Evening("sosa")
    evening.decide(hazard="flood", level=4, areas=["吉崎"])
    evening.decide(areas=["吉崎"], **TSUNAMI)
    opening = evening.for_a_latecomer("吉崎", "voice").text("voice").whole.partition("1を")[0]
    assert "大津波警報の「避難指示」" in opening
    assert "洪水の警戒レベル4" in opening


def test_an_edited_call_asks_for_its_key_after_the_edits_instruction():
    edit = "避難指示です。\n今すぐ避難してください。\n毛布を持ってきてください。"
    composer = Composer(shipped("sosa"), propose("sosa").composer.notices, edits={"voice": edit})
    opening, rest, _ = composer.text("voice").whole.split("1を")
    assert ("今すぐ" in opening, "毛布" in rest) == (True, True)


def test_an_edited_update_asks_for_its_key_only_after_its_news():
    notices = propose("sosa", action="update").composer.notices
    composer = Composer(
        shipped("sosa"), notices, edits={"voice": "今すぐ避難してください。\n橋は通れません。"}
    )
    assert "橋は通れません" in composer.text("voice").whole.partition("1を")[0]


def test_a_town_sets_its_sirens_by_level(sixth_town):
    requests = ({"level": 3}, {"level": 4}, {"level": 5}, {"level": 5, "hazard": "landslide"}, TSUNAMI)
    sirens = [propose(sixth_town, **request).composer.siren() for request in requests]
    assert sirens == [(), (5, 5), (60, 5), (5, 5), (3, 2)]


def test_the_siren_for_level_4_sounds_for_a_fire_and_not_for_a_tsunami(sixth_town):
    assert propose(sixth_town, hazard="fire").composer.siren() == (5, 5)
    assert propose(sixth_town, hazard="tsunami").composer.siren() != (5, 5)


def test_a_town_signs_off_only_over_loudspeakers_and_drops_the_alarm(sixth_town):
    messages = propose(sixth_town).messages
    assert messages["radio"].text.startswith("こちらは、")
    assert messages["radio"].text.endswith("以上、ぼうさい見本でした。")
    assert {channel for channel, message in messages.items() if "以上、" in message.text} == {
        "radio",
        "vehicle",
    }


def test_a_river_and_a_district_may_share_a_name(sixth_town):
    assert propose(sixth_town, areas=["黒川流域"]).composer.areas == ("黒川", "下町")
    assert not warnings(propose(sixth_town, areas=["黒川地区"]), "ambiguous_name")
    proposal = propose(sixth_town, areas=["黒川"], details={"river": "黒川"})
    assert proposal.composer.areas == ("黒川",)
    assert "黒川流域" in warnings(proposal, "ambiguous_name")[0]
    assert "クロガワノハンラン" in proposal.messages["radio"].speech
    assert "クロカワチク" in proposal.messages["radio"].speech
