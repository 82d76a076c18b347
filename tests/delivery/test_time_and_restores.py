"""A clock that is wrong, and a ledger that has gone back."""

from datetime import UTC, datetime

import pytest

from channels.base import Progress, Receipt
from gateway.followup import receipts
from gateway.operations import backups
from gateway.store import tables
from gateway.workers import retention
from tests.support.console import Clerk
from tests.support.night import NO_CONNECTION
from tests.support.samples import facility, mobile, phone, resident, staff

ORDER = {"hazard": "flood", "level": 4, "areas": ["豊国下"], "channels": ["sms", "voice"]}


def test_a_receipt_or_a_key_from_before_a_restore_belongs_to_no_later_delivery(night, restore, tmp_path):
    night.add(
        resident(1, "豊国下"),
        facility("見本A", phone(1)),
        resident(2, "水上"),
        facility("見本B", phone(2), areas=["水上"]),
    )
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    lost = night.post(**ORDER)
    night.wait(1)
    restored = restore()
    later = restored.post(**ORDER | {"level": 5, "areas": ["水上"]})
    [text], [call] = night.sent_to(mobile(1)), night.sent_to(phone(1))
    receipts.apply(restored.gateway, "sms", *text.attempt, Receipt(Progress.DELIVERED))
    assert restored.call_back(f"{call.callback_url}/key", Digits="1").status_code == 404
    path = f"/v1/organisations/{night.organisations(lost)['見本A']['id']}/confirmation"
    assert restored.request("POST", path, {"by": "見本"}).status_code == 404
    assert {each["state"] for each in restored.deliveries(later)} == {"pending"}
    assert restored.organisations(later)["見本B"]["state"] == "waiting"


@pytest.mark.parametrize("button", ["すべて発信する", "発信せずに完了"])
def test_a_restore_in_mid_fan_out_is_one_decision(night, restore, tmp_path, button):
    night.add(*(facility(f"見本{n}", phone(n), mobiles=(mobile(n),)) for n in range(30)))
    night.add(*(resident(n) for n in range(100, 200)))
    night.post(**ORDER)
    night.wait(3)
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    restored = restore()
    restored.wait(400)
    assert (restored.sent, [task.scope for task in restored.board()]) == ([], ["restore"])
    clerk = Clerk(restored, "approver")
    [pressed] = clerk.page("/console/").xpath(f"//button[text()='{button}']")
    form = pressed.getparent()
    assert (
        clerk.client.post(pressed.get("formaction", form.action), data=dict(form.form_values())).status_code
        == 303
    )
    restored.wait_until_quiet()
    if button == "すべて発信する":
        texted = {each.recipient for each in (*night.sent, *restored.sent) if each.channel == "sms"}
        assert (len(texted), len([each for each in restored.sent if each.channel == "voice"])) == (130, 30)
    else:
        assert restored.sent == []
    assert restored.board() == []


@pytest.mark.parametrize("restart", [False, True])
def test_sending_goes_on_when_the_clock_is_set_back_an_hour(night, restart):
    night.add(*(resident(n) for n in range(100)), facility("見本の施設", phone(1)))
    night.answers[phone(1)] = "no-answer"
    order = night.post(**ORDER)
    night.faults["sms"] = NO_CONNECTION
    night.wait(35)
    night.faults.clear()
    night.set_clock_back(3600)
    if restart:
        night.restart()
    assert (
        'hansho_oldest_waiting_delivery_age_seconds{channel="sms"} 0.0' in night.client.get("/metrics").text
    )
    night.wait(200)
    assert (len(night.sent), night.organisations(order)["見本の施設"]["state"]) == (103, "unreached")


@pytest.mark.parametrize("held", [{"hazard": "tsunami", "level": None}, {"hold": True, "issued_at": None}])
def test_staff_are_told_of_an_order_that_is_held(night, held):
    night.add(staff(9))
    by_a_right_clock = datetime.fromtimestamp(night.now + 15 * 60, UTC).isoformat()
    assert night.post(**ORDER | {"issued_at": by_a_right_clock} | held)["state"] == "held"
    night.wait(1)
    assert ["未発信の下書き" in text for text in night.texts_to(mobile(9))] == [True]
    night.wait(120)
    assert len(night.sent) == 1


def test_a_draft_from_the_console_is_told_of_only_if_it_is_left_waiting(night):
    night.add(staff(9))
    clerk = Clerk(night, "approver")
    clerk.draft()
    clerk.release(clerk.draft(areas="水上"), reason="一人のため")
    night.wait(50)
    assert night.sent == []
    night.wait(20)
    assert len(night.sent_to(mobile(9))) == 1


def test_retention_leaves_no_name_and_nobody_to_send_a_correction_to(night):
    night.add(resident(1), facility("見本の施設", phone(1)), staff(9))
    night.answers[phone(1)] = "no-answer"
    order, clerk = night.post(**ORDER), Clerk(night, "drafter")
    night.wait_until_quiet()
    path = f"/console/organisations/{night.organisations(order)['見本の施設']['id']}"
    clerk.post(path, answer="confirmed")
    assert clerk.post(f"{path}/reopen").status_code == 303
    night.now += 366 * 86400
    retention.forget_expired(night.gateway)
    kept = (tables.deliveries, tables.texts, tables.listings, tables.cases, tables.events)
    with night.gateway.database.read() as connection:
        stored = repr([connection.execute(table.select()).mappings().all() for table in kept])
    assert ("見本の" in stored, "+81" in stored, "reopened" in stored) == (False, False, True)
    night.sent.clear()
    night.import_contacts(resident(1), resident(2))
    assert night.deliveries(night.post(action="correct", corrects=order["id"])) == []
    night.wait(10)
    assert night.sent == []


def test_staff_are_told_that_a_restore_waits_and_find_it_first_on_the_board(night, restore, tmp_path):
    night.add(*(resident(n) for n in range(100)), staff(999))
    night.post(**ORDER | {"channels": ["sms", "radio"]})
    night.wait(5)
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    restored = restore()
    restored.wait(120)
    assert [each.recipient for each in restored.sent] == [mobile(999)]
    assert [task.scope for task in restored.board()] == ["restore", "one"]
