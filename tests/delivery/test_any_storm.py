"""Seeded runs of valid requests through intake, with nothing sent, so that all stays to be outdated."""

import logging
import random

import pytest

from gateway.followup import tasks
from gateway.orders.terms import Hazard, Mode
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone, resident

DETAILS = {
    "river": "目名川",
    "warning": "津波警報",
    "occurred": True,
    "basis": "distant",
    "note": "停電",
    "place": "橋",
    "zone": "川沿い",
}


@pytest.mark.parametrize("town", ["rankoshi", "sosa", "tomi"])
def test_nothing_fails_and_no_order_waits_to_be_sent_where_it_is_not_in_force(open_office, town, caplog):
    office, chance = open_office(town, working=False), random.Random(town)
    areas, posted = office.gateway.town.area_names[:4], []
    office.add(resident(1), resident(2, *areas[:2], language="en"), resident(3, areas[2], language="easy"))
    office.add(
        facility("見本A", phone(1), areas=areas[1:3], faxes=(phone(2),), mobiles=(mobile(4),), drill=True)
    )
    office.add(facility("見本B", phone(1), areas=areas[3:]), facility("見本C", areas=()))
    for _ in range(70):
        body = {
            "mode": chance.choice(["actual"] * 4 + ["drill"]),
            "action": chance.choice(["issue"] * 3 + ["update", "lift", "lift"]),
            "hazard": chance.choice(list(Hazard)),
            "level": chance.choice([3, 4, 5]),
            "areas": chance.sample(areas, chance.randint(1, 3)),
            "details": dict(chance.sample(sorted(DETAILS.items()), chance.randint(0, 3))),
        }
        if posted and chance.random() < 0.2:
            body = {"mode": body["mode"], "action": "correct", "corrects": chance.choice(posted)["id"]}
        elif body["action"] == "lift":
            del body["level"]
        elif body["action"] == "update" and (issued := [each for each in posted if each["issued_areas"]]):
            # Among ten hazards, chance alone seldom finds an order to add to.
            order = chance.choice(issued)
            body |= {"mode": order["mode"], "hazard": order["hazard"], "areas": order["issued_areas"]}
        reply = office.client.post("/v1/issuances", json=body)
        assert reply.status_code in (202, 409), (body, reply.text)
        posted += [reply.json] * (reply.status_code == 202)

    assert [record.message for record in caplog.records if record.levelno >= logging.ERROR] == []
    assert {each["action"] for each in posted} == {"issue", "update", "lift", "correct"}
    in_force = {
        (mode, order["area"], order["hazard"])
        for mode in ("actual", "drill")
        for order in office.get(f"/v1/orders?mode={mode}")["items"]
    }
    orders = {each["id"]: each for each in posted if each["action"] in ("issue", "update")}
    with office.gateway.database.read() as connection:
        shown = [task for mode in Mode for task in tasks.open_tasks(office.gateway, connection, mode)[0]]
    assert any(task.delivery.issuance_id in orders for task in shown)
    for task in shown:
        assert task.is_true
        for notice in task.notices:
            if notice.action in ("issue", "update"):
                assert {(notice.mode, area, notice.hazard) for area in notice.areas} <= in_force
    viewer = Clerk(office, "viewer")
    for path in ("/console/", "/console/?mode=drill", "/console/history", "/public/", "/public/?lang=en"):
        viewer.page(path)
