"""Processes that are killed or frozen at the worst moment."""

import signal
import sys

import pytest
import requests

from channels.base import Verdict
from gateway.outbox import claims
from gateway.outbox.sending import Sender
from gateway.store import tables
from tests.processes.support import SLOW_LANES, FanOut, processes_of, serve, start_apart
from tests.support import eventually
from tests.support.samples import resident

pytestmark = pytest.mark.faults

DYING_WEB = """
import os, signal, sqlalchemy
from gateway.cli import main
from gateway.workers.tasks import Publisher

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

{}
main()
"""
BEFORE_THE_COMMIT = "sqlalchemy.event.listen(sqlalchemy.Engine, 'commit', die)"
BEFORE_THE_PUBLISH = "Publisher.wake = die"


def test_a_killed_worker_is_replaced_and_nobody_is_missed(deploy):
    town = deploy(**SLOW_LANES)
    server, crowd = serve(town), FanOut(town)
    town.sandbox.fail("sms", "hang")
    crowd.begin()
    [worker] = processes_of(server, "worker")
    worker.suspend()
    crowd.note_in_flight()
    worker.kill()
    crowd.expect_complete()


def test_a_killed_web_process_holds_up_nothing(deploy):
    town = deploy(**SLOW_LANES)
    web, _ = start_apart(town)
    crowd = FanOut(town)
    issuance = crowd.begin()
    web.kill()
    crowd.expect_unfinished()
    crowd.expect_complete()
    town.start("web")
    town.wait_ready()
    assert town.get(f"/v1/issuances/{issuance['id']}")["state"] == "released"


def test_after_a_power_cut_the_fan_out_goes_on_from_where_it_was(deploy):
    town = deploy(**SLOW_LANES)
    server, crowd = serve(town), FanOut(town)
    town.sandbox.fail("sms", "hang")
    crowd.begin()
    server.kill()
    crowd.note_in_flight()
    town.start("serve")
    crowd.expect_complete()


def test_a_frozen_worker_that_wakes_after_its_rows_were_taken_undoes_nothing(deploy, valkey):
    town = deploy(**SLOW_LANES, REDIS_URL=valkey.url)
    _, sleeper = start_apart(town)
    crowd = FanOut(town)
    crowd.begin()
    # SQLite cannot take its lock back from a frozen process, so this one is frozen without it.
    with town.gateway.database.write():
        sleeper.signal(signal.SIGSTOP)
        eventually(lambda: sleeper.family()[0].status() == "stopped")
    crowd.note_in_flight()
    stand_in = town.start("worker", HANSHO_SMS_CONCURRENCY="20", HANSHO_EMAIL_CONCURRENCY="20")
    crowd.expect_complete()
    attempts = {row.id: row.attempts for row in crowd.rows()}
    stand_in.signal(signal.SIGTERM)
    stand_in.wait()

    sleeper.signal(signal.SIGCONT)
    next_crowd = FanOut(town, 4, area=1)
    next_crowd.post()
    next_crowd.expect_complete()
    crowd.expect_complete()
    assert {row.id: row.attempts for row in crowd.rows()} == attempts


def test_an_issuance_is_sent_if_and_only_if_it_was_committed(deploy):
    town = deploy()
    town.start("worker")
    uncommitted, unpublished = FanOut(town, 3), FanOut(town, 3, area=1)
    key = {"Idempotency-Key": "unpublished"}
    for crowd, moment in [(uncommitted, BEFORE_THE_COMMIT), (unpublished, BEFORE_THE_PUBLISH)]:
        command = [sys.executable, "-c", DYING_WEB.format(moment), "web", "--port", str(town.port)]
        web = town.run(command, town.home)
        town.wait_listening()
        with pytest.raises(requests.ConnectionError):
            crowd.post(headers=key)
        web.kill()
    unpublished.expect_complete()
    assert uncommitted.rows() == uncommitted.received() == []

    town.start("web")
    town.wait_ready()
    [stored] = town.rows(tables.issuances)
    assert unpublished.post(headers=key)["id"] == stored.id
    unpublished.expect_complete()


@pytest.mark.parametrize("meanwhile", ["lifted", "taken by another worker"])
def test_a_worker_frozen_between_claiming_and_sending_does_not_send_what_is_stale(idle_office, meanwhile):
    """No signal can be timed to land there, so the clock is turned instead."""
    gateway = idle_office.gateway
    idle_office.add(resident(1))
    idle_office.post()
    [held] = idle_office.claim()
    thaw = gateway.clock() + claims.LEASE + 1
    gateway.clock = lambda: thaw
    if meanwhile == "lifted":
        idle_office.lift()
    else:
        with gateway.database.write() as connection:
            claims.reclaim_expired(connection, thaw, 300)
        assert idle_office.claim(thaw)
    assert Sender(gateway, studio=None).attempt(held).outcome.verdict is Verdict.RETRY
    assert idle_office.sandbox.received("sms") == []
