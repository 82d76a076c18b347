from datetime import datetime

import pytest

from gateway.issuing import schedule
from gateway.operations import backups
from gateway.orders.terms import JAPAN
from tests.support.samples import FLOOD, mobile, resident, staff

HOUR = 3600
HEAT = {"mode": "actual", "action": "notice", "topic": "heat", "details": {"note": "水分をとりましょう。"}}
TEST = {"mode": "actual", "action": "notice", "topic": "test"}


@pytest.fixture
def night(open_night):
    night = open_night(sweep_every=60)
    night.add(resident(1, "豊国下", drill=True), staff(2))
    return night


def in_an_hour(night):
    return datetime.fromtimestamp(night.now + HOUR, JAPAN).isoformat(timespec="seconds")


def after(night, seconds, issuance):
    night.wait(seconds)
    schedule.release_due(night.gateway)
    night.wait(120)
    return night.request("GET", f"/v1/issuances/{issuance['id']}").json


def test_a_notice_goes_once_at_its_time_with_the_words_that_were_shown(night):
    notice = night.post(**HEAT, send_at=in_an_hour(night))
    assert (notice["state"], notice["send_at"]) == ("scheduled", notice["issued_at"])
    assert (after(night, HOUR - 200, notice)["state"], night.sent) == ("scheduled", [])
    night.restart()
    assert after(night, 100, notice)["state"] == after(night, 0, notice)["state"] == "released"
    assert night.texts_to(mobile(1)) == [notice["messages"]["sms"]["text"]]


def test_a_drill_can_be_scheduled_and_is_not_in_force_until_then(night):
    drill = night.post(**FLOOD | {"mode": "drill", "send_at": in_an_hour(night)})
    assert night.items("/v1/orders?mode=drill") == []
    after(night, HOUR, drill)
    assert len(night.items("/v1/orders?mode=drill")) == 1
    assert night.texts_to(mobile(1))[0].startswith("【訓練】")


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (FLOOD, "send_at"),
        (FLOOD | {"hazard": "tsunami"}, "send_at"),
        (FLOOD | {"action": "lift"}, "send_at"),
        (FLOOD | {"hold": True}, "send_at"),
        ({"mode": "drill", "action": "correct", "corrects": "x"}, "send_at"),
        (HEAT | {"send_at": "2020-07-01T09:00"}, "send_at"),
        (HEAT | {"send_at": "2099-07-01T09:00"}, "send_at"),
        (HEAT | {"send_at": "2099-07-01"}, "send_at"),
        (HEAT | {"issued_at": "2026-07-01T09:00"}, "issued_at"),
    ],
)
def test_a_live_order_and_a_doubtful_time_are_refused(night, body, field):
    reply = night.request("POST", "/v1/issuances", {"send_at": in_an_hour(night)} | body)
    assert (reply.status_code, reply.json["field"]) == (422, field)


def test_a_notice_cannot_end_before_it_is_sent(night):
    soon = datetime.fromtimestamp(night.now + 60, JAPAN).isoformat()
    reply = night.request("POST", "/v1/issuances", HEAT | {"send_at": in_an_hour(night), "until": soon})
    assert (reply.status_code, reply.json["field"]) == (422, "until")


def test_a_correction_calls_it_off_and_tells_nobody(night):
    notice = night.post(**HEAT, send_at=in_an_hour(night))
    night.post(mode="actual", action="correct", corrects=notice["id"])
    assert (after(night, HOUR, notice)["state"], night.sent) == ("withdrawn", [])


def test_one_that_nobody_approved_is_not_sent_at_its_time(night):
    notice = night.post(**HEAT, send_at=in_an_hour(night), hold=True)
    assert (after(night, HOUR, notice)["state"], night.texts_to(mobile(1))) == ("held", [])


def test_one_that_missed_its_time_waits_for_a_person(night):
    notice = night.post(**HEAT, send_at=in_an_hour(night))
    assert (after(night, HOUR + 601, notice)["state"], night.texts_to(mobile(1))) == ("held", [])
    [alert] = night.texts_to(mobile(2))
    assert "未発信の下書き" in alert


@pytest.mark.parametrize("body", [TEST, HEAT, FLOOD | {"mode": "drill"}])
def test_it_gives_way_to_a_live_order_and_staff_are_alerted_unless_it_was_practice(night, body):
    scheduled = night.post(**body, send_at=in_an_hour(night))
    night.post(**FLOOD)
    assert after(night, HOUR, scheduled)["state"] == "held"
    assert len(night.texts_to(mobile(1))) == 1
    assert any("下書き" in text for text in night.texts_to(mobile(2))) == (body is HEAT)


def test_words_that_were_written_under_an_order_go_out_under_it(night):
    night.post(**FLOOD)
    night.wait(1)
    assert after(night, HOUR, night.post(**HEAT, send_at=in_an_hour(night)))["state"] == "released"


def test_a_shelter_that_has_filled_since_is_not_announced_as_open(night):
    shelters = {"mode": "actual", "action": "notice", "topic": "shelters", "shelters": ["水上地区集会所"]}
    opening = night.post(**shelters, send_at=in_an_hour(night))
    night.wait(1)
    night.post(**shelters, shelter_state="full")
    assert after(night, HOUR, opening)["state"] == "held"


def test_a_restore_leaves_what_was_scheduled_to_a_person(night, restore, tmp_path):
    notice = night.post(**HEAT, send_at=in_an_hour(night))
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    restored = restore()
    assert (after(restored, HOUR, notice)["state"], restored.texts_to(mobile(1))) == ("held", [])
