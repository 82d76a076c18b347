"""An organisation has one open case, with one call list and at most one task."""

import re
from collections import Counter

import pytest

from gateway.followup import task_actions
from gateway.orders.terms import Group
from gateway.problems import ConflictError
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, phone

HOME, A, B = "見本ケアホーム", "豊国下", "水上"
ORDER = {"hazard": "flood", "level": 4, "areas": [A]}
UPDATE = {"hazard": "flood", "action": "update", "areas": [A]}
LIFTING = UPDATE | {"action": "lift"}


def own_tasks(night):
    return [task for task in night.board() if not task.town_wide]


def states(night, *issuances):
    return [night.organisations(each)[HOME]["state"] for each in issuances]


def test_an_order_and_two_updates_make_one_list_and_one_task_for_each_silent_facility(night):
    night.add(*(facility(f"見本{n}", phone(n), phone(100 + n), faxes=(phone(200 + n),)) for n in range(30)))
    night.answers |= {phone(hundreds + n): "no-answer" for n in range(10) for hundreds in (0, 100)}
    issuances = [
        night.post(**ORDER),
        *(night.post(**UPDATE, details={"note": note}) for note in ("停電", "断水")),
    ]
    night.wait_until_quiet()
    assert len(night.sent) == 20 + 10 * 6
    tasks = [
        each
        for issuance in issuances
        for each in night.deliveries(issuance, state="manual")
        if each["recipient"].startswith("+")
    ]
    assert Counter(each["name"] for each in tasks) == {f"見本{n}": 1 for n in range(10)}
    assert all("停電。断水" in task.content["parts"][0] for task in own_tasks(night))


def test_an_update_is_sent_once_to_whoever_answered_and_is_not_chased(night):
    night.add(facility(HOME, phone(1), phone(2)))
    night.answers[phone(1)] = "no-answer"
    order = night.post(**ORDER)
    night.wait_until_quiet()
    night.answers[phone(2)] = "machine"
    update = night.post(**UPDATE, details={"note": "停電"})
    night.wait_until_quiet()
    assert [each.recipient for each in night.sent] == [phone(1), phone(2), phone(2)]
    assert (states(night, order, update), own_tasks(night)) == (["confirmed", "cancelled"], [])
    assert night.organisations(update)[HOME]["chased"] is False


@pytest.mark.parametrize(
    "news", [ORDER | {"level": 5}, ORDER | {"hazard": "landslide"}, ORDER | {"areas": [B]}]
)
def test_a_raise_a_second_hazard_or_another_area_reopens_it(night, news):
    night.add(facility(HOME, phone(1), areas=[A, B]))
    night.post(**ORDER)
    night.wait_until_quiet()
    night.answers[phone(1)] = "no-answer"
    later = night.post(**news)
    night.wait_until_quiet()
    assert (len(night.sent), states(night, later), len(own_tasks(night))) == (4, ["unreached"], 1)


@pytest.mark.parametrize(
    ("details", "calls"), [({"note": "橋は通れません"}, 2), ({"warning": "大津波警報"}, 4)]
)
def test_a_tsunami_order_reopens_it_only_for_another_warning(night, details, calls):
    night.add(facility(HOME, phone(1)))
    night.post(hazard="tsunami", areas=[A], details={"warning": "津波注意報"})
    night.wait_until_quiet()
    night.answers[phone(1)] = "no-answer"
    night.post(hazard="tsunami", areas=[A], details=details)
    night.wait_until_quiet()
    assert len(night.sent) == calls


def test_a_key_confirms_what_the_call_said_and_not_an_order_that_came_meanwhile(night):
    night.add(facility(HOME, phone(1)))
    flood = night.post(**ORDER)
    night.wait(15)
    tsunami = night.post(hazard="tsunami", areas=[A])
    while not night.sent[0].heard:
        night.wait(1)
    assert states(night, flood, tsunami) == ["confirmed", "waiting"]
    night.wait_until_quiet()
    first, second = night.sent
    assert (second.at >= first.ends_at, "津波" in second.text, "レベル4" in second.text) == (
        True,
        True,
        False,
    )
    assert states(night, tsunami) == ["confirmed"]


def test_a_second_hearing_has_the_order_that_came_meanwhile_and_its_key_confirms_both(night):
    night.add(facility(HOME, phone(1)))
    flood = night.post(**ORDER)
    night.answers[phone(1)] = "machine"
    night.wait(15)
    tsunami = night.post(hazard="tsunami", areas=[A])
    again = night.call_back(f"{night.sent[0].callback_url}/key", Digits="9").text
    assert again.index("津波") < again.index("洪水")
    night.call_back(re.search(r'action="(.+?)"', again)[1].replace("&amp;", "&"), Digits="1")
    assert states(night, flood, tsunami) == ["confirmed", "confirmed"]


def test_confirming_an_update_stops_the_calls_about_its_order(night):
    night.add(facility(HOME, phone(1), phone(2)))
    night.answers.default_factory = lambda: "no-answer"
    order = night.post(**ORDER)
    night.wait(5)
    update = night.post(**UPDATE, details={"note": "停電"})
    path = f"/v1/organisations/{night.organisations(update)[HOME]['id']}/confirmation"
    night.request("POST", path, {"by": "見本の職員"})
    night.wait_until_quiet()
    assert (len(night.sent), states(night, order)) == (1, ["confirmed"])


def test_a_link_shows_all_that_is_open_and_confirms_only_what_it_showed(night):
    night.add(facility(HOME, mobiles=(mobile(1),)))
    flood = night.post(**ORDER)
    night.wait(5)
    landslide = night.post(**ORDER | {"hazard": "landslide"})
    path = re.search(r"/c/\w+", night.sent[0].text)[0]
    page = night.client.get(path).text
    assert ("洪水" in page, "土砂災害" in page) == (True, True)
    tsunami = night.post(hazard="tsunami", areas=[A])
    night.client.post(
        path, data={"answer": "confirmed", "also": re.findall(r'name="also" value="(\d+)"', page)}
    )
    assert states(night, flood, landslide, tsunami) == ["confirmed", "confirmed", "waiting"]


def test_a_link_cannot_confirm_for_another_organisation(night):
    night.add(facility(HOME, mobiles=(mobile(1),)), facility("見本B", mobiles=(mobile(2),)))
    order = night.post(**ORDER)
    night.wait(5)
    path = re.search(r"/c/\w+", night.texts_to(mobile(1))[0])[0]
    night.client.post(path, data={"answer": "confirmed", "also": night.organisations(order)["見本B"]["id"]})
    assert [each["state"] for each in night.organisations(order).values()] == ["confirmed", "waiting"]


@pytest.mark.parametrize("flood_first", [True, False])
def test_lifting_a_flood_leaves_the_landslides_list_going(night, flood_first):
    night.add(facility(HOME, phone(1)))
    night.answers[phone(1)] = "no-answer"
    both = [ORDER | {"level": 5}, ORDER | {"hazard": "landslide"}]
    issuances = [night.post(**each) for each in (both if flood_first else both[::-1])]
    night.wait(5)
    night.post(**LIFTING)
    night.answers[phone(1)] = "1"
    landslide = issuances[flood_first]
    assert [each["state"] for each in night.items(f"/v1/issuances/{landslide['id']}/organisations")] == [
        "waiting"
    ]
    night.wait_until_quiet()
    assert ("避難指示" in night.sent[-1].text, "土砂災害" in night.sent[-1].text) == (True, True)
    assert states(night, landslide) == ["confirmed"]


def test_a_call_that_outlasts_the_timeout_is_not_rung_over(open_night):
    night = open_night(HANSHO_CALLS_CALL_TIMEOUT="150", HANSHO_CALLS_ROUND_PAUSE="0")
    night.add(facility(HOME, phone(1)))
    night.answers[phone(1)] = "machine"
    night.post(**ORDER)
    night.wait_until_quiet()
    first, second, _ = night.sent
    assert first.at + 150 < first.ends_at <= second.at


def test_a_call_that_a_crash_left_in_doubt_is_asked_after_and_not_rung_over(night):
    night.add(facility(HOME, phone(1)))
    order = night.post(**ORDER)
    night.wait(0.05)
    night.restart()
    night.wait_until_quiet()
    assert (len(night.sent), states(night, order)) == (1, ["confirmed"])


def test_a_silent_organisations_task_follows_the_order_and_ends_with_the_lifting(night):
    night.add(facility(HOME, phone(1), faxes=(phone(2),), emails=("sample@example.invalid",)))
    night.answers[phone(1)] = "no-answer"
    night.post(**ORDER | {"level": 3})
    night.wait_until_quiet()
    night.post(**ORDER)
    [task] = own_tasks(night)
    assert (task.reason, [notice.level for notice in task.notices]) == ("not_confirmed", [4])
    night.answers[phone(1)] = "1"
    night.post(**LIFTING)
    night.wait_until_quiet()
    assert own_tasks(night) == []


def test_one_that_asked_for_help_is_still_told_of_a_raise_and_has_one_task(night):
    night.add(facility(HOME, phone(1)))
    night.answers[phone(1)] = "2"
    night.post(**ORDER)
    night.wait_until_quiet()
    night.answers[phone(1)] = "no-answer"
    night.post(**ORDER | {"level": 5})
    night.wait_until_quiet()
    [task] = own_tasks(night)
    assert (task.reason, len(night.sent)) == ("help", 4)
    task_actions.finish(night.gateway, task.delivery.id, "tests")
    assert [task.reason for task in own_tasks(night)] == ["not_confirmed"]


def test_a_task_that_has_gained_news_since_it_was_read_is_not_done(night):
    night.add(facility(HOME, faxes=(phone(2),)))
    order, clerk = night.post(**ORDER), Clerk(night, "drafter")
    [task] = own_tasks(night)
    [seen] = set(clerk.page("/console/").xpath("//input[@name='seen']/@value"))
    night.post(**UPDATE, details={"note": "停電"})
    with pytest.raises(ConflictError):
        task_actions.finish(night.gateway, task.delivery.id, "tests", seen=int(seen))
    task_actions.finish(night.gateway, task.delivery.id, "tests")
    assert "停電" in night.deliveries(order, channel="fax", state="done")[0]["text"]


def test_town_wide_tasks_come_first_and_none_is_left_off_the_board(night):
    night.add(*(facility(f"見本{n}", faxes=(phone(n),)) for n in range(150)))
    night.post(**ORDER)
    second = night.post(**ORDER | {"areas": [B]})
    page = Clerk(night, "drafter").page("/console/")
    shown = [
        int(each.removeprefix("done-")) for each in page.xpath("//button[starts-with(@id, 'done-')]/@id")
    ]
    own = {each["id"] for each in night.deliveries(second, state="manual")}
    assert {each["channel"] for each in night.deliveries(second, state="manual")} >= {
        "emergency_mail",
        "l_alert",
        "vehicle",
    }
    assert own <= set(shown[:-100])
    assert "ほか50件" in page.text_content()


def test_a_lifting_words_none_of_the_tasks_that_wait(night, monkeypatch):
    """Wording them all is what held the write lock for 11 s, and had a tsunami order refused."""
    night.add(*(facility(f"見本{n}", faxes=(phone(n),), areas=(), group=Group.AGENCY) for n in range(300)))
    night.post(**ORDER | {"areas": ["全域"]})
    for number in range(5):
        night.post(**UPDATE | {"areas": ["全域"]}, details={"note": f"第{number}報"})
    worded = []
    monkeypatch.setattr("gateway.outbox.texts.composer_for", lambda *arguments: worded.append(arguments))
    lifting = night.post(**LIFTING)
    assert (worded, len(night.organisations(lifting))) == ([], 300)
    monkeypatch.undo()
    assert (
        sum(
            len(night.deliveries(each, channel="fax", state="manual"))
            for each in night.items("/v1/issuances")
        )
        == 300
    )


def test_a_key_at_a_number_that_has_been_replaced_confirms_nothing(night):
    night.add(facility(HOME, phone(1)))
    night.answers[phone(2)] = "no-answer"
    order = night.post(**ORDER)
    night.wait(15)
    night.import_contacts(facility(HOME, phone(2)))
    night.wait_until_quiet()
    assert states(night, order) == ["unreached"]


def test_an_organisation_that_moves_during_a_call_is_rung_about_its_new_area(night):
    night.add(facility(HOME, phone(1)))
    night.post(**ORDER | {"areas": [A, B]})
    night.wait(15)
    night.import_contacts(facility(HOME, phone(1), areas=[B]))
    night.wait_until_quiet()
    assert [B in each.answered for each in night.sent] == [False, True]


def test_a_tsunami_warning_that_is_raised_again_is_chased_again(night):
    night.add(facility(HOME, phone(1), phone(2)))
    tsunami = {"hazard": "tsunami", "areas": [A]}
    for warning in ("津波警報", "津波注意報"):
        night.post(**tsunami, details={"warning": warning})
        night.wait(300)
    night.answers[phone(1)] = "no-answer"
    again = night.post(**tsunami, details={"warning": "津波警報"})
    night.wait_until_quiet()
    assert (night.sent[-1].recipient, states(night, again)) == (phone(2), ["confirmed"])


def test_a_call_to_a_number_that_many_share_names_five_of_them_at_most(night):
    night.add(*(facility(f"見本{n}ホーム", phone(n), phone(9000)) for n in range(12)))
    night.answers |= {phone(n): "no-answer" for n in range(12)}
    order = night.post(**ORDER)
    night.wait_until_quiet()
    named = [re.findall(r"見本\d+ホーム", text) for text in night.texts_to(phone(9000))]
    assert (max(map(len, named)), sum(map(len, named))) == (5, 12)
    assert {each["state"] for each in night.organisations(order).values()} == {"confirmed"}
