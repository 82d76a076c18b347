"""Homes as released versions stored them. They are never regenerated: every later version must open them."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from gateway.app import Gateway
from gateway.contacts import book
from gateway.sandbox import Sandbox
from gateway.web.application import create_app
from gateway.workers.worker import Worker
from tests.support import eventually
from tests.support.console import PASSWORD, Clerk
from tests.support.samples import mobile, phone


@pytest.fixture(params=sorted((Path(__file__).parent / "homes").iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path):
    with Sandbox(callbacks=False) as sandbox:
        environment = sandbox.environment("sms", "voice") | {"HANSHO_SPEECH_REHEARSE": "false"}
        gateway = Gateway.open(shutil.copytree(request.param, tmp_path / "home"), environment)
        app = create_app(gateway)
        client = app.test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = "Bearer a sample token"
        yield SimpleNamespace(gateway=gateway, app=app, client=client, sandbox=sandbox)
        gateway.close()


def test_its_orders_issuances_and_contacts_are_whole(stored):
    orders = stored.client.get("/v1/orders").json["items"]
    assert [(each["area"], each["level"]) for each in orders] == [("見本一丁目", 3), ("見本二丁目", 3)]
    issuances = stored.client.get("/v1/issuances").json["items"]
    assert [each["state"] for each in issuances] == ["held", "released", "released", "withdrawn", "released"]
    organisations = stored.client.get(f"/v1/issuances/{issuances[-1]['id']}/organisations").json["items"]
    assert [each["state"] for each in organisations] == ["waiting", "help"]
    with stored.gateway.database.read() as connection:
        assert len(list(book.everyone(connection))) == 5
        assert book.organisations(connection)[0].addresses("voice") == [phone(1), phone(2)]


def test_its_user_logs_in_and_finds_the_draft_with_its_edit(stored):
    clerk = Clerk(stored, "viewer")
    assert clerk.log_in(name="admin", password=PASSWORD).status_code == 303
    [draft] = clerk.page("/console/").xpath("//a[contains(@class, 'draft')]/@href")
    assert "見本一丁目に緊急安全確保。" in clerk.page(draft).text_content()


def test_its_template_its_reading_and_its_opt_out_still_apply(stored):
    order = {"mode": "actual", "hazard": "flood", "level": 4, "areas": ["見本一丁目"]}
    issuance = stored.client.post("/v1/issuances", json=order).json
    assert issuance["messages"]["x"]["text"].startswith("【見本の文面】")
    assert "ミホンイッチョーチク" in issuance["messages"]["radio"]["speech"]
    assert issuance["counts_by_channel"]["sms"] == {"pending": 1}


def test_what_it_had_yet_to_send_is_sent(stored):
    worker = Worker(stored.gateway)
    worker.start()
    try:
        eventually(lambda: len(stored.sandbox.received("sms")) == 2 and stored.sandbox.received("voice"))
    finally:
        worker.stop()
    assert {sms.recipient for sms in stored.sandbox.received("sms")} == {mobile(1), mobile(2)}
