"""A tier rings and texts its staff, counts their answers, and tells the bodies that the manual lists."""

import re
from dataclasses import astuple, replace

import pytest

from channels.base import Progress
from gateway.contacts.contact import Contact, Person
from gateway.followup import call_outs, roster
from gateway.operations import backups
from gateway.orders.terms import Group
from gateway.problems import ConflictError
from gateway.store import tables
from gateway.workers import retention
from tests.support import eventually
from tests.support.call_outs import call_out, calls, open_call_outs, rung, tier
from tests.support.night import NO_CONNECTION
from tests.support.samples import FLOOD, facility, mobile, official, phone, resident

GENERAL = tier(departments=["総務課"])
HEADQUARTERS = tier("第3配備", headquarters="災害対策本部", tells=["見本警察署", "見本消防署", "見本振興局"])


@pytest.fixture
def night(open_night):
    return open_night(sweep_every=5)


def counts(town, mode="actual"):
    """Coming, cannot, and no answer."""
    [only] = open_call_outs(town, mode)
    return astuple(only.counts)


def texts(night, number):
    return [each.text for each in night.sent_to(mobile(number)) if each.channel == "sms"]


def link(night, number):
    return re.search(r"/s/\w+", texts(night, number)[0])[0]


def agency(name, *phones, **others):
    return facility(name, *phones, group=Group.AGENCY, **others)


def test_a_tier_rings_and_texts_its_departments_and_rings_again_only_those_who_have_not_answered(night):
    night.add(*(official(n, "総務課") for n in (1, 2, 3)), official(4, "福祉課"), resident(5))
    night.answers.update({mobile(2): "2", mobile(3): "no-answer"})
    began = night.now
    call_out(night, GENERAL)
    night.wait(400)
    assert (rung(night), calls(night)[0].at) == ([mobile(n) for n in (1, 2, 3, 3, 3)], began)
    assert [len(texts(night, n)) for n in range(1, 6)] == [1, 1, 1, 0, 0]
    assert (counts(night), open_call_outs(night)[0].being_rung, night.board()) == ((1, 1, 1), 0, [])
    assert ["参集する" in calls(night)[0].heard[1], "参集できない" in calls(night)[1].heard[1]] == [True] * 2


@pytest.mark.parametrize(
    ("contact", "department"),
    [
        (official(1, "総務部総務課"), "総務課"),
        (official(1, "福祉課、総務課 防災班"), "総務課"),
        (official(1, name="総務課 見本"), "総務課"),
        (official(1, name="見本課長"), ""),
        (official(1), ""),
        (official(1, "教育総務課"), None),
        (official(1, name="福祉課 見本"), None),
        (facility("見本市水防団 第1分団", phone(1), group=Group.FIRE_CORPS), "水防団"),
        (facility("見本病院 総務課", phone(1)), None),
    ],
)
def test_a_department_is_found_by_its_column_or_else_in_a_name(contact, department):
    staff, others = ([contact], []) if contact.group is Group.STAFF else ([], [contact])
    members, unstaffed = roster.called_out(staff, others, ["総務課", "水防団"], "actual")
    assert [each.department for each in members] == [department] * (department is not None)
    assert unstaffed == [name for name in ("総務課", "水防団") if name != department]


def test_each_named_person_of_a_contact_answers_for_themselves_even_on_a_shared_phone(night):
    people = (Person("見本A", (phone(1),)), Person("見本B", (phone(1),)))
    night.add(Contact("総務課", Group.STAFF, (), people))
    call_out(night, GENERAL)
    night.wait(120)
    assert [re.search("総務課 (...)さん", each.text)[1] for each in calls(night)] == ["見本A", "見本B"]
    assert counts(night) == (2, 0, 0)


def test_the_link_changes_nothing_until_a_button_is_pressed_and_an_answer_can_be_changed(night):
    night.add(official(1, name="見本<b>"))
    night.answers[mobile(1)] = "no-answer"
    call_out(night)
    night.wait(35)
    page = night.client.get(link(night, 1)).text
    assert (page.count("<button"), "<script" in page, "見本&lt;b&gt;" in page) == (2, False, True)
    assert counts(night) == (0, 0, 1)
    for answer, expected in (("coming", (1, 0, 0)), ("cannot", (0, 1, 0))):
        assert night.client.post(link(night, 1), data={"answer": answer}).status_code == 303
        assert counts(night) == expected
    night.wait(200)
    assert len(calls(night)) == 1


def test_a_link_that_was_altered_or_an_answer_that_is_not_offered_is_refused(night):
    night.add(official(1), official(2))
    call_out(night)
    night.wait(2)
    own, other = link(night, 1), link(night, 2)
    for path in (own[:-14] + other[-14:], own[:-1], "/s/" + "Z" * 25, "/s/見本"):
        assert night.client.post(path, data={"answer": "coming"}).status_code == 404
    assert [night.client.post(own, data={"answer": a}).status_code for a in ("told", "")] == [422, 400]
    assert counts(night) == (0, 0, 2)


@pytest.mark.parametrize(
    ("reason", "in_text", "in_call"),
    [
        ("大雨警報", True, True),
        ("警戒レベル4 避難指示の基準に到達", False, False),
        ("0136-00-0001から通報", False, True),
        ("長い理由" * 15, False, True),
    ],
)
def test_the_text_is_short_holds_no_number_and_nothing_sounds_like_an_order(night, reason, in_text, in_call):
    night.add(official(1))
    call_out(night, reason=reason)
    night.wait(1)
    text, call = sorted(night.sent, key=lambda each: each.channel)
    assert (reason in text.text, reason in call.text, text.cost) == (in_text, in_call, 2)
    assert [("職員参集" in each.text, "避難" in each.text) for each in night.sent] == [(True, False)] * 2


def test_a_higher_tier_takes_over_and_only_texts_those_who_are_coming(night):
    night.add(official(1, "総務課"), official(2, "総務課"), official(3, "福祉課"))
    night.answers[mobile(2)] = "2"
    lower = call_out(night, GENERAL)
    night.wait(100)
    old_link = link(night, 1)
    night.sent.clear()
    higher = call_out(night, tier("第2配備"))
    assert counts(night) == (1, 0, 2)
    night.wait(100)
    assert (rung(night), counts(night)) == ([mobile(2), mobile(3)], (2, 1, 0))
    assert [("第2配備" in text, "受付済み" in text) for text in texts(night, 1)] == [(True, True)]
    night.client.post(old_link, data={"answer": "cannot"})
    assert counts(night) == (1, 2, 0)
    with pytest.raises(ConflictError):
        call_outs.stand_down(night.gateway, lower.id, "見本")
    assert [each.tier for each in open_call_outs(night)] == ["第2配備"]
    call_outs.stand_down(night.gateway, higher.id, "見本")
    assert open_call_outs(night) == []


def test_a_tier_that_is_overtaken_before_anything_has_left_is_never_heard_of(night):
    night.add(official(1))
    call_out(night)
    call_out(night, tier("第2配備"))
    call_out(night, tier("第2配備"))
    night.wait(100)
    assert [("第1配備" in each.text, "第2配備" in each.text) for each in night.sent] == [(False, True)] * 2


def test_a_separate_tier_stands_beside_the_others(night):
    night.add(official(1, "総務課"), facility("見本水防団", phone(1), group=Group.FIRE_CORPS))
    call_out(night, GENERAL)
    call_out(night, tier("水防団待機", departments=["水防団"], separate=True))
    call_out(night, tier("第2配備", departments=["総務課", "建設課"]))
    night.wait(100)
    found = [(each.tier, each.counts.coming, each.unstaffed) for each in open_call_outs(night)]
    assert found == [("水防団待機", 1, []), ("第2配備", 1, ["建設課"])]


def test_standing_down_stops_all_that_is_unsent_and_takes_no_more_answers(night):
    night.add(*map(official, range(30)))
    started = call_out(night)
    night.wait(2)
    call_outs.stand_down(night.gateway, started.id, "見本")
    night.wait(0.2)
    sent = len(night.sent)
    night.wait(200)
    assert (len(night.sent), sent < 20, open_call_outs(night)) == (sent, True, [])
    assert "終了しました" in calls(night)[0].heard[-1]
    assert night.client.post(link(night, 0), data={"answer": "coming"}).status_code == 303
    with night.gateway.database.read() as connection:
        assert call_outs.get(connection, started.id).counts.coming == 0
    page = night.client.get(link(night, 0)).text
    assert ("終了しました" in page, "<button" in page) == (True, False)


def test_headquarters_are_told_once_to_the_bodies_and_the_unreached_are_left_for_a_person(night):
    police = agency("見本警察署", phone(1), phone(2), mobiles=(mobile(1),))
    night.add(police, agency("見本消防署 通信室", phone(3)))
    night.answers.update({phone(1): "no-answer", phone(3): "2"})
    call_out(night, HEADQUARTERS)
    night.wait(1000)
    assert all("災害対策本部を設置しました" in each.text and "参集" not in each.text for each in night.sent)
    assert (len(texts(night, 1)), rung(night).count(phone(2)), rung(night).count(phone(3))) == (1, 1, 3)
    night.sent.clear()
    higher = call_out(night, HEADQUARTERS.model_copy(update={"name": "第4配備"}))
    night.wait(60)
    assert (night.sent, counts(night)) == ([], (0, 0, 0))
    assert [(each.name, each.answer, each.call_id) for each in higher.bodies] == [
        ("見本警察署", "told", None),
        ("見本消防署 通信室", "", None),
        ("見本振興局", "", None),
    ]


def test_a_body_is_the_contact_of_that_name_or_else_all_whose_names_hold_it():
    names = ["見本署", "見本署 分室", "見本北総合事務所", "見本南総合事務所"]
    found = roster.bodies([agency(name, phone(1)) for name in names], ["見本署", "各総合事務所"], "actual")
    assert [each.name for each in found] == [names[0], *names[2:]]


def test_other_headquarters_are_told_afresh(night):
    night.add(agency("見本警察署", phone(1)))
    call_out(night, tier("警戒", headquarters="災害警戒本部", tells=["見本警察署"]))
    night.wait(60)
    call_out(night, HEADQUARTERS)
    night.wait(60)
    assert [re.search("災害..本部", each.text)[0] for each in night.sent] == ["災害警戒本部", "災害対策本部"]


def test_a_drill_reaches_only_those_who_take_part_and_is_marked_everywhere(night):
    night.add(official(1, drill=True), official(2), agency("見本警察署", phone(1)))
    call_out(night, HEADQUARTERS, "drill")
    night.wait(100)
    assert {each.recipient for each in night.sent} == {mobile(1)}
    said = (*texts(night, 1), *calls(night)[0].heard, night.client.get(link(night, 1)).text)
    assert ["訓練" in each for each in said] == [True] * 4
    assert (open_call_outs(night), counts(night, "drill")) == ([], (1, 0, 0))


def test_staff_are_rung_after_organisations_first_calls_and_before_their_second(night):
    night.add(*map(official, range(70)), *(facility(f"見本{n}", phone(n)) for n in range(10)))
    night.answers.update({phone(n): "no-answer" for n in range(10)})
    call_out(night)
    night.post(**FLOOD | {"channels": ["voice"]})
    night.wait(95)
    facilities = [phone(n) for n in range(10)]
    assert rung(night)[:90] == [*facilities, *map(mobile, range(70)), *facilities]


def test_staff_who_are_added_or_corrected_meanwhile_are_called(night):
    night.add(official(1), official(2))
    night.answers[mobile(2)] = "no-answer"
    call_out(night)
    night.wait(45)
    night.import_contacts(official(1), replace(official(8), name="見本の職員2"), official(3))
    night.wait(200)
    assert (rung(night), counts(night)) == ([mobile(n) for n in (1, 2, 8, 3)], (3, 0, 0))


def test_someone_who_rings_back_hears_the_call_out_and_can_answer(night):
    night.add(official(1))
    night.answers[mobile(1)] = "no-answer"
    call_out(night)
    night.wait(35)
    incoming = f"{night.gateway.settings.public_url}/callbacks/voice/incoming"
    script = night.call_back(incoming, From=mobile(1)).text
    assert "職員参集" in script
    night.call_back(re.search('action="([^"]+)"', script)[1], Digits="1")
    assert (counts(night), "職員参集" in night.call_back(incoming, From=mobile(1)).text) == ((1, 0, 0), False)


def test_an_outage_makes_no_task_of_a_call_out_and_hides_no_order_behind_it(night):
    night.add(*(replace(official(n), areas=("貝川",)) for n in range(110)), resident(999))
    night.faults.update(sms=NO_CONNECTION, voice=NO_CONNECTION)
    call_out(night)
    night.wait(30)
    assert (
        night.board(),
        'waiting_deliveries{channel="sms"} 110.0' in night.client.get("/metrics").text,
    ) == (
        [],
        True,
    )
    with night.gateway.database.read() as connection:
        waiting = connection.execute(tables.deliveries.select()).first()
    assert night.request("POST", f"/v1/deliveries/{waiting.id}/done", {"by": "見本"}).status_code == 404
    order = night.post(**FLOOD | {"channels": ["sms"]})
    night.wait(10)
    with night.gateway.database.read() as connection:
        noted = connection.execute(tables.events.select().where(tables.events.c.issuance_id == order["id"]))
        assert "handed_over" in [each.kind for each in noted]


def test_a_text_that_is_lost_is_tried_again_and_becomes_no_task(night):
    night.add(official(1))
    night.answers[mobile(1)], night.sms_receipt = "no-answer", Progress.LOST
    call_out(night)
    night.wait(60)
    assert (len(texts(night, 1)), night.board()) == (3, [])


def test_it_goes_on_after_a_crash_and_a_clock_set_back(night):
    night.add(official(1, mobiles=(mobile(1),), phones=(phone(1),)))
    night.answers.default_factory = lambda: "no-answer"
    call_out(night)
    night.wait(70)
    night.set_clock_back(3600)
    night.restart()
    night.wait(200)
    assert rung(night) == [mobile(1), phone(1)] * 3


def test_after_a_restore_it_keeps_its_answers_and_sends_nothing_until_it_is_resumed(night, restore, tmp_path):
    night.add(official(1), official(2))
    night.answers[mobile(2)] = "no-answer"
    started = call_out(night)
    night.wait(50)
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    restored = restore()
    restored.wait(400)
    assert (restored.sent, restored.board(), open_call_outs(restored)[0].paused) == ([], [], True)
    call_outs.resume(restored.gateway, started.id, "見本")
    restored.wait(60)
    assert ({each.recipient for each in restored.sent}, counts(restored)) == ({mobile(2)}, (2, 0, 0))


def test_retention_leaves_the_counts_and_no_name_number_or_link(night):
    night.add(official(1), agency("見本警察署 警備課", phone(1)))
    call_out(night, tier("警戒", headquarters="災害警戒本部", tells=["見本警察署"]))
    night.wait(60)
    started = call_out(night, HEADQUARTERS)
    night.wait(60)
    call_outs.stand_down(night.gateway, started.id, "見本")
    retention.forget_expired(night.gateway)
    assert night.client.get(link(night, 1)).status_code == 200
    night.now += 366 * 86400
    retention.forget_expired(night.gateway)
    kept = (tables.deliveries, tables.texts, tables.summonses, tables.call_outs, tables.events)
    with night.gateway.database.read() as connection:
        stored = repr([connection.execute(table.select()).all() for table in kept])
        assert call_outs.get(connection, started.id).counts.coming == 1
    assert [each for each in ("見本の職員", "警備課", "+81", "/s/") if each in stored] == []
    assert night.client.get(link(night, 1)).status_code == 404


def test_with_no_public_address_each_is_rung_once_and_asked_for_no_key(open_night):
    night = open_night(sweep_every=5, HANSHO_PUBLIC_URL="")
    night.add(official(1))
    night.answers[mobile(1)] = "no-answer"
    night.report = lambda *_: None
    call_out(night)
    night.wait(400)
    assert ["所属に連絡" in each.text and "押して" not in each.text for each in night.sent] == [True] * 2


def test_the_stand_ins_get_the_call_the_text_and_the_mail(open_office):
    office = open_office(channels=("sms", "voice", "email"))
    office.add(official(1, name="見本<Hangup/>", mobiles=(mobile(1),), emails=("mihon@example.invalid",)))
    call_out(office)
    eventually(lambda: counts(office) == (1, 0, 0), "the key")
    [call], [text], [mail] = (office.received(channel, 1) for channel in ("voice", "sms", "email"))
    assert ("見本、Hangup、さん" in call.text, "/s/" in text.text, "/s/" in mail.text) == (True, True, True)
