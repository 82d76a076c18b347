"""What needs no login and tells of the gateway itself: health, metrics and the OpenAPI document."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, redirect, url_for
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select
from werkzeug.wrappers import Response as Redirect

from gateway.orders.issuance import IssuanceState
from gateway.outbox.breaker import name_of
from gateway.outbox.states import IS_TASK
from gateway.problems import UnavailableError
from gateway.settings import channel_names
from gateway.store.tables import deliveries, issuances, listings
from gateway.watching import feed
from gateway.web import openapi
from gateway.web.context import gateway
from gateway.workers import health

blueprint = Blueprint("monitoring", __name__)

_RECENT = 86400


@blueprint.get("/")
def front_door() -> Redirect:
    return redirect(url_for("public.page"))


@blueprint.get("/openapi.json")
def openapi_document() -> dict[str, Any]:
    return openapi.document()


@blueprint.get("/healthz")
def alive() -> dict[str, str]:
    return {"status": "ok"}


@blueprint.get("/readyz")
def ready() -> dict[str, Any]:
    with gateway().database.read() as connection:
        found = health.read(gateway(), connection)
    if not found.workers:
        raise UnavailableError("No worker is running, so nothing is being sent.")
    if found.unserved:
        raise UnavailableError(f"No running worker serves: {', '.join(found.unserved)}.")
    if not found.woken:
        raise UnavailableError(
            "No task has lately come through the broker. Workers find work by their sweeps."
        )
    return {
        "status": "ready",
        "workers": found.workers,
        "channels_down": sorted(found.down),
        **({"providers_down": [name_of(*each) for each in found.covered]} if found.covered else {}),
    }


@blueprint.get("/metrics")
def metrics() -> Response:
    registry = CollectorRegistry(auto_describe=False)
    with gateway().database.read() as connection:
        registry.register(_Ledger(connection))
        return Response(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)


class _Ledger(Collector):
    """Read from the ledger at each scrape, so that every web process gives the same figures."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def collect(self) -> Iterator[GaugeMetricFamily]:
        run, now, column = self._connection.execute, gateway().clock(), deliveries.c
        found, channels = health.read(gateway(), self._connection), dict.fromkeys(channel_names(), 0.0)
        waiting = select(column.channel, func.count(), func.min(issuances.c.released_at)).outerjoin(issuances)
        backlog = run(waiting.where(column.due_at.is_not(None)).group_by(column.channel)).all()
        tasks = run(select(column.channel, func.count()).where(IS_TASK).group_by(column.channel)).all()
        held_up = Counter({channel: count for channel, count, _ in backlog if channel in found.down})
        by_channel: dict[str, tuple[str, Any]] = {
            "waiting_deliveries": ("Deliveries that wait for their lane.", [row[:2] for row in backlog]),
            "oldest_waiting_delivery_age_seconds": (
                "Time since the release of the oldest delivery that waits for its lane.",
                [(channel, max(0, now - (released or now))) for channel, _, released in backlog],
            ),
            "open_tasks": ("Deliveries that wait for a person.", (Counter(dict(tasks)) + held_up).items()),
            "channel_down": (
                "1 while a channel cannot send.",
                [(name, 1) for name in found.down],
            ),
            "provider_down": (
                "1 while one of a channel's two providers is down, and the other sends.",
                [(name, 1) for name, _ in found.covered],
            ),
        }
        for name, (meaning, values) in by_channel.items():
            yield _gauge(name, meaning, ["channel"], list((channels | dict(values)).items()))
        recent = select(issuances.c.id).where(issuances.c.released_at > now - _RECENT)
        kinds = (column.channel, column.state)
        sent = run(select(*kinds, func.count()).where(column.issuance_id.in_(recent)).group_by(*kinds)).all()
        yield _gauge("recent_deliveries", "Deliveries of the last 24 hours.", ["channel", "state"], sent)
        lists = select(listings.c.state, func.count()).where(listings.c.issuance_id.in_(recent))
        yield _gauge(
            "recent_organisations",
            "Organisations listed in the last 24 hours.",
            ["state"],
            run(lists.group_by(listings.c.state)).all(),
        )
        drafts = run(select(func.count()).where(issuances.c.state == IssuanceState.HELD)).all()
        yield _gauge("waiting_drafts", "Issuances that wait for a person to release them.", [], drafts)
        yield _gauge("workers", "Workers that have lately written to the ledger.", [], [(found.workers,)])
        yield _gauge("ready", "1 while /readyz answers 200.", [], [(found.ready,)])
        yield from _of_jma(feed.status(gateway(), self._connection))


def _of_jma(status: feed.Status) -> Iterator[GaugeMetricFamily]:
    for name, meaning, value in (
        ("polling", "1 while polling JMA is on.", status.on),
        ("feed_stale", "1 while polling is on, and JMA's telegrams may not be arriving.", status.stale),
        (
            "last_success_timestamp_seconds",
            "When both minutely feeds had last been read.",
            status.last_success,
        ),
        ("newest_entry_age_seconds", "The age of the newest entry in JMA's feeds.", status.newest_entry_age),
    ):
        yield _gauge(f"jma_{name}", meaning, [], [] if value is None else [(value,)])
    ignored = [(reason.value, count) for reason, count in status.ignored.items()]
    yield _gauge("jma_ignored_telegrams", "Telegrams that were ignored, ever.", ["reason"], ignored)


def _gauge(name: str, meaning: str, labels: list[str], rows: Any) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"hansho_{name}", meaning, labels=labels)
    for *values, number in rows:
        family.add_metric(values, float(number))
    return family
