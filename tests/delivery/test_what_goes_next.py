"""The queue is never empty at 10 SMS segments and 1 call a second, so what matters is what goes next."""

import pytest

from gateway.orders.terms import Group
from tests.support.samples import facility, mobile, phone, resident

CITY, HAMLET, COAST = "豊国下", "水上", "港1"
FLOOD = {"hazard": "flood"}


def add_a_city(night, size=2000):
    night.add(*(resident(n, CITY) for n in range(size)))


def test_a_hamlet_and_a_care_home_do_not_wait_for_a_citys_order_and_updates(night):
    add_a_city(night, 18_000)
    night.add(*(resident(n, HAMLET) for n in range(20_000, 20_005)))
    night.add(facility("見本の施設", areas=["栄"], mobiles=(mobile(30_000),)))
    night.post(level=4, areas=[CITY], **FLOOD)
    for shelter in ("蘭越小学校", "蘭越中学校"):
        night.post(action="update", areas=[CITY], shelters=[shelter], **FLOOD)
    night.wait(30)
    night.post(level=4, areas=[HAMLET], **FLOOD)
    night.post(level=3, areas=["栄"], **FLOOD)
    night.wait(1)
    assert night.sent_to(mobile(30_000))
    night.wait(3)
    assert all(night.sent_to(mobile(n)) for n in range(20_000, 20_005))
    assert len([each for each in night.sent[-10:] if CITY in each.text]) >= 4


def test_level_5_goes_before_the_correction_of_an_update(night):
    add_a_city(night, 40)
    night.add(resident(100, HAMLET))
    night.post(level=4, areas=[CITY], **FLOOD)
    night.wait(20)
    mistake = night.post(action="update", areas=[CITY], shelters=["蘭越小学校"], **FLOOD)
    night.wait(20)
    night.sent.clear()
    night.post(action="correct", corrects=mistake["id"])
    night.post(level=5, areas=[HAMLET], **FLOOD)
    night.wait(20)
    assert ["訂正" in each.text for each in night.sent] == [False] + [True] * 40


def test_the_whole_order_of_ranks(night):
    areas = night.gateway.town.area_names[:8]
    lifted, updated, three, four, five, coast, drilled, _ = areas
    night.add(*(resident(n, area, drill=True) for n, area in enumerate(areas)))
    night.add(
        *(facility(f"見本{n}", areas=[area], mobiles=(mobile(100 + n),)) for n, area in enumerate(areas))
    )
    night.add(facility("見本の学校", areas=[five], group=Group.SCHOOL, mobiles=(mobile(200),)))
    night.add(resident(300, three, group=Group.STAFF))
    night.post(level=3, areas=[lifted, updated], **FLOOD)
    night.wait(10)
    night.sent.clear()
    night.post(mode="drill", hazard="tsunami", areas=[drilled])
    night.post(action="lift", areas=[lifted], **FLOOD)
    night.post(action="update", areas=[updated], details={"note": "停電"}, **FLOOD)
    for level, area in ((3, three), (4, four), (5, five)):
        night.post(level=level, areas=[area], **FLOOD)
    night.post(hazard="tsunami", areas=[coast])
    night.wait(10)
    tsunami, first_words, later = (105, 5), (102, 103, 104, 200, 300, 4, 3, 2), (101, 100, 1, 0, 6)
    assert [each.recipient for each in night.sent] == [mobile(n) for n in (*tsunami, *first_words, *later)]


def test_taking_back_a_lifting_is_as_urgent_as_the_order(night):
    night.add(resident(1, HAMLET), resident(2, CITY))
    night.post(level=4, areas=[HAMLET], **FLOOD)
    mistake = night.post(action="lift", areas=[HAMLET], **FLOOD)
    night.wait(5)
    night.post(level=3, areas=[CITY], **FLOOD)
    night.post(action="correct", corrects=mistake["id"])
    night.wait(5)
    assert [each.recipient for each in night.sent] == [mobile(1), mobile(1), mobile(2)]


def test_every_organisations_first_call_comes_before_anyones_second(night):
    night.add(*(facility(f"見本{n}", phone(n), phone(100 + n)) for n in range(60)))
    night.add(facility("見本の消防団", phone(99), group=Group.FIRE_CORPS))
    night.answers.default_factory = lambda: "no-answer"
    night.post(level=4, areas=[CITY], **FLOOD)
    night.wait(130)
    assert [each.recipient for each in night.sent[:62]] == [*map(phone, range(60)), phone(99), phone(100)]
    assert night.sent[60].at - night.began < 61 * 1.1


@pytest.mark.parametrize(("level", "ahead"), [(5, 0), (4, 50), (3, 2000)])
def test_the_previews_estimate_counts_what_waits_ahead(night, level, ahead):
    add_a_city(night)
    night.add(*(resident(n, HAMLET) for n in range(5000, 5050)))
    night.post(level=4, areas=[CITY], **FLOOD)
    body = {"mode": "actual", "level": level, "areas": [HAMLET]} | FLOOD
    reach = night.request("POST", "/v1/previews", body).json["reach"]["sms"]
    assert (reach["recipients"], reach.get("ahead", 0)) == (50, ahead)
    night.post(**body)
    night.wait(reach["seconds"] * 1.1)
    took = max(each.at for n in range(5000, 5050) for each in night.sent_to(mobile(n))) - night.began
    assert took == pytest.approx(reach["seconds"], rel=0.1)
    assert all(night.sent_to(mobile(n)) for n in range(5000, 5050))


def test_the_estimate_does_not_count_twice_what_an_issuance_replaces_or_joins(night):
    add_a_city(night)

    def seconds(**body):
        body = {"mode": "actual", "areas": [CITY]} | FLOOD | body
        return night.request("POST", "/v1/previews", body).json["reach"]["sms"]["seconds"]

    alone = seconds(level=4)
    night.post(level=3, areas=[CITY], **FLOOD)
    assert seconds(level=4) == seconds(action="update", details={"note": "停電"}) == alone == 400
