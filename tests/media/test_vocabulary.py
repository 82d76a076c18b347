"""The words of rivers, roads and shelters, as the real engine says them."""

import re

import pytest

from gateway.media import openjtalk
from gateway.towns.town import Reading
from gateway.wording import vocabulary
from gateway.wording.pronunciation import Pronouncer
from tests.media.speaking import as_heard, said


@pytest.mark.parametrize(
    ("text", "kana"),
    [
        ("道道999号", "ドードーキューヒャクキュージューキューゴー"),
        ("道道沿い", "ドードーゾイ"),
        ("町道と村道", "チョードートソンドー"),
        ("蘭越町道5号線", "ランコシチョードーゴゴーセン"),
        ("堤防越水と溢水", "テーボーエッスイトイッスイ"),
        ("道路法面", "ドーロノリメン"),
        ("大字豊国字川上", "オーアザトヨクニアザカワカミ"),
        ("右岸の樋門と樋管", "ウガンノヒモントヒカン"),
        ("下流域の防潮堤で越波", "カリューイキノボーチョーテーデエッパ"),
        ("非常持出品", "ヒジョーモチダシヒン"),
        ("今夜半に", "コンヤハンニ"),
        ("00000JAPAN", "ファイブゼロジャパン"),
        ("明け方に", "アケガタニ"),
        ("避難される方へ", "ヒナンサレルカタエ"),
        ("高い方へ", "タカイホーエ"),
        ("逃げた方がよい", "ニゲタホーガヨイ"),
    ],
)
def test_a_term_is_said_as_those_who_use_it_say_it(text, kana):
    assert as_heard(said("rankoshi", text)) == as_heard(kana)


@pytest.mark.parametrize(
    "text",
    [
        *("北海道道路情報", "水道道路", "上越水族館", "川越水位観測所", "方法面", "拡大字幕", "文字情報"),
        *("十字路", "U字溝", "町内水道", "臨床上", "魚河岸", "都市道路", "市町村内", "持出し", "浸水深さ"),
    ],
)
def test_a_word_that_only_contains_a_terms_characters_is_left_alone(text):
    assert Pronouncer([]).ruby(text) == [(text, "")]


def test_a_towns_reading_wins_over_a_term_and_over_one_that_overlaps_it():
    pronouncer = Pronouncer([Reading("越水", "コシミズ"), Reading("道下橋", "ミチシタバシ")])
    assert pronouncer.spell_out("越水地区、上越水") == "コシミズ地区、上コシミズ"
    assert pronouncer.spell_out("旧町道下橋") == "旧町ミチシタバシ"


def test_the_engine_says_every_reading_in_the_vocabulary_as_it_is_written():
    for term in vocabulary.terms():
        assert re.fullmatch("[ァ-ー]+", term.kana), term.written
        assert as_heard(openjtalk.katakana(term.kana)) == as_heard(term.kana)
