"""How many messages go out in a second."""

import bisect
import os
import re
import statistics
import sys
import time

import requests
from celery import Celery

from benchmarks import rivals
from benchmarks.bench import (
    IN_FLIGHT,
    LATENCY,
    UNTHROTTLED,
    WHOLE_TOWN,
    Figure,
    RemoteSandbox,
    deployed,
    residents,
    wait_for_sms,
)
from gateway.accounts import users
from gateway.accounts.roles import Role
from tests.support import eventually
from tests.support.console import PASSWORD
from tests.support.deployment import Running, Valkey
from tests.support.samples import mobile, resident

SMS_ONLY = WHOLE_TOWN | {"channels": ["sms"]}


def throughput(count=10_000):
    with deployed(UNTHROTTLED, contacts=residents(count)) as town:
        start = time.time()
        text = town.post(SMS_ONLY)["messages"]["sms"]["text"]
        ours = count / (wait_for_sms(town.sandbox, count) - start)
    per_task, by_apprise = _task_per_message(count, text), _apprise(count // 5, text)
    yield Figure(f"{count:,} SMS, {IN_FLIGHT} in flight, ledger on", ours, "a second")
    yield Figure("… as a share of the limit", 100 * ours * LATENCY / IN_FLIGHT, "%", at_least=84)
    yield Figure(f"… against a Celery task per message ({per_task:.0f} a second)", ours / per_task, "times")
    yield Figure(f"… against Apprise ({by_apprise:.0f} a second)", ours / by_apprise, "times", at_least=10)


def _task_per_message(count, text):
    with RemoteSandbox() as sandbox, Valkey() as broker:
        command = [
            sys.executable,
            "-m",
            "celery",
            "-A",
            "benchmarks.rivals",
            "worker",
            "-P",
            "threads",
            "-c",
            str(IN_FLIGHT),
        ]
        worker = Running(
            command, {"PATH": os.environ["PATH"], "REDIS_URL": broker.url} | sandbox.environment("sms")
        )
        try:
            publisher = Celery(broker=broker.url)
            publisher.send_task("send_one", (mobile(0), text))
            eventually(lambda: sandbox.requests("sms"))
            start = time.time()
            for number in range(count):
                publisher.send_task("send_one", (mobile(number), text))
            return count / (wait_for_sms(sandbox, count + 1) - start)
        finally:
            worker.kill()


def _apprise(count, text):
    with RemoteSandbox() as sandbox:
        send = rivals.send_with_apprise(sandbox.environment("sms"), map(mobile, range(count)), text)
        start = time.time()
        send()
        return count / (wait_for_sms(sandbox, count) - start)


def shared_rate():
    for rate in (10, 200):
        count = 12 * rate
        everyone = [resident(number) for number in range(count)]
        environment, roles = {"HANSHO_SMS_RATE": str(rate)}, ("web", "worker", "worker")
        with deployed(environment, contacts=lambda _, everyone=everyone: everyone, roles=roles) as town:
            segments = town.gateway.channels["sms"].cost(town.post(SMS_ONLY)["messages"]["sms"]["text"])
            wait_for_sms(town.sandbox, count)
            times = sorted(town.sandbox.arrivals("sms"))
        average = (count - 1) * segments / (times[-1] - times[0])
        busiest = max(bisect.bisect_left(times, at + 1) - index for index, at in enumerate(times)) * segments
        yield Figure(
            f"Two workers at a set rate of {rate} segments a second", 100 * average / rate, "%", at_least=95
        )
        yield Figure(
            "… in the busiest second, as the provider saw it", 100 * busiest / rate, "%", at_most=100
        )


def scale():
    small, large = _fan_out(10_000), _fan_out(100_000)
    yield Figure(
        f"100,000 recipients ({large['seconds']:.0f} s) against 10,000",
        large["seconds"] / small["seconds"],
        "times",
        at_most=11,
    )
    yield Figure(
        f"… peak worker memory ({large['memory']:.0f} MB)",
        large["memory"] / small["memory"],
        "times",
        at_most=1.1,
    )
    yield Figure("… until the 202", large["accepted"], "s", at_most=2)
    yield Figure("… to load the board afterwards", 1000 * large["board"], "ms")


def _fan_out(count):
    with deployed(UNTHROTTLED, contacts=residents(count), roles=("web", "worker")) as town:
        worker, memory, start = town.started[1].family()[0], [], time.time()
        town.post(SMS_ONLY)
        accepted = time.time() - start
        seconds = wait_for_sms(town.sandbox, count, lambda: memory.append(worker.memory_info().rss)) - start
        return {
            "accepted": accepted,
            "seconds": seconds,
            "memory": max(memory) / 1e6,
            "board": _time_the_board(town),
        }


def _time_the_board(town):
    users.create(town.gateway.database, "viewer", Role.VIEWER, PASSWORD, "benchmark")
    with requests.Session() as browser:
        browser.trust_env = False
        token = re.search(r'name="csrf_token" value="(.+?)"', browser.get(f"{town.url}/console/login").text)[
            1
        ]
        browser.post(
            f"{town.url}/console/login", {"name": "viewer", "password": PASSWORD, "csrf_token": token}
        )
        pages = [browser.get(f"{town.url}/console/") for _ in range(5)]
    assert "発令中" in pages[0].text
    return statistics.median(page.elapsed.total_seconds() for page in pages)
