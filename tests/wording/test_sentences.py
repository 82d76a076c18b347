"""What a notice says of the facts that it was given, and of those that it was not."""

import re

import pytest

from gateway.orders.notice import Standing
from gateway.orders.terms import Action, Hazard, Language
from gateway.towns.folder import shipped_towns
from gateway.wording.composer import Audience, Composer
from gateway.wording.repertoire import every_notice, in_full
from gateway.wording.romaji import romanise
from tests.wording.support import broadcast, propose, shipped, warnings


def test_rankoshis_flood_order_is_in_the_towns_words():
    assert broadcast(
        "rankoshi", areas=["豊国下", "水上"], details={"river": "尻別川", "stay_home": False}
    ) == (
        "緊急放送！緊急放送！\n"
        "こちらは、蘭越町役場です。\n"
        "尻別川が増水し氾濫するおそれが高まったため、豊国下、水上地区に対し、警戒レベル4「避難指示」を発令しました。\n"
        "豊国下、水上地区にいる方は、避難場所や安全な親戚・知人宅等に今すぐ避難してください。\n"
        "ただし、避難場所等への立退き避難が危険な場合には、自宅や近くの建物で少しでも浸水しにくい高い場所に"
        "移動するなど、身の安全を確保してください。"
    )


def test_sosa_repeats_the_body_on_air_and_nowhere_else():
    messages = propose("sosa", areas=["吉崎"]).messages
    opening, again = messages["radio"].text.split("\n繰り返します。\n")
    assert opening.endswith(f"の発令についてお知らせします。\n{again}")
    assert again in messages["email"].text
    assert not re.search("繰り返します|こちらは", messages["email"].text)


def test_an_abolished_term_is_accepted_and_never_sent():
    proposal = propose("tomi", level="避難勧告", areas=["加沢"], details={"note": "避難勧告の地区です"})
    assert (
        "14時5分に加沢区に洪水に関する警戒レベル4「避難指示」を発令しました。"
        in proposal.messages["radio"].text
    )
    assert not any("勧告" in message.text for message in proposal.messages.values())
    assert warnings(proposal, "outdated_term")


@pytest.mark.parametrize("town", shipped_towns())
def test_no_fact_of_an_order_is_dropped_from_its_broadcast(town):
    library = shipped(town)
    for bare in every_notice(library.town.area_names[:1]):
        if bare.action in (Action.ISSUE, Action.UPDATE):
            notice = in_full(bare)
            text, details = Composer(library, [notice]).text("radio").whole, notice.details
            facts = [details.cause, details.warning, details.closed_road, details.note, *notice.shelters]
            facts += ["3m", "到達時刻は23時58分", "暴風"]
            facts += [details.river] * (notice.hazard is Hazard.FLOOD) + [details.place] * bool(
                details.occurred
            )
            no_journey = ["見本小学校"] if notice.level == 5 else []
        assert [fact for fact in facts if fact not in text] == no_journey, text


@pytest.mark.parametrize("town", shipped_towns())
def test_with_no_details_no_broadcast_invents_one_or_leaves_a_broken_sentence(town):
    library = shipped(town)
    for notice in every_notice(library.town.area_names[:2]):
        text = Composer(library, [notice]).text("radio").whole
        assert all(line.endswith(("。", "！")) for line in text.splitlines()), text
        assert not re.search(r"^[、がのにでを]|、[、。がのにを]|\dm|到達|通行でき|閉鎖|付近で", text, re.M), (
            text
        )
        assert ("台風" in text) == (notice.hazard == "typhoon"), text
        assert ("発表" in text) <= bool(notice.details.warning), text
        assert not re.search("(地区|全域|区)で(土砂災害|高潮氾濫)", text), text


def test_a_missing_detail_is_warned_of():
    assert "details.river was not given, so its clause is left out." in warnings(
        propose("rankoshi"), "missing_detail"
    )


def test_a_detail_that_no_sentence_can_hold_is_warned_of():
    [warning] = warnings(
        propose("rankoshi", hazard="landslide", details={"river": "尻別川"}), "detail_unused"
    )
    assert "details.river" in warning
    assert not warnings(propose("rankoshi", details={"river": "尻別川"}), "detail_unused")


@pytest.mark.parametrize(
    ("areas", "place", "opening"),
    [
        (["水上"], None, "水上地区で土砂災害が発生したため"),
        (["水上", "三笠"], "三笠", "三笠地区で土砂災害が発生したため"),
        (["水上", "三笠"], "三重の川", "三重の川で土砂災害が発生したため"),
        (["水上", "三笠"], None, "土砂災害が発生したため"),
    ],
)
def test_where_a_disaster_occurred_is_not_guessed(areas, place, opening):
    details = {"occurred": True, "place": place}
    composer = propose("rankoshi", hazard="landslide", level=5, areas=areas, details=details).composer
    assert f"\n{opening}" in composer.text("radio").whole
    assert f"\n{opening}" in composer.text("voice", Audience(("水上",))).whole


def test_a_flood_that_has_occurred_is_announced_though_the_manual_speaks_of_a_risk():
    assert "借当川の氾濫が発生したため、" in broadcast(
        "sosa", level=5, details={"river": "借当川", "occurred": True}
    )


def test_a_lifting_names_an_area_whose_name_is_also_a_part_of_a_word():
    assert "解除の対象は、高地区です。" in broadcast("sosa", action="lift", level=3, areas=["高"])


@pytest.mark.parametrize(
    ("town", "warning", "sentence"),
    [
        ("rankoshi", "津波警報", "\n高い津波が予想されます。"),
        ("sosa", "津波警報", "\n高い津波が予想されます。"),
        ("sosa", "大津波警報", "\n巨大な津波が襲います。"),
    ],
)
def test_a_height_that_is_given_in_words_is_said_in_words(town, warning, sentence):
    assert sentence in broadcast(
        town, hazard="tsunami", details={"warning": warning, "tsunami_height": "高い"}
    )


def test_an_area_does_not_take_a_suffix_that_would_make_it_a_whole_district():
    assert "、田老に対し、" in broadcast("miyako", areas=["田老"])


def test_at_night_an_order_says_what_to_do_if_leaving_is_unsafe():
    assert "危険な場合" not in broadcast("tomi", hazard="landslide")
    assert "外に出ることが危険な場合は" in broadcast("tomi", hazard="landslide", details={"night": True})


@pytest.mark.parametrize(("town", "zone"), [("sosa", ""), ("miyako", "の土砂災害警戒区域等")])
def test_a_lifting_says_what_remains_and_then_once_what_to_do(town, zone):
    lifting = propose(town, action="lift").composer.notices[0]
    remaining = (Standing(hazard=Hazard.LANDSLIDE, level=3, areas=lifting.areas),)
    text = Composer(shipped(town), [lifting.model_copy(update={"remaining": remaining})]).text("email").whole
    assert text.endswith(
        f"{lifting.areas[0]}地区{zone}には、引き続き土砂災害に関する警戒レベル3「高齢者等避難」を発令しています。\n"
        "発令中の地区の高齢者等は避難を続けてください。"
    )
    assert text.count("避難を続けて") == 1


@pytest.mark.parametrize(
    ("language", "order", "care"),
    [
        (Language.JAPANESE, "高齢者等避難", "避難支援を始めて"),
        (Language.EASY_JAPANESE, "高齢者等避難", "利用者の 避難を はじめて"),
        (Language.ENGLISH, "Evacuation of the Elderly", "Start evacuating your users"),
    ],
)
def test_a_call_to_a_facility_gives_the_order_and_at_once_what_to_do(language, order, care):
    text = propose("rankoshi", level=3).composer.text("voice", Audience(language=language, care=True)).whole
    assert re.search(f"{order}.*\n.*{care}", text)
    assert not re.search("08/31|[（＝【]", text)


@pytest.mark.parametrize("language", [Language.ENGLISH, Language.EASY_JAPANESE])
def test_a_translation_gives_a_tsunamis_height_and_arrival(language):
    details = {"tsunami_height": "3m", "tsunami_arrival": "2026-08-31T14:40"}
    text = propose("sosa", hazard="tsunami", details=details).messages["web"].translations[language]
    assert re.search("3m.*\n.*14[:時]40", text)


@pytest.mark.parametrize("note", ["<b>7*7</b> & {0} %s ${x}", "{# 注 #}", r"\1 \g<0>"])
def test_what_a_user_writes_stays_text(note):
    messages = propose("rankoshi", level=5, details={"note": note}).messages
    assert [channel for channel, message in messages.items() if note not in message.text] == []


@pytest.mark.parametrize("river", ["〇〇川", "{{ 7*7 }}"])
def test_an_unfilled_placeholder_in_a_request_is_left_out_with_a_warning(river):
    proposal = propose("rankoshi", details={"river": river})
    assert proposal.messages["radio"].text == broadcast("rankoshi")
    assert warnings(proposal, "placeholder_dropped")


@pytest.mark.parametrize(
    ("name", "kana", "latin"),
    [
        ("蘭越12町内", "ランコシジュウニチョウナイ", "Rankoshi 12 Chonai"),
        ("港2", "ミナトニ", "Minato 2"),
        ("光洋町", "コウヨウチョウ", "Koyo-cho"),
        ("東上田区", "ヒガシウエダク", "Higashiueda-ku"),
        ("旧目名小学校", "キュウメナショウガッコウ", "Former Mena Elementary School"),
    ],
)
def test_a_name_is_romanised_in_words(name, kana, latin):
    assert romanise(name, kana) == latin


def test_sosas_advisory_keeps_to_the_sea_side_of_the_wall_on_every_channel():
    def texts(warning):
        asked = {"hazard": "tsunami", "level": None, "areas": ["吉崎"], "details": {"warning": warning}}
        return [message.text for message in propose("sosa", **asked).messages.values()]

    assert all("海岸堤防より海側" in text for text in texts("津波注意報"))
    assert not any("海岸堤防より海側" in text for text in texts("津波警報"))
