"""Redis only wakes workers, so nothing that happens to it may lose or delay an order."""

import signal
from collections import Counter

import pytest
import redis

from gateway.store import tables
from tests.processes.support import ORDER, RESUMES_WITHIN, FanOut, start_apart
from tests.support import eventually
from tests.support.samples import facility, phone, resident

pytestmark = pytest.mark.faults


def command(valkey, *words):
    with redis.Redis.from_url(valkey.url) as client:
        return client.execute_command(*words)


def send_promptly(town, area):
    crowd = FanOut(town, 2, area)
    crowd.post(timeout=1)
    crowd.expect_complete()


def test_celery_carries_the_first_order_after_each_restart_and_emptying(deploy, valkey, without_sweeps):
    town = deploy(REDIS_URL=valkey.url)
    start_apart(town, **without_sweeps)
    for area in range(12):
        if area % 6 == 5:
            command(valkey, "FLUSHALL")
        else:
            valkey.restart()
        send_promptly(town, area)


def test_orders_go_out_while_redis_is_frozen_and_readiness_tells_of_it(deploy, valkey):
    town = deploy(REDIS_URL=valkey.url)
    _, worker = start_apart(town)
    send_promptly(town, 0)
    valkey.running.signal(signal.SIGSTOP)
    for area in (1, 2, 3):
        send_promptly(town, area)
    eventually(lambda: town.request("GET", "/readyz").status_code == 503, "readiness to fail")
    assert "broker" in town.request("GET", "/readyz").json()["detail"]
    assert town.get("/healthz") == {"status": "ok"}
    valkey.running.signal(signal.SIGCONT)
    town.wait_ready(patience=RESUMES_WITHIN)
    send_promptly(town, 4)

    valkey.running.signal(signal.SIGSTOP)
    worker.signal(signal.SIGTERM)
    assert worker.wait() == 0


def test_a_gateway_that_starts_with_no_redis_sends_and_is_ready_once_it_comes(deploy, valkey):
    valkey.running.kill()
    town = deploy(REDIS_URL=valkey.url)
    town.start("serve")
    town.wait_listening()
    for area in (0, 1):
        crowd = FanOut(town, 2, area)
        crowd.post(timeout=1 if area else 60)  # The first competes with the worker's start.
        crowd.expect_complete()
    assert town.request("GET", "/readyz").status_code == 503
    valkey.start()
    town.wait_ready(patience=RESUMES_WITHIN)


def test_a_redis_that_refuses_commands_stops_no_worker(deploy, valkey):
    town = deploy(REDIS_URL=valkey.url)
    _, worker = start_apart(town)
    command(valkey, "ACL", "SETUSER", "default", "-@list")
    eventually(lambda: any("no permissions to run the 'brpop'" in line.lower() for line in worker.lines))
    send_promptly(town, 0)
    refused_until = town.gateway.clock()
    command(valkey, "ACL", "SETUSER", "default", "+@list")
    woken_again = tables.workers.c.woken_at > refused_until
    eventually(lambda: town.rows(tables.workers, woken_again), "a canary", RESUMES_WITHIN)
    assert worker.process.poll() is None


def test_a_call_list_goes_on_across_an_emptied_redis_and_a_restart(deploy, valkey):
    town = deploy(["voice"], REDIS_URL=valkey.url, HANSHO_CALLS_CALL_TIMEOUT="8", HANSHO_CALLS_ROUNDS="1")
    town.add(facility("見本ケアホーム", phone(1), phone(2)))
    town.sandbox.answer(phone(1), "ringing")
    _, worker = start_apart(town)
    path = f"/v1/issuances/{town.post(ORDER)['id']}/organisations"
    eventually(lambda: town.rows(tables.deliveries, tables.deliveries.c.state == "accepted"))
    worker.kill()
    command(valkey, "FLUSHALL")
    valkey.restart()
    assert len(town.sandbox.received("voice")) == 1
    town.start("worker")
    eventually(lambda: town.get(path)["items"][0]["state"] == "confirmed", "the next person", RESUMES_WITHIN)
    first, second = town.sandbox.received("voice")
    assert (first.recipient, second.recipient) == (phone(1), phone(2))
    assert second.at - first.at >= 8


def test_two_sweepers_redial_once_and_one_goes_on_when_the_other_stops(deploy):
    town = deploy(["voice"], HANSHO_CALLS_REDIAL_PAUSE="2")
    _, first = start_apart(town)
    town.start("worker")
    town.wait_ready(workers=2)

    def ring_engaged_lines(area, numbers):
        for number in numbers:
            town.add(resident(number, area, phones=(phone(number),)))
            town.sandbox.answer(phone(number), "busy", "1")
        calls = tables.deliveries.c.issuance_id == town.post(ORDER | {"areas": [area]})["id"]
        return lambda: {row.state for row in town.rows(tables.deliveries, calls)} == {"delivered"}

    eventually(ring_engaged_lines("豊国下", range(8)), "the redials")
    first.signal(signal.SIGTERM)
    assert first.wait() == 0
    eventually(ring_engaged_lines("水上", range(8, 16)), "the redials", RESUMES_WITHIN)
    rung = Counter(call.recipient for call in town.sandbox.received("voice"))
    assert rung == {phone(number): 2 for number in range(16)}

    # The first worker also ran the home's broker, which the second must take over.
    woken_again = tables.workers.c.woken_at > town.gateway.clock()
    eventually(lambda: town.rows(tables.workers, woken_again), "a canary", RESUMES_WITHIN)
