"""From an observation to its draft, and to the first call to staff."""

import statistics
import time

from benchmarks.bench import Figure, deployed, percentile, wait_until_quiet
from gateway.contacts.contact import Contact, Person
from gateway.orders.terms import Group
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident

DUTY = mobile(30_000)
LOW = [{"kind": "water_level", "station": "千徳", "metres": 2.0}]
HIGH = [{"kind": "water_level", "station": "千徳", "metres": 3.95}]


def _a_town(areas):
    for number in range(300):
        yield facility(f"見本の施設{number}", phone(number), areas=[areas[number % len(areas)]])
    for number in range(20_000):
        yield resident(number, areas[number % len(areas)])
    for number in range(300):
        person = Person(mobiles=(mobile(30_000 + number),))
        yield Contact(f"見本の職員{number}", Group.STAFF, (), (person,), duty=not number)


def observation(times=12):
    """At the default rates. The first also calls out 300 staff, whose calls then fill the line."""
    settings = {"HANSHO_SPEECH_REHEARSE": "true"}
    with deployed(settings, channels=("sms", "voice"), contacts=_a_town, town="miyako") as town:
        wait_until_quiet(town.started[0])
        drafts, calls, orders = [], [], []
        for _ in range(times):
            start = time.time()
            [recommendation] = _observe(town, HIGH)["recommendations"]
            drafts.append(time.time() - start)
            assert recommendation["draft"]
            calls.append(min(eventually(lambda s=start: town.sandbox.arrivals("voice", s, "下書き"))) - start)
            _observe(town, LOW)
            start = time.time()
            town.post(
                {
                    "mode": "actual",
                    "hazard": "flood",
                    "level": 4,
                    "areas": recommendation["areas"],
                    "hold": True,
                }
            )
            orders.append(time.time() - start)
            time.sleep(3.3)
    yield Figure("An observation to the first staff call, with the line free", calls[0], "s", at_most=1)
    yield Figure("… to its draft and a call-out of 300, answered with 202", drafts[0], "s", at_most=1)
    yield Figure("… to a later draft, p95", percentile(drafts[1:], 0.95), "s", at_most=1)
    ratio = statistics.median(drafts[1:]) / statistics.median(orders)
    yield Figure("… that against posting the same draft", ratio, "times")
    yield Figure(
        "… to its duty call, while the call-out fills the line, p95", percentile(calls[1:], 0.95), "s"
    )


def _observe(town, observations):
    reply = town.request("POST", "/v1/observations", {"observations": observations})
    assert reply.status_code == 202, reply.text
    return reply.json()
