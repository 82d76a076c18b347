"""What the real engine will say."""

import pytest

from gateway.towns.folder import shipped_towns
from tests.media.speaking import as_heard, said
from tests.wording.support import propose, shipped, warnings


@pytest.mark.parametrize("town", shipped_towns())
def test_every_listed_name_is_said_as_it_is_listed(town):
    for reading in shipped(town).town.readings.values():
        for frame, kana in (("対象は、{}、", "タイショーワ、{}、"), ("、{}付近です。", "{}フキンデス。")):
            assert as_heard(said(town, frame.format(reading.written))) == as_heard(kana.format(reading.kana))


@pytest.mark.parametrize(
    ("town", "text", "kana"),
    [
        ("blank", "それ以外の方も", "ソレイガイノカタモ"),
        ("blank", "未だ避難していない方は", "イマダヒナンシテイナイカタワ"),
        ("blank", "山の方に逃げる", "ヤマノホーニニゲル"),
        ("blank", "夕方に", "ユーガタニ"),
        ("blank", "内水氾濫", "ナイスイハンラン"),
        ("blank", "大津波の発生", "オーツナミノハッセー"),
        ("blank", "大津波警報", "オーツナミケーホー"),
        ("blank", "建物等へ", "タテモノトーエ"),
        ("blank", "平等に", "ビョードーニ"),
        ("blank", "14時5分", "ジューヨジゴフン"),
        ("blank", "0時0分", "レージレーフン"),
        ("blank", "20時30分", "ニジュージサンジュップン"),
        ("blank", "高さは3～5mで", "タカサワサンカラゴメートルデ"),
        ("blank", "高さは10m超です", "タカサワジューメートルチョーデス"),
        ("rankoshi", "港1、御成3地区", "ミナトイチ、オナリサンチク"),
        ("rankoshi", "蘭越17町内1・2班", "ランコシジューナナチョーナイ、イッパン、ニハン"),
        ("rankoshi", "共栄地区", "キョーエイチク"),
        ("rankoshi", "本日出発", "ホンジツシュッパツ"),
        ("sosa", "高、新地区の高齢者は新しい高台へ", "タカ、シムラチクノコーレーシャワアタラシータカダイエ"),
        ("sosa", "小高い丘", "コダカイオカ"),
        ("sosa", "匝瑳市小高で", "ソーサシオダカデ"),
        ("miyako", "河川内に", "カセンナイニ"),
    ],
)
def test_words_that_an_engine_misreads_are_said_rightly(town, text, kana):
    assert as_heard(said(town, text)) == as_heard(kana)


def test_the_preview_shows_the_speech_and_warns_of_a_name_with_no_reading():
    proposal = propose("rankoshi", areas=["名駒上"], shelters=["臨時天幕"], details={"river": "尻別川"})
    assert "コチラワ、ランコシチョーヤクバデス。\nシリベツガワガ" in proposal.messages["radio"].speech
    assert "ナコマカミチク" in proposal.messages["radio"].speech
    assert warnings(proposal, "missing_reading") == ["The town has no reading for 臨時天幕. Check `speech`."]
