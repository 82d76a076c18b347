"""From an observation to its draft, and to the first call to staff."""

import random
import statistics
import time

from benchmarks.bench import WHOLE_TOWN, Figure, deployed
from gateway.contacts.contact import Contact, Person
from gateway.orders.terms import Group
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident

HIGH = [{"kind": "water_level", "station": "千徳", "metres": 3.95}]


def _a_town(areas):
    for number in range(300):
        yield facility(f"見本の施設{number}", phone(number), areas=[areas[number % len(areas)]])
    for number in range(20_000):
        yield resident(number, areas[number % len(areas)])
    for number in range(300):
        person = Person(mobiles=(mobile(30_000 + number),))
        yield Contact(f"見本の職員{number}", Group.STAFF, (), (person,), duty=not number)


def observation(runs=5):
    """Each in a gateway of its own, at the default rates. The reading also calls out all 300 staff."""
    for line, is_busy in (("the line free", False), ("300 facilities being rung", True)):
        calls, replies, by_hand = zip(*(_once(is_busy) for _ in range(runs)), strict=True)
        measure = f"An observation to its draft and the first staff call, with {line}: slowest of {runs}"
        yield Figure(measure, max(calls), "s", at_most=1)
        yield Figure("… their median", statistics.median(calls), "s")
        measure = f"… to the 202 ({statistics.median(replies):.2f} s), against posting the same draft"
        yield Figure(measure, statistics.median(replies) / statistics.median(by_hand), "times")


def _once(is_busy):
    with deployed(channels=("sms", "voice"), contacts=_a_town, town="miyako") as town:
        if is_busy:
            town.post(WHOLE_TOWN | {"hazard": "landslide", "channels": ["sms", "voice"]})
        time.sleep(4 + random.random())  # At no particular moment of the line's second.
        start = time.time()
        reply = town.request("POST", "/v1/observations", {"observations": HIGH})
        replied = time.time() - start
        [recommendation] = reply.json()["recommendations"]
        assert recommendation["draft"]
        time.sleep(2)  # Asking the stand-in sooner would take the processor from what is measured.
        rung = min(eventually(lambda: town.sandbox.arrivals("voice", start, "下書き"))) - start
        start = time.time()
        town.post(WHOLE_TOWN | {"areas": recommendation["areas"], "hold": True})
        return rung, replied, time.time() - start
