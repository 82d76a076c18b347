"""Claims on a clock that the test turns."""

from itertools import pairwise

import pytest

from channels.base import Outcome, Verdict
from gateway.delivery import claims, outcomes
from gateway.delivery.sending import Result, Sender
from tests.support.samples import resident


def claim(gateway, now, holding=0):
    with gateway.database.write() as connection:
        return claims.claim(gateway, connection, "sms", holding, now)[0]


def accept(gateway, taken, now):
    with gateway.database.write() as connection:
        results = [Result(each, Outcome(Verdict.ACCEPTED, reference="SM1")) for each in taken]
        outcomes.record(gateway, connection, "sms", results, now)


def test_two_workers_share_one_rate_which_is_counted_in_segments(open_office):
    office = open_office(working=False, HANSHO_SMS_RATE="10")
    office.add(*(resident(n) for n in range(40)))
    text = office.post()["messages"]["sms"]["text"]
    gateways, start, slots = [office.gateway, office.another_gateway()], office.gateway.clock(), []
    for tick in range(200):
        gateway, now = gateways[tick % 2], start + tick * 0.05
        if taken := claim(gateway, now):
            slots += [each.not_before for each in taken]
            accept(gateway, taken, now)
    interval = office.gateway.channels["sms"].cost(text) / 10
    assert (len(slots), interval) == (40, 0.2)
    assert all(interval <= later - earlier <= interval / 0.95 for earlier, later in pairwise(slots))


def test_no_more_than_the_set_number_is_in_flight_across_workers(open_office):
    office = open_office(working=False, HANSHO_SMS_CONCURRENCY="5")
    office.add(*(resident(n) for n in range(20)))
    office.post()
    now = office.gateway.clock()
    assert len(claim(office.gateway, now)) == 5
    assert claim(office.another_gateway(), now + 1) == []


def test_a_recipient_gets_no_second_message_while_one_is_in_flight(idle_office):
    gateway = idle_office.gateway
    idle_office.add(resident(1))
    idle_office.lift(force=True)
    lifting = claim(gateway, gateway.clock())
    order = idle_office.post()
    assert claim(gateway, gateway.clock() + 1) == []
    accept(gateway, lifting, gateway.clock())
    assert [each.row.issuance_id for each in claim(gateway, gateway.clock() + 2)] == [order["id"]]


@pytest.mark.parametrize(("renewed", "state"), [(False, "unknown"), (True, "sending")])
def test_a_lease_runs_out_unless_it_is_renewed(idle_office, renewed, state):
    gateway = idle_office.gateway
    idle_office.add(resident(1))
    issuance, now = idle_office.post(), gateway.clock()
    taken = claim(gateway, now)
    with gateway.database.write() as connection:
        if renewed:
            claims.renew(connection, taken, now + 10)
        claims.reclaim_expired(connection, now + claims.LEASE + 1)
    assert idle_office.states(issuance) == [state]


def test_a_message_that_kills_every_worker_ends_as_a_task(idle_office):
    gateway = idle_office.gateway
    idle_office.add(resident(1))
    issuance, now = idle_office.post(), gateway.clock()
    for _ in range(4):
        assert claim(gateway, now)
        now += claims.LEASE + 1
        with gateway.database.write() as connection:
            claims.reclaim_expired(connection, now)
    [last] = claim(gateway, now)
    with gateway.database.write() as connection:
        outcomes.record(gateway, connection, "sms", [Sender(gateway, studio=None).attempt(last)], now)
    assert idle_office.deliveries(issuance, state="manual", reason="outcome_unknown")
    assert not idle_office.sandbox.received("sms")
