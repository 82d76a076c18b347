"""Lines, standbys and key presses, over the wire to the stand-ins."""

import threading
from collections import Counter

import pytest

from gateway.followup import key_presses
from gateway.problems import UnavailableError
from gateway.sandbox import Sandbox
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident


@pytest.fixture
def second():
    with Sandbox() as running:
        yield running


@pytest.mark.parametrize("setting", ["2", ""], ids=["set", "found out"])
@pytest.mark.parametrize("channel", ["fax", "voice"])
def test_with_two_lines_everyone_is_reached_and_a_full_line_is_no_redial(open_office, channel, setting):
    office = open_office(
        channels=(channel,),
        HANSHO_CALLS_REDIALS="0",
        HANSHO_CALLS_ROUNDS="1",
        **{f"HANSHO_{channel.upper()}_LINES": setting},
    )
    office.sandbox.limit(channel, lines=2, seconds=0.4)
    if channel == "fax":
        office.add(*(facility(f"見本{n}", faxes=(phone(n),)) for n in range(6)))
    else:
        office.add(*(facility(f"見本{n}", phone(n)) for n in range(6)))
    issuance = office.post()
    eventually(lambda: office.states(issuance, channel=channel, purpose="message") == ["delivered"] * 6)
    sent = office.sandbox.received(channel)
    assert Counter(each.recipient for each in sent if not each.error) == dict.fromkeys(
        map(phone, range(6)), 1
    )
    assert len(sent) == 6 or not setting


def test_one_barred_number_stops_no_other_call(office):
    office.add(
        facility("見本のナビダイヤル", "+81570000001"), *(facility(f"見本{n}", phone(n)) for n in range(3))
    )
    issuance = office.post()
    office.settle(issuance)
    assert [each["state"] for each in office.organisations(issuance).values()] == [
        "unreached",
        *["confirmed"] * 3,
    ]
    assert office.client.get("/metrics").text.count('channel_down{channel="voice"} 0') == 1


def test_ntt_cpaas_stands_by_for_twilio_and_its_receipts_are_believed(open_office, second):
    office = open_office(**second.environment("sms", ntt=True, standby=True))
    office.add(*(resident(n) for n in range(30)))
    office.sandbox.fail("sms", "down", times=None)
    issuance = office.post()
    eventually(lambda: office.states(issuance) == ["delivered"] * 30)
    assert sorted(each.recipient for each in second.received("sms")) == list(map(mobile, range(30)))


@pytest.mark.parametrize(("channel", "fault"), [("x", "error"), ("line", "down"), ("emergency_mail", "down")])
def test_a_broadcast_goes_by_the_standby(open_office, second, channel, fault):
    office = open_office(channels=(channel,), **second.environment(channel, standby=True))
    office.sandbox.fail(channel, fault, times=None, look_ups=True)
    office.post(channels=[channel])
    eventually(lambda: len(second.received(channel)) == 1)
    assert not office.sandbox.received(channel)


def test_a_broadcast_that_may_have_gone_and_cannot_be_asked_after_goes_to_a_person(open_office, second):
    office = open_office(channels=("emergency_mail",), **second.environment("emergency_mail", standby=True))
    office.sandbox.fail("emergency_mail", "drop")
    issuance = office.post(channels=["emergency_mail"])
    eventually(lambda: office.deliveries(issuance, state="manual", reason="outcome_unknown"))
    assert not second.received("emergency_mail")


def test_a_mistaken_post_is_deleted_where_it_was_posted(open_office, second):
    office = open_office(channels=("x",), **second.environment("x", standby=True))
    office.sandbox.fail("x", "down", times=None)
    issuance = office.post(channels=["x"])
    office.settle(issuance)
    office.correct(issuance)
    eventually(lambda: second.received("x")[0].retracted)


def test_a_mistaken_post_that_cannot_be_deleted_is_a_task(open_office):
    office = open_office(channels=("facebook",))
    office.sandbox.impair("no-deleting")
    issuance = office.post(channels=["facebook"])
    office.settle(issuance)
    office.correct(issuance)
    eventually(lambda: office.deliveries(issuance, purpose="retraction", state="manual"))


@pytest.fixture
def on_hold(office):
    office.add(facility("見本の施設", phone(1)))
    office.sandbox.answer(phone(1), "hold")
    issuance = office.post()
    [call] = office.received("voice", 1)
    eventually(lambda: call.heard and office.states(issuance) == ["accepted"])
    return issuance, call


def test_a_call_is_heard_again_and_its_key_is_kept_while_the_ledger_is_locked(office, on_hold):
    (issuance, call), other = on_hold, office.another_gateway()
    locked, unlock = threading.Event(), threading.Event()

    def hold_the_lock():
        with other.database.write():
            locked.set()
            unlock.wait(30)

    threading.Thread(target=hold_the_lock).start()
    locked.wait()
    office.sandbox.press(call.reference, "9")
    # In a thread, since the call's last receipt does wait for the ledger.
    threading.Thread(target=office.sandbox.press, args=(call.reference, "2")).start()
    eventually(lambda: len(call.heard) == 3)
    assert ("避難指示" in call.heard[1], "支援の要請を受け付けました" in call.heard[2]) == (True, True)
    unlock.set()
    eventually(lambda: office.organisations(issuance)["見本の施設"]["state"] == "help")
    eventually(lambda: not list((office.home / "key-presses").iterdir()))


def test_a_key_is_kept_while_the_ledger_cannot_even_be_read(office, on_hold, monkeypatch):
    issuance, call = on_hold

    def unavailable(**_):
        raise UnavailableError("The ledger is away.")

    with monkeypatch.context() as outage:
        outage.setattr(key_presses, "keep_trying", lambda gateway: None)  # As if this process then died.
        for name in ("read", "write"):
            outage.setattr(office.gateway.database, name, unavailable)
        office.sandbox.press(call.reference, "2")
    eventually(lambda: office.organisations(issuance)["見本の施設"]["state"] == "help")
    assert len(office.deliveries(issuance, purpose="help")) == 1


@pytest.mark.parametrize(
    ("words", "receives"), [(["REVOKE"], False), (["optout"], False), (["STOP", "Yes"], True)]
)
def test_the_words_that_twilio_takes_for_stop_and_start_are_taken_so(idle_office, words, receives):
    idle_office.add(resident(1))
    for word in words:
        idle_office.sandbox.text(f"{idle_office.url}/callbacks/sms/incoming", mobile(1), word)
    assert len(idle_office.deliveries(idle_office.post())) == receives
