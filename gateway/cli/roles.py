"""Commands that run the gateway."""

import logging
import os
import socket
import threading
import time
from pathlib import Path

import click

from gateway.cli.options import with_address, with_home

log = logging.getLogger(__name__)


@click.command()
@with_home
@with_address
def serve(home: Path, host: str, port: int) -> None:
    """Run everything: the web server, a worker and, unless REDIS_URL is set, a broker.

    Each is restarted if it dies. Ctrl-C or SIGTERM stops them all.
    """
    from gateway.app import Gateway
    from gateway.logs import log_as_json
    from gateway.operations.broker import EmbeddedBroker, broker_url
    from gateway.operations.processes import Child, hansho_command, stop_on_signals, supervise

    gateway = Gateway.open(home)
    gateway.close()
    _expect_free(host, port)
    log_as_json(gateway.redact)
    environment = os.environ | {"REDIS_URL": broker_url(gateway.home, gateway.settings)}
    children = [
        *([] if gateway.settings.redis_url else [EmbeddedBroker(gateway.home)]),
        Child("worker", hansho_command(gateway.home, "worker"), environment),
        Child(
            "web server",
            hansho_command(gateway.home, "web", "--host", host, "--port", str(port)),
            environment,
        ),
    ]
    log.info(
        "Hansho for %s is starting on http://%s/console/", gateway.town.profile.name, _address(host, port)
    )
    supervise(children, stop_on_signals())


@click.command()
@with_home
@with_address
@click.option(
    "--processes", type=click.IntRange(1, 64), default=1, show_default=True, help="Of 16 threads each."
)
def web(home: Path, host: str, port: int, processes: int) -> None:
    """Run only the web server. Nothing is sent without a worker."""
    from gateway.app import Gateway
    from gateway.logs import log_as_json
    from gateway.operations.broker import broker_url
    from gateway.web.server import Server

    gateway = Gateway.open(home)
    gateway.close()
    _expect_free(host, port)
    log_as_json(gateway.redact)
    Server(gateway.home, broker_url(gateway.home, gateway.settings), _address(host, port), processes).run()


@click.command()
@with_home
@click.option(
    "--channels",
    metavar="A,B",
    help="Serve only these, such as radio on the machine that is wired to it. Default: all.",
)
def worker(home: Path, channels: str | None) -> None:
    """Run only a worker, with its sweeper. Unless REDIS_URL is set, it also runs the home's broker."""
    from gateway.app import Gateway
    from gateway.logs import log_as_json
    from gateway.operations.broker import EmbeddedBroker, broker_url
    from gateway.operations.processes import stop_on_signals, supervise
    from gateway.workers.tasks import run_worker

    served = () if channels is None else _read_channels(channels)
    gateway = Gateway.open(home)
    log_as_json(gateway.redact)
    stopping, stopped = stop_on_signals(), threading.Event()
    children = [] if gateway.settings.redis_url else [EmbeddedBroker(gateway.home)]
    for child in children:
        child.tend()
    supervisor = threading.Thread(target=supervise, args=(children, stopped))
    supervisor.start()
    try:
        run_worker(gateway, served, broker_url(gateway.home, gateway.settings), stopping)
    finally:
        stopped.set()
        supervisor.join()


def _read_channels(typed: str) -> list[str]:
    from gateway.orders.terms import fold
    from gateway.settings import channel_names

    names = [name for name in fold(typed).replace("、", ",").split(",") if name]
    for name in names or [typed]:
        if name not in channel_names():
            raise click.BadParameter(
                f"No channel is called {name!r}. Use: {', '.join(channel_names())}.", param_hint="--channels"
            )
    return names


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _expect_free(host: str, port: int) -> None:
    """Waits a little, for a server that has just been told to stop."""
    give_up = time.monotonic() + 4
    while True:
        try:
            socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
        except OSError as error:
            if time.monotonic() > give_up:
                cause = str(error.strerror).partition(" (")[0]
                raise click.ClickException(
                    f"Cannot listen on {_address(host, port)}: {cause}. Choose another --host or --port."
                ) from None
            time.sleep(0.2)
        else:
            return
