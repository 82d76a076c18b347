"""A failure belongs to a recipient only when the provider's code says so. Any other is retried or shown."""

import pytest

from channels.base import Outcome, Progress, Receipt, Verdict
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone, resident, staff

ORDER = {"hazard": "flood", "level": 4, "areas": ["豊国下"], "channels": ["sms", "voice"]}
REJECTED = Outcome(Verdict.REFUSED, "a code that no document lists", unexplained=True)


def fail_sms(night, how):
    if how == "by receipt":
        night.sms_receipt = Progress.LOST
    else:
        night.faults["sms"] = REJECTED


def mend_sms(night):
    night.sms_receipt = Progress.DELIVERED
    night.faults.clear()


def resend(night, order):
    return night.request("POST", f"/v1/issuances/{order['id']}/resend", {"by": "見本"}).json["count"]


@pytest.mark.parametrize("how", ["by receipt", "at once"])
@pytest.mark.parametrize(("residents", "scope"), [(1, "residents"), (60, "outage")])
def test_a_failure_that_is_not_the_recipients_is_shown_and_staff_are_rung(night, how, residents, scope):
    night.add(*(resident(n) for n in range(residents)), staff(99))
    fail_sms(night, how)
    order = night.post(**ORDER)
    night.wait(30)
    assert [(task.scope, task.count) for task in night.board()] == [(scope, residents)]
    assert not night.deliveries(order, purpose="message", state="failed")
    assert ["SMSで発信できません" in each.text for each in night.sent if each.channel == "voice"] == [True]

    mend_sms(night)
    resend(night, order)
    night.wait(60)
    assert len(night.deliveries(order, channel="sms", state="delivered")) == residents


def test_a_message_that_was_lost_once_arrives_with_no_task(night):
    night.add(resident(1))
    night.on_send = lambda _: setattr(
        night, "sms_receipt", Progress.LOST if len(night.sent) == 1 else Progress.DELIVERED
    )
    order = night.post(**ORDER)
    night.wait(30)
    assert ([each["state"] for each in night.deliveries(order)], len(night.sent), night.board()) == (
        ["delivered"],
        2,
        [],
    )


def post_in_four_parts(night):
    night.add(resident(1))
    order = night.post(**ORDER | {"areas": night.gateway.town.area_names[:-2]})
    assert len(order["messages"]["sms"]["parts"]) == 4
    return order


def parts_sent(night):
    return [each.attempt[1] for each in night.sent]


@pytest.mark.parametrize("receipt", [Progress.FAILED, Progress.LOST])
def test_a_split_message_that_failed_is_sent_again_whole(night, receipt):
    night.sms_receipt, order = receipt, post_in_four_parts(night)
    night.wait(600)
    assert len(night.sent) <= 12
    assert "outage" not in [task.scope for task in night.board()]
    night.sent.clear()
    mend_sms(night)
    assert resend(night, order) == 1
    night.wait(30)
    assert (parts_sent(night), night.deliveries(order)[0]["state"]) == ([0, 1, 2, 3], "delivered")


@pytest.mark.parametrize("seconds", [1, 3.5, 20])
def test_a_lost_part_goes_again_though_the_last_part_arrived(night, seconds):
    def report(sent):
        is_first, reference = len(night.sent) == 1, str(len(night.sent) - 1)
        receipt = Receipt(Progress.LOST if is_first else Progress.DELIVERED, reference)
        night.at(night.now + (seconds if is_first else 3), lambda: night.report(sent, receipt))

    night.on_send, order = report, post_in_four_parts(night)
    night.wait(60)
    assert (parts_sent(night).count(0), night.deliveries(order)[0]["state"]) == (2, "delivered")


def test_calls_that_are_placed_again_keep_to_the_lines(open_night):
    night = open_night(HANSHO_VOICE_LINES="2")
    night.add(*(resident(n, phones=(phone(n),)) for n in range(6)))
    night.answers.default_factory = lambda: "no-answer"
    order = night.post(**ORDER)
    night.wait(1200)
    night.sent.clear()
    assert resend(night, order) == 6
    night.wait(20)
    assert len(night.sent) == 2


def test_a_request_for_help_whose_text_to_staff_is_lost_is_rung_through(night):
    night.add(facility("見本の施設", phone(1)), staff(9))
    night.answers[phone(1)], night.sms_receipt = "2", Progress.LOST
    night.post(**ORDER)
    night.wait(180)
    assert ["支援の要請" in each.text for each in night.sent_to(mobile(9)) if each.channel == "voice"] == [
        True
    ]


def test_a_message_whose_receipt_never_comes_is_asked_after_a_few_times(night):
    night.add(resident(1))
    order = night.post(**ORDER)
    night.wait(50)
    assert night.asked_after == []
    night.wait(3 * 3600)
    assert (len(night.asked_after), night.deliveries(order)[0]["state"]) == (4, "accepted")


@pytest.mark.parametrize(("status", "state"), [(Progress.DELIVERED, "delivered"), (Progress.LOST, "manual")])
def test_what_the_provider_says_when_asked_counts_as_its_receipt(night, status, state):
    night.add(resident(1))
    night.sms_status = status
    order = night.post(**ORDER)
    night.wait(300)
    assert [each["state"] for each in night.deliveries(order)] == [state]


def test_one_click_sends_again_to_all_who_failed_and_to_nobody_else(night):
    night.add(*(resident(n) for n in range(4)), facility("見本の施設", phone(1), mobiles=(mobile(10),)))
    night.answers[phone(1)] = "no-answer"
    night.on_send = lambda sent: setattr(
        night, "sms_receipt", Progress.DELIVERED if sent.recipient == mobile(0) else Progress.FAILED
    )
    order = night.post(**ORDER)
    night.wait_until_quiet()
    night.call_back("https://bousai.example.invalid/callbacks/sms/incoming", From=mobile(1), Body="STOP")
    night.on_send, night.answers[phone(1)], before = lambda _: None, "1", len(night.sent)
    mend_sms(night)

    assert not Clerk(night, "drafter").page("/console/").xpath("//button[starts-with(@id, 'resend')]")
    clerk = Clerk(night, "approver")
    [form] = clerk.page("/console/").xpath("//form[button[starts-with(@id, 'resend')]]")
    for _ in range(2):
        assert clerk.client.post(form.action, data=dict(form.form_values())).status_code == 303
    night.wait_until_quiet()

    assert sorted(each.recipient for each in night.sent[before:]) == [
        phone(1),
        mobile(2),
        mobile(3),
        mobile(10),
    ]
    assert (night.organisations(order)["見本の施設"]["state"], night.board()) == ("confirmed", [])


@pytest.mark.parametrize("later", [{"action": "lift"}, {"action": "update", "details": {"note": "停電"}}])
def test_nothing_is_sent_again_that_is_over_or_has_gone_with_an_update(night, later):
    night.add(resident(1))
    night.sms_receipt = Progress.FAILED
    order = night.post(**ORDER)
    night.wait(10)
    mend_sms(night)
    night.post(**ORDER | later)
    night.wait(10)
    assert resend(night, order) == 0
