"""When observations call staff out."""

from dataclasses import replace

from gateway.contacts.contact import Contact, Person
from gateway.followup import call_outs
from gateway.orders.terms import Group
from tests.advice.support import gauge, index, warning
from tests.support import eventually
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone

RAIN_WARNING, LIFTED = warning("レベル3大雨警報"), warning("レベル3大雨警報", lifted=True)


def _member(number, department):
    return Contact(
        f"見本の職員{number}", Group.STAFF, (), (Person(mobiles=(mobile(number),)),), department=department
    )


def _quake(value):
    return {"kind": "intensity", "value": value}


def _open(town):
    return [each["tier"] for each in town.office.get("/v1/call-outs")["items"]]


def _stand_down(town):
    for each in town.office.get("/v1/call-outs")["items"]:
        call_outs.stand_down(town.gateway, each["id"], "tests")


def test_an_automatic_tier_rings_and_texts_its_departments_and_their_answers_are_counted(open_office):
    office = open_office("sosa")
    office.add(_member(1, "総務課"), _member(2, "福祉課"), _member(3, "市民課"))
    office.sandbox.answer(mobile(2), "2")
    reply = office.client.post("/v1/observations", json={"observations": [RAIN_WARNING]})
    assert reply.json["mobilisation"]["tier"] == "第2配備"
    answered = {"coming": 1, "cannot": 1, "no_answer": 0}
    eventually(lambda: office.get("/v1/call-outs")["items"][0]["counts"] == answered, "both answers")
    for channel in ("voice", "sms"):
        assert {each.recipient for each in office.received(channel, 2)} == {mobile(1), mobile(2)}
        assert "レベル3大雨警報" in office.sandbox.received(channel)[0].text


def test_a_discretionary_tier_is_offered_and_calls_nobody_until_an_approver_accepts(watch):
    town = watch("sosa")
    offer = town.observe(warning("高潮注意報"))["mobilisation"]
    assert (offer["tier"], offer["automatic"], _open(town)) == ("第1配備", False, [])
    for path in ("/console/", "/console/watch"):
        assert "第1配備をとるか" in town.approver.page(path).text_content()
    accept = {"mode": "actual", "tier": "第1配備"}
    assert Clerk(town.office, "drafter").post("/console/tiers", **accept).status_code == 403
    assert [town.approver.post("/console/tiers", **accept).status_code for _ in range(2)] == [303, 303]
    assert _open(town) == ["第1配備"]
    assert "第1配備をとるか" not in town.approver.page("/console/").text_content()


def test_a_higher_tier_takes_over_and_a_lower_one_never_does(watch):
    town = watch("sosa")
    town.observe(RAIN_WARNING)
    town.observe(warning("レベル5大雨特別警報"))
    town.observe(RAIN_WARNING)
    assert _open(town) == ["第3配備"]
    assert town.approver.post("/console/tiers", mode="actual", tier="第1配備").status_code == 409


def test_a_tier_that_was_stood_down_is_called_again_only_for_a_new_warning(watch):
    town = watch("sosa")
    town.observe(RAIN_WARNING)
    _stand_down(town)
    town.wait(30)
    town.observe(RAIN_WARNING)
    assert _open(town) == []
    town.observe(LIFTED)
    town.wait(40)
    town.observe(RAIN_WARNING)
    assert _open(town) == ["第2配備"]


def test_a_tsunami_warning_calls_out_those_who_were_stood_down_after_its_earthquake(watch):
    town = watch("sosa")
    town.observe(_quake("5+"))
    _stand_down(town)
    town.wait(5)
    town.observe(_quake("5+"))  # A later telegram of the same quake.
    assert _open(town) == []
    town.observe(warning("大津波警報"))
    assert _open(town) == ["第3配備"]


def test_a_gauge_that_hovers_at_its_threshold_does_not_call_them_back(watch):
    town = watch("miyako")
    town.observe(gauge("千徳", 2.51))
    _stand_down(town)
    for metres in (2.49, 2.51, 2.49, 2.51):
        town.wait(10)
        town.observe(gauge("千徳", metres))
    assert _open(town) == []


def test_a_call_out_that_was_left_open_after_the_rain_is_made_afresh_for_a_tsunami(watch):
    town = watch("sosa")
    town.observe(warning("レベル5大雨特別警報"))
    [earlier] = town.office.get("/v1/call-outs")["items"]
    town.observe(warning("レベル5大雨特別警報", lifted=True))
    town.wait(120)
    town.observe(warning("津波警報"))
    [later] = town.office.get("/v1/call-outs")["items"]
    assert (later["tier"], later["reason"], later["id"] == earlier["id"]) == ("第3配備", "津波警報", False)


def test_or_for_a_new_earthquake(watch):
    town = watch("sosa")
    town.observe(_quake("4"))
    _stand_down(town)
    town.wait(40)
    assert _open(town) == []
    town.observe(_quake("4"))
    assert _open(town) == ["第1配備"]


def test_a_call_out_that_nobody_stood_down_does_not_silence_the_next_storm(watch):
    town = watch("sosa")
    town.observe(_quake("5+"))
    town.wait(4 * 60)
    town.wait(3 * 24 * 60)
    town.observe(RAIN_WARNING)
    assert _open(town) == ["第2配備"]


def test_setting_up_headquarters_tells_those_whom_the_manual_lists(open_office):
    office = open_office("miyako")
    office.add(facility("宮古警察署（見本）", phone(1), areas=["田老"], group=Group.AGENCY))
    seen = [gauge("千徳", 3.71), index("閉伊川", 53.3)]
    office.client.post("/v1/observations", json={"observations": seen})
    assert "災害対策本部を設置しました" in office.received("voice", 1)[0].text
    assert [each["tier"] for each in office.get("/v1/call-outs")["items"]] == ["災害対策本部", "水防団待機"]


def test_only_those_on_duty_are_texted_about_a_draft_and_again_when_it_is_raised(watch):
    town = watch("tomakomai")
    town.office.add(replace(_member(1, "総務課"), duty=True), _member(2, "総務課"))
    town.observe(gauge("高丘", 8.7))
    town.observe(gauge("高丘", 8.9))
    [text] = town.office.deliveries(town.draft(), channel="sms", state="pending")
    assert (text["recipient"], "避難指示" in text["text"]) == (mobile(1), True)


def test_a_drill_calls_nobody_out_in_earnest(watch):
    town = watch("sosa")
    town.observe(RAIN_WARNING, mode="drill")
    assert _open(town) == []
    assert [each["tier"] for each in town.office.get("/v1/call-outs?mode=drill")["items"]] == ["第2配備"]
