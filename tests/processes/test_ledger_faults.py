"""A ledger that cannot be written gives 503, and never a 202 for what it did not keep."""

import resource
from contextlib import contextmanager

import pytest

from gateway.store import tables
from tests.processes.support import RESUMES_WITHIN, SLOW_LANES, FanOut, serve
from tests.support import eventually

pytestmark = pytest.mark.faults

KEY = {"Idempotency-Key": "refused-at-first"}


@contextmanager
def full_disk(server):
    """No file can be written to. Unlike a small file system, this needs no privilege."""
    processes = server.family()
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (0, usual[1]))
    yield
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, usual)


def expect_refusal(town, crowd):
    reply = town.request("POST", "/v1/issuances", crowd.order, headers=KEY)
    assert (reply.status_code, reply.headers["Content-Type"]) == (503, "application/problem+json")
    assert "ledger" in reply.json()["detail"]
    assert reply.headers["Retry-After"]


def expect_recovery(town, interrupted, refused):
    interrupted.expect_complete()
    assert len(town.rows(tables.issuances)) == 1
    assert [order["area"] for order in town.get("/v1/orders")["items"]] == interrupted.order["areas"]
    assert refused.rows() == refused.received() == []
    assert refused.post(headers=KEY)["state"] == "released"
    refused.expect_complete()
    town.wait_ready(patience=RESUMES_WITHIN)


def test_a_full_disk_refuses_new_orders_and_only_pauses_the_one_under_way(deploy):
    town = deploy(**SLOW_LANES)
    server, interrupted, refused = serve(town), FanOut(town), FanOut(town, 3, area=1)
    interrupted.begin()
    with full_disk(server):
        expect_refusal(town, refused)
        # By then the leases have run out too, on results that the worker could not record.
        eventually(lambda: town.request("GET", "/readyz").status_code == 503, "readiness to fail")
        interrupted.expect_unfinished()
        assert town.request("GET", "/public/").status_code == 200
    expect_recovery(town, interrupted, refused)


def test_a_locked_database_refuses_new_orders_and_only_pauses_the_one_under_way(deploy):
    town = deploy(**SLOW_LANES)
    serve(town)
    interrupted, refused = FanOut(town), FanOut(town, 3, area=1)
    interrupted.begin()
    with town.gateway.database.write():
        expect_refusal(town, refused)
        interrupted.expect_unfinished()
        assert town.request("GET", "/public/").status_code == 200
    expect_recovery(town, interrupted, refused)
