"""What the gateway costs in memory and processor."""

import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.bench import Figure, RemoteSandbox, cpu_seconds, wait_until_quiet
from gateway.operations.processes import hansho_command
from gateway.towns.folder import create_home, find_profile, load_town
from tests.support.deployment import Deployment
from tests.support.samples import mobile


def idle(seconds=30):
    """A first start, with every channel on."""
    with (
        tempfile.TemporaryDirectory() as home,
        Deployment(
            Path(home), {"HANSHO_SPEECH_REHEARSE": "true"}, channels=(), sandbox=RemoteSandbox()
        ) as town,
    ):
        start, serve = time.time(), town.start("serve")
        town.wait_ready()
        yield Figure("`hansho serve`: until ready", time.time() - start, "s", at_most=10)
        wait_until_quiet(serve)
        before = cpu_seconds(serve)
        time.sleep(seconds)
        yield Figure("… idle, of one core", 100 * (cpu_seconds(serve) - before) / seconds, "%", at_most=2)
        memory = sum(process.memory_info().rss for process in serve.family())
        yield Figure("… idle, resident memory of all its processes", memory / 1e6, "MB", at_most=1000)


def importing(count=100_000):
    with tempfile.TemporaryDirectory() as folder:
        home, file = Path(folder, "home"), Path(folder, "contacts.csv")
        create_home(home, find_profile("rankoshi"))
        areas = load_town(home).area_names
        rows = (
            f"見本{n},住民,{areas[n % len(areas)]},0{mobile(n)[3:]},sample{n}@example.invalid"
            for n in range(count)
        )
        file.write_text("\n".join(["名称,区分,地区,携帯番号,メールアドレス", *rows]), "cp932")
        start, peak = time.time(), 0
        with subprocess.Popen(
            hansho_command(home, "import", "contacts", str(file)), env={}, stdout=subprocess.DEVNULL
        ) as command:
            while command.poll() is None:
                peak = max(peak, psutil.Process(command.pid).memory_info().rss)
                time.sleep(0.02)
        assert command.returncode == 0
        yield Figure(f"Importing {count:,} contacts", time.time() - start, "s", at_most=30)
        yield Figure("… peak memory", peak / 1e6, "MB", at_most=500)
