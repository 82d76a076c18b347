"""An order for part of an area says so everywhere, and neither grows nor ends by accident."""

import re

import pytest
from pydantic import ValidationError

from gateway.orders import rules
from gateway.orders.history import History
from gateway.orders.owed import Kind, as_broadcast
from gateway.orders.terms import Language
from gateway.problems import ConflictError, InvalidError
from gateway.wording.composer import Audience
from tests.wording.support import Evening, broadcast, propose, shipped

RIVERSIDE, NORTH = "見本川沿い", "見本橋より北"


def flood(zone=None, level=4, area="水上", **changes):
    return {"hazard": "flood", "level": level, "areas": [area], "details": {"zone": zone}} | changes


def after(*requests):
    evening = Evening("rankoshi")
    for request in requests:
        evening.decide(**request)
    return evening


def in_force(evening):
    return [(entry.level, zones) for entry, zones in evening.state.orders()]


def sms(composer):
    return composer.text("sms").whole


@pytest.mark.parametrize(
    ("town", "hazard"),
    [
        ("rankoshi", "landslide"),
        ("tomakomai", "flood"),
        ("sosa", "tsunami"),
        ("tomi", "landslide"),
        ("miyako", "fire"),
    ],
)
def test_every_part_of_every_message_names_the_zone_however_little_room_there_is(town, hazard):
    details = {"zone": RIVERSIDE, "note": "長" * 400}
    proposal = propose(town, hazard=hazard, areas=shipped(town).town.area_names[:30], details=details)
    for channel, message in proposal.messages.items():
        assert all(RIVERSIDE in part for part in message.parts), channel
    for language in Language:
        parts = proposal.composer.text("sms", Audience(language=language)).parts
        assert all(RIVERSIDE in part for part in parts)
    assert "one part" in proposal.composer.text("voice", Audience(language=Language.ENGLISH)).whole


def test_whole_and_partial_areas_share_one_message_and_each_resident_hears_of_their_own():
    composer = propose("rankoshi", areas=["水上の一部", "豊国下", "三笠（一部）"]).composer
    assert "対象：豊国下地区と、水上の一部、三笠の一部\n" in sms(composer)
    assert "一部" not in composer.text("sms", Audience(("豊国下",))).whole
    assert "part of Mizukami" in composer.text("sms", Audience(("水上",), Language.ENGLISH)).whole


def test_part_of_a_group_is_part_of_each_area_that_is_not_named_whole():
    first, *others = shipped("rankoshi").town.groups["豊国地区"]
    [notice] = propose("rankoshi", areas=["豊国地区の一部", first]).decision.notices
    assert notice.zones_by_area == {first: (), **dict.fromkeys(others, ("一部",))}


def test_the_towns_usual_zone_is_not_doubled_and_another_takes_its_place():
    usual = broadcast("rankoshi", hazard="landslide", details={"zone": "土砂災害警戒区域"})
    assert usual == broadcast("rankoshi", hazard="landslide")
    assert "警戒区域" not in broadcast("rankoshi", hazard="landslide", details={"zone": NORTH})


def test_a_zone_that_cannot_be_read_refuses_the_order_and_does_not_widen_it():
    with pytest.raises(InvalidError, match="placeholder"):
        propose("rankoshi", details={"zone": "〇〇川沿い"})
    with pytest.raises(ValidationError, match="zone"):
        propose("rankoshi", details={"zone": [RIVERSIDE]})


def test_a_zone_that_carriers_would_refuse_is_still_said_to_be_a_part():
    messages = propose("rankoshi", areas=["水上"], details={"zone": "123-4567番地"}).messages
    assert "水上の一部" in messages["emergency_mail"].text
    assert "123-4567番地" in messages["radio"].text


def test_an_update_keeps_the_zones_and_cannot_add_one():
    evening = after(flood(RIVERSIDE), flood(NORTH))
    update = evening.decide(**flood(action="update", details={"note": "停電"}))
    assert f"{RIVERSIDE}と{NORTH}" in sms(update)
    assert in_force(evening) == [(4, (RIVERSIDE, NORTH))]
    [waiting] = evening.for_a_latecomer("水上", "sms").text("sms").parts
    assert re.search(f"{RIVERSIDE}と{NORTH}.*停電", waiting, re.S)
    with pytest.raises(ConflictError, match="cannot add"):
        evening.decide(**flood("駅前", action="update"))


@pytest.mark.parametrize(("wider", "zones"), [(None, ()), (NORTH, (RIVERSIDE, NORTH))])
def test_more_of_the_area_at_the_same_level_is_a_first_word(wider, zones):
    evening = after(flood(RIVERSIDE), flood(wider))
    assert evening.decision.areas("issue") == ["水上"]
    assert in_force(evening) == [(4, zones)]
    history = History(evening.state, evening.announcements)
    assert as_broadcast(history, evening.announcements[-1]).kind is Kind.FIRST_WORD


def test_withdrawing_a_widening_leaves_the_zone_that_was_ordered():
    evening = after(flood(RIVERSIDE), flood())
    mistaken = evening.decision.notices
    decision = rules.correct(
        mistaken, "1", evening.state, mistaken[0].model_copy(update={"action": "correct"})
    )
    assert [zones for _, zones in decision.state.orders()] == [(RIVERSIDE,)]


def test_a_zone_does_not_narrow_an_order_for_the_whole_area():
    evening = after(flood(), flood(RIVERSIDE))
    assert [each.code for each in evening.decision.cautions] == ["duplicate", "zone_not_narrowed"]
    assert in_force(evening) == [(4, ())]


def test_raising_a_part_leaves_the_lower_order_standing_in_the_rest():
    evening = after(flood(level=3), flood(RIVERSIDE))
    assert in_force(evening) == [(4, (RIVERSIDE,)), (3, ())]
    assert "水上地区の警戒レベル3 高齢者等避難は続いています" in sms(evening.for_a_latecomer("水上", "sms"))
    with pytest.raises(ConflictError, match="lower order stands"):
        evening.decide(**flood(RIVERSIDE, action="lift"))
    evening.decide(**flood(level=None, action="lift"))
    assert in_force(evening) == []


def test_a_level_for_a_part_is_not_announced_for_another_hazards_whole_area():
    evening = after(flood(RIVERSIDE), flood(level=3, hazard="storm_surge"))
    assert [(notice.action, notice.level) for notice in evening.decision.notices] == [("issue", 3)]


def test_under_another_hazards_level_a_zones_own_advice_stays_within_it():
    evening = after(flood(hazard="landslide"))
    assert f"水上地区の{RIVERSIDE}では、区域の外でも" in sms(evening.decide(**flood(RIVERSIDE, 3)))


def test_a_switch_down_and_a_tsunami_follow_up_keep_the_zone():
    assert in_force(after(flood(RIVERSIDE, 5), flood(force=True))) == [(4, (RIVERSIDE,))]
    follow_up = flood(hazard="tsunami", action="update", details={"tsunami_height": "3m"})
    assert RIVERSIDE in sms(after(flood(RIVERSIDE, hazard="tsunami")).decide(**follow_up))


@pytest.mark.parametrize("zone", [None, RIVERSIDE])
def test_a_lifting_names_the_zone_that_was_in_force(zone):
    assert RIVERSIDE in sms(after(flood(RIVERSIDE)).decide(**flood(zone, action="lift")))


@pytest.mark.parametrize(
    ("orders", "lifting"),
    [
        ([flood()], flood(RIVERSIDE)),
        ([flood()], flood(area="水上の一部")),
        ([flood()], flood(RIVERSIDE, areas=None, force=True)),
        ([flood(RIVERSIDE), flood(NORTH)], flood(NORTH)),
    ],
)
def test_a_lifting_of_less_than_is_in_force_is_refused(orders, lifting):
    with pytest.raises(ConflictError, match="only be ended as a whole"):
        after(*orders).decide(**lifting, action="lift")
