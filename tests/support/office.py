"""A town's gateway inside the test's own process: real ledger, HTTP server, lanes and adapters."""

import logging
import socket
import threading
from contextlib import ExitStack

from sqlalchemy import select
from werkzeug.serving import make_server

from gateway.accounts import tokens
from gateway.app import Gateway
from gateway.contacts import book
from gateway.followup import tasks
from gateway.outbox import claims, outcomes
from gateway.outbox.sending import Result
from gateway.outbox.texts import Wording
from gateway.web.application import create_app
from gateway.workers.worker import Worker
from tests.support import COMPILED_PAGES, eventually
from tests.support.samples import FLOOD, PERSONAL

logging.getLogger("werkzeug").setLevel(logging.WARNING)

QUICK = {
    "HANSHO_SPEECH_REHEARSE": "false",
    "HANSHO_CALLS_ROUND_PAUSE": "0",
    "HANSHO_CALLS_REDIAL_PAUSE": "0",
    **{f"HANSHO_{name}_RATE": "500" for name in ("SMS", "VOICE", "FAX", "EMAIL", "X", "FACEBOOK", "LINE")},
}


class Office:
    def __init__(self, home, sandbox, channels, environment):
        self.home, self.sandbox, self._stack = home, sandbox, ExitStack()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        providers = sandbox.environment(*channels) if channels else {}
        self.environment = QUICK | providers | {"HANSHO_PUBLIC_URL": self.url} | environment

    def __enter__(self):
        self.gateway = Gateway.open(self.home, self.environment)
        self.app = create_app(self.gateway)
        self.app.jinja_env.bytecode_cache = COMPILED_PAGES
        self.client = self.app.test_client()
        self.token = tokens.create(self.gateway.database, "tests")
        self.client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {self.token}"
        server = make_server("127.0.0.1", 0, self.app, threaded=True, fd=self._listener.fileno())
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        studio = self.app.extensions["studio"]
        for close in (self.gateway.close, studio.close, self._listener.close, server.shutdown):
            self._stack.callback(close)
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_worker(self, gateway=None):
        worker = Worker(gateway or self.gateway)
        self._stack.callback(worker.stop)
        worker.start()
        return worker

    def another_gateway(self, **environment):
        """The same town, as a second process would open it."""
        gateway = Gateway.open(self.home, self.environment | environment)
        self._stack.callback(gateway.close)
        return gateway

    def claim(self, now=None, gateway=None, channel="sms"):
        """What a lane would take at that moment."""
        gateway = gateway or self.gateway
        with gateway.database.write() as connection:
            return claims.claim(gateway, connection, channel, Wording(gateway), now or gateway.clock()).claims

    def record(self, taken, outcome, now=None):
        """What a lane would write for these claims."""
        results, now = [Result(each, outcome) for each in taken], now or self.gateway.clock()
        with self.gateway.database.write() as connection:
            outcomes.record(self.gateway, connection, taken[0].row.channel, results, now)

    def task(self, delivery):
        with self.gateway.database.read() as connection:
            return tasks.get(self.gateway, connection, delivery["id"])

    def add(self, *contacts):
        with self.gateway.database.write() as connection:
            book.add(connection, contacts)

    def post(self, status=202, **changes):
        """The flood order with these changes. Unless they say otherwise, it goes only to contacts."""
        reply = self.client.post("/v1/issuances", json=FLOOD | {"channels": PERSONAL} | changes)
        assert reply.status_code == status, reply.text
        return reply.json

    def lift(self, **changes):
        return self.post(**{"action": "lift", "level": None} | changes)

    def correct(self, issuance, **changes):
        return self.post(**{"action": "correct", "corrects": issuance["id"], "channels": None} | changes)

    def get(self, path):
        reply = self.client.get(path)
        assert reply.status_code == 200, reply.text
        return reply.json

    def deliveries(self, issuance, **wanted):
        items = self.get(f"/v1/issuances/{issuance['id']}/deliveries")["items"]
        return [item for item in items if wanted.items() <= item.items()]

    def states(self, issuance, **wanted):
        return [item["state"] for item in self.deliveries(issuance, **wanted)]

    def organisations(self, issuance):
        return {
            item["name"]: item for item in self.get(f"/v1/issuances/{issuance['id']}/organisations")["items"]
        }

    def settle(self, issuance):
        """Waits until nothing is on its way or awaits a receipt, and no list is being rung."""

        def at_rest():
            if any(
                each["state"] == "waiting" and self._rings(issuance)
                for each in self.organisations(issuance).values()
            ):
                return False
            return not any(map(_under_way, self.deliveries(issuance)))

        eventually(at_rest, "the deliveries to settle")

    def _rings(self, issuance):
        return bool(self.deliveries(issuance, channel="voice", purpose="message"))

    def received(self, channel, count):
        eventually(lambda: len(self.sandbox.received(channel)) >= count, f"{count} on {channel}")
        return self.sandbox.received(channel)

    def rows(self, table, *conditions):
        with self.gateway.database.read() as connection:
            return connection.execute(select(table).where(*conditions)).all()


def _under_way(delivery):
    awaits_receipt = delivery["state"] == "accepted" and delivery["channel"] in ("sms", "voice", "fax")
    return awaits_receipt or delivery["state"] in ("pending", "sending", "unknown")
