"""One draft for each recommendation, which follows the observations and is never released by Hansho."""

import threading

import pytest

from gateway.store import tables
from gateway.watching import intake
from gateway.workers import retention
from tests.advice.support import NOW, gauge, outlook, report, risk, warning
from tests.support import eventually
from tests.support.console import Clerk
from tests.support.samples import resident, staff

RIVERSIDE = ["字高丘", "清水町", "木場町", "山手町", "北光町", "見山町", "花園町", "啓北町", "有珠の沢町"]
LOW, LEVEL_3, LEVEL_4 = gauge("高丘", 7.0), gauge("高丘", 8.7), gauge("高丘", 8.9)


def _order(issuance):
    return issuance["level"], sorted(issuance["issued_areas"])


def test_a_met_criterion_makes_one_draft_with_its_areas_and_river_and_sends_no_order(watch):
    town = watch("tomakomai")
    town.office.add(resident(1, "清水町"))
    [first] = town.observe(LEVEL_4)["recommendations"]
    [again] = town.observe(gauge("高丘", 8.95))["recommendations"]
    draft = town.draft()
    assert first["draft"] == again["draft"] == draft["id"]
    assert _order(draft) == (4, sorted(RIVERSIDE))
    assert "苫小牧川" in draft["messages"]["radio"]["text"]
    assert "8.95m" in again["criteria"][0]["reasons"][0]
    assert town.office.get("/v1/orders")["items"] == []
    assert town.office.deliveries(draft, purpose="message") == []


def test_a_draft_follows_the_river_up_and_down_and_goes_when_the_river_is_known_to_be_low(watch):
    town = watch("tomakomai")
    seen = []
    for reading in (LEVEL_3, LEVEL_4, LEVEL_3):
        town.observe(reading)
        seen.append((town.draft()["id"], town.draft()["level"]))
    assert seen == [(seen[0][0], level) for level in (3, 4, 3)]
    assert town.observe(LOW)["recommendations"] == town.drafts() == []
    town.observe(LEVEL_3)
    assert town.draft()["id"] != seen[0][0]


@pytest.mark.parametrize("drafted_first", [False, True])
def test_an_order_for_part_of_an_area_leaves_the_whole_of_it_in_the_draft(watch, drafted_first):
    town = watch("tomakomai")
    if drafted_first:
        town.observe(LEVEL_4)
    body = {"mode": "actual", "hazard": "flood", "level": 4, "areas": ["清水町の一部"]}
    assert town.office.client.post("/v1/issuances", json=body).status_code == 202
    [recommendation] = town.observe(LEVEL_4)["recommendations"]
    assert sorted(recommendation["areas"]) == sorted(RIVERSIDE)
    town.release()
    assert town.observe(LEVEL_4)["recommendations"] == town.drafts() == []


def test_one_approver_releases_it_and_a_drafter_cannot(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    seen = town.approver.review(town.draft())
    assert Clerk(town.office, "drafter").release(town.draft(), seen).status_code == 403
    town.release()
    assert town.office.get("/v1/orders")["items"]
    assert town.observe(LEVEL_4)["recommendations"] == town.drafts() == []


def test_what_changed_after_the_approver_read_it_is_not_released(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_3)
    seen = town.approver.review(town.draft())
    town.observe(LEVEL_4)
    assert town.approver.release(town.draft(), seen).status_code == 409
    assert town.office.get("/v1/orders")["items"] == []


def test_an_edit_outlasts_a_new_reading_but_not_a_new_level(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_3)
    town.approver.edit(town.draft(), "sms", "高齢者は避難を始めてください。")
    town.observe(gauge("高丘", 8.75))
    assert "高齢者は避難を始めて" in town.draft()["messages"]["sms"]["text"]
    town.observe(LEVEL_4)
    assert "高齢者は避難を始めて" not in town.draft()["messages"]["sms"]["text"]


def test_a_tsunami_draft_waits_for_a_person_too_and_has_the_warning_and_the_height(watch):
    town = watch("rankoshi")
    [advice] = town.observe(warning("津波警報", tsunami_height="3m"))["recommendations"]
    assert (advice["level"], advice["warning"]) == (None, "津波警報")
    assert "3m" in town.draft()["messages"]["sms"]["text"]
    assert town.office.get("/v1/orders")["items"] == []


@pytest.mark.parametrize(
    ("later", "is_drafted"),
    [
        (warning("大津波警報", tsunami_height="5m"), False),
        (warning("大津波警報", tsunami_height="10m超"), True),
        (warning("大津波警報", tsunami_height="巨大"), True),
        (warning("津波注意報", tsunami_height="1m"), False),
    ],
)
def test_after_a_tsunami_order_only_a_worse_forecast_is_drafted(watch, later, is_drafted):
    town = watch("rankoshi")
    town.observe(warning("大津波警報", tsunami_height="5m"))
    town.release()
    town.observe(later)
    assert bool(town.drafts()) is is_drafted


def test_a_draft_with_no_areas_cannot_be_released_until_a_person_chooses_them(watch):
    town = watch("rankoshi")
    [advice] = town.observe(gauge("蘭越", 12.4))["recommendations"]
    assert (advice["areas"], advice["draft"]) == ([], town.draft()["id"])
    assert town.approver.release(town.draft(), {"seen_at": 0, "fingerprint": ""}).status_code == 422
    assert town.choose().status_code == 422
    assert town.choose("豊国下").status_code == 303
    town.observe(gauge("蘭越", 12.5))
    assert _order(town.release()) == (4, ["豊国下"])
    assert town.observe(gauge("蘭越", 12.6))["recommendations"] == []
    town.observe(gauge("蘭越", 13.61))
    assert _order(town.draft()) == (5, [])


def test_choosing_an_area_that_is_under_a_higher_order_says_why_it_cannot_be_sent(watch):
    town = watch("rankoshi")
    town.office.post(level=5, details={})
    town.wait(1)
    town.observe(gauge("蘭越", 12.4))
    town.choose("豊国下")
    page = town.approver.page(f"/console/issuances/{town.draft()['id']}")
    assert ("より高いレベルを発令中" in page.text_content(), page.xpath("//*[@id='release']")) == (True, [])


def test_a_decision_system_can_withdraw_a_draft_with_no_areas(watch):
    town = watch("rankoshi")
    town.observe(gauge("蘭越", 12.4))
    town.office.correct(town.draft())
    town.wait()
    assert town.drafts() == []


def test_areas_that_a_person_changed_stay_so_while_new_ones_are_added(watch):
    town = watch("rankoshi")
    town.observe(risk("landslide", 4, "立川", "水上"))
    town.observe(risk("landslide", 4, "初田"))  # After the page was shown.
    town.choose("立川", "貝川", offered=["立川", "水上"])
    town.wait()
    assert _order(town.release()) == (4, sorted(["立川", "貝川", "初田"]))
    town.wait()
    assert town.drafts() == []


def test_areas_chosen_for_one_level_do_not_widen_another_that_has_its_own(watch):
    town = watch("rankoshi")
    town.observe(risk("landslide", 4, "立川"))
    town.choose("立川", "貝川", offered=["立川"])
    town.observe(report("がけ崩れ", "立川"))
    assert _order(town.draft()) == (5, ["立川"])


def test_observations_are_erased_with_other_personal_data(watch):
    town = watch("tomakomai", HANSHO_RECORDS_KEEP_PERSONAL_DAYS="1")
    town.observe(LOW | {"at": NOW.isoformat()}, LOW)
    retention.forget_expired(town.gateway)
    assert [row.at > NOW.timestamp() for row in town.office.rows(tables.observations)] == [True]


def test_only_the_areas_that_are_not_yet_under_the_order_are_drafted(watch):
    town = watch("tomakomai")
    town.office.post(areas=RIVERSIDE[:2])
    town.observe(LEVEL_4)
    assert _order(town.draft()) == (4, sorted(RIVERSIDE[2:]))
    town.office.post(areas=RIVERSIDE)
    town.wait()
    assert town.drafts() == []


def test_an_order_for_one_slope_does_not_silence_a_warning_for_them_all(watch):
    town = watch("rankoshi")
    town.office.post(hazard="landslide", areas=["立川"])
    town.wait(1)
    town.observe(warning("土砂災害警戒情報"))
    assert _order(town.draft()) == (4, [])
    town.office.post(hazard="landslide", areas=["水上"])
    town.wait()
    town.observe(warning("土砂災害警戒情報"))
    assert town.drafts() == []


def test_a_dismissed_draft_returns_only_at_a_higher_level(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_3)
    town.dismiss()
    for reading in (gauge("高丘", 8.8), LOW, LEVEL_3):
        town.wait(10)
        assert town.observe(reading)["recommendations"] == town.drafts() == []
    town.observe(LEVEL_4)
    assert town.draft()["level"] == 4


def test_a_dismissed_draft_returns_for_a_further_area(watch):
    town = watch("rankoshi")
    town.observe(risk("landslide", 4, "立川"))
    town.dismiss()
    town.observe(risk("landslide", 4, "水上"))
    assert _order(town.draft()) == (4, sorted(["立川", "水上"]))


@pytest.mark.parametrize(
    ("dismissed", "later", "level"),
    [
        (outlook("夜間の強い降雨", river="苫小牧川", level=4), LEVEL_4, 4),
        (report("樋門・水門の機能支障", river="苫小牧川", level=5), LEVEL_4, 4),
        (gauge("高丘", 9.8), report("決壊", river="苫小牧川"), 5),
    ],
)
def test_a_dismissal_does_not_silence_surer_or_other_evidence(watch, dismissed, later, level):
    town = watch("tomakomai")
    town.observe(dismissed)
    town.dismiss()
    town.observe(later)
    assert town.draft()["level"] >= level


def test_nor_the_real_river_once_a_mistyped_reading_is_taken_back(watch):
    town = watch("tomakomai")
    town.observe(gauge("高丘", 9.8))
    town.dismiss()
    intake.take_back(town.gateway, town.office.rows(tables.observations)[0].id, "tests")
    town.observe(LEVEL_4)
    assert town.draft()["level"] == 4


@pytest.mark.parametrize("later", [warning("土砂災害警戒情報"), report("落石", place="見本の別の坂")])
def test_areas_chosen_for_one_report_are_no_answer_to_a_warning_or_to_the_next_report(watch, later):
    town = watch("sosa")
    town.observe(report("落石", place="見本の坂"))
    town.choose("中台")
    town.release()
    town.wait(60)
    assert town.drafts() == []
    town.observe(later)
    assert _order(town.draft()) == (4, [])


@pytest.mark.parametrize("decision", ["release", "dismiss"])
def test_deciding_on_a_gates_fault_leaves_the_draft_for_the_gauge(watch, decision):
    town = watch("rankoshi")
    town.observe(gauge("蘭越", 12.4), report("水門の故障", river="尻別川"))
    [for_the_gate] = [each for each in town.drafts() if each["level"] == 5]
    town.choose("豊国下", draft=for_the_gate)
    getattr(town, decision)(for_the_gate)
    town.wait()
    assert _order(town.draft()) == (4, [])


@pytest.mark.parametrize(("details", "is_drafted"), [({}, True), ({"river": "尻別川"}, False)])
def test_an_earlier_order_answers_for_a_gauge_only_if_it_names_the_river(watch, details, is_drafted):
    town = watch("rankoshi")
    town.office.post(details=details)
    town.wait(1)
    town.observe(gauge("蘭越", 12.9))
    assert bool(town.drafts()) is is_drafted


def test_a_lifting_stands_until_a_later_reading_meets_the_criterion(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    town.release()
    town.wait(1)
    town.office.lift(areas=None)
    town.wait(1)
    assert town.drafts() == []
    town.observe(gauge("高丘", 9.5))
    assert _order(town.draft()) == (4, sorted(RIVERSIDE))


def test_areas_left_out_on_purpose_stay_out_while_the_river_hovers(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    town.choose(*RIVERSIDE[:3], offered=RIVERSIDE)
    town.release()
    for metres in (8.89, 8.9):
        town.wait(10)
        assert town.observe(gauge("高丘", metres))["recommendations"] == []


def test_a_warning_that_outlasts_its_colours_does_not_ask_for_the_areas_again(watch):
    town = watch("rankoshi")
    town.observe(warning("土砂災害警戒情報"), risk("landslide", 4, "立川"))
    town.release()
    town.wait(90)
    assert town.drafts() == []


def test_emptying_the_criteria_withdraws_no_draft(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    (town.office.home / "criteria.toml").write_text("")
    town.wait()
    assert (town.draft()["level"], town.advice()["warnings"][0]["code"]) == (4, "no_criteria")


def test_a_dismissal_does_not_silence_the_next_storm(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    town.dismiss()
    town.observe(LOW)
    town.wait(4 * 60)
    town.observe(LEVEL_4)
    assert town.draft()["level"] == 4


def test_a_river_that_rises_again_after_a_lifting_is_drafted_again(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    town.release()
    town.observe(LOW)
    town.office.lift(areas=None)
    town.observe(LEVEL_4)
    assert _order(town.draft()) == (4, sorted(RIVERSIDE))


def test_silence_leaves_a_draft_waiting_and_says_that_its_grounds_are_old(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_4)
    town.wait(61)
    advice = town.advice()
    assert advice["recommendations"] == []
    assert (advice["near"][0]["level"], advice["near"][0]["stale"]) == (4, True)
    assert advice["observations"][0]["current"] is False
    assert advice["observations"][0]["age_seconds"] >= 3660
    page = town.approver.page(f"/console/issuances/{town.draft()['id']}")
    assert "根拠の観測が古くなっています" in page.text_content()


def test_an_old_observation_makes_no_draft_and_replaces_no_newer_one(watch):
    town = watch("tomakomai")
    assert town.observe(LEVEL_4 | {"at": NOW.isoformat()})["recommendations"] == town.drafts() == []
    town.observe(LEVEL_4)
    town.observe(LOW | {"at": NOW.isoformat()})
    assert town.draft()["level"] == 4


def test_a_mistyped_reading_is_taken_back_and_the_one_before_counts_again(watch):
    town = watch("tomakomai")
    town.observe(LEVEL_3)
    town.observe(gauge("高丘", 9.8))
    assert town.draft()["level"] == 5
    intake.take_back(town.gateway, max(row.id for row in town.office.rows(tables.observations)), "tests")
    assert town.draft()["level"] == 3


def test_a_drill_makes_a_drill_draft_and_leaves_the_live_picture_alone(watch):
    town = watch("tomakomai")
    [advice] = town.observe(LEVEL_4, mode="訓練")["recommendations"]
    assert advice["mode"] == town.draft()["mode"] == "drill"
    assert town.advice()["recommendations"] == town.advice()["observations"] == []


def test_a_breach_is_said_to_have_happened_only_where_it_was_reported(watch):
    town = watch("rankoshi")
    town.observe(report("決壊", "豊国下", river="尻別川", place="見本橋の下流"))
    assert _order(town.draft()) == (5, ["豊国下"])
    assert "見本橋の下流" in town.draft()["messages"]["radio"]["text"]


def test_a_worker_drafts_what_was_committed_just_before_a_crash_and_rings_duty_staff(open_office):
    office = open_office("tomakomai")
    office.add(staff(1))
    gateway = office.gateway
    with gateway.database.write() as connection:
        intake.keep(
            gateway,
            connection,
            "actual",
            intake.read(gateway, {"observations": [LEVEL_4]}).observations,
            "tests",
        )
    eventually(lambda: office.get("/v1/issuances?state=held")["items"], "a draft")
    assert "避難指示" in office.received("voice", 1)[0].text


def test_observations_that_arrive_together_make_one_draft(watch):
    town, body = watch("tomakomai"), {"observations": [LEVEL_4]}
    posting = [threading.Thread(target=intake.observe, args=(town.gateway, body, "tests")) for _ in range(6)]
    for each in posting:
        each.start()
    for each in posting:
        each.join()
    assert len(town.drafts()) == 1
