"""Situations read from the five manuals, each with the answer that its manual gives."""

import json

import pytest

from tests.advice.support import advise


@pytest.mark.parametrize("town", ["rankoshi", "tomakomai", "sosa", "miyako", "tomi"])
def test_each_situation_gets_its_manuals_answer(town, shared_file):
    cases = [
        c for c in json.loads(shared_file("cases/criteria.json").read_text("utf-8")) if c["town"] == town
    ]
    assert cases
    assert {case["situation"]: fault for case in cases if (fault := _fault(case))} == {}


def _fault(case):
    advice, expected = advise(case["town"], *case["observations"]), case["expect"]
    found = [(each.hazard, each.level, each.areas) for each in advice.recommendations]
    tier = advice.mobilisation and advice.mobilisation.tier
    if case.get("mobilisation", tier) != tier:
        return f"the tier is {tier}"
    if expected == "nothing":
        return found
    if not found or found[0][:2] != (expected["hazard"], expected["level"]):
        return found or "nothing is recommended"
    areas = {area for hazard, level, own in found if (hazard, level) == found[0][:2] for area in own}
    anywhere = {area for _, _, own in found for area in own}
    return set(expected["must_include"]) - areas or anywhere.intersection(expected["must_not_include"])
