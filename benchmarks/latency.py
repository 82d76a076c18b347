"""How long the first message takes."""

import asyncio
import multiprocessing
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import aiohttp

from benchmarks.bench import WHOLE_TOWN, Figure, deployed, percentile, residents, wait_until_quiet
from gateway.media import openjtalk
from gateway.orders.terms import Group
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident

TEXT_CHANNELS = ("sms", "email", "x", "facebook", "line", "emergency_mail", "l_alert", "voice")
REHEARSED = {"HANSHO_SPEECH_REHEARSE": "true"}
QUIET_LIFTING = {"mode": "actual", "action": "lift", "hazard": "flood", "channels": ["web"]}


def _a_thousand_contacts(areas):
    for number in range(1000):
        area, own = (
            areas[number % len(areas)],
            {"mobiles": (mobile(number),), "emails": (f"sample{number}@example.invalid",)},
        )
        if number < 100:
            yield facility(
                f"見本の施設{number}", phone(number), areas=[area], faxes=(phone(1000 + number),), **own
            )
        else:
            yield resident(number, area, group=Group.RESIDENT, **own)


def first_hand_off():
    """Speech and faxes are being made meanwhile. The whole town needs texts for each of its 102 areas."""
    with deployed(
        REHEARSED, channels=(*TEXT_CHANNELS, "fax", "radio"), contacts=_a_thousand_contacts
    ) as town:
        wait_until_quiet(town.started[0])
        for name, areas in (("ten areas", town.gateway.town.area_names[:10]), ("the whole town", ["全域"])):
            waits = _waits(town, areas)
            p95 = {channel: 1000 * percentile(times, 0.95) for channel, times in waits.items()}
            slowest = max(TEXT_CHANNELS, key=p95.get)
            measure = f"POST to first hand-off, 1,000 contacts, {name}, p95"
            yield Figure(f"{measure}: slowest text channel", p95[slowest], "ms", at_most=150)
            yield Figure("… its median", 1000 * percentile(waits[slowest], 0.5), "ms")
            yield Figure("… p95 of the first fax, which must be drawn", p95["fax"], "ms")


def _waits(town, areas, orders=20):
    waits = defaultdict(list)
    for number in range(orders):
        start = time.time()
        town.post(WHOLE_TOWN | {"areas": areas, "details": {"river": f"第{number + 1}の川"}})
        time.sleep(2)  # Asking the stand-in sooner would take the processor from what is measured.
        for channel in (*TEXT_CHANNELS, "fax"):
            waits[channel].append(
                min(eventually(lambda c=channel, s=start: town.sandbox.arrivals(c, s))) - start
            )
        town.post(QUIET_LIFTING)
        time.sleep(2)
    return waits


def tsunami():
    with deployed(contacts=residents(100_000)) as town:
        town.post(WHOLE_TOWN | {"channels": ["sms"]})
        for name, areas in (("its coast", ["港地区"]), ("all 100,000", ["全域"])):
            time.sleep(3)
            start, height = time.time(), f"{len(name)}m"
            town.post(
                {"mode": "actual", "hazard": "tsunami", "areas": areas, "details": {"tsunami_height": height}}
            )
            first = min(eventually(lambda s=start, h=height: town.sandbox.arrivals("sms", s, h)))
            yield Figure(
                f"A tsunami order for {name}, behind a backlog of 100,000", first - start, "s", at_most=1
            )


def audio(orders=5):
    """Each order has areas, a river and a shelter that were never spoken before."""
    ours, whole = [], []
    with deployed(REHEARSED, channels=("radio",)) as town:
        wait_until_quiet(town.started[0])
        place, rivers = town.gateway.town, ("尻別川", "目名川", "昆布川", "蘭越第一川", "パンケ目国内川")
        openjtalk.synthesise("試験です。", 1)
        for number in range(orders):
            order = {
                "areas": place.area_names[28 + 2 * number :][:2],
                "shelters": [place.shelters[20 + number].name],
            }
            start = time.time()
            issuance = town.post(WHOLE_TOWN | order | {"details": {"river": rivers[number]}})
            ours.append(eventually(lambda s=start: town.sandbox.arrivals("radio", s))[0] - start)
            start = time.time()
            openjtalk.synthesise(issuance["messages"]["radio"]["text"], place.profile.speech.speed)
            whole.append(time.time() - start)
    measure = f"POST to finished audio ({statistics.median(ours):.2f} s) against synthesising the whole text"
    yield Figure(
        measure, statistics.median(a / b for a, b in zip(ours, whole, strict=True)), "times", at_most=0.5
    )


def crowd(readers=200, seconds=15):
    with deployed(contacts=residents(1000)) as town:
        alone = _time_intake(town)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            reading = pool.apply_async(_read_in_a_crowd, (f"{town.url}/public/", readers, seconds))
            time.sleep(4)
            crowded, pages = _time_intake(town), reading.get()
    measure = (
        f"Intake ({1000 * crowded:.0f} ms) with {readers} readers ({pages / seconds:.0f} pages/s), against 0"
    )
    yield Figure(measure, crowded / alone, "times")


def _time_intake(town):
    times = []
    for _ in range(9):
        start = time.time()
        town.post(WHOLE_TOWN | {"channels": ["sms"]})
        times.append(time.time() - start)
        town.post(QUIET_LIFTING)
    return statistics.median(times)


def _read_in_a_crowd(url, readers, seconds):
    async def read(session, until):
        pages = 0
        while time.monotonic() < until:
            async with session.get(url, raise_for_status=True) as reply:
                pages += bool(await reply.read())
        return pages

    async def everyone():
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=readers)) as session:
            return sum(
                await asyncio.gather(*(read(session, time.monotonic() + seconds) for _ in range(readers)))
            )

    return asyncio.run(everyone())


def preview():
    order, times = Path(__file__).parents[1] / "examples" / "flood.json", []
    for _ in range(5):
        start = time.time()
        subprocess.run(
            [sys.executable, "-m", "gateway", "preview", order, "--town", "rankoshi"],
            check=True,
            capture_output=True,
        )
        times.append(time.time() - start)
    yield Figure("`hansho preview`, from a cold start", statistics.median(times), "s")
