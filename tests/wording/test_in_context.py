"""What a message says, given what came before it and what it was told."""

import re
import unicodedata

import pytest

from gateway.operations.wording_checkup import check_wording
from gateway.orders import rules
from gateway.orders.reading import InvalidRequestError, read_request
from gateway.orders.request import Details
from gateway.orders.terms import Action, Language
from gateway.problems import ConflictError
from gateway.towns.folder import load_town, settings_lacking
from gateway.wording.composer import Audience, Composer
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import Evening, broadcast, home_with, propose, shipped, warnings

SHORT = ("sms", "x", "emergency_mail")


def tsunami(warning=None, areas=("吉崎",), **details):
    return {"hazard": "tsunami", "areas": areas, "details": {"warning": warning, **details}}


def order(hazard, level, areas=("亀崎",), **details):
    return {"hazard": hazard, "level": level, "areas": areas, "details": details}


def update(request):
    return request | {"action": "update"}


def last_of(town, *requests):
    evening = Evening(town)
    return [evening.propose(**request) for request in requests][-1]


def every_text(proposal):
    translations = proposal.messages["web"].translations.values()
    return [*(part for message in proposal.messages.values() for part in message.parts), *translations]


@pytest.mark.parametrize(
    "later", [{"note": "港に近づかないでください"}, {"warning": "津波予報", "note": "見本"}]
)
def test_a_follow_up_keeps_the_warning_and_the_zone(later):
    proposal = last_of("sosa", tsunami("津波注意報", ["全域"]), update(tsunami(areas=["全域"], **later)))
    for text in every_text(proposal):
        assert "海側" in text or "seaward" in text
        assert "津波注意報" in text or "Advisory" in text


def test_only_the_areas_under_a_landslide_order_lose_the_offer_to_stay_at_home():
    proposal = last_of("rankoshi", order("landslide", 3, ["水上"]), order("flood", 4, ["水上", "栄"]))
    assert "自宅で避難しても" not in proposal.messages["radio"].text
    assert (
        "水上地区の土砂災害警戒区域には、土砂災害の避難情報も発令中です。" in proposal.messages["radio"].text
    )
    assert "自宅で避難しても" in proposal.composer.text("email", Audience(("栄",))).whole


def test_an_order_that_waits_is_worded_for_a_hazard_that_came_after_it():
    evening = Evening("rankoshi")
    assert "自宅で避難しても" in evening.decide(**order("flood", 4, ["水上"])).text("email").whole
    evening.decide(**order("landslide", 3, ["水上"]))
    assert "自宅で避難しても" not in evening.for_a_latecomer("水上", "email").text("email").whole


def test_a_request_can_offer_staying_at_home_again():
    first = order("flood", 3, ["水上"], stay_home=False)
    assert "自宅で避難" not in last_of("rankoshi", first, order("flood", 4, ["水上"])).messages["radio"].text
    again = order("flood", 4, ["水上"], stay_home=True)
    assert "自宅で避難" in last_of("rankoshi", first, again).messages["radio"].text


def test_a_default_shelter_is_not_named_where_it_is_not_known_to_suit_the_other_hazard():
    slide = order("landslide", 4, ["水上"])
    assert "水上地区集会所" in last_of("rankoshi", slide).messages["sms"].text
    assert (
        "水上地区集会所" not in last_of("rankoshi", order("flood", 3, ["水上"]), slide).messages["sms"].text
    )


def test_a_lesser_tsunami_warning_is_a_switch_that_says_who_may_return():
    proposal = last_of("sosa", tsunami("津波警報"), update(tsunami("津波注意報")))
    radio = proposal.messages["radio"].text
    assert "津波警報は、津波注意報に切り替えられました。" in radio
    assert "戻ることができます" in radio
    assert "発令しました" not in radio
    assert proposal.composer.siren() == ()
    for channel in SHORT:
        assert "津波警報から切り替え" in proposal.messages[channel].text
    assert "may return" in proposal.messages["web"].translations[Language.ENGLISH]


@pytest.mark.parametrize(
    ("town", "before", "after"),
    [
        ("sosa", [tsunami("大津波警報")], tsunami("津波警報")),
        ("sosa", [order("landslide", 4, ["吉崎"]), tsunami("津波警報")], tsunami("津波注意報")),
        ("miyako", [tsunami("津波警報", ["田老"])], tsunami("津波注意報", ["田老"])),
    ],
)
def test_nobody_is_told_to_return_while_an_order_covers_their_home(town, before, after):
    radio = last_of(town, *before, after).messages["radio"].text
    assert "切り替え" in radio
    assert "戻ることができます" not in radio


def test_a_graver_tsunami_warning_keeps_the_manuals_words_and_its_siren():
    proposal = last_of("sosa", tsunami("津波注意報"), tsunami("大津波警報"))
    assert proposal.messages["radio"].source == "manual"
    assert "津波注意報は、大津波警報に切り替えられました。" in proposal.messages["radio"].text
    assert "海側" not in proposal.messages["sms"].text
    assert proposal.composer.siren()


def test_level_5_comes_down_to_4_in_one_step_but_only_when_forced():
    evening, lower = Evening("rankoshi"), order("landslide", 4, ["水上"])
    evening.propose(**order("landslide", 5, ["水上"]))
    with pytest.raises(ConflictError, match='set "force"'):
        evening.propose(**lower)
    proposal = evening.propose(**lower, force=True)
    assert "「緊急安全確保」を、警戒レベル4「避難指示」に切り替えました。" in proposal.messages["radio"].text
    assert not any("解除" in text for text in every_text(proposal))
    assert [(order.level, order.areas) for order in evening.state.standings()] == [(4, ("水上",))]


def test_force_lowers_nothing_in_a_request_that_also_orders_other_areas_out():
    proposal = last_of(
        "rankoshi", order("flood", 5, ["水上"]), order("flood", 4, ["水上", "栄"]) | {"force": True}
    )
    assert proposal.composer.areas == ("栄",)


def test_a_switch_is_not_announced_while_another_hazard_keeps_the_area_at_level_5():
    before = (order("flood", 5), order("landslide", 5))
    assert "警戒レベル5 緊急安全確保 発令中" in (
        last_of("sosa", *before, order("flood", 4) | {"force": True}).messages["sms"].text
    )


def test_the_gravest_tsunami_notice_leads_with_its_siren_and_each_part_has_its_own_line_for_a_facility():
    both = update(tsunami(areas=["亀崎", "今泉"], note="見本"))
    proposal = last_of("sosa", tsunami("津波注意報", ["亀崎"]), tsunami("大津波警報", ["今泉"]), both)
    assert proposal.messages["radio"].text.splitlines()[1].startswith("大津波警報、直ちに")
    assert proposal.composer.siren()
    major, advisory = proposal.composer.text("sms", Audience(care=True)).parts
    assert ("直ちに施設の利用者" in major, "海側にいる利用者" in advisory) == (True, True)
    assert "直ちに施設の利用者" in proposal.messages["voice"].for_care_facilities


def test_a_new_order_comes_before_a_switch_in_the_same_issuance():
    proposal = last_of("sosa", tsunami("大津波警報", ["亀崎"]), tsunami("津波警報", ["亀崎", "今泉"]))
    assert proposal.composer.areas == ("今泉", "亀崎")
    assert proposal.composer.siren()


def test_a_follow_up_says_a_switch_again_and_not_the_note_of_the_graver_warning():
    first = tsunami("津波警報", note="全員、高台に逃げてください")
    proposal = last_of("sosa", first, tsunami("津波注意報"), update(tsunami(tsunami_height="1m")))
    assert "津波警報から切り替え" in proposal.messages["sms"].text
    assert not any("全員、高台" in text for text in every_text(proposal))


def test_a_switch_tells_someone_who_heard_nothing_before_it_to_flee():
    sms = last_of("sosa", tsunami("大津波警報"), tsunami("津波警報")).messages["sms"].text
    assert "直ちに海岸や河川から離れ" in sms
    assert "共興小学校" in sms


def test_the_correction_of_a_switch_calls_back_those_who_went_home():
    evening = Evening("sosa")
    evening.decide(**tsunami("津波警報"))
    mistake = evening.decide(**tsunami("津波注意報"))
    said = mistake.notices[0].model_copy(
        update={"action": Action.CORRECT, "details": Details(), "replaces": None}
    )
    composer = Composer(evening.library, rules.correct(mistake.notices, "1", evening.state, said).notices)
    for channel in ("radio", *SHORT):
        text = composer.text(channel).whole
        assert all(words in text for words in ("切り替えは誤り", "津波警報", "戻った方も、直ちに"))
    assert "leave again now" in composer.text("sms", Audience(language=Language.ENGLISH)).whole


def test_staying_at_home_is_not_offered_after_level_5_has_come_down():
    steps = (
        order("flood", 5),
        order("flood", 4) | {"force": True},
        update(order("flood", None, note="見本")),
    )
    assert "自宅にとどまって" not in last_of("sosa", *steps).messages["radio"].text


def test_a_level_that_is_for_another_hazards_zone_is_not_announced_for_the_whole_area():
    proposal = last_of("rankoshi", order("landslide", 5, ["港1"]), order("flood", 4, ["港1"]))
    assert "港1地区の土砂災害警戒区域には、土砂災害に関する警戒レベル5" in proposal.messages["radio"].text
    for channel in ("radio", *SHORT):
        assert (
            "区域の外でも、洪水のおそれがある場所の方は避難してください。" in proposal.messages[channel].text
        )


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("大津波警報：発表", "大津波警報"),
        ("津波警報から津波注意報に切り替え", "津波注意報"),
        ("大津波警報を解除し津波警報を発表", "津波警報"),
        ("津波注意報解除", "大津波警報"),
    ],
)
def test_a_warning_is_read_from_the_words_of_its_bulletin(written, read):
    proposal = last_of("sosa", tsunami("大津波警報"), update(tsunami(written, note="見本")))
    assert proposal.composer.notices[0].details.warning == read


def test_an_update_that_issues_a_tsunami_order_warns_that_it_does():
    assert "吉崎" in warnings(last_of("sosa", update(tsunami("津波警報"))), "update_issues")[0]
    assert not warnings(last_of("sosa", tsunami("津波注意報"), update(tsunami("津波警報"))), "update_issues")


def test_level_5_names_no_shelter_and_tells_the_sender_so():
    proposal = propose("rankoshi", level=5, shelters=["水上地区集会所"])
    assert not any("集会所" in text for text in every_text(proposal))
    assert "shelters" in warnings(proposal, "detail_unused")[0]


def test_the_cause_is_the_reason_on_every_channel():
    proposal = propose("rankoshi", details={"river": "尻別川", "cause": "ダムの緊急放流"})
    assert "ダムの緊急放流により、尻別川が増水し" in proposal.messages["radio"].text
    assert all("ダムの緊急放流" in text for text in every_text(proposal))


@pytest.mark.parametrize(
    ("town", "level", "details", "reason", "untrue"),
    [
        (
            "rankoshi",
            5,
            {"occurred": True, "cause": "堤防決壊"},
            "堤防決壊により、見本川の氾濫が発生した",
            "越え",
        ),
        ("tomakomai", 5, {"occurred": True, "cause": "堤防が切れた"}, "堤防が切れたため、見本川の", "越え"),
        ("tomi", 4, {"occurred": True}, "見本川の氾濫が発生したため", "おそれ"),
        ("tomi", 3, {"cause": "堤防の漏水"}, "堤防の漏水により、", "避難判断水位"),
        ("sosa", 3, {"note": "堤防で漏水を確認しました"}, "見本川の氾濫のおそれがあるため", "上昇"),
    ],
)
def test_a_manuals_reason_gives_way_to_a_fact_that_is_against_it(town, level, details, reason, untrue):
    message = propose(town, level=level, details={"river": "見本川", **details}).messages["radio"]
    assert reason in message.text
    assert untrue not in message.text
    assert message.source == "manual"


def test_a_manual_blames_no_typhoon_and_no_rain_gauge_against_the_given_cause():
    assert "台風" not in broadcast(
        "rankoshi", hazard="storm_surge", details={"storm": True, "cause": "低気圧"}
    )
    assert "雨量規制" not in broadcast(
        "tomi", hazard="landslide", details={"closed_road": "県道（土砂崩れ）"}
    )


@pytest.mark.parametrize(
    ("arrival", "said"),
    [
        ("津波到達中と推測", "津波到達中と推測されます。"),
        ("第１波の到達を確認", "第1波の到達を確認しました。"),
        ("ただちに津波来襲と予測", "ただちに津波来襲と予測されています。"),
        ("すでに到達", "津波はすでに到達しています。"),
        ("既に到達と推測", "すでに到達と推測されます。"),
        ("第1波は14時30分に到達する見込み", "時刻は14時30分です"),
        ("14時30分", "時刻は14時30分です"),
        ("１５：００頃", "時刻は15時です"),
        ("午後3時半", "時刻は15時30分です"),
        ("31日 14時30分", "時刻は14時30分です"),
        ("9/1 0:10", "時刻は9月1日0時10分です"),
        ("2時10分", "時刻は9月1日2時10分です"),
        ("2026-09-01T00:10:00+09:00", "時刻は9月1日0時10分です"),
    ],
)
@pytest.mark.parametrize("town", ["sosa", "miyako"])
def test_an_arrival_is_accepted_as_jma_and_staff_write_it(town, arrival, said):
    proposal = propose(town, hazard="tsunami", details={"warning": "津波警報", "tsunami_arrival": arrival})
    assert said in proposal.messages["radio"].text
    assert not warnings(proposal, "detail_unreadable") + warnings(proposal, "detail_unused")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tsunami_arrival", "25時70分"),
        ("tsunami_arrival", 1130),
        ("tsunami_arrival", "1999-01-01T00:00"),
        ("tsunami_arrival", "まだ到達は確認されていません"),
        ("tsunami_arrival", "2026-08-31"),
        ("tsunami_arrival", "2時間後"),
        ("tsunami_height", "観測中"),
        ("warning_at", "さきほど"),
        ("tsunami_height", "NaN"),
        ("tsunami_height", {"m": 3}),
        ("basis", "不明"),
        ("occurred", "たぶん"),
        ("note", ["見本"]),
    ],
)
def test_a_detail_that_cannot_be_read_is_left_out_with_a_warning(name, value):
    proposal = propose("sosa", hazard="tsunami", details={"warning": "津波警報", name: value})
    assert proposal.messages["radio"].text == broadcast("sosa", **tsunami("津波警報", ["みどり平"]))
    assert name in warnings(proposal, "detail_unreadable")[0]


def test_an_unreadable_word_on_staying_at_home_is_taken_as_no():
    assert "自宅で避難" not in broadcast("rankoshi", details={"stay_home": "不可"})


@pytest.mark.parametrize("details", [{"rivr": "見本川"}, {"note": "あ" * 501}])
def test_an_unknown_or_overlong_detail_is_still_refused(details):
    with pytest.raises(InvalidRequestError):
        read_request({"mode": "actual", **order("flood", 4), "details": details})


def test_a_time_that_only_the_broadcast_carries_is_warned_of():
    proposal = propose("sosa", **tsunami("津波警報", warning_at="14時3分"))
    assert "14時3分、津波警報" in proposal.messages["radio"].text
    assert "sms" in warnings(proposal, "detail_left_out")[0]


def test_decomposed_kana_are_joined_at_intake_and_a_name_keeps_its_kanji():
    note = "\ufa19社へ逃げてください。"
    typed = note[0] + unicodedata.normalize("NFD", note[1:])
    assert note in broadcast("rankoshi", details={"note": typed})


@pytest.mark.parametrize(
    ("template", "details", "reason"),
    [
        ("{{ areas }}に{{ order }}。｛｛ areas ｝｝の方は逃げてください。", {}, "placeholder"),
        (
            "{{ areas }}に{{ order }}。安全なら自宅の2階にいても大丈夫です。",
            {"stay_home": False},
            "stay_home",
        ),
    ],
)
def test_an_override_that_would_mislead_is_passed_over_and_reported(tmp_path, template, details, reason):
    home = home_with(tmp_path, {"templates/radio/issue-flood-4.j2": template}, "blank")
    library = Library(load_town(home))
    proposal = propose(library, details=details)
    assert proposal.messages["radio"].text == broadcast("blank", details=details)
    assert reason in warnings(proposal, "template_failed")[0]
    assert any(reason in finding.found for finding in check_wording(library, Pronouncer.of(library.town)))


def test_an_override_may_warn_against_staying_at_home(tmp_path):
    template = "{{ areas }}に{{ order }}。自宅で待機しないでください。家にいては危険です。"
    library = Library(load_town(home_with(tmp_path, {"templates/radio/issue-flood-4.j2": template})))
    assert "家にいては危険です" in broadcast(library, details={"stay_home": False})


def test_a_note_about_staying_at_home_is_not_held_against_the_template():
    proposal = propose("rankoshi", details={"stay_home": False, "note": "2階の方は自宅で待機してください"})
    assert not warnings(proposal, "template_failed")


def test_a_town_that_lists_only_its_areas_at_risk_is_not_ordered_out_whole():
    proposal = propose("tomi", hazard="landslide", areas=shipped("tomi").town.area_names)
    assert not any("全域" in text for text in every_text(proposal))
    assert "北御牧地区の土砂災害警戒区域等" in proposal.messages["sms"].text
    assert "東御市全域" in broadcast("tomi", areas=["全域"])


def test_a_home_that_sets_no_zones_has_its_manuals_and_is_told_what_else_it_lacks(tmp_path):
    profile = (home_with(tmp_path, {}, "tomi") / "town.toml").read_text()
    (tmp_path / "town.toml").write_text(re.sub(r"(?m)^(zones|lists_whole_town) .*", "", profile))
    town = load_town(tmp_path)
    assert "加沢区の土砂災害警戒区域等" in propose(Library(town), hazard="landslide").messages["sms"].text
    assert settings_lacking(town.profile) == ["lists_whole_town"]
    assert settings_lacking(shipped("tomi").town.profile) == []


def test_sosa_says_that_a_shelter_is_open_only_when_told():
    assert "開設" not in broadcast("sosa")
    assert "生涯学習センターに自主避難所を開設しています" in broadcast("sosa", shelters=["生涯学習センター"])


def test_rankoshis_tsunami_order_names_the_ports_refuge():
    assert "津波避難タワー等の避難場所" in broadcast("rankoshi", **tsunami("津波警報", ["港地区"]))


def test_miyako_asks_everyone_near_a_slope_to_start_leaving_at_level_3():
    proposal = propose("miyako", hazard="landslide", level=3)
    assert "自主的に避難を開始してください" in proposal.messages["radio"].text
    assert "崖や沢の近くの方" in proposal.messages["sms"].text
    assert "避難を開始" not in broadcast("blank", hazard="landslide", level=3)
