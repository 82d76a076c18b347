"""Machines that share PostgreSQL and Redis, and no disk."""

import io
import signal
import threading
import wave
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from gateway.outbox import links
from gateway.store import tables
from tests.processes.support import RESUMES_WITHIN, SLOW_LANES, FanOut, start_apart
from tests.support import eventually
from tests.support.postgres import Postgres
from tests.support.samples import FLOOD, facility, phone

pytestmark = pytest.mark.faults


@pytest.fixture
def shared(postgres, valkey):
    return {"DATABASE_URL": postgres.new_database(), "REDIS_URL": valkey.url}


def test_four_machines_share_the_work_the_rate_and_the_audio(deploy, shared, tmp_path):
    rate = 24
    town = deploy(
        ("sms", "email", "radio", "fax"),
        latency=0.3,
        HANSHO_SMS_RATE=str(rate),
        HANSHO_SMS_CONCURRENCY="6",
        HANSHO_EMAIL_CONCURRENCY="20",
        **shared,
    )
    other_web, *workers = (town.another_machine(tmp_path / name) for name in ("web", "East", "West"))
    for machine in (town, other_web):
        machine.start("web")
    for machine in workers:
        machine.start("worker", HANSHO_SMS_SENDER=machine.home.name)
    for machine in (town, other_web):
        machine.wait_ready(workers=2)

    crowd, before = FanOut(town, 60), town.gateway.clock()
    other_web.post(crowd.order)
    crowd.expect_complete()
    sent = crowd.received("sms")
    assert {sms.request["From"] for sms in sent} == {"East", "West"}
    interval = town.gateway.channels["sms"].cost(sent[0].text) / rate
    assert [n for n, sms in enumerate(sent) if sms.at < before + n * interval] == []

    town.add(facility("見本ケアホーム", areas=["水上"], faxes=(phone(1),)))
    issuance = town.post(FLOOD | {"areas": ["水上"], "channels": ["radio", "fax"]})
    [broadcast] = eventually(lambda: town.sandbox.received("radio"), "the broadcast", 120)
    [fax] = eventually(lambda: town.sandbox.received("fax"), "the fax")
    assert fax.attachment.startswith(b"%PDF")
    path = links.audio_url(town.gateway, issuance["id"]).removeprefix(town.url)
    for machine in (town, other_web):
        assert not list(machine.home.rglob("*.wav"))
        assert machine.request("GET", path).content == broadcast.attachment
    with wave.open(io.BytesIO(broadcast.attachment)) as audio:
        assert audio.getnframes() > 10 * audio.getframerate()


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_simultaneous_requests_to_different_web_processes_issue_once(deploy, request, tmp_path, database):
    if database == "postgresql":
        town = deploy(**request.getfixturevalue("shared"))
    else:
        town = deploy(DATABASE_URL=f"sqlite:///{tmp_path / 'one.db'}")
    other = town.another_machine(tmp_path / "other")
    other.start("web")
    start_apart(town)
    other.wait_ready()

    def post_at_once(crowd, headers):
        together = threading.Barrier(12)

        def post(machine):
            together.wait()
            return machine.post(crowd.order, headers=headers)

        with ThreadPoolExecutor(12) as threads:
            return list(threads.map(post, [town, other] * 6))

    repeated, keyed = FanOut(town, 3), FanOut(town, 3, area=1)
    assert Counter(each["state"] for each in post_at_once(repeated, {})) == {"released": 1, "duplicate": 11}
    replies = post_at_once(keyed, {"Idempotency-Key": "once"})
    assert [state for _, state in {(each["id"], each["state"]) for each in replies}] == ["released"]
    assert len(town.rows(tables.issuances)) == 13
    repeated.expect_complete()
    keyed.expect_complete()


def test_postgresql_restarted_in_mid_fan_out(deploy, valkey):
    with Postgres() as postgres:
        town = deploy(**SLOW_LANES, DATABASE_URL=postgres.new_database(), REDIS_URL=valkey.url)
        _, worker = start_apart(town)
        crowd, latecomers = FanOut(town), FanOut(town, 3, area=1)
        crowd.begin()
        postgres.stop()
        try:
            assert town.request("POST", "/v1/issuances", latecomers.order).status_code == 503
            assert town.request("GET", "/readyz").status_code == 503
            eventually(lambda: any("cannot be used" in line for line in worker.lines))
            assert len(crowd.received()) < len(crowd.addresses)
        finally:
            postgres.start()
        crowd.expect_complete()
        assert latecomers.post()["state"] == "released"
        latecomers.expect_complete()
        town.wait_ready(patience=RESUMES_WITHIN)


def test_a_worker_frozen_with_the_write_lock_does_not_keep_it(deploy, shared, tmp_path):
    town = deploy(**SLOW_LANES, **shared)
    _, sleeper = start_apart(town, PGAPPNAME="sleeper")
    crowd = FanOut(town)
    crowd.begin()
    next_in_line = text(
        "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sleeper' AND wait_event = 'advisory'"
    )

    def waits_for_the_lock():
        with town.gateway.database.read() as connection:
            return connection.scalar(next_in_line)

    with town.gateway.database.write():
        eventually(waits_for_the_lock)
        sleeper.signal(signal.SIGSTOP)
    crowd.note_in_flight()
    stand_in = town.another_machine(tmp_path / "other")
    stand_in.start("worker", HANSHO_SMS_CONCURRENCY="40", HANSHO_EMAIL_CONCURRENCY="40")
    crowd.expect_complete()
    sleeper.signal(signal.SIGCONT)
    sleeper.signal(signal.SIGTERM)
    assert sleeper.wait() == 0
    crowd.expect_complete()


def test_one_machine_serves_the_radio_and_another_the_rest(deploy, shared, tmp_path, without_sweeps):
    town, radio_folder = deploy(("sms", "email"), **shared), tmp_path / "radio"
    radio_folder.mkdir()
    town.start("web")
    wired = town.another_machine(tmp_path / "wired")
    wired.start("worker", "--channels", "radio", HANSHO_RADIO_FOLDER=str(radio_folder), **without_sweeps)
    town.wait_listening()
    eventually(lambda: town.rows(tables.workers, tables.workers.c.woken_at > 0), "its worker", 120)
    assert "email, sms" in town.request("GET", "/readyz").json()["detail"]
    crowd = FanOut(town, 2)
    town.post(crowd.order | {"channels": ["radio", "sms", "email"]})
    eventually(lambda: list(radio_folder.glob("*.wav")), "the broadcast", 120)
    assert crowd.received() == []

    town.start("worker")
    crowd.expect_complete()
    wired_too = town.another_machine(tmp_path / "second")
    wired.started[0].kill()
    wired_too.start("worker", "--channels", "radio", HANSHO_RADIO_FOLDER=str(radio_folder))
    eventually(
        lambda: len(town.rows(tables.workers, tables.workers.c.channels == "radio")) == 2, "its worker", 120
    )
    town.post(crowd.order | {"level": 5, "channels": ["radio"]})
    eventually(lambda: len(list(radio_folder.glob("*.wav"))) == 2, "the second broadcast", 120)
    assert not list(town.home.rglob("*.wav"))
