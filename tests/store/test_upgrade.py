"""Stored ledgers, upgraded in the database that this run is for."""

import json
import re
import shutil
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, Table, create_engine, func, select

import gateway.store
from gateway.store.database import Database
from tests.support.night import Night, Sent
from tests.support.samples import mobile, phone

FORMAT_1 = Path(__file__).parent / "homes" / "format-1"
STOPPED = Path(__file__).parent / "stopped_homes"


def copy_ledger(source_file, url):
    """At the revision at which it was stored."""
    source, target, stored = create_engine(f"sqlite:///{source_file}"), Database(url), MetaData()
    stored.reflect(source)
    with source.connect() as reading, target.write() as writing:
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(Path(gateway.store.__file__).parent / "migrations"))
        command.upgrade(config, reading.scalar(select(stored.tables["alembic_version"])))
        for table in stored.sorted_tables:
            if table.name != "alembic_version" and (rows := reading.execute(select(table)).mappings().all()):
                copy = Table(table.name, MetaData(), autoload_with=writing)
                writing.execute(copy.insert(), [dict(row) for row in rows])
                for serial in {"id", "number"} & set(table.primary_key.columns.keys()):
                    if not target.is_sqlite and isinstance(rows[0][serial], int):
                        sequence = func.pg_get_serial_sequence(table.name, serial)
                        writing.execute(select(func.setval(sequence, max(row[serial] for row in rows))))
    source.dispose()
    target.close()


def test_a_call_list_that_was_under_way_goes_on_and_nobody_is_told_twice(new_ledger, tmp_path):
    home = shutil.copytree(FORMAT_1, tmp_path / "home")
    ledger = {"DATABASE_URL": f"sqlite:///{tmp_path / 'ledger.db'}"} | new_ledger()
    copy_ledger(home / "hansho.db", ledger["DATABASE_URL"])
    with Night(home, sweep_every=2, HANSHO_RECORDS_KEEP_PERSONAL_DAYS="36500", **ledger) as night:
        night.answers[phone(1)] = "no-answer"
        night.wait_until_quiet()
        assert sorted(each.recipient for each in night.sent) == [phone(1), phone(2), mobile(1), mobile(2)]
        order = night.items("/v1/issuances")[-1]
        assert [each["state"] for each in night.organisations(order).values()] == ["confirmed", "help"]

        night.sent.clear()
        night.post(action="update", hazard="flood", areas=["全域"], details={"note": "停電"})
        night.wait_until_quiet()
        assert sorted(each.recipient for each in night.sent) == [phone(2), phone(4), mobile(1), mobile(2)]
        assert all("追加情報" in each.text or "Update" in each.text for each in night.sent)


@pytest.fixture(params=sorted(STOPPED.iterdir()), ids=lambda path: path.name)
def stopped(request, new_ledger, tmp_path):
    """A minute after a home was stopped in mid fan-out, and what had left by then: ten texts and three calls.

    It has 30 residents and eight facilities. Six have a mobile and two phones, and two share one phone.
    """
    home = shutil.copytree(request.param, tmp_path / "home")
    ledger = {"DATABASE_URL": f"sqlite:///{tmp_path / 'ledger.db'}"} | new_ledger()
    copy_ledger(home / "hansho.db", ledger["DATABASE_URL"])
    record = json.loads((home / "sent.json").read_text("utf-8"))
    with Night(home, sweep_every=2, **ledger) as night:
        night.set_clock_back(night.now - record["stopped_at"] - 60)
        yield night, {each["recipient"]: Sent(**each) for each in record["sent"]}


def test_what_was_waiting_in_mid_fan_out_goes_out_once(stopped):
    night, before = stopped
    night.wait(90)
    everyone = [*map(mobile, [*range(6), *range(100, 130)]), *map(phone, range(7))]
    assert sorted([*before, *(each.recipient for each in night.sent)]) == sorted(everyone)
    assert all("避難指示" in each.text for each in night.sent)
    assert "見本の施設6、見本の施設7" in night.texts_to(phone(6))[0]


def test_links_and_callbacks_from_before_the_stop_still_work(stopped):
    night, before = stopped
    [order] = night.items("/v1/issuances")
    link = re.search(r"/c/\w+", before[mobile(5)].text)[0]
    assert "避難指示" in night.client.get(link).text
    night.client.post(link, data={"answer": "help"})
    night.call_back(f"{before[phone(0)].callback_url}/key", Digits="1")
    night.call_back(before[phone(1)].callback_url, CallStatus="no-answer")
    night.call_back(before[mobile(100)].callback_url, MessageStatus="delivered")
    states = {name: each["state"] for name, each in night.organisations(order).items()}
    assert [states[f"見本の施設{n}"] for n in (0, 1, 5)] == ["confirmed", "waiting", "help"]
    assert [each["recipient"] for each in night.deliveries(order, channel="sms", state="delivered")] == [
        mobile(100)
    ]
    night.wait(90)
    assert [len(night.sent_to(phone(n))) for n in (100, 101, 5)] == [0, 1, 0]
