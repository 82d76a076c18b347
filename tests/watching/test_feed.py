"""Polling a stand-in for JMA, on a clock that the test moves."""

import os
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from unittest.mock import Mock

import pytest

from gateway.advice.criteria_file import load_rulebook
from gateway.operations.jma_checkup import check_jma
from gateway.orders.terms import JAPAN
from gateway.problems import SetupError
from gateway.sandbox.jma import Answer, Jma
from gateway.settings import Settings
from gateway.store import tables
from gateway.towns import folder
from gateway.watching import feed
from gateway.watching.feed import polling, schedule, source
from gateway.workers.worker import Worker
from tests.support import eventually
from tests.support import telegrams as made
from tests.support.console import Clerk
from tests.support.deployment import Deployment, Valkey
from tests.support.telegrams import OFFICE, in_force

POLLING = made.CRITERIA.replace("[jma]", "[jma]\npoll = true")
LEVEL_4 = "レベル4土砂災害危険警報"


@pytest.fixture
def clock():
    return made.Clock()


@pytest.fixture
def jma(clock):
    with Jma(clock) as stand_in:
        yield stand_in


@pytest.fixture
def open_town(open_office, jma, clock):
    def open_one(criteria=POLLING, **environment):
        office = open_office(channels=(), working=False, HANSHO_JMA_URL=jma.url, **environment)
        made.watch(office, criteria).gateway.clock = clock
        return office

    return open_one


@pytest.fixture
def town(open_town, jma, clock):
    """It has polled once, a minute ago."""
    town = open_town()
    jma.publish(made.summary(at=clock.time), "VPWS50")
    assert feed.poll(town.gateway)
    jma.served.clear()
    clock.advance(minutes=1)
    return town


def poll(town, clock, times=1):
    for _ in range(times):
        assert feed.poll(town.gateway)
        clock.advance(minutes=1)


def fetched(jma):
    return [each.path for each in jma.served if each.path.startswith("data/")]


def status(town):
    with town.gateway.database.read() as connection:
        return feed.status(town.gateway, connection)


def problems(town):
    return [each.code for each in status(town).problems]


def warn(jma, clock, code="49", **options):
    return jma.publish(made.weather("土砂", code, at=clock.time, **options), "VPWW56", OFFICE)


@pytest.mark.parametrize(
    ("criteria", "variable", "polls"),
    [
        (made.CRITERIA, "", False),
        (made.CRITERIA, "true", True),
        (POLLING, "", True),
        (POLLING, "false", False),
    ],
    ids=["default", "variable", "file", "variable over file"],
)
def test_polling_is_off_until_it_is_turned_on(open_town, jma, criteria, variable, polls):
    town = open_town(criteria, HANSHO_JMA_POLL=variable)
    assert (status(town).on, status(town).stale) == (polls, polls)
    assert feed.poll(town.gateway) == bool(jma.served) == polls


def test_no_shipped_profile_polls():
    profiles = [path.parent for path in Path(folder.__file__).parent.glob("profiles/*/town.toml")]
    assert {load_rulebook(folder.load_town(each)).criteria.jma.poll for each in profiles} == {False}


@pytest.mark.parametrize(
    "wrong",
    [
        {"HANSHO_JMA_URL": "ftp://localhost"},
        {"HANSHO_JMA_URL": "http://localhost/?a"},
        {"HANSHO_JMA_POLL": "2"},
    ],
)
def test_a_wrong_variable_is_named(tmp_path, wrong):
    with pytest.raises(SetupError, match=next(iter(wrong))):
        Settings.read(tmp_path, wrong)


def test_only_what_the_town_needs_is_fetched_once_and_tsunami_first(town, jma, clock):
    warning = warn(jma, clock)
    quake = jma.publish(made.quake("4", "3", at=clock.time), "VXSE53", "270000")
    tsunami = jma.publish(made.tsunami("51", at=clock.time), "VTSE41")
    for product, area in (("VPWW56", "130000"), ("VPWW53", OFFICE), ("VPWW61", OFFICE), ("VFVO53", "010000")):
        jma.publish(b"<unwanted/>", product, area)
    poll(town, clock)
    jma.publish(b"<unwanted/>", "VPWW54", OFFICE)
    poll(town, clock, 2)
    assert fetched(jma) == [tsunami, quake, warning]
    assert in_force(town) == {"津波警報", LEVEL_4}
    assert [row.state for row in town.rows(tables.issuances)] == ["held", "held"]


def test_a_feed_is_asked_for_conditionally(town, jma, clock):
    poll(town, clock)
    assert [(each.path, each.status) for each in jma.served] == [
        ("feed/eqvol.xml", 304),
        ("feed/extra.xml", 304),
    ]
    assert all({"if-none-match", "if-modified-since"} <= each.headers.keys() for each in jma.served)


def test_all_workers_together_poll_once_a_minute(town, clock):
    gateways = [town.another_gateway() for _ in range(3)]
    for each in gateways:
        each.clock = clock
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(feed.poll, gateways)) == [False, False, True]
    clock.advance(seconds=59)
    assert not feed.poll(town.gateway)
    clock.advance(seconds=1)
    assert feed.poll(town.gateway)


def test_a_clock_that_is_set_back_does_not_stop_polling(town, clock):
    clock.advance(hours=-2)
    assert feed.poll(town.gateway)


def test_a_failed_telegram_is_tried_again_though_its_feed_has_not_changed(town, jma, clock):
    path = warn(jma, clock)
    jma.faults[path] = Answer(503)
    poll(town, clock)
    assert problems(town) == []
    poll(town, clock, 3)
    assert problems(town) == ["missed"]
    jma.faults.clear()
    poll(town, clock, 2)
    assert (fetched(jma), in_force(town), problems(town)) == ([path] * 5, {LEVEL_4}, [])


def test_an_unreadable_telegram_stops_no_other_and_is_given_up(town, jma, clock):
    broken = jma.publish(b"<html>Bad gateway", "VPWW55", OFFICE)
    sound = warn(jma, clock)
    poll(town, clock, 5)
    assert Counter(fetched(jma)) == {broken: 3, sound: 1}
    assert (in_force(town), problems(town)) == ({LEVEL_4}, ["missed"])


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer(500), "HTTP 500"),
        (Answer(200, b"<html>Maintenance</html>"), "no Atom feed"),
        (Answer(200, b"<feed" + b" " * 9000), "or over"),
        (Answer(302, headers={"Location": "/developer/xml/elsewhere"}), "HTTP 302"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_feed_stops_no_other_and_is_soon_shown_with_its_cause(
    town, jma, clock, monkeypatch, answer, cause
):
    monkeypatch.setattr(source, "MAX_BYTES", 8000)
    jma.faults["feed/eqvol.xml"] = answer
    warn(jma, clock)
    poll(town, clock, 2)
    assert (in_force(town), problems(town)) == ({LEVEL_4}, [])
    poll(town, clock, 3)
    (problem,) = status(town).problems
    assert cause in problem.message
    assert "elsewhere" not in [each.path for each in jma.served]


def test_a_feed_that_hangs_holds_neither_the_write_lock_nor_the_next_feed(town, jma, clock, monkeypatch):
    monkeypatch.setattr(polling, "SECONDS_FOR_A_REQUEST", 1.0)
    wrote, over = threading.Event(), threading.Event()

    def hang():
        with town.gateway.database.write():
            wrote.set()
        over.wait(60)

    jma.faults["feed/eqvol.xml"] = hang
    warn(jma, clock)
    poll(town, clock)
    assert (wrote.is_set(), in_force(town)) == (True, {LEVEL_4})
    assert "feed/eqvol.xml" not in [each.path for each in jma.served]
    over.set()


def test_nothing_outside_the_base_address_is_fetched(town, jma, clock):
    with Jma(clock) as other:
        path = warn(other, clock)
        jma.list_entry("extra", f"{other.url}/{path}")
        jma.list_entry("extra", f"{jma.url}/../{path}")
        poll(town, clock, 5)
        assert other.served == fetched(jma) == []
    assert "not under" in status(town).problems[0].message


def test_a_warning_that_stood_before_the_first_poll_is_learnt_from_the_newest_summary(open_town, jma, clock):
    jma.publish(made.summary(at=made.ago(minutes=9)), "VPWS50", at=clock() - 540)
    newest = jma.publish(made.summary("49", at=clock.time), "VPWS50")
    town = open_town()
    poll(town, clock)
    assert (fetched(jma), in_force(town)) == ([newest], {LEVEL_4})


def test_the_summary_is_fetched_hourly_so_that_a_standing_warning_stays_current(open_town, jma, clock):
    town = open_town(POLLING + "[minutes_current]\nwarning = 90")
    for _ in range(26):
        jma.publish(made.summary("49", at=clock.time), "VPWS50")
        assert feed.poll(town.gateway)
        clock.advance(minutes=5)
    assert (len(fetched(jma)), in_force(town)) == (3, {LEVEL_4})


def test_after_an_outage_the_long_feed_gives_what_was_missed_and_nothing_that_is_over(town, jma, clock):
    too_old = warn(jma, clock)
    clock.advance(hours=7)
    jma.publish(made.tsunami("53", at=clock.time), "VTSE41")
    clock.advance(minutes=5)
    jma.publish(made.tsunami("50", at=clock.time), "VTSE41")
    jma.publish(made.weather("大雨", "43", at=clock.time), "VPWW55", OFFICE)
    clock.advance(hours=1)
    for product in ("VFVO53", "VPWW53"):
        jma.publish(b"<unwanted/>", product)
    poll(town, clock)
    assert in_force(town) == {"レベル4大雨危険警報"}
    assert too_old not in fetched(jma)
    assert town.rows(tables.issuances) == []


def test_the_long_feed_is_read_again_once_it_holds_the_end_of_the_outage(town, jma, clock):
    warn(jma, clock)
    clock.advance(minutes=20)
    jma.publish(b"<unwanted/>", "VPWW53")
    poll(town, clock)
    assert in_force(town) == set()
    for _ in range(20):
        clock.advance(minutes=5)
        assert feed.poll(town.gateway)
    assert in_force(town) == {LEVEL_4}
    assert [each.path for each in jma.served].count("feed/extra_l.xml") == 2


def test_a_gap_that_cannot_be_filled_is_shown_until_it_is_too_old_to_matter(town, jma, clock):
    jma.faults["feed/extra_l.xml"] = Answer(503)
    clock.advance(minutes=20)
    poll(town, clock, 5)
    assert problems(town) == ["behind"]
    jma.served.clear()
    with town.gateway.database.write() as connection:
        schedule.set_due(connection, "extra_l", clock() - 7 * 3600)
    poll(town, clock)
    assert (problems(town), len(jma.served)) == ([], 2)


def test_a_quiet_night_is_not_stale_and_a_dead_source_that_still_answers_is(town, jma, clock):
    warn(jma, clock)
    poll(town, clock)
    clock.advance(hours=3)
    jma.publish(made.summary(at=clock.time), "VPWS50")
    assert feed.poll(town.gateway)
    assert (problems(town), status(town).last_success, status(town).newest_entry_age) == ([], clock(), 0)
    clock.advance(minutes=70)
    assert feed.poll(town.gateway)
    assert (problems(town), status(town).newest_entry_age) == (["frozen"], 70 * 60)


def test_a_stale_feed_is_shown_in_the_console_the_metrics_and_the_check_up(town, jma, clock):
    clerk = Clerk(town, "approver")

    def shown():
        with town.gateway.database.read() as connection:
            (finding,) = check_jma(town.gateway, connection)
        return [
            "気象庁の情報を受信できていません" in clerk.page("/console/").text_content(),
            "hansho_jma_feed_stale 1.0" in town.client.get("/metrics").text,
            "no worker has polled it" in finding.found,
        ]

    warn(jma, clock, status="試験")
    poll(town, clock)
    assert shown() == [False] * 3
    assert 'hansho_jma_ignored_telegrams{reason="test"} 1.0' in town.client.get("/metrics").text
    clock.advance(minutes=5)
    assert shown() == [True] * 3


def test_a_worker_polls_by_itself_only_with_no_broker_or_a_silent_one(town, jma, clock):
    broker = Mock()
    with_one, with_none = Worker(town.gateway, ["sms"], broker), Worker(town.gateway, ["sms"])
    with_one.ask_to_poll()
    assert (broker.poll_jma.call_count, len(jma.served)) == (1, 0)
    with_one.ask_to_poll()
    with_one.ask_to_poll()
    assert (broker.poll_jma.call_count, len(jma.served)) == (1, 2)
    clock.advance(minutes=1)
    with_none.ask_to_poll()
    assert len(jma.served) == 4
    for worker in (with_one, with_none):
        worker.stop()


def test_a_real_worker_polls_through_a_real_broker(tmp_path):
    # It asks once, and so never gives the broker up and polls by itself.
    (tmp_path / "sitecustomize.py").write_text(
        "from gateway.workers import worker\n"
        "assert worker.ASK_TO_POLL_EVERY\nworker.ASK_TO_POLL_EVERY = 3600\n"
    )
    with Jma() as jma, Valkey() as valkey:
        environment = {"REDIS_URL": valkey.url, "HANSHO_JMA_URL": jma.url}
        with Deployment(tmp_path / "home", environment, channels=("sms",)) as town:
            (town.home / "criteria.toml").write_text(POLLING, "utf-8")
            path = jma.publish(made.tsunami("53", at=datetime.now(JAPAN)), "VTSE41")
            paths = filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])
            town.start("worker", PYTHONPATH=os.pathsep.join(paths))
            (draft,) = eventually(lambda: town.rows(tables.issuances), "the draft", patience=120)
            assert (draft.mode, draft.state, fetched(jma)) == ("actual", "held", [path])
