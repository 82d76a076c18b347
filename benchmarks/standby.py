"""Twilio with NTT CPaaS as its standby, each at 10 segments a second."""

import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.bench import WHOLE_TOWN, Figure, RemoteSandbox, deployed, residents
from tests.support import eventually
from tests.support.night import STANDBYS, Night

SMS_ONLY = WHOLE_TOWN | {"channels": ["sms"]}


def standby():
    for fault in ("down", "error", "hang"):
        yield from _outage(fault)
    alone, shared = (_to_the_last_on_the_wire(share) for share in ("false", "true"))
    yield Figure(
        f"The last of 300 residents with `share` ({shared:.0f} s), against without",
        shared / alone,
        "times",
        at_most=0.55,
    )
    alone, shared = (_to_the_last_of_a_town(share) for share in ("false", "true"))
    yield Figure(
        f"… of 20,000, on the virtual clock ({shared / 60:.0f} min)", shared / alone, "times", at_most=0.55
    )


def _with_a_standby(second, count, share="false"):
    environment = second.environment("sms", ntt=True, standby=True) | {"HANSHO_SMS_STANDBY_SHARE": share}
    return deployed(environment, contacts=residents(count))


def _wait_for_everyone(count, *providers):
    eventually(lambda: sum(len(each.arrivals("sms")) for each in providers) >= count, patience=count)


def _outage(fault, count=300):
    with RemoteSandbox() as second, _with_a_standby(second, count) as town:
        town.post(SMS_ONLY)
        time.sleep(3)
        town.sandbox.fail("sms", fault, None, True)
        began = time.time()
        time.sleep(25)
        town.sandbox.recover("sms")
        mended = time.time()
        _wait_for_everyone(count, town.sandbox, second)
        time.sleep(3)
        # A few go over one by one before that. The tenth shows that it has the lane.
        took_over, handed_back = second.arrivals("sms")[9], town.sandbox.arrivals("sms", mended)[0]
        told = Counter(
            each.recipient for provider in (town.sandbox, second) for each in provider.received("sms")
        )
    yield Figure(
        f"The standby's tenth SMS, after the fault `{fault}` begins", took_over - began, "s", at_most=20
    )
    yield Figure("… the main provider sends again, after it is mended", handed_back - mended, "s")
    yield Figure("… residents told twice or never", count - list(told.values()).count(1), "", at_most=0)


def _to_the_last_on_the_wire(share, count=300):
    with RemoteSandbox() as second, _with_a_standby(second, count, share) as town:
        began = time.time()
        town.post(SMS_ONLY)
        _wait_for_everyone(count, town.sandbox, second)
        return max(town.sandbox.arrivals("sms") + second.arrivals("sms")) - began


def _to_the_last_of_a_town(share, count=20_000):
    environment = STANDBYS | {"HANSHO_SMS_STANDBY_SHARE": share}
    with tempfile.TemporaryDirectory() as home, Night(Path(home), sweep_every=2, **environment) as night:
        night.add(*residents(count)(night.gateway.town.area_names))
        night.post(**SMS_ONLY)
        night.wait_until_quiet(calm=30)
        assert len({each.recipient for each in night.sent}) == len(night.sent) == count
        return night.sent[-1].at - night.began
