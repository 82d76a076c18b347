"""The made-up typhoon of `hansho demo --storm`."""

import threading

import pytest

from gateway.operations.storm import Storm
from gateway.operations.storm_demo import StormDemo
from gateway.towns.folder import create_home, find_profile
from tests.advice.support import advise, rulebook_of


@pytest.mark.parametrize("town", ["rankoshi", "tomakomai", "sosa", "miyako", "tomi"])
def test_it_takes_each_towns_river_to_an_order_and_then_leaves_nothing_recommended(town):
    storm, seen, levels = Storm(rulebook_of(town)), [], []
    for scene in storm.rise():
        seen += scene.observations
        floods = [each.level for each in advise(town, *seen).recommendations if each.hazard == "flood"]
        levels.append(max(floods, default=0))
    assert (levels[0], levels[-1], levels) == (0, 4, sorted(levels))
    assert (
        advise(town, *(each for scene in storm.fall() for each in scene.observations)).recommendations == []
    )


def test_a_town_rehearses_with_its_own_folder_and_neither_its_providers_nor_jma_can_be_reached(tmp_path):
    own = tmp_path / "own"
    create_home(own, find_profile("miyako"))
    with (own / "town.toml").open("a", encoding="utf-8") as profile:
        profile.write(
            '\n[channels.webhook]\ntargets = { "見本" = "http://127.0.0.1:9/" }\n[calls]\nrounds = 2\n'
        )
    criteria = own / "criteria.toml"
    criteria.write_text(criteria.read_text("utf-8").replace("poll = false", "poll = true"), "utf-8")
    (tmp_path / "scratch").mkdir()
    demo = StormDemo(tmp_path / "scratch", own, 0, threading.Event())
    assert (demo.town.profile.channels, demo.town.profile.calls.rounds) == ({}, 2)
    assert demo.environment()["HANSHO_JMA_POLL"] == "false"
