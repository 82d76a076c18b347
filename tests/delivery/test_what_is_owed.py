"""An address has at most one message waiting about an order, and it is worded when it is sent."""

from dataclasses import replace

import pytest

from gateway.contacts.contact import Person
from gateway.issuing import contact_changes, reconcile
from gateway.store import tables
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone, resident

A, B = "豊国下", "水上"
HALL, SCHOOL = "水上地区集会所", "蘭越小学校"


def order(night, *areas, **changes):
    return night.post(**{"hazard": "flood", "level": 4, "areas": areas or [A]} | changes)


def update(night, *areas, **changes):
    return order(night, *areas, **{"action": "update", "level": None} | changes)


def lift(night, *areas, **changes):
    return order(night, *areas, **{"action": "lift", "level": None} | changes)


def correct(night, issuance):
    return night.post(action="correct", corrects=issuance["id"])


def test_someone_who_has_not_had_the_order_gets_it_once_with_the_updates_facts(night):
    night.add(resident(1, A))
    first = order(night)
    updates = [update(night, shelters=[HALL]), update(night, details={"closed_road": "国道5号"})]
    night.wait(5)
    [text] = night.texts_to(mobile(1))
    assert ("避難指示 発令\n" in text, HALL in text, "国道5号" in text) == (True, True, True)
    [carrier] = night.deliveries(first, channel="sms")
    assert carrier["text"] == text
    for each in updates:
        [merged] = night.deliveries(each, channel="sms")
        assert (merged["state"], merged["merged_into"]) == ("superseded", carrier["id"])


def test_someone_who_has_had_it_gets_the_updates_merged(night):
    night.add(resident(1, A))
    order(night)
    night.wait(5)
    update(night, shelters=[HALL], details={"note": "停電しています"})
    update(night, shelters=[SCHOOL], details={"note": "毛布を持参"})
    night.wait(5)
    _, merged = night.texts_to(mobile(1))
    assert "追加情報" in merged
    assert f"{HALL}、{SCHOOL}\n停電しています。毛布を持参" in merged


def test_facts_that_one_text_has_no_room_for_follow_in_another(night):
    night.add(resident(1, A))
    notes = ["あ" * 70, "い" * 70]
    order(night, details={"note": notes[0]})
    update(night, details={"note": notes[1]})
    night.wait(5)
    assert [[note in text for note in notes] for text in night.texts_to(mobile(1))] == [
        [True, False],
        [False, True],
    ]


def test_merging_does_not_say_that_another_river_has_flooded(night):
    night.add(resident(1, A))
    order(night, details={"river": "尻別川"})
    update(night, details={"river": "目名川", "occurred": True})
    night.wait(5)
    assert [text.splitlines()[1][12:] for text in night.texts_to(mobile(1))] == [
        "洪水（尻別川）",
        "洪水発生（目名川）",
    ]


def test_words_that_staff_approved_are_sent_whole_beside_a_later_update(night):
    night.add(resident(1, A))
    clerk = Clerk(night, "approver")
    draft = clerk.draft()
    clerk.edit(draft, "sms", "豊国下に避難指示。すぐ避難を。")
    assert clerk.release(draft, reason="一人のため").status_code == 303
    update(night, shelters=[HALL])
    night.wait(5)
    approved, added = night.texts_to(mobile(1))
    assert (approved, HALL in added) == ("豊国下に避難指示。すぐ避難を。", True)


def test_an_update_for_more_areas_joins_the_waiting_order_only_where_that_is(night):
    night.add(resident(1))
    order(night, A, level=3)
    night.wait(5)
    order(night, B)
    update(night, A, B, shelters=[HALL])
    night.wait(5)
    _, first_word, rest = night.texts_to(mobile(1))
    assert ("避難指示 発令\n" in first_word, f"対象：{B}地区" in first_word, HALL in first_word) == (
        True,
    ) * 3
    assert ("追加情報" in rest, f"対象：{A}地区" in rest, HALL in rest) == (True,) * 3


def test_a_tsunami_order_that_replaces_a_waiting_one_keeps_its_warning(night):
    night.add(resident(1, "港1"))
    night.post(hazard="tsunami", areas=["港1"], details={"warning": "大津波警報", "tsunami_height": "巨大"})
    shown = night.post(hazard="tsunami", action="update", areas=["港1"], details={"note": "橋は渡れません"})
    night.wait(5)
    [text] = night.texts_to(mobile(1))
    assert ("大津波警報" in text, "巨大" in text, "橋は渡れません" in text) == (True, True, True)
    assert text == shown["messages"]["sms"]["text"]


def test_a_lifting_goes_to_someone_who_never_had_the_order(night):
    night.add(resident(1, A))
    order(night)
    lift(night)
    night.wait(5)
    assert ["解除" in text for text in night.texts_to(mobile(1))] == [True]


def test_an_order_that_a_graver_hazard_held_back_is_sent_once_that_is_lifted(night):
    night.add(resident(1, A))
    order(night, hazard="landslide", level=3)
    order(night, level=5)
    night.wait(5)
    lift(night)
    night.wait(5)
    headings = [text.splitlines()[0].removeprefix("【蘭越町】") for text in night.texts_to(mobile(1))]
    assert headings == [
        "警戒レベル5 緊急安全確保 発令",
        "警戒レベル3 高齢者等避難 発令",
        "警戒レベル5 緊急安全確保 解除",
    ]


@pytest.mark.parametrize("given", [[HALL, SCHOOL], [HALL]])
def test_a_waiting_message_does_not_name_a_shelter_that_has_closed(night, given):
    night.add(resident(1, A))
    first = order(night, A, B, shelters=given)
    lift(night, B, shelters=[HALL])
    night.wait(5)
    [text] = night.texts_to(mobile(1))
    [vehicle] = [
        task
        for task in night.board()
        if task.delivery.issuance_id == first["id"] and task.delivery.name == "広報車"
    ]
    for words in (text, vehicle.content["parts"][0]):
        assert (HALL in words, SCHOOL in words) == (False, SCHOOL in given)


def test_a_waiting_message_does_not_name_a_default_shelter_that_has_closed(night):
    with (night.home / "town.toml").open("a") as profile:
        profile.write(f'\n[[default_shelters]]\nnames = ["{HALL}"]\nhazards = ["inland_flood"]\n')
    night.add(resident(1, A))
    assert HALL in order(night, A, B, hazard="inland_flood")["messages"]["sms"]["text"]
    lift(night, B, hazard="inland_flood", shelters=[HALL])
    night.wait(5)
    assert [HALL in text for text in night.texts_to(mobile(1))] == [False]


def test_a_corrected_shelter_leaves_the_public_page_although_another_update_followed(night):
    order(night)
    wrong = update(night, shelters=[HALL])
    update(night, shelters=[SCHOOL])
    correct(night, wrong)
    assert night.client.get("/public/orders.json").json["shelters"] == [SCHOOL]


def test_correcting_a_lifting_opens_again_the_shelters_that_it_closed(night):
    order(night, A, B, shelters=[HALL])
    correct(night, lift(night, B, shelters=[HALL]))
    assert night.client.get("/public/orders.json").json["shelters"] == [HALL]


def test_those_who_had_only_an_update_to_a_mistaken_order_get_the_correction(night):
    night.add(resident(1, A), facility("見本の施設", phone(1)))
    mistake = order(night, channels=["web"])
    update(night, shelters=[HALL])
    night.wait(200)
    correct(night, mistake)
    night.wait(200)
    for recipient in (mobile(1), phone(1)):
        assert ["取り消します" in text for text in night.texts_to(recipient)] == [False, True]


def test_an_update_that_is_corrected_before_it_leaves_is_never_heard_of(night):
    night.add(resident(1, A))
    order(night)
    correct(night, update(night, shelters=[HALL]))
    night.wait(5)
    assert [(HALL in text, "訂正" in text) for text in night.texts_to(mobile(1))] == [(False, False)]


def test_an_import_says_whom_it_will_tell_and_then_tells_them(night):
    old = [facility("見本A", phone(1)), resident(1, A)]
    night.add(*old)
    first = order(night)
    update(night, shelters=[HALL])
    night.wait(200)
    new = [facility("見本B", phone(2)), resident(2, A), resident(3, B)]
    changes = night.import_contacts(*old, *new)
    assert changes.notes[0].message.endswith("見本B、見本の住民2")
    night.wait(200)
    assert [len(night.sent_to(each)) for each in (phone(1), mobile(1), phone(2), mobile(2), mobile(3))] == [
        1,
        1,
        1,
        1,
        0,
    ]
    assert all(HALL in text for text in (*night.texts_to(phone(2)), *night.texts_to(mobile(2))))
    assert night.organisations(first)["見本B"]["state"] == "confirmed"


@pytest.mark.parametrize(("stranger", "after"), [("no-answer", 5), ("no-answer", 600), ("1", 200)])
def test_a_corrected_number_is_rung_and_the_wrong_one_is_not_rung_again(night, stranger, after):
    night.add(facility("見本A", phone(1)))
    night.answers[phone(1)] = stranger
    issuance = order(night)
    night.wait(after)
    wrongly_rung = len(night.sent_to(phone(1)))
    assert night.import_contacts(facility("見本A", phone(2))).notes[0].code == "told_of_order"
    night.wait(600)
    assert (len(night.sent_to(phone(1))), len(night.sent_to(phone(2)))) == (wrongly_rung, 1)
    assert (
        night.organisations(issuance)["見本A"].items() >= {"state": "confirmed", "phones": [phone(2)]}.items()
    )
    assert not night.deliveries(issuance, channel="voice", state="manual")


def test_a_resident_who_moves_or_changes_number_gets_only_what_is_now_theirs(night):
    people = [resident(1, A), resident(2, A), resident(3, B)]
    night.add(*people)
    order(night)
    renumbered = replace(people[1], people=(Person(mobiles=(mobile(9),)),))
    night.import_contacts(replace(people[0], areas=(B,)), renumbered, replace(people[2], areas=(A,)))
    night.wait(5)
    assert sorted(each.recipient for each in night.sent) == [mobile(3), mobile(9)]


def test_a_contact_saved_in_the_console_is_told_and_the_page_says_so(night):
    order(night)
    admin = Clerk(night, "admin")
    form = {"名称": "見本の施設", "区分": "学校", "地区": A, "電話番号": "0136-00-0001"}
    admin.post(
        "/console/contacts/0", **form | dict.fromkeys(("担当者", "FAX番号", "携帯番号", "メールアドレス"), "")
    )
    assert "1件の連絡先へ発信します" in admin.page("/console/contacts").text_content()
    night.wait(5)
    assert len(night.sent_to(phone(1))) == 1


def test_someone_who_asks_to_start_again_is_told_what_is_in_force(night):
    night.add(resident(1, A))
    contact_changes.choose(night.gateway, "sms", mobile(1), receives=False)
    order(night)
    night.wait(5)
    assert night.sent == []
    contact_changes.choose(night.gateway, "sms", mobile(1), receives=True)
    night.wait(5)
    assert len(night.sent_to(mobile(1))) == 1


def test_a_drill_that_nobody_lifted_is_not_sent_to_next_weeks_import(night):
    order(night, mode="drill")
    night.now += 7 * 86400
    assert night.import_contacts(resident(1, A, drill=True)).notes == []
    night.wait(5)
    assert night.sent == []


def test_contacts_in_a_renamed_area_get_what_is_for_the_whole_town_and_staff_are_warned(night):
    night.add(resident(1, A), facility("見本の施設", phone(1)))
    areas = night.home / "areas.csv"
    areas.write_text(areas.read_text("utf-8").replace(f"\n{A},", "\n豊国南,"), "utf-8")
    for issue in (
        lambda: order(night, B, level=3),
        lambda: order(night, "全域"),
        lambda: lift(night, areas=None),
    ):
        [warning] = [each for each in issue()["warnings"] if each["code"] == "contacts_in_unknown_areas"]
        assert warning["message"].endswith(A)
        night.wait(200)
    for recipient in (mobile(1), phone(1)):
        assert ["解除" in text for text in night.texts_to(recipient)] == [False, True]
    assert A in Clerk(night, "viewer").page("/console/").get_element_by_id("status").text_content()


def test_a_sweeper_finishes_the_deliveries_that_a_crash_left_unwritten(night, monkeypatch):
    night.add(resident(1, A), facility("見本の施設", phone(1)))
    with monkeypatch.context() as crashing:
        crashing.setattr(reconcile, "finish", lambda *_: None)
        issuance = order(night)
    assert night.deliveries(issuance, channel="sms") == []
    night.restart()
    night.wait(10)
    assert sorted(each.recipient for each in night.sent) == [phone(1), mobile(1)]


def test_reconciling_again_adds_nothing(night):
    night.add(
        *(resident(n, *[[A], [B], []][n % 3]) for n in range(30)),
        facility("見本の施設", phone(1), mobiles=(mobile(99),)),
    )
    order(night, A, B, level=3)
    night.wait(2)
    update(night, A, B, shelters=[HALL])
    order(night, A)
    lift(night, B)

    def everything():
        with night.gateway.database.read() as connection:
            return [
                connection.execute(table.select()).all() for table in (tables.deliveries, tables.listings)
            ]

    before = everything()
    reconcile.everyone(night.gateway)
    assert everything() == before


def test_an_address_that_two_pages_share_gets_one_message(night, monkeypatch):
    monkeypatch.setattr("gateway.issuing.subscribers._ROWS_A_PAGE", 0)
    night.add(
        *(resident(n, A) for n in range(450)),
        *(resident(1000 + n, B, mobiles=(mobile(199),)) for n in range(3)),
    )
    recipients = [each["recipient"] for each in night.deliveries(order(night, A, B), channel="sms")]
    assert sorted(recipients) == [mobile(n) for n in range(450)]


def test_a_correction_reaches_those_who_heard_an_update_that_a_raise_has_overtaken(night):
    night.add(resident(1), facility("見本の施設", phone(1)))
    for step in (order, lambda night: update(night, shelters=[HALL]), lambda night: order(night, level=5)):
        step(night)
        night.wait(200)
    correct(night, night.items("/v1/issuances")[1])
    night.wait(200)
    assert ["誤り" in night.texts_to(each)[-1] for each in (mobile(1), phone(1))] == [True, True]


def test_a_correction_reaches_those_who_heard_a_lifting_of_nothing(night):
    night.add(resident(1))
    mistake = lift(night, force=True, level=4)
    night.wait(10)
    correct(night, mistake)
    night.wait(10)
    assert ["解除は誤り" in text for text in night.texts_to(mobile(1))] == [False, True]


def test_a_newcomer_is_told_of_an_area_whose_lifting_is_corrected(night):
    order(night, A, B)
    mistake = lift(night, B)
    night.import_contacts(resident(1, A, B), facility("見本の施設", phone(1), areas=[A, B]))
    night.wait(300)
    correct(night, mistake)
    night.wait(300)
    for address in (mobile(1), phone(1)):
        assert [B in text for text in night.texts_to(address)] == [False, True]


def test_a_withdrawn_fact_does_not_live_on_in_a_later_tsunami_update(night):
    tsunami = {"hazard": "tsunami", "level": None}
    order(night, **tsunami)
    mistake = update(night, **tsunami, details={"note": "海岸橋は通れます"})
    update(night, **tsunami, details={"tsunami_height": "3m"})
    correct(night, mistake)
    night.import_contacts(resident(1))
    night.wait(10)
    assert [("3m" in text, "海岸橋" in text) for text in night.texts_to(mobile(1))] == [(True, False)]


def test_a_tsunami_update_for_the_radio_alone_stops_nobody_hearing_the_order(night):
    night.add(*(resident(n) for n in range(100)))
    order(night, hazard="tsunami", level=None)
    night.wait(2)
    update(night, hazard="tsunami", details={"note": "橋は通れません"}, channels=["radio"])
    night.wait(60)
    assert {each.recipient for each in night.sent} == set(map(mobile, range(100)))


def test_an_order_for_the_whole_town_holds_for_an_area_that_is_renamed(night):
    night.add(*(resident(n, A) for n in range(100)))
    order(night, "全域")
    night.wait(2)
    areas = night.home / "areas.csv"
    areas.write_text(areas.read_text("utf-8").replace(A, "豊国南"), "utf-8")
    night.restart()
    night.import_contacts(*(resident(n, "豊国南") for n in range(100)))
    night.wait(200)
    assert {each.recipient for each in night.sent} == set(map(mobile, range(100)))


def test_whoever_opts_out_while_a_text_waits_does_not_get_it(night):
    night.add(*(resident(n) for n in range(100)))
    order(night)
    night.wait(1)
    contact_changes.choose(night.gateway, "sms", mobile(99), receives=False)
    night.wait(100)
    assert (len(night.sent), night.sent_to(mobile(99))) == (99, [])
