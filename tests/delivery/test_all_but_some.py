"""`except_areas`: who is told, and in what words."""

import pytest

from gateway.orders.terms import Language
from gateway.wording.composer import Audience
from tests.support.console import Clerk
from tests.support.samples import mobile, resident
from tests.wording.support import Evening, propose, shipped, warnings

A, B = "豊国下", "水上"
ALL_BUT_A = {"hazard": "flood", "level": 4, "areas": ["全域"], "except_areas": [A]}


def test_nobody_in_an_excepted_or_unlisted_area_is_told(night):
    night.add(resident(1, A), resident(2, B), resident(3), resident(4, "見本の旧地区"))
    assert A not in night.post(**ALL_BUT_A)["issued_areas"]
    night.wait(5)
    assert night.texts_to(mobile(1)) == night.texts_to(mobile(4)) == []
    assert "対象：水上地区\n" in night.texts_to(mobile(2))[0]
    assert "対象：豊国下地区を除く蘭越町内全域\n" in night.texts_to(mobile(3))[0]


@pytest.mark.parametrize("areas", [["全域"], None])
def test_a_lifting_leaves_the_excepted_areas_under_the_order(night, areas):
    night.post(hazard="flood", level=4, areas=["全域"])
    text = night.post(action="lift", hazard="flood", areas=areas, except_areas=[A])["messages"]["radio"][
        "text"
    ]
    assert "豊国下地区を除く蘭越町内全域に発令していた" in text
    assert "豊国下地区には、引き続き" in text
    assert [each["area"] for each in night.items("/v1/orders")] == [A]


def test_a_lifting_with_no_areas_speaks_as_the_order_did(night):
    night.post(**ALL_BUT_A | {"hazard": "洪水・土砂災害"})
    text = night.post(action="lift", hazard="flood")["messages"]["sms"]["text"]
    assert "対象：豊国下地区を除く蘭越町内全域\n" in text
    assert "発令中：豊国下地区を除く蘭越町内全域の土砂災害警戒区域に" in text


@pytest.mark.parametrize("action", ["lift", "remind"])
def test_a_further_exception_is_added_to_the_orders_own(night, action):
    night.post(**ALL_BUT_A)
    text = night.post(action=action, hazard="flood", except_areas=[B])["messages"]["sms"]["text"]
    assert "対象：豊国下、水上地区を除く蘭越町内全域\n" in text


@pytest.mark.parametrize("excepted", [["どこか"], ["全域"]])
def test_an_unknown_name_or_nothing_left_is_refused_by_its_field(night, excepted):
    reply = night.request("POST", "/v1/issuances", {"mode": "actual", **ALL_BUT_A, "except_areas": excepted})
    assert (reply.status_code, reply.json["field"]) == (422, "except_areas")


@pytest.mark.parametrize("town", ["rankoshi", "tomakomai", "sosa", "tomi", "miyako"])
def test_every_channel_and_language_names_the_exception_and_no_other_area(town):
    first, *_, last = shipped(town).town.area_names
    proposal = propose(town, areas=["全域"], except_areas=[first])
    assert not warnings(proposal, "template_failed")
    for channel, message in proposal.messages.items():
        text = message.text.partition("■発令状況")[0]
        assert (first in text, "を除く" in text, last in text) == (True, True, False), channel
    for language, word in ((Language.ENGLISH, "all areas except"), (Language.EASY_JAPANESE, "いがいの")):
        assert word in proposal.composer.text("sms", Audience(language=language)).whole


def test_a_district_is_named_only_if_residents_know_it():
    assert (
        "加沢区を除く田中地区全域"
        in propose("tomi", areas=["田中地区"], except_areas=["加沢区"]).messages["sms"].text
    )
    assert "除く" not in propose("tomi", areas=["千曲川"], except_areas=["加沢区"]).messages["sms"].text


def test_an_area_that_shares_its_districts_name_is_not_given_as_an_exception():
    assert "除く" not in propose("miyako", areas=["田老地区"], except_areas=["田老"]).messages["radio"].text


def test_the_areas_are_listed_where_the_rules_left_out_another():
    evening = Evening("rankoshi")
    evening.decide(hazard="flood", level=5, areas=[B])
    assert "除く" not in evening.decide(**ALL_BUT_A).text("radio").whole


def test_staff_are_warned_of_an_excepted_area_that_is_under_another_order(night):
    night.post(hazard="flood", level=5, areas=[A])
    assert "excepted_area_under_order" in [each["code"] for each in night.post(**ALL_BUT_A)["warnings"]]


def test_revising_a_draft_keeps_its_exception(night):
    clerk = Clerk(night, "drafter")
    draft = clerk.draft(areas="全域", except_areas=A)
    form = clerk.page(f"/console/issuances/{draft['id']}/revise").get_element_by_id("compose")
    again = clerk.draft(areas=list(form.fields["areas"]), except_areas=form.fields["except_areas"], nonce="2")
    assert "豊国下地区を除く蘭越町内全域" in clerk.page(f"/console/issuances/{again['id']}").text_content()
