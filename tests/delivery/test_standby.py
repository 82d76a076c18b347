"""A second provider takes over, doubles nothing without asking, and hands back."""

from collections import Counter

import pytest

from channels.base import Outcome, Progress, Verdict
from gateway.workers import health
from gateway.workers.worker import SWEEP_EVERY
from tests.support.console import Clerk
from tests.support.night import NO_CONNECTION, SERVER_ERROR, STANDBYS, SUSPENDED
from tests.support.samples import facility, mobile, phone, resident, staff

ORDER = {"hazard": "flood", "level": 4, "areas": ["豊国下"], "channels": ["sms", "voice"]}
NO_REPLY = Outcome(Verdict.UNKNOWN, "no reply in time")
GOOD_CREDENTIALS = Outcome(Verdict.ACCEPTED)
REJECTED = Outcome(Verdict.REFUSED, "a code that no document lists", unexplained=True)


@pytest.fixture
def night(open_night):
    return open_night(sweep_every=SWEEP_EVERY, **STANDBYS)


@pytest.fixture
def two_x_accounts(open_night):
    account = dict.fromkeys(("API_KEY", "API_SECRET", "ACCESS_TOKEN", "ACCESS_SECRET"), "sample")
    account["BASE_URL"] = "http://127.0.0.1:9"
    return open_night(**{f"HANSHO_{x}_{key}": account[key] for x in ("X", "X_STANDBY") for key in account})


def probe(night, standby=GOOD_CREDENTIALS):
    night.gateway.channels["sms"].probe = lambda: GOOD_CREDENTIALS
    night.gateway.standbys["sms"].probe = lambda: standby
    health.probe_if_due(night.gateway, "sms")


def standing(night):
    with night.gateway.database.read() as connection:
        found = health.read(night.gateway, connection)
    return list(found.down), list(found.covered)


def told(night):
    return Counter(each.recipient for each in night.sent)


def test_it_is_not_used_while_the_main_provider_stumbles_and_recovers(night):
    night.add(*(resident(n) for n in range(60)))
    night.post(**ORDER)
    night.at(night.now + 3, lambda: night.faults.update(sms=NO_CONNECTION))
    night.at(night.now + 4, night.faults.clear)
    night.wait(40)
    assert Counter(each.provider for each in night.sent) == {"sms": 60}


@pytest.mark.parametrize(
    "fault", [SERVER_ERROR, NO_CONNECTION, SUSPENDED, NO_REPLY, REJECTED], ids=lambda e: e.detail
)
def test_it_takes_over_within_20_seconds_and_hands_back_by_itself(night, fault):
    night.add(*(resident(n) for n in range(300)), staff(999))
    night.post(**ORDER)
    night.wait(5)
    night.faults["sms"], night.hangs_for, began = fault, 8 * (fault is NO_REPLY), night.now
    night.wait(20)
    assert sum(each.provider == "sms.standby" and each.at > began for each in night.sent) >= 20
    assert (standing(night), night.board()) == (([], [("sms", False)]), [])
    assert "予備の発信サービスで発信しています" in Clerk(night, "viewer").page("/console/").text_content()

    night.faults.clear()
    night.wait(80)
    assert (standing(night), night.sent[-1].provider) == (([], []), "sms")
    assert told(night) == dict.fromkeys(map(mobile, range(300)), 1)


@pytest.mark.parametrize("fault", [SERVER_ERROR, NO_CONNECTION, SUSPENDED, NO_REPLY], ids=lambda e: e.detail)
def test_a_lone_call_is_placed_by_the_standby_within_20_seconds_and_can_be_confirmed(night, fault):
    night.add(facility("見本の施設", phone(1)))
    night.faults["voice"], night.hangs_for = fault, 8 * (fault is NO_REPLY)
    order = night.post(**ORDER)
    night.wait(20)
    assert [each.provider for each in night.sent] == ["voice.standby"]
    night.wait(120)
    assert night.organisations(order)["見本の施設"]["state"] == "confirmed"


def test_what_the_main_provider_sent_without_replying_is_not_doubled(night):
    night.add(*(resident(n) for n in range(100)))
    main = night.gateway.channels["sms"]
    send = main.send
    main.send = lambda message: send(message) and NO_REPLY
    order = night.post(**ORDER)
    night.wait(90)
    assert told(night) == dict.fromkeys(map(mobile, range(100)), 1)
    assert len(night.deliveries(order, state="accepted")) == 100


def test_what_the_main_provider_takes_and_loses_arrives_by_the_standby(night):
    night.add(*(resident(n) for n in range(100)))
    night.on_send = lambda sent: setattr(
        night, "sms_receipt", Progress.LOST if sent.provider == "sms" else Progress.DELIVERED
    )
    order = night.post(**ORDER)
    night.wait(60)
    assert (standing(night), len(night.deliveries(order, state="delivered"))) == (([], [("sms", False)]), 100)


def test_with_both_down_it_is_one_outage_and_either_can_end_it(night):
    night.add(*(resident(n) for n in range(50)), staff(999))
    night.faults |= {"sms": NO_CONNECTION, "sms.standby": SERVER_ERROR}
    night.post(**ORDER)
    night.wait(40)
    assert (standing(night), [(task.scope, task.count) for task in night.board()]) == (
        (["sms"], []),
        [("outage", 50)],
    )
    assert [each.channel for each in night.sent_to(mobile(999))] == ["voice"]
    del night.faults["sms.standby"]
    night.wait(90)
    assert Counter(each.provider for each in night.sent if each.channel == "sms") == {"sms.standby": 50}


def test_a_standby_that_is_down_is_given_nothing_while_the_main_provider_is_up(night):
    night.add(*(resident(n) for n in range(5)))
    probe(night, standby=Outcome(Verdict.RETRY, "no reply in time"))
    night.wait(15)
    night.post(**ORDER)
    night.wait(60)
    assert (standing(night), {each.provider for each in night.sent}) == (([], [("sms", True)]), {"sms"})
    probe(night)
    assert standing(night) == ([], [])


def test_a_failure_before_a_lull_is_not_held_against_the_next_order(night):
    night.add(resident(1))
    night.faults["sms"] = SERVER_ERROR
    night.post(**ORDER)
    night.wait(1)
    night.faults.clear()
    night.wait(900)
    night.post(**ORDER | {"level": 5})
    night.wait(3)
    assert (standing(night), night.sent[-1].provider) == (([], []), "sms")


def test_good_credentials_do_not_hand_a_tsunami_order_to_a_provider_that_loses_messages(night):
    night.add(*(resident(n) for n in range(40)))
    night.on_send = lambda sent: setattr(
        night, "sms_receipt", Progress.LOST if sent.provider == "sms" else Progress.DELIVERED
    )
    night.post(**ORDER)
    night.wait(60)
    probe(night)
    night.sent.clear()
    night.post(hazard="tsunami", areas=["豊国下"], channels=["sms"])
    night.wait(60)
    assert Counter(each.provider for each in night.sent) == {"sms.standby": 40}


def test_a_mistaken_post_whose_provider_is_down_is_a_task_at_once(two_x_accounts):
    night = two_x_accounts
    order = night.post(**ORDER | {"channels": ["x"]})
    night.wait(10)
    night.faults["x"], night.gateway.channels["x"].retract = SUSPENDED, lambda _: SUSPENDED
    night.post(action="correct", corrects=order["id"], channels=["x"])
    night.wait(10)
    assert [task.delivery.purpose for task in night.board()] == ["retraction"]


def test_each_part_of_a_mistaken_post_is_deleted_by_the_account_that_posted_it(two_x_accounts):
    night, deleted = two_x_accounts, []
    for name, account in zip(("x", "x.standby"), night.gateway.providers("x"), strict=True):
        account.retract = lambda id, name=name: deleted.append((int(id), name)) or Outcome(Verdict.ACCEPTED)
    night.on_send = lambda _: night.faults.update(x=SUSPENDED)
    order = night.post(**ORDER | {"channels": ["x"], "areas": night.gateway.town.area_names[:-2]})
    night.wait(30)
    posted = [each.provider for each in night.sent]
    night.post(action="correct", corrects=order["id"], channels=["x"])
    night.wait(30)
    assert (set(posted), sorted(deleted), night.board()) == ({"x", "x.standby"}, [*enumerate(posted)], [])


def test_sharing_halves_the_time_to_the_last_resident_and_the_preview_knows(open_night):
    took, said = [], []
    for share in ("false", "true"):
        night = open_night(**STANDBYS, HANSHO_SMS_STANDBY_SHARE=share)
        night.add(*(resident(n) for n in range(200)))
        said.append(
            night.request("POST", "/v1/previews", ORDER | {"mode": "actual"}).json["reach"]["sms"]["seconds"]
        )
        night.post(**ORDER)
        night.wait(70)
        assert told(night) == dict.fromkeys(map(mobile, range(200)), 1)
        took.append(night.sent[-1].at - night.sent[0].at)
    assert (took[1] / took[0], said[1] / said[0]) == pytest.approx((0.5, 0.5), abs=0.02)
