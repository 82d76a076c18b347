"""An order that comes while a notice waits for the whole town, against the same order on a quiet night."""

import logging
import tempfile
import time
from pathlib import Path

from benchmarks.bench import Figure
from benchmarks.storm import Storm
from gateway.orders.terms import Group
from tests.support.night import Night

_NOTICE = {
    "action": "notice",
    "topic": "weather",
    "channels": ["sms", "voice", "radio"],
    "details": {"note": "これは見本の文面です。" * 25},
}
_HEAD_START = 60


def notice_then_order():
    logging.disable(logging.WARNING)
    alone, behind = _play(with_notice=False), _play(with_notice=True)
    logging.disable(logging.NOTSET)
    for measure, allowed in (
        ("first SMS", 1),
        ("last organisation's first call", 5),
        ("last resident's SMS", 5),
    ):
        yield Figure(f"The order's {measure}, with no notice", alone[measure], "s")
        yield Figure("… behind a notice", behind[measure], "s", at_most=round(alone[measure] + allowed))
    yield Figure("SMS of the notice that left between the order's", behind["between"], "", at_most=0)
    yield Figure("The order's POST, on the real clock, with no notice", alone["post"], "s")
    yield Figure("… behind a notice", behind["post"], "s")
    yield Figure(
        "The write lock at its longest while the notice is queued", behind["lock"], "ms", at_most=250
    )


def _play(*, with_notice):
    with tempfile.TemporaryDirectory() as folder, Night(Path(folder) / "home", sweep_every=5) as night:
        contacts = Storm(night).contacts
        if with_notice:
            night.post(**_NOTICE)
        lock = night.longest_lock
        night.wait(_HEAD_START)
        began, ordered_at, seen = time.perf_counter(), night.now, len(night.sent)
        night.post(hazard="flood", level=3, areas=["全域"])
        took = time.perf_counter() - began
        residents = {each.addresses("sms")[0] for each in contacts if each.group is Group.RESIDENT}
        untold, first = set(residents), {}
        while untold:
            night.wait(60)
            for sent in night.sent[seen:]:
                if "高齢者等避難" in sent.text:
                    first.setdefault(sent.recipient, sent.at - ordered_at)
                    untold.discard(sent.recipient)
            seen = len(night.sent)
        texts = [each for each in night.sent if each.channel == "sms"]
        own = [place for place, each in enumerate(texts) if "高齢者等避難" in each.text]
        lists = (each.addresses("voice") for each in contacts if each.group is not Group.RESIDENT)
        return {
            "first SMS": texts[own[0]].at - ordered_at,
            "last organisation's first call": max(first[numbers[0]] for numbers in lists),
            "last resident's SMS": max(first[each] for each in residents),
            "between": sum("見本の文面" in each.text for each in texts[own[0] : own[-1]]),
            "post": took,
            "lock": lock * 1000,
        }
