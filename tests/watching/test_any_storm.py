"""Whatever is observed and whatever a person does, in whatever order."""

import random

import pytest

from gateway.advice.needs import Fate
from gateway.orders.terms import Mode
from gateway.store import tables
from gateway.watching import situation
from tests.advice.support import gauge, outlook, report, risk, warning

SLOPES = ("立川", "水上", "初田")


def _observation(chance):
    slopes = chance.sample(SLOPES, chance.randint(0, 2))
    return chance.choice(
        [
            gauge(
                "蘭越",
                chance.choice([11.0, 12.1, 12.4, 13.61]),
                trend=chance.choice([None, "rising", "falling"]),
            ),
            warning(
                chance.choice(["大雨警報", "土砂災害警戒情報", "高潮警報", "津波警報"]),
                lifted=chance.random() < 0.4,
            ),
            risk("landslide", chance.randint(2, 5), *slopes),
            report(chance.choice(["漏水", "決壊", "山鳴り"]), *slopes, holds=chance.random() < 0.7),
            outlook("夜間の強い降雨", level=chance.randint(3, 4), holds=chance.random() < 0.5),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_each_recommendation_has_one_draft_the_ledger_comes_to_rest_and_only_a_person_releases(watch, seed):
    town, chance = watch("rankoshi"), random.Random(seed)
    for spare in town.gateway.town.area_names[-20:]:
        town.observe(_observation(chance))
        if (drafts := town.drafts()) and chance.random() < 0.4:
            draft = chance.choice(drafts)
            if chance.random() < 0.5:
                town.dismiss(draft)
            else:
                if not draft["issued_areas"]:
                    town.choose(spare, draft=draft)
                town.release(draft)
        town.wait(chance.choice([0, 0, 20, 70]))
        with town.gateway.database.read() as connection:
            needs = situation.load(town.gateway, connection, Mode.ACTUAL).needs
        waiting = [each.id for each in needs.drafts if each.fate is Fate.WAITING]
        assert sorted(waiting) == sorted(each["id"] for each in town.drafts())
        assert len({each.draft for each in needs.open}.intersection(waiting)) == len(needs.open)
        assert [
            (each.id, each.fate) for each in needs.wanted() if each.fate is Fate.OVER or not each.id
        ] == []
    releasers = {row.released_by for row in town.office.rows(tables.issuances) if row.released_at}
    assert releasers == {"approver"}
