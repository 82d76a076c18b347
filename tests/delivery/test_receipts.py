from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest
import requests
from twilio.request_validator import RequestValidator

from channels.base import Progress, Receipt
from gateway.followup import receipts
from tests.support.samples import mobile, resident

RECEIPTS = [
    Receipt(progress, "SM1") for progress in (Progress.UNDER_WAY, Progress.FAILED, Progress.DELIVERED)
]


def in_flight(office, count):
    office.add(*(resident(n) for n in range(count)))
    issuance, taken = office.post(), office.claim()
    assert len(taken) == count
    return issuance, [each.row.id for each in taken]


def test_a_receipt_that_overtakes_the_reply_is_not_overwritten(idle_office):
    office = idle_office
    office.add(resident(1))
    office.sandbox.answer(mobile(1), "early-receipt")
    issuance = office.post()
    worker = office.start_worker()
    office.received("sms", 1)
    worker.stop()
    assert office.states(issuance) == ["delivered"]


@pytest.mark.parametrize(("kinds", "final"), [(RECEIPTS, "delivered"), (RECEIPTS[:2], "failed")])
def test_receipts_in_any_order_and_repeated_give_one_final_state(idle_office, kinds, final):
    orders = list(permutations(kinds))
    issuance, ids = in_flight(idle_office, len(orders) + 1)
    for delivery_id, order in zip(ids, orders, strict=False):
        for receipt in order * 2:
            receipts.apply(idle_office.gateway, "sms", delivery_id, 0, 1, receipt)
    with ThreadPoolExecutor(6) as threads:
        list(
            threads.map(
                lambda receipt: receipts.apply(idle_office.gateway, "sms", ids[-1], 0, 1, receipt), kinds * 4
            )
        )
    assert set(idle_office.states(issuance)) == {final}


def test_the_failure_of_an_earlier_attempt_does_not_fail_this_one(idle_office):
    issuance, [delivery_id] = in_flight(idle_office, 1)
    receipts.apply(idle_office.gateway, "sms", delivery_id, 0, 0, Receipt(Progress.FAILED, "SM0"))
    assert idle_office.states(issuance) == ["sending"]


def test_a_callback_is_checked_against_the_public_address_and_not_the_inner_one(open_office):
    public = "https://bousai.example.invalid/hansho"
    office = open_office(working=False, HANSHO_PUBLIC_URL=public)
    issuance, [delivery_id] = in_flight(office, 1)
    path, form = f"/callbacks/sms/{delivery_id}/0/1", {"MessageSid": "SM1", "MessageStatus": "delivered"}
    validator = RequestValidator(office.gateway.channels["sms"].settings.auth_token.get_secret_value())

    def call_back(signed_url, sent):
        signature = {"X-Twilio-Signature": validator.compute_signature(signed_url, form)}
        return requests.post(office.url + path, sent, headers=signature).status_code

    assert call_back(office.url + path, form) == 403
    assert call_back(public + path, form | {"MessageStatus": "failed"}) == 403
    assert office.states(issuance) == ["sending"]
    assert call_back(public + path, form) == 204
    assert office.states(issuance) == ["delivered"]


@pytest.mark.parametrize(
    "path", ["sms/1/0/1", "fax/1/0/1", "voice/1/0/1/key", "voice/incoming", "sms/incoming"]
)
@pytest.mark.parametrize("channels", [(), ("sms", "voice", "fax")])
def test_an_unsigned_callback_is_refused_whether_or_not_a_secret_is_set(open_office, channels, path):
    office = open_office(channels=channels, working=False)
    assert office.client.post(f"/callbacks/{path}", data={"Digits": "1"}).status_code == 403
