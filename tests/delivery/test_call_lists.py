import re

import requests

from gateway.contacts import book
from gateway.orders.terms import Group
from gateway.store import tables
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident, staff

HOME = "見本ケアホーム"


def rung(office):
    return [call.recipient for call in office.sandbox.received("voice")]


def link_in(text):
    return re.search(r"http://\S+/c/[a-z2-7]{24}", text)[0]


def test_a_call_says_who_is_calling_and_what_to_do_in_the_towns_readings(office):
    office.add(facility(HOME, phone(1), phone(2)))
    issuance = office.post(level=3)
    office.settle(issuance)
    [call] = office.sandbox.received("voice")
    assert re.match(
        f"こちらは、蘭越町役場です。\n{HOME}のご担当者様.*利用者の避難支援を始めてください.*1を.*2を.*9を",
        call.text,
        re.S,
    )
    assert '<sub alias="トヨクニシモ">豊国下</sub>' in call.request["Twiml"]
    assert office.organisations(issuance)[HOME].items() >= {"state": "confirmed", "via": "call"}.items()
    assert office.deliveries(issuance)[0]["acknowledged_at"]


def test_only_a_key_press_confirms_and_until_then_the_next_person_is_rung(office):
    office.add(facility(HOME, *map(phone, range(1, 6))))
    for number, behaviour in enumerate(["machine", "busy", "no-answer", "1"], 1):
        office.sandbox.answer(phone(number), behaviour)
    issuance = office.post()
    office.settle(issuance)
    assert rung(office) == [phone(n) for n in (1, 2, 3, 4)]
    heard = [(each["state"], bool(each["acknowledged_at"])) for each in office.deliveries(issuance)]
    assert heard == [("delivered", False), ("failed", False), ("failed", False), ("delivered", True)]


def test_9_and_a_wrong_key_play_it_again(office):
    office.add(facility(HOME, phone(1)))
    office.sandbox.answer(phone(1), "951")
    issuance = office.post()
    office.settle(issuance)
    [call] = office.sandbox.received("voice")
    eventually(lambda: len(call.heard) == 4)
    assert call.heard[:3] == [call.text] * 3
    assert "確認を受け付けました" in call.heard[3]


def test_a_list_that_runs_out_becomes_a_task_and_staff_are_alerted(open_office):
    office = open_office(HANSHO_CALLS_ROUNDS="2")
    office.add(facility(HOME, phone(1), phone(2)), staff(9))
    office.sandbox.default_answer = "no-answer"
    issuance = office.post()
    [alert] = office.received("sms", 1)
    assert rung(office) == [phone(1), phone(2)] * 2
    assert (alert.recipient, f"{HOME}の確認が取れていません" in alert.text) == (mobile(9), True)
    [task] = office.deliveries(issuance, state="manual")
    assert (task["reason"], task["department"]) == ("not_confirmed", "健康推進課")

    path = f"/v1/organisations/{office.organisations(issuance)[HOME]['id']}/confirmation"
    taken = office.client.post(path, json={"by": "見本の職員"}).json
    assert (taken["state"], taken["via"]) == ("confirmed", "staff")
    assert office.deliveries(issuance, id=task["id"], state="done", done_by="見本の職員 (token:tests)")


def test_a_request_for_help_stops_the_list_and_outlasts_the_order(office):
    office.add(facility(HOME, phone(1), phone(2)), staff(9))
    office.sandbox.answer(phone(1), "2", "1")
    issuance = office.post()
    assert f"{HOME}から支援の要請" in office.received("sms", 1)[0].text
    office.settle(issuance)
    assert rung(office) == [phone(1)]
    office.lift()
    [task] = office.deliveries(issuance, purpose="help", state="manual")
    assert (
        office.client.post(f"/v1/deliveries/{task['id']}/done", json={"by": "見本の職員"}).json["state"]
        == "done"
    )
    assert office.organisations(issuance)[HOME]["state"] == "confirmed"


def test_contacts_with_no_number_are_tasks_at_once_under_one_alert(office):
    office.add(*(facility(f"見本{n}", group=Group.SCHOOL) for n in range(5)), staff(9))
    issuance = office.post()
    assert len(office.deliveries(issuance, state="manual", reason="no_number", department="教育委員会")) == 5
    office.settle(issuance)
    assert ["見本0、見本1、見本2ほか2件" in sms.text for sms in office.sandbox.received("sms")] == [True]


def test_a_shared_number_is_rung_once_and_confirms_those_that_it_names(office):
    office.add(facility("見本A", phone(1)), facility("見本B", phone(1), areas=["水上"]))
    office.add(facility("見本C", phone(1), areas=["港1"]), facility("見本D", phone(2), phone(1)))
    office.sandbox.answer(phone(2), "hold")
    issuance = office.post(areas=["豊国下", "水上"])
    eventually(lambda: {each["state"] for each in office.organisations(issuance).values()} == {"confirmed"})
    [call] = [call for call in office.sandbox.received("voice") if call.recipient == phone(1)]
    assert "見本A、見本B、見本Dのご担当者様" in call.text
    assert set(office.organisations(issuance)) == {"見本A", "見本B", "見本D"}


def test_a_shared_number_that_did_not_answer_is_not_rung_again_in_that_round(open_office):
    office = open_office(HANSHO_CALLS_ROUNDS="1")
    office.add(facility("見本A", phone(1)), facility("見本B", phone(2), phone(1)))
    office.sandbox.default_answer = "no-answer"
    issuance = office.post()
    office.settle(issuance)
    assert sorted(rung(office)) == [phone(1), phone(2)]
    assert len(office.deliveries(issuance, purpose="follow_up")) == 2


def test_a_call_that_is_never_reported_on_counts_as_unanswered(open_office):
    office = open_office(HANSHO_CALLS_CALL_TIMEOUT="0.5")
    office.add(facility(HOME, phone(1), phone(2)))
    office.sandbox.answer(phone(1), "ringing")
    issuance = office.post()
    eventually(lambda: office.organisations(issuance)[HOME]["state"] == "confirmed")
    assert rung(office) == [phone(1), phone(2)]


def test_opening_the_link_confirms_nothing_and_its_button_stops_the_calls(office):
    office.add(facility(HOME, phone(1), phone(2), mobiles=(mobile(1),)))
    office.sandbox.answer(phone(1), "hold")
    issuance = office.post()
    link, [call] = link_in(office.received("sms", 1)[0].text), office.received("voice", 1)
    page = requests.get(link)
    assert ("確認しました" in page.text, page.headers["Cache-Control"]) == (True, "no-store")
    assert office.organisations(issuance)[HOME]["state"] == "waiting"
    assert requests.post(link[:-1] + "0", {"answer": "confirmed"}).status_code == 404

    assert "確認を受け付けました" in requests.post(link, {"answer": "confirmed"}).text
    office.sandbox.hang_up(call.reference)
    office.settle(issuance)
    assert rung(office) == [phone(1)]
    assert office.deliveries(issuance, channel="sms")[0]["acknowledged_at"]


def test_an_organisation_with_only_a_link_becomes_a_task_if_it_stays_silent(open_office):
    office = open_office(HANSHO_CALLS_CONFIRM_WITHIN="1")
    office.add(facility(HOME, mobiles=(mobile(1),)))
    issuance = office.post()
    eventually(lambda: office.deliveries(issuance, state="manual", reason="not_confirmed"))


def test_someone_who_rings_back_hears_the_orders_and_can_confirm(open_office):
    office = open_office(HANSHO_CALLS_ROUNDS="1")
    url = f"{office.url}/callbacks/voice/incoming"
    assert "発令中の避難情報はありません" in office.sandbox.ring(url, phone(1))[0]
    office.add(facility(HOME, phone(1)))
    office.sandbox.default_answer = "no-answer"
    issuance = office.post()
    office.settle(issuance)

    [stranger] = office.sandbox.ring(url, phone(7), "1")
    assert "豊国下地区に、洪水に関する警戒レベル4「避難指示」を発令中です。" in stranger
    assert office.organisations(issuance)[HOME]["state"] == "unreached"
    order, thanks = office.sandbox.ring(url, phone(1), "1")
    assert (HOME in order, "避難指示" in order, "確認を受け付けました" in thanks) == (True, True, True)
    assert office.organisations(issuance)[HOME]["via"] == "ring_back"
    assert not office.deliveries(issuance, state="manual")


def test_a_lifting_cancels_the_call_that_is_ringing_and_the_rest_of_the_list(office):
    office.add(facility(HOME, phone(1), phone(2)))
    office.sandbox.answer(phone(1), "ringing", "1")
    order = office.post()
    eventually(lambda: office.states(order) == ["accepted"])
    office.settle(office.lift())
    office.settle(order)
    first, second = office.sandbox.received("voice")
    assert (first.retracted, "解除" in second.text, second.recipient) == (True, True, phone(1))
    assert office.organisations(order)[HOME]["state"] == "cancelled"


def test_someone_on_the_line_who_asks_again_after_a_lifting_does_not_hear_the_old_order(office):
    office.add(facility(HOME, phone(1)))
    office.sandbox.answer(phone(1), "hold")
    office.post()
    [call] = office.received("voice", 1)
    eventually(lambda: call.heard)
    office.lift(channels=["sms"])
    office.sandbox.press(call.reference, "9")
    assert "発令中の避難情報はありません" in eventually(lambda: call.heard[1:])[0]


def test_a_call_too_long_to_send_inline_is_fetched_from_the_gateway(office):
    office.add(facility(HOME, phone(1), areas=()))
    issuance = office.post(areas=office.gateway.town.area_names[:-1])
    office.settle(issuance)
    [call] = office.sandbox.received("voice")
    assert ("Url" in call.request, "田下2地区" in call.heard[0]) == (True, True)
    assert office.organisations(issuance)[HOME]["state"] == "confirmed"


def test_with_no_telephone_provider_each_call_is_a_task_with_its_script(open_office):
    office = open_office(channels=())
    office.add(facility(HOME, phone(1), phone(2)))
    issuance = office.post()
    [task] = office.deliveries(issuance)
    assert (task["state"], task["recipient"], task["department"]) == ("manual", phone(1), "健康推進課")
    assert office.organisations(issuance)[HOME]["state"] == "unreached"


def test_with_no_public_address_the_call_asks_for_no_key_and_staff_must_confirm(open_office):
    office = open_office(HANSHO_PUBLIC_URL="")
    office.add(facility(HOME, phone(1)))
    issuance = office.post()
    assert "押してください" not in office.received("voice", 1)[0].text
    assert office.deliveries(issuance, purpose="follow_up", state="manual")


def test_changing_the_contacts_leaves_a_list_under_way_alone(idle_office):
    office = idle_office
    office.add(facility(HOME, phone(1), phone(2)))
    office.sandbox.answer(phone(1), "busy")
    issuance = office.post()
    with office.gateway.database.write() as connection:
        book.remove(connection, [row.id for row in office.rows(tables.contacts)])
    office.start_worker()
    office.settle(issuance)
    assert rung(office) == [phone(1), phone(2)]


def test_a_resident_is_redialled_and_can_ask_for_help(office):
    office.add(resident(1, phones=(phone(1),)))
    office.sandbox.answer(phone(1), "busy", "2")
    issuance = office.post()
    eventually(lambda: office.deliveries(issuance, purpose="help", state="manual"))
    assert rung(office) == [phone(1)] * 2


def test_an_engaged_fax_is_dialled_again_and_a_dead_one_ends_in_a_task(open_office):
    office = open_office(channels=("fax",))
    office.add(facility("見本A", faxes=(phone(1),)), facility("見本B", faxes=(phone(2),)))
    office.sandbox.answer(phone(1), "busy", "ok")
    office.sandbox.answer(phone(2), "unallocated")
    issuance = office.post()
    office.settle(issuance)
    assert office.states(issuance, channel="fax") == ["delivered", "failed"]
    assert sorted(fax.recipient for fax in office.sandbox.received("fax")) == [phone(1), phone(1), phone(2)]
    assert [task["name"] for task in office.deliveries(issuance, state="manual")] == ["見本B"]
