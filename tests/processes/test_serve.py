"""The supervisor, the Procfile and the log."""

import json
import re
import signal
import socket
import sys
from pathlib import Path

import pytest

from gateway.settings import secrets_of
from gateway.store import tables
from tests.processes.support import (
    ORDER,
    RESUMES_WITHIN,
    SLOW_LANES,
    FanOut,
    processes_of,
    serve,
    start_apart,
)
from tests.support import eventually
from tests.support.samples import facility, phone

CHECKOUT = Path(__file__).resolve().parents[2]


def test_an_order_goes_through_the_embedded_broker_and_celery_from_any_home(deploy, without_sweeps):
    town = deploy(home=f"蘭越町 防災 100%/{'長い名前 ' * 12}/家")
    server = serve(town, **without_sweeps)
    crowd = FanOut(town, 5)
    issuance = crowd.post()
    crowd.expect_complete()
    assert {sms.text for sms in crowd.received("sms")} == {issuance["messages"]["sms"]["text"]}
    listening = {
        tuple(each.laddr)
        for process in server.family()
        for each in process.net_connections()
        if each.status == "LISTEN"
    }
    assert listening == {("127.0.0.1", town.port)}


@pytest.mark.faults
@pytest.mark.parametrize(
    "ending", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name
)
def test_ending_the_supervisor_in_mid_fan_out_leaves_nothing_running_and_doubles_nothing(deploy, ending):
    town = deploy(**SLOW_LANES | {"latency": 1})
    server, crowd = serve(town), FanOut(town)
    crowd.begin()
    server.signal(ending)
    assert server.wait() == (-ending if ending == signal.SIGKILL else 0)
    assert not [line for line in server.lines if "did not stop" in line or "Traceback" in line]
    crowd.expect_unfinished()
    assert not [row for row in crowd.rows() if row.state in ("sending", "unknown")]
    town.start("serve", HANSHO_SMS_CONCURRENCY="40", HANSHO_EMAIL_CONCURRENCY="40")
    crowd.expect_complete()


@pytest.mark.faults
def test_a_child_that_is_frozen_does_not_outlive_a_killed_supervisor(deploy):
    town = deploy()
    server = serve(town)
    for child in server.family()[1:]:
        if child.ppid() == server.process.pid:
            child.suspend()
    server.signal(signal.SIGKILL)
    assert server.wait() == -signal.SIGKILL
    assert town.rows(tables.workers) == [], "the worker was killed before it could sign off"


@pytest.mark.faults
def test_each_child_that_dies_is_restarted(deploy, without_sweeps):
    town = deploy()
    server = serve(town, **without_sweeps)
    count = len(server.family())
    for area, name in enumerate(["valkey-server", "worker", "web"]):
        old = processes_of(server, name)
        old[0].kill()
        eventually(lambda: set(processes_of(server, name)) - set(old), f"a new {name}", RESUMES_WITHIN)  # noqa: B023
        eventually(lambda: not set(server.family()) & set(old), f"the last of the old {name}")  # noqa: B023
        town.wait_ready(patience=RESUMES_WITHIN)
        crowd = FanOut(town, 2, area)
        crowd.post()
        crowd.expect_complete()
    eventually(lambda: len(server.family()) == count, "as many processes as at first")


def test_a_port_in_use_is_a_clear_error(deploy):
    town = deploy()
    with socket.create_server(("127.0.0.1", town.port)):
        for refused in [town.start("serve"), town.start("web")]:
            assert refused.wait() == 1
            [line] = refused.lines
            assert re.fullmatch(rf"Error: Cannot listen on 127.0.0.1:{town.port}: .*in use.*--port\.", line)


def test_the_procfile_runs_under_honcho_with_no_redis_url(deploy, without_sweeps):
    town, commands = deploy(), Path(sys.executable).parent
    honcho = town.run(
        [commands / "honcho", "-f", CHECKOUT / "Procfile", "-d", town.home, "start"],
        PATH=f"{commands}:{town.environment['PATH']}",
        PORT=str(town.port),
        HANSHO_HOME=str(town.home),
        **without_sweeps,
    )
    town.wait_ready()
    crowd = FanOut(town, 5)
    crowd.post()
    crowd.expect_complete()
    assert processes_of(honcho, "valkey-server")
    honcho.signal(signal.SIGINT)
    honcho.wait()
    assert not [line for line in honcho.lines if "SIGKILL" in line or "Traceback" in line]


@pytest.mark.faults
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP], ids=lambda each: each.name)
def test_an_impatient_second_signal_does_not_cut_a_workers_messages_short(deploy, ending):
    town = deploy(**SLOW_LANES | {"latency": 2})
    _, worker = start_apart(town)
    crowd = FanOut(town, 20)
    crowd.begin()
    worker.signal(signal.SIGTERM)
    worker.signal(ending)
    assert worker.wait() == 0
    handed_over = {row.recipient for row in crowd.rows() if row.state in ("accepted", "delivered")}
    assert handed_over == {each.recipient for each in crowd.received()} < crowd.addresses


def test_every_line_of_the_log_is_json_with_ids_and_nothing_private(deploy):
    town = deploy(("sms", "voice", "email"))
    server, crowd = serve(town), FanOut(town, 3)
    town.add(facility("見本ケアホーム", phone(1), areas=crowd.order["areas"]))
    town.sandbox.fail("sms", "refuse")
    town.sandbox.fail("email", "refuse")
    issuance = town.post(crowd.order)
    path = f"/v1/issuances/{issuance['id']}/deliveries"
    eventually(lambda: not {"pending", "sending"} & {each["state"] for each in town.get(path)["items"]})
    noteworthy = [
        each for each in town.get(path)["items"] if each["state"] == "failed" or each["channel"] == "voice"
    ]
    assert town.request("POST", "/v1/issuances", ORDER | {"areas": [phone(1)]}).status_code == 422
    with socket.create_connection(("127.0.0.1", town.port)) as confused:
        confused.sendall(f"GET /v1/orders?token={town.token} HTTP/1.1 x y\r\n\r\n".encode())
        assert b" 400 " in confused.recv(100)
    processes_of(server, "valkey-server")[0].kill()
    eventually(lambda: any("will be restarted" in line for line in server.lines))
    server.signal(signal.SIGTERM)
    server.wait()

    assert [line for line in server.lines if not line.startswith("{")] == []
    entries = [json.loads(line) for line in server.lines]
    assert all({"time", "level", "message"} <= entry.keys() for entry in entries)
    logged = {(entry.get("issuance_id"), entry.get("delivery_id")) for entry in entries}
    assert len(noteworthy) == 3
    assert {(issuance["id"], None), *((issuance["id"], each["id"]) for each in noteworthy)} <= logged
    secrets = [secret for adapter in town.gateway.channels.values() for secret in secrets_of(adapter)]
    addresses = [address.removeprefix("+81") for address in (*crowd.addresses, phone(1))]
    private = [town.token, town.gateway.key, *secrets, *addresses]
    assert [(word, line) for word in private for line in server.lines if word in line] == []
