"""An order to a crowd, and what must hold for it whatever fails on the way."""

from collections import Counter
from contextlib import suppress

import psutil

from gateway.store.tables import deliveries
from tests.support import eventually
from tests.support.samples import FLOOD, PERSONAL, mobile, resident

RESUMES_WITHIN = 30
ORDER = FLOOD | {"channels": PERSONAL}
SLOW_LANES = {"latency": 0.4, "HANSHO_SMS_CONCURRENCY": "4", "HANSHO_EMAIL_CONCURRENCY": "4"}
"""At most ten messages a second on each, and nearly always some in flight."""


class FanOut:
    """Residents of one area, each with a mobile and an e-mail address.

    Twilio can be asked whether it took an SMS, and a mail server cannot, so both ways of resuming are tried.
    """

    def __init__(self, town, size=50, area=0):
        self._town, self.order = town, ORDER | {"areas": [town.gateway.town.resolve_areas(["全域"])[area]]}
        people = {
            n: (mobile(n), f"resident{n}@example.invalid") for n in range(area * 1000, area * 1000 + size)
        }
        self.addresses = {address for pair in people.values() for address in pair}
        town.add(
            *(
                resident(n, *self.order["areas"], mobiles=(sms,), emails=(mail,))
                for n, (sms, mail) in people.items()
            )
        )
        self._may_be_doubled = set()

    def post(self, **options):
        return self._town.post(self.order, **options)

    def begin(self):
        """Returns with both lanes under way."""
        issuance = self.post()
        eventually(lambda: min(len(self.received("sms")), len(self.received("email"))) >= 5, "the fan-out")
        return issuance

    def received(self, *channels):
        found = (each for name in channels or ("sms", "email") for each in self._town.sandbox.received(name))
        return [each for each in found if each.recipient in self.addresses]

    def rows(self):
        return self._town.rows(deliveries, deliveries.c.recipient.in_(self.addresses))

    def expect_unfinished(self):
        assert any(row.state == "pending" for row in self.rows()), "the fault came too late to prove anything"

    def note_in_flight(self):
        """To be called while the worker that holds them can do nothing."""
        self.expect_unfinished()
        self._may_be_doubled |= {row.recipient for row in self.rows() if row.state == "sending"}
        assert self._may_be_doubled, "nothing was in flight"

    def expect_complete(self):
        def handed_over():
            rows = self.rows()
            everyone = {row.recipient for row in rows} == self.addresses
            return everyone and {row.state for row in rows} <= {"accepted", "delivered"}

        eventually(handed_over, "every delivery to be handed over", RESUMES_WITHIN)
        copies = Counter(each.recipient for each in self.received())
        assert set(copies) == self.addresses
        assert {address for address, count in copies.items() if count > 1} <= self._may_be_doubled
        assert max(copies.values()) <= 2


def start_apart(town, **worker_environment):
    web, worker = town.start("web"), town.start("worker", **worker_environment)
    town.wait_ready()
    return web, worker


def serve(town, **environment):
    server = town.start("serve", **environment)
    town.wait_ready()
    return server


def processes_of(running, word):
    """Those that it started with this in their command line, oldest first."""
    found = []
    for process in running.family()[1:]:
        with suppress(psutil.NoSuchProcess):
            if any(word in argument.split() for argument in [process.name(), *process.cmdline()]):
                found.append(process)
    return found
