"""Celery's tasks. Each channel has a queue of its own, so that a worker can choose which it serves.

A task holds nothing but a channel's name, so one that is lost or delivered twice does no harm. A broadcast's
audio and a fax's sheet are made within their lane's task: only the machine that sends one needs it.
"""

import gc
import logging
import threading
from collections.abc import Collection, Iterable
from queue import SimpleQueue
from typing import Any

from celery import Celery

from gateway.app import Gateway
from gateway.channel_kinds import TEXTS
from gateway.workers import health
from gateway.workers.worker import Worker

log = logging.getLogger(__name__)

CANARY_EVERY = 5
_RETRY_REFUSING_BROKER_AFTER = 5
_QUEUE = "hansho"
DRAIN, PROBE, CANARY, POLL_JMA = "hansho.drain", "hansho.probe", "hansho.canary", "hansho.poll_jma"


def create_celery(broker_url: str) -> Any:
    celery = Celery("hansho", set_as_current=False, fixups=[])
    celery.conf.update(
        # Unlike broker_url, these two are not overridden by a CELERY_BROKER_URL meant for another program.
        broker_read_url=broker_url,
        broker_write_url=broker_url,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_connection_timeout=1,
        broker_transport_options={"socket_timeout": 2, "socket_connect_timeout": 1},
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        # It touches only tasks that are acknowledged late, and none is. Off, it warns at each reconnection.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        # Unlimited. A threads worker with a small prefetch idles for seconds between tasks.
        worker_prefetch_multiplier=0,
    )
    return celery


def queue_of(channel: str) -> str:
    return f"{_QUEUE}.{channel}"


class Publisher:
    """Publishes from a thread of its own, so that intake never waits on Redis."""

    def __init__(self, celery: Any) -> None:
        self._celery = celery
        self._waiting: SimpleQueue[tuple[str, tuple[str, ...]]] = SimpleQueue()
        threading.Thread(target=self._publish_for_ever, name="publisher", daemon=True).start()

    def wake(self, channels: Iterable[str]) -> None:
        for channel in sorted(channels, key=lambda name: name != TEXTS):
            self._waiting.put((DRAIN, (channel,)))

    def probe(self, channel: str) -> None:
        self._waiting.put((PROBE, (channel,)))

    def poll_jma(self) -> None:
        self._waiting.put((POLL_JMA, ()))

    def send_canary(self) -> None:
        self._waiting.put((CANARY, ()))

    def _publish_for_ever(self) -> None:
        failing = False
        while True:
            task, arguments = self._waiting.get()
            try:
                with self._celery.connection_for_write(transport_options={"max_retries": 0}) as connection:
                    while True:
                        queue = queue_of(*arguments) if arguments else _QUEUE
                        self._celery.send_task(
                            task, arguments, queue=queue, connection=connection, expires=None
                        )
                        failing = False
                        task, arguments = self._waiting.get()
            except Exception as error:  # Whatever was not published, a sweeper finds within a second.
                if not failing:
                    log.warning("Cannot reach the broker, so workers rely on their sweeps: %s", error)
                failing = True
                while not self._waiting.empty():
                    self._waiting.get()


def run_worker(
    gateway: Gateway, channels: Collection[str], broker_url: str, stopping: threading.Event
) -> None:
    """Run until `stopping` is set, and then until what is in flight is recorded.

    Celery gets a thread and not the process. As a program it exits when the broker refuses a command,
    restarts itself on SIGHUP, and prints outside the log.
    """
    from celery.worker import state

    celery = create_celery(broker_url)
    celery.set_default()  # Its pool's threads look tasks up there.

    publisher = Publisher(celery)
    worker = Worker(gateway, channels, publisher)

    def drain(channel: str) -> None:
        worker.drain(channel)

    def probe(channel: str) -> None:
        if channel in gateway.channels:
            health.probe_if_due(gateway, channel)

    def poll_jma() -> None:
        worker.poll_jma()

    def canary() -> None:
        # Proof that a task went the whole way: through the broker, to a thread, into the ledger.
        worker.beat("woken_at")

    for name, task in ((DRAIN, drain), (PROBE, probe), (CANARY, canary), (POLL_JMA, poll_jma)):
        celery.task(task, name=name)

    def consume() -> None:
        while not stopping.is_set():
            celery.WorkController(
                pool="threads",
                concurrency=2 * len(worker.lanes) + 3,
                queues=[_QUEUE, *map(queue_of, worker.lanes)],
                ready_callback=lambda _: publisher.send_canary(),
                without_gossip=True,
                without_mingle=True,
                without_heartbeat=True,
            ).start()
            stopping.wait(_RETRY_REFUSING_BROKER_AFTER)

    consumer = threading.Thread(target=consume, name="celery", daemon=True)
    worker.start()
    worker.every(CANARY_EVERY, publisher.send_canary, after=CANARY_EVERY)
    consumer.start()
    gc.freeze()  # A full collection over all that is loaded would stall every lane.
    # A signal may land on any thread, and its handler runs only once this one wakes.
    while not stopping.wait(0.25):
        pass
    state.should_stop = 0  # An exit status, which is how Celery's own signal handlers end its loop.
    worker.stop()
    consumer.join(1.5)  # It holds nothing of worth, and a silent broker could keep it for long.
