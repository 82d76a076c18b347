"""Typed notation, as the real engine says it and as a call is given it."""

import unicodedata
from xml.etree.ElementTree import fromstring

import pytest
from hypothesis import given
from hypothesis import strategies as st

from channels import twiml
from gateway.media import openjtalk
from gateway.towns.town import Reading
from gateway.wording.pronunciation import Pronouncer
from tests.media.speaking import as_heard, said
from tests.wording.support import propose

FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}

ANNOUNCED = [
    ("18:00に", "ジューハチジニ"),
    ("09:05", "クジゴフン"),
    ("0:00", "レージ"),
    ("18:00~20:00", "ジューハチジカラニジュージ"),
    ("8:45-17:30", "ハチジヨンジューゴフンカラジューシチジサンジュップン"),
    ("AM9:00-5:00 p.m.", "ゴゼンクジカラゴゴゴジ"),
    ("12:30PM", "ゴゴレージサンジュップン"),
    ("18:00~です", "ジューハチジカラデス"),
    ("受付は~20:00です", "ウケツケワニジュージマデデス"),
    ("9/1", "クガツツイタチ"),
    ("2026/9/19", "ニセンニジューロクネンクガツジュークニチ"),
    ("R8.9.19", "レーワハチネンクガツジュークニチ"),
    ("9/19(土)18:00", "クガツジュークニチ、ドヨービ、ジューハチジ"),
    ("10/1~3", "ジューガツツイタチカラミッカ"),
    ("月~金", "ゲツヨーカラキンヨー"),
    ("1/2に開設", "イチガツフツカニカイセツ"),
    ("定員の1/2", "テーインノニブンノイチ"),
    ("1/3程度", "サンブンノイチテード"),
    ("2~3日分", "フツカカラミッカブン"),
    ("①水②2階", "イチ、ミズ、ニ、ニカイ"),
    ("②の避難所", "ニノヒナンジョ"),
    ("第Ⅱ期", "ダイニキ"),
    ("水2L×6本", "ミズニリットル、ロッポン"),
    ("500ml", "ゴヒャクミリリットル"),
    ("3L/人/日", "ヒトリイチニチアタリサンリットル"),
    ("30~50mm/h", "イチジカンニサンジューカラゴジューミリ"),
    ("風速25m/s", "フーソクニジューゴメートル"),
    ("1,200m3/s", "マイビョーセンニヒャクリッポーメートル"),
    ("950hPa", "キューヒャクゴジューヘクトパスカル"),
    ("-5℃", "マイナスゴド"),
    ("80%", "ハチジュッパーセント"),
    ("30㎝、5kg、2km", "サンジュッセンチ、ゴキログラム、ニキロメートル"),
    ("B1Fと2F", "チカイッカイトニカイ"),
    ("P.12を", "ジューニページヲ"),
    ("No.3", "ナンバーサン"),
    ("R5は", "コクドーゴゴーワ"),
    ("R8年度", "レーワハチネンド"),
    ("国道229号線", "コクドーニヒャクニジューキューゴーセン"),
    ("TEL:0136-57-5111", "デンワ、ゼロイチサンロク、ゴーナナ、ゴーイチイチイチ"),
    ("FAX 0136(57)5112", "ファックス、ゼロイチサンロク、ゴーナナ、ゴーイチイチニー"),
    ("09012345678", "ゼロキューゼロ、イチニーサンヨン、ゴーロクナナハチ"),
    ("500-1000人", "ゴヒャクカラセンニン"),
    ("1-2-3", "イチノニノサン"),
    ("小学校→中学校に変更", "ショーガッコーカラチューガッコーニヘンコー"),
    ("高齢者→2階へ", "コーレーシャ、ニカイエ"),
    ("※水&食料●薬", "ミズトショクリョー、クスリ"),
    ("(福)見本会", "シャカイフクシホージンミホンカイ"),
    ("⚠️危険⚠️【至急】避難🙏", "キケン、シキュー、ヒナン"),
    ("ペット❌", "ペットバツ"),
    ("Jアラート", "ジェイアラート"),
    ("詳しくはhttps://example.jp/a?b=1&c=2をご覧ください", "クワシクワ、ホームページヲゴランクダサイ"),
    ("防災マップ(www.example.jp)を確認", "ボーサイマップヲカクニン"),
    ("以上です。https://example.jp/防災/a.html", "イジョーデス。"),
    ("https://example.jp/避難してください", "ヒナンシテクダサイ"),
    ("連絡は bousai@town.example.jp まで", "レンラクワ、メールデ"),
    (unicodedata.normalize("NFD", "ごみは出さないでください"), "ゴミワダサナイデクダサイ"),
    ("ﾍﾟｯﾄﾎﾞﾄﾙ", "ペットボトル"),
]


@pytest.mark.parametrize(("typed", "kana"), ANNOUNCED)
def test_notation_in_either_width_is_read_as_an_announcer_would(typed, kana):
    assert as_heard(said("blank", typed)) == as_heard(kana)
    assert as_heard(said("blank", typed.translate(FULL_WIDTH))) == as_heard(kana)


def test_a_towns_reading_wins_over_the_rules_of_notation():
    pronouncer = Pronouncer([Reading("Ｒ５", "アールゴ"), Reading("第1-2区", "イチニク")])
    spoken = openjtalk.katakana(pronouncer.spell_out("R5と第１－２区は9:00"))
    assert spoken == "アールゴトイチニクワクジ"


def test_a_name_that_ends_in_a_digit_can_begin_a_house_number():
    assert said("rankoshi", "港1-2-3") == "ミナトイチノニノサン"


def test_the_broadcast_says_a_note_in_words_and_written_channels_keep_it_as_typed():
    note = "給水は12/21の9:00～。https://example.jp/"
    messages = propose("rankoshi", details={"note": note}).messages
    assert "キュースイワジューニガツニジューイチニチノクジカラ。" in messages["radio"].speech
    assert [channel for channel in ("radio", "email", "fax") if note not in messages[channel].text] == []


def test_a_call_is_given_the_words_and_never_the_address():
    ruby = Pronouncer([]).ruby("道道5号は18:00～。詳細は https://example.jp/a へ</Say><Hangup/>")
    [say] = fromstring(twiml.document(twiml.say(ruby, "voice", "ja-JP")))
    assert "".join(say.itertext()) == "道道5号は18時から。詳細は、ホームページへ、Say、Hangup"
    assert [(each.tag, each.get("alias")) for each in say] == [("sub", "ドードー")]


@given(st.lists(st.sampled_from([typed for typed, _ in ANNOUNCED]) | st.text(max_size=3), max_size=6))
def test_no_mixture_of_notation_swallows_the_sentence_after_it(pieces):
    spoken = Pronouncer([]).spell_out("".join(pieces) + "。直ちに避難してください。")
    assert spoken.endswith("。直ちに避難してください。")
    assert "\x1f" not in spoken
