"""Telegrams as they come: late, twice, out of order, corrected, cancelled, or for a drill."""

import json
from contextlib import closing

import pytest
from click.testing import CliRunner

from gateway.advice.jma import MAX_BYTES
from gateway.cli.advise import advise
from gateway.problems import SetupError
from gateway.store import tables
from gateway.watching import telegrams
from tests.support import telegrams as made
from tests.support.telegrams import LOWER, NEIGHBOUR, NOW, UPPER, ago, coast, in_force

LEVEL_3, LEVEL_4, LEVEL_5 = "レベル3土砂災害警報", "レベル4土砂災害危険警報", "レベル5土砂災害特別警報"


@pytest.fixture
def town(open_office):
    return made.watch(open_office(channels=(), working=False))


def give(town, *raws):
    """Why each was ignored."""
    return [telegrams.accept(town.gateway, raw, "tests").ignored for raw in raws]


def post(town, raw, content_type="application/xml", status=202, **options):
    reply = town.client.post("/v1/observations", data=raw, content_type=content_type, **options)
    assert reply.status_code == status, reply.text
    return reply.json


def seen(town, kind):
    return [each for each in town.get("/v1/recommendations")["observations"] if each["kind"] == kind]


def drafts(town):
    return [(row.mode, row.state) for row in town.rows(tables.issuances)]


def test_a_posted_warning_makes_one_draft_however_often_it_comes(town):
    raw = made.tsunami(coast("51", height="３ｍ"))
    first, again = post(town, raw), post(town, b"\xef\xbb\xbf\n" + raw, content_type="text/plain")
    assert (first["telegram"]["product"], first["telegram"]["ignored"]) == ("VTSE41", None)
    assert again["telegram"]["ignored"] == "repeat"
    assert first["recommendations"] == again["recommendations"]
    assert first["recommendations"][0]["details"]["tsunami_height"] == "3m"
    assert drafts(town) == [("actual", "held")]


def test_what_is_ignored_is_counted_by_reason_and_changes_nothing_else(town):
    first = made.weather("土砂", "09")
    give(town, first)
    before = town.rows(tables.observations), town.rows(tables.jma_telegrams)
    ignored = {
        "repeat": first,
        "older": made.weather("土砂", "49", at=ago(seconds=1)),
        "replay": made.tsunami("53", at=ago(hours=6, seconds=1)),
        "ahead": made.tsunami("53", at=ago(minutes=-11)),
        "test": made.tsunami("53", status="試験"),
        "unknown_product": made.report("噴火速報"),
        "another_town": made.weather("土砂", "49", town=NEIGHBOUR, at=ago(minutes=-1)),
    }
    assert give(town, *ignored.values(), first) == [*ignored, "repeat"]
    assert (town.rows(tables.observations), town.rows(tables.jma_telegrams)) == before
    assert dict(map(tuple, town.rows(tables.jma_ignored))) == dict.fromkeys(ignored, 1) | {"repeat": 2}
    assert drafts(town) == []


def test_a_drill_goes_only_to_drill_mode_and_the_reply_stays_the_live_picture(town):
    give(town, made.weather("土砂", "49", at=ago(minutes=1)))
    reply = post(town, made.tsunami("53", status="訓練"))
    assert [(each["mode"], each["hazard"]) for each in reply["recommendations"]] == [
        ("actual", "landslide"),
        ("drill", "tsunami"),
    ]
    assert [each["name"] for each in reply["observations"]] == [LEVEL_4]
    give(town, made.weather("土砂", status="訓練"))
    assert (in_force(town), in_force(town, "drill")) == ({LEVEL_4}, {"大津波警報"})
    assert drafts(town) == [("actual", "held"), ("drill", "held")]


def test_each_product_keeps_its_own_state(town):
    give(town, made.weather("土砂", "49", at=ago(minutes=2)), made.weather("波浪", at=ago(minutes=1)))
    assert in_force(town) == {LEVEL_4}
    give(town, made.weather("土砂", made.kind("49", "解除")))
    assert in_force(town) == set()


def test_a_correction_with_the_same_time_counts_and_its_original_cannot_undo_it(town):
    original, first, second = (
        made.weather("土砂", "09"),
        *(made.weather("土砂", c, info="訂正") for c in ("39", "49")),
    )
    assert give(town, first, original, second, first) == [None, "older", None, "repeat"]
    assert in_force(town) == {LEVEL_4}


def test_a_correction_that_leaves_the_town_out_takes_its_warning_back(town):
    give(town, made.rain_flash("記録雨"))
    assert give(town, made.rain_flash("記録雨", town=NEIGHBOUR, info="訂正")) == [None]
    assert in_force(town) == set()


def test_a_cancellation_voids_both_tsunami_products_and_restores_nothing(town):
    earlier = made.tsunami("62", at=ago(minutes=3)), made.tsunami("51", at=ago(minutes=2))
    give(town, *earlier, made.tsunami_information("51", at=ago(minutes=1)))
    assert post(town, made.tsunami(info="取消"))["telegram"]["cancels"]
    assert seen(town, "warning") == []
    assert town.get("/v1/recommendations")["recommendations"] == []


def test_a_telegram_that_comes_after_its_own_cancellation_does_not_count(town):
    assert give(town, made.tsunami(info="取消"), made.tsunami("53", at=ago(minutes=1))) == [None, "older"]
    assert drafts(town) == []


@pytest.mark.parametrize(
    "later",
    [
        pytest.param(made.tsunami_information(), id="observations only"),
        pytest.param(made.tsunami_information("71"), id="information with a lower category"),
        pytest.param(made.tsunami_information(info="取消"), id="information cancelled"),
        pytest.param(made.tsunami("71", event="2"), id="another quake's forecast"),
        pytest.param(made.tsunami("62", event="2"), id="another quake's advisory"),
        pytest.param(made.tsunami(coast("62", area="210"), event="2"), id="another quake's coast"),
        pytest.param(made.tsunami(info="取消", event="2"), id="another quake cancelled"),
    ],
)
def test_a_tsunami_warning_is_not_wiped_by(town, later):
    give(town, made.tsunami("51", at=ago(minutes=5)), later)
    assert in_force(town) == {"津波警報"}


def test_when_one_quakes_warning_is_lifted_anothers_advisory_stands(town):
    give(town, made.tsunami("51", at=ago(minutes=5)), made.tsunami("62", event="2", at=ago(minutes=4)))
    give(town, made.tsunami("50"))
    assert in_force(town) == {"津波注意報"}


@pytest.mark.parametrize(
    "lifting",
    [
        pytest.param(made.tsunami("50", office="大阪管区気象台"), id="from Osaka"),
        pytest.param(made.tsunami("50", event=f"2 {made.QUAKE}"), id="for two quakes"),
        pytest.param(made.tsunami(coast("62", area="210")), id="that no longer lists the coast"),
    ],
)
def test_a_tsunami_warning_is_ended_by_a_later_one(town, lifting):
    give(town, made.tsunami("51", at=ago(minutes=5)), made.tsunami_information("51", at=ago(minutes=4)))
    assert give(town, lifting) == [None]
    assert in_force(town) == set()


def test_a_height_that_rises_under_the_same_code_reaches_the_draft(town):
    give(town, made.tsunami(coast("52", height="５ｍ"), at=ago(minutes=5)))
    reply = post(town, made.tsunami_information(coast("52", height="１０ｍ超")))
    assert [each["details"]["tsunami_height"] for each in reply["recommendations"]] == ["10m超"]
    assert drafts(town) == [("actual", "held")]


def test_a_regions_intensity_counts_only_until_the_towns_own_is_known(town):
    def intensities():
        return sorted(each["text"] for each in seen(town, "intensity"))

    give(
        town,
        made.quake("6-", "6-", event="main shock", at=ago(minutes=30)),
        made.quake("6-", at=ago(minutes=3)),
    )
    assert intensities() == ["後志地方西部で最大震度6弱", "震度6弱"]
    give(town, made.quake("6-", "4", at=ago(minutes=2)), made.quake("6+", at=ago(minutes=1)))
    assert intensities() == ["震度4", "震度6弱"]


def test_a_distant_earthquake_stops_counting_once_japan_is_found_safe(town):
    give(town, made.distant_quake("0229", at=ago(minutes=30)))
    assert in_force(town) == {"遠地地震に関する情報"}
    give(town, made.distant_quake("0230"))
    assert in_force(town) == set()


def test_the_landslide_bulletin_neither_lowers_a_level_5_nor_lifts_a_level_3(town):
    give(town, made.weather("土砂", "39", at=ago(minutes=4)), made.landslide("3", at=ago(minutes=3)))
    assert LEVEL_5 in in_force(town)
    give(town, made.weather("土砂", "09", at=ago(minutes=2)), made.landslide("1", at=ago(minutes=1)))
    assert in_force(town) == {LEVEL_3}


def test_a_summary_does_not_undo_a_warning_issued_while_it_was_made(town):
    give(town, made.weather("土砂", "49", at=ago(seconds=50)), made.summary(at=ago(seconds=10)))
    assert in_force(town) == {LEVEL_4}


def test_a_river_draft_follows_the_towns_gauge_and_not_the_headline(town):
    reply = post(town, made.river("40", {UPPER: "４", LOWER: "２"}, at=ago(minutes=9)))
    assert reply["recommendations"] == []
    reply = post(town, made.river("40", {UPPER: "４", LOWER: "４"}, {LOWER: ["6.2"]}, at=ago(minutes=5)))
    assert [each["areas"] for each in reply["recommendations"]] == [["豊国下"]]
    assert post(town, made.river("10"))["recommendations"] == []


def test_a_telegram_from_a_fast_clock_hides_no_later_observation(town):
    give(town, made.weather("土砂", "09", at=ago(minutes=-5)))
    assert [row.at for row in town.rows(tables.observations)] == [NOW.timestamp()]


def test_only_xml_from_a_known_caller_may_be_large(town):
    padding = b" " * 300_000
    assert post(town, made.tsunami("62") + padding)["telegram"]["observations"] == 1
    assert "262144" in post(town, b'{"observations": []}' + padding, "application/json", 413)["detail"]
    post(town, b"<" + b" " * MAX_BYTES, status=413)
    post(town, b"<" + b" " * MAX_BYTES, status=401, headers={"Authorization": "Bearer wrong"})


def test_malformed_xml_is_refused_and_changes_nothing(town):
    assert "cut short" in post(town, made.tsunami("53")[:-20], status=422)["detail"]
    assert town.rows(tables.observations) == town.rows(tables.jma_ignored) == []


def test_a_telegram_is_not_taken_for_another_towns_while_the_criteria_cannot_be_read(open_office):
    town = open_office(channels=(), working=False)
    (town.home / "criteria.toml").write_text("[jma", "utf-8")
    with closing(town.another_gateway()) as gateway, pytest.raises(SetupError, match="criteria"):
        telegrams.accept(gateway, made.tsunami("53"), "tests")


def test_the_openapi_document_offers_xml(town):
    content = town.get("/openapi.json")["paths"]["/v1/observations"]["post"]["requestBody"]["content"]
    assert set(content) == {"application/json", "application/xml", "text/xml"}


def run_advise(raw, *options):
    result = CliRunner().invoke(advise, ["-", *map(str, options)], input=raw)
    assert result.exit_code == 0, result.output
    return result.output


def test_advice_for_a_profile_counts_an_old_telegram_as_current_in_its_own_mode(town):
    raw = made.tsunami("51", status="訓練", at=ago(days=900))
    advice = json.loads(run_advise(raw, "--town", town.home, "--json"))
    assert [(each["mode"], each["hazard"]) for each in advice["recommendations"]] == [("drill", "tsunami")]
    assert "Ignored. It is a test" in run_advise(made.tsunami("51", status="試験"), "--town", town.home)


def test_advice_for_a_home_shows_what_a_telegram_would_do_and_stores_nothing(town):
    give(town, made.tsunami("51", at=ago(minutes=1)))
    assert telegrams.suppose(town.gateway, made.tsunami(info="取消")).recommendations == []
    assert (in_force(town), len(town.rows(tables.jma_telegrams))) == ({"津波警報"}, 1)
    assert "6 hours old" in run_advise(made.tsunami("53", at=ago(days=900)), "--home", town.home)


def test_the_landslide_bulletin_never_lowers_a_level_5_even_if_it_comes_first(town):
    give(town, made.landslide("3"), made.weather("土砂", "39", at=ago(seconds=3)))
    assert LEVEL_5 in in_force(town)


def test_cancelling_one_twin_leaves_what_the_other_says(town):
    give(town, made.weather("土砂", "49", at=ago(minutes=2)), made.landslide("3", at=ago(minutes=1)))
    assert give(town, made.landslide("3", info="取消")) == [None]
    assert LEVEL_4 in in_force(town)


def test_a_town_with_no_criteria_is_told_so_and_not_only_that_the_telegram_is_anothers(town):
    (town.home / "criteria.toml").unlink()
    assert [each["code"] for each in post(town, made.tsunami(coast("51")))["warnings"]] == ["no_criteria"]
