"""What the ledger keeps of a zone and of a hazard with no level, as each reader is shown it."""

from tests.support.console import Clerk
from tests.web.test_public import alerts, anonymous, values


def test_a_held_fire_order_waits_and_has_no_level(idle_office):
    held = idle_office.post(hazard="火災", hold=True)
    assert (held["state"], held["hazard"], held["level"]) == ("held", "fire", None)


def test_a_zone_outlasts_an_update_in_every_account_of_what_is_in_force(idle_office):
    office = idle_office
    office.post(hazard="fire", areas=["水上の一部", "豊国下"])
    update = office.post(hazard="fire", action="update", areas=["水上"], details={"note": "延焼中"})

    orders = {each["area"]: (each["level"], each.get("zone")) for each in office.get("/v1/orders")["items"]}
    assert orders == {"水上": (None, "一部"), "豊国下": (None, None)}
    assert "火災／水上（ミズカミ）の一部" in update["messages"]["l_alert"]["text"]
    assert "豊国下と、水上の一部" in anonymous(office, "/public/").text
    assert "豊国下と、水上の一部" in Clerk(office, "drafter").page("/console/").text_content()
    alert = alerts(office)[-1]
    assert set(values(alert, "cap:info/cap:category")) == {"Fire"}
    assert values(alert, "cap:info[cap:language='ja-JP']/cap:area/cap:areaDesc") == [
        "水上の一部",
        "豊国下地区",
    ]


def test_the_board_lifts_both_levels_of_an_area_that_was_raised_in_part(idle_office):
    idle_office.post(level=3, areas=["水上"])
    idle_office.post(areas=["水上の一部"])
    assert [each["level"] for each in idle_office.get("/v1/orders")["items"]] == [4, 3]
    assert values(alerts(idle_office)[-1], "cap:info[cap:language='ja-JP']//cap:parameter/cap:value") == [
        "4",
        "3",
    ]

    clerk = Clerk(idle_office, "approver")
    [form] = clerk.page("/console/").xpath("//button[@id='lift-flood-4']/ancestor::form")
    assert clerk.release(clerk.draft(**dict(form.form_values())), reason="一人のため").status_code == 303
    assert idle_office.get("/v1/orders")["items"] == []
