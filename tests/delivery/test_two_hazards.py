"""洪水・土砂災害 in one message, with an order in force for each."""

import pytest
from lxml import etree

from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import Language
from gateway.towns.folder import load_town
from gateway.wording.composer import Audience
from gateway.wording.library import Library
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone, resident
from tests.wording.support import Evening, home_with, propose, warnings

A, B = "豊国下", "水上"
BOTH = ["flood", "landslide"]


def order(night, hazard=BOTH, **changes):
    return night.post(**{"hazard": hazard, "level": 4, "areas": [A]} | changes)


def lift(night, hazard):
    return night.post(action="lift", hazard=hazard)


def in_force(night):
    return {(each["hazard"], each["level"]) for each in night.items("/v1/orders")}


@pytest.mark.parametrize(
    "written",
    [
        BOTH,
        "洪水・土砂災害",
        "洪水、土砂",
        "洪水と土砂災害",
        "flood, landslide",
        ["水害", "土砂災害", "洪水"],
    ],
)
def test_two_hazards_are_read_as_people_write_them(written):
    request = IssuanceRequest.model_validate({"mode": "drill", "hazard": written, "level": 4, "areas": [A]})
    assert list(request.hazards) == BOTH


@pytest.mark.parametrize("hazard", [["flood", "tsunami"], ["flood", "fire"], "洪水・なだれ", [], [4]])
def test_hazards_that_cannot_share_a_message_are_refused(night, hazard):
    reply = night.request(
        "POST", "/v1/issuances", {"mode": "actual", "hazard": hazard, "level": 4, "areas": [A]}
    )
    assert (reply.status_code, reply.json["field"]) == (422, "hazard")


@pytest.mark.parametrize("town", ["rankoshi", "tomakomai", "sosa", "tomi", "miyako"])
def test_every_channel_and_language_names_both_in_one_part(town):
    proposal = propose(town, hazard=BOTH)
    assert not warnings(proposal, "template_failed")
    for channel, message in proposal.messages.items():
        [text] = message.parts
        assert ("洪水" in text or "氾濫" in text, "土砂災害" in text, "構いません" in text) == (
            True,
            True,
            False,
        ), channel
    for language, words in (
        (Language.ENGLISH, "flood and landslide"),
        (Language.EASY_JAPANESE, "洪水・土砂災害"),
    ):
        for channel in ("sms", "voice", "web"):
            assert words in proposal.composer.text(channel, Audience(language=language)).whole


def test_one_hazards_zone_does_not_narrow_the_other():
    text = propose("rankoshi", hazard=BOTH, areas=[A]).messages["sms"].text
    assert "対象：豊国下地区（土砂災害は土砂災害警戒区域のみ）" in text
    assert "崖から離れた高い部屋" in text


def test_a_shelter_is_named_only_if_it_suits_both(tmp_path):
    lists = {
        "areas.csv": "名称\n見本\n",
        "shelters.csv": "名称,対応災害\n甲会館,洪水\n乙会館,洪水、土砂災害\n",
    }
    evening = Evening(Library(load_town(home_with(tmp_path / "home", lists, "blank"))))
    text = (
        evening.decide(hazard=BOTH, level=4, areas=["見本"], shelters=["甲会館", "乙会館"]).text("sms").whole
    )
    assert ("甲会館" in text, "乙会館" in text) == (False, True)


def test_it_is_not_said_which_of_them_has_occurred():
    evening = Evening("sosa")
    text = (
        evening.decide(hazard=BOTH, level=5, areas=["吉崎"], details={"occurred": True}).text("radio").whole
    )
    assert ("災害が発生" in text, "土砂災害が発生" in text) == (True, False)
    evening.decide(action="lift", hazard="flood")
    assert "発生" not in evening.for_a_latecomer("吉崎", "sms").text("sms").whole


def test_each_recipient_gets_one_message_one_call_and_one_confirmation(night):
    night.add(resident(1, A), facility("見本の園", phone(1)))
    reply = order(night)
    night.wait(200)
    assert (reply["hazard"], reply["hazards"], reply["issued_areas"]) == ("flood", BOTH, [A])
    assert in_force(night) == {("flood", 4), ("landslide", 4)}
    for recipient in (mobile(1), phone(1)):
        [text] = night.texts_to(recipient)
        assert "洪水・土砂災害" in text
    assert [each["state"] for each in night.organisations(reply).values()] == ["confirmed"]
    assert order(night)["state"] == order(night, "landslide")["state"] == "duplicate"


def test_a_waiting_message_loses_the_hazard_that_is_lifted(night):
    night.add(resident(1, A))
    order(night)
    lift(night, "flood")
    night.wait(5)
    still_ordered, lifted = night.texts_to(mobile(1))
    assert ("土砂災害" in still_ordered, "洪水" in still_ordered, "解除" in lifted) == (True, False, True)


def test_a_waiting_message_takes_the_facts_of_an_update_to_one_hazard(night):
    night.add(resident(1, A))
    order(night)
    order(night, "landslide", action="update", details={"closed_road": "国道5号"})
    night.wait(5)
    [text] = night.texts_to(mobile(1))
    assert ("洪水・土砂災害" in text, "国道5号" in text) == (True, True)


def test_one_hazard_is_raised_alone(night):
    night.add(resident(1, A))
    order(night)
    order(night, "flood", level=5)
    night.wait(5)
    [text] = night.texts_to(mobile(1))
    assert "緊急安全確保" in text
    assert in_force(night) == {("flood", 5), ("landslide", 4)}


def test_where_one_is_in_force_the_pair_is_one_update_that_names_both(night):
    night.add(resident(1, A), facility("見本の園", phone(1)))
    order(night, "flood")
    night.wait(200)
    pair = order(night, areas=[A, B])
    night.wait(200)
    assert (pair["issued_areas"], pair["updated_areas"]) == ([B], [A])
    _, text = night.texts_to(mobile(1))
    assert ("追加情報" in text, "洪水・土砂災害" in text) == (True, True)
    assert night.organisations(pair)["見本の園"]["chased"]
    night.post(action="correct", corrects=pair["id"])
    assert in_force(night) == {("flood", 4)}


def test_a_hazard_at_a_higher_level_is_left_out_and_not_lowered(night):
    order(night, "flood", level=5)
    reply = order(night)
    assert reply["hazards"] == ["landslide"]
    assert "higher_level_in_force" in [each["code"] for each in reply["warnings"]]
    assert in_force(night) == {("flood", 5), ("landslide", 4)}


def test_both_are_switched_down_at_once(night):
    order(night, level=5)
    [text] = order(night, force=True)["messages"]["sms"]["parts"]
    assert "切り替え" in text
    assert in_force(night) == {("flood", 4), ("landslide", 4)}


@pytest.mark.parametrize("ending", ["lift", "correct"])
def test_both_end_in_one_message(night, ending):
    night.add(resident(1, A))
    first = order(night)
    night.wait(5)
    lift(night, BOTH) if ending == "lift" else night.post(action="correct", corrects=first["id"])
    night.wait(5)
    _, text = night.texts_to(mobile(1))
    assert ("洪水・土砂災害" in text, in_force(night)) == (True, set())


def test_a_hazard_that_a_mistaken_lifting_kept_out_of_a_message_is_told_after_all(night):
    night.add(*(resident(number, A) for number in range(30)))
    order(night)
    mistake = lift(night, "landslide")
    night.wait(3)
    night.post(action="correct", corrects=mistake["id"])
    night.wait(120)
    assert all("土砂災害" in night.texts_to(mobile(number))[-1] for number in range(30))


def test_each_hazard_has_its_own_chain_of_cap_alerts(night):
    def alert(identifier):
        return etree.fromstring(night.client.get(f"/public/cap/{identifier}.xml").data)

    first, lifting = order(night)["id"], lift(night, "landslide")["id"]
    assert "洪水" in alert(first).findtext("{*}info/{*}event")
    assert alert(lifting).findtext("{*}references").split(",")[1] == f"{first}-landslide"


def test_revising_a_draft_keeps_both(night):
    clerk = Clerk(night, "drafter")
    draft = clerk.draft(also_hazards="landslide")
    assert "洪水・土砂災害" in clerk.page(f"/console/issuances/{draft['id']}").text_content()
    form = clerk.page(f"/console/issuances/{draft['id']}/revise").get_element_by_id("compose")
    assert (form.fields["hazard"], list(form.fields["also_hazards"])) == ("flood", ["landslide"])
