"""Posting observations, and the command that tries them out."""

import json

import pytest
from click.testing import CliRunner

from gateway.accounts import tokens
from gateway.accounts.scopes import Scope
from gateway.cli import main
from gateway.operations.criteria_checkup import check_criteria
from gateway.store import tables
from tests.advice.support import gauge, report, risk, warning

GOOD = gauge("高丘", 8.9)


def test_a_bad_observation_names_its_field_and_the_nearest_name_and_nothing_is_kept(watch):
    town = watch("tomakomai")
    for bad, field, hint in [
        (gauge("高岡", 8.9), "station", "高丘"),
        (gauge("高丘", 890), "metres", "thresholds"),
        (gauge("高丘", True), "metres", "number"),
        (gauge("高丘", 8.9, at="2099-01-01T00:00"), "at", "ahead"),
        ({"kind": "water_level", "station": "高丘", "meters": 8.9}, "meters", "metres"),
        ({"kind": "water"}, "kind", "water_level"),
        (warning("大雨危険情報"), "name", "レベル4大雨危険警報"),
        (report("決潰"), "what", "決壊"),
        (report("決壊", river="安平河"), "river", "安平川"),
        (risk("flood", 4, "清水街"), "areas", "清水町"),
        ({"kind": "intensity", "value": "5"}, "value", "5-"),
    ]:
        problem = town.observe(GOOD, bad, status=422)
        assert problem["field"] == f"observations.1.{field}"
        assert hint in problem["detail"]
    assert town.office.rows(tables.observations) == town.drafts() == []


def test_a_reading_as_people_type_it_counts(watch):
    [advice] = watch("tomakomai").observe(gauge("沼ノ端 観測所", "３．２０ｍ", trend="上昇"))[
        "recommendations"
    ]
    assert (advice["level"], advice["river"]) == (4, "勇払川")


def test_a_tsunami_warning_for_another_coast_is_ignored_and_the_sender_is_told(watch):
    reply = watch("sosa").observe(warning("津波警報", region="千葉県内房"))
    assert (reply["recommendations"], reply["mobilisation"], reply["observations"]) == ([], None, [])
    assert "千葉県九十九里・外房" in reply["warnings"][0]["message"]


@pytest.mark.parametrize(("scope", "status"), [(Scope.OBSERVE, 202), (Scope.READ, 403), (Scope.ISSUE, 403)])
def test_observing_needs_its_own_scope(watch, scope, status):
    town = watch("tomakomai")
    headers = {"Authorization": f"Bearer {tokens.create(town.gateway.database, 'gauges', scopes=[scope])}"}
    reply = town.office.client.post("/v1/observations", json={"observations": [GOOD]}, headers=headers)
    assert reply.status_code == status


def test_broken_criteria_leave_the_last_good_ones_and_stop_no_order(watch):
    town = watch("tomakomai")
    town.observe(GOOD)
    (town.office.home / "criteria.toml").write_text("[[criteria", "utf-8")
    reply = town.observe(GOOD)
    assert [each["code"] for each in reply["warnings"]] == ["criteria_broken"]
    assert reply["recommendations"][0]["draft"] == town.draft()["id"]
    town.office.post(areas=["樽前"])


def test_a_home_from_before_there_were_criteria_is_told_where_to_find_them(watch):
    town = watch("tomakomai")
    (town.office.home / "criteria.toml").unlink()
    assert town.observe(warning("津波警報"))["warnings"][0]["code"] == "no_criteria"
    [finding] = check_criteria(town.gateway.town)
    assert finding.remedy.endswith("profiles/tomakomai/criteria.toml")


def test_the_check_lists_where_a_manual_is_unclear_and_stops_at_a_broken_file(watch):
    town = watch("tomi")
    assert "巻末の表は3.0m" in list(check_criteria(town.gateway.town))[-1].found
    criteria = town.office.home / "criteria.toml"
    criteria.write_text(criteria.read_text("utf-8").replace('gauge = "下越"', 'gauge = "下腰"', 1), "utf-8")
    [finding] = check_criteria(town.gateway.town)
    assert (finding.severity, "Nearest: 下越" in finding.found) == ("STOP", True)


def test_the_check_notices_a_threshold_that_is_out_of_order(watch):
    town = watch("tomakomai")
    criteria = town.office.home / "criteria.toml"
    criteria.write_text(criteria.read_text("utf-8").replace("= 9.73", "= 7.93"), "utf-8")
    assert [each.names for each in check_criteria(town.gateway.town) if each.severity == "WARN"] == [["高丘"]]


def test_advise_gives_the_apis_shape_and_stores_nothing(watch):
    town, body = watch("tomakomai"), json.dumps({"observations": [GOOD]})
    arguments = ["advise", "-", "--json", "--home", str(town.office.home)]
    printed = json.loads(CliRunner().invoke(main, arguments, body, env=town.office.environment).output)
    assert printed.keys() == town.advice().keys()
    assert [(each["level"], each["draft"]) for each in printed["recommendations"]] == [(4, None)]
    assert town.office.rows(tables.observations) == []


def test_advise_for_a_profile_takes_a_bare_list_too_and_each_observation_as_current():
    body = json.dumps([GOOD | {"at": "2019-10-12T21:00"}])
    printed = CliRunner().invoke(main, ["advise", "-", "--town", "tomakomai"], body).output
    assert "警戒レベル4 避難指示 苫小牧川" in printed
    assert "21:00 高丘の水位 8.90m" in printed
