"""Keepers reporting, and shelters filling, while an order that names them is sent to the whole town."""

import logging
import tempfile
from pathlib import Path

from benchmarks.bench import Figure
from benchmarks.storm import Storm
from gateway.orders.terms import Group
from tests.support.night import Night

_SHELTERS = [f"見本第{number}会館" for number in range(1, 31)]
_COUNT_EVERY = 300
_ONE_FILLS_EVERY = 600


def shelters_filling():
    logging.disable(logging.WARNING)
    quiet, busy = _play(with_reports=False), _play(with_reports=True)
    logging.disable(logging.NOTSET)
    yield Figure("Reports taken", busy["reports"], "")
    yield Figure(
        "Messages that named a shelter after it was reported full", busy["misdirected"], "", at_most=0
    )
    yield Figure("The last resident's SMS, with no reports", quiet["last"], "s")
    yield Figure("… with them", busy["last"], "s", at_most=round(quiet["last"] * 1.02))
    yield Figure("The write lock at its longest while they come", busy["lock"], "ms", at_most=250)


def _play(*, with_reports):
    with tempfile.TemporaryDirectory() as folder, Night(Path(folder) / "home", sweep_every=5) as night:
        contacts, areas = Storm(night).contacts, night.gateway.town.area_names
        rows = [f"{name},{'、'.join(areas[number::30])}" for number, name in enumerate(_SHELTERS)]
        rows += [f"{shelter.name}," for shelter in night.gateway.town.shelters]
        (night.home / "shelters.csv").write_text("\n".join(["名称,対象地区", *rows]), "utf-8")
        night.post(hazard="flood", level=4, areas=["全域"], shelters=_SHELTERS)
        night.longest_lock, ordered_at, full_since, reports = 0, night.now, {}, []
        untold = {each.addresses("sms")[0] for each in contacts if each.group is Group.RESIDENT}
        while untold:
            seen = len(night.sent)
            night.wait(_COUNT_EVERY)
            untold -= {sent.recipient for sent in night.sent[seen:]}
            if with_reports:
                for name in _SHELTERS:
                    reports.append(_report(night, name, evacuees=len(reports)))
                if night.now - ordered_at >= (len(full_since) + 1) * _ONE_FILLS_EVERY:
                    name = _SHELTERS[len(full_since)]
                    reports.append(_report(night, name, state="full"))
                    full_since[name] = night.now
        assert all(any(name in sent.text for sent in night.sent) for name in full_since)
        return {
            "reports": len(reports),
            "misdirected": sum(
                name in sent.text and sent.at > since
                for name, since in full_since.items()
                for sent in night.sent
            ),
            "last": max(sent.at for sent in night.sent if sent.channel == "sms") - ordered_at,
            "lock": night.longest_lock * 1000,
        }


def _report(night, name, **said):
    reply = night.request("POST", "/v1/shelters/reports", {"mode": "actual", "name": name, **said})
    assert reply.status_code == 200, reply.text
    return reply.json
