from datetime import datetime, timedelta

import pytest

from gateway.orders import rules
from gateway.orders.history import Announcement, History
from gateway.orders.notice import Notice
from gateway.orders.request import Details
from gateway.orders.state import State
from gateway.orders.terms import JAPAN, Mode
from gateway.problems import ConflictError

NOON = datetime(2026, 8, 31, 12, tzinfo=JAPAN)


class Ledger:
    def __init__(self):
        self.state, self.decisions = State(), []

    def ask(
        self, level, areas="A", hazard="flood", action="issue", minute=0, force=False, shelters=(), **details
    ):
        notice = Notice(
            mode="actual",
            action=action,
            hazard=hazard,
            level=level,
            areas=tuple(areas),
            shelters=shelters,
            issued_at=NOON + timedelta(minutes=minute),
            details=Details(**details),
        )
        return self._keep(rules.decide(notice, self.state, str(len(self.decisions)), force=force))

    def lift(self, areas="", level=None, **rest):
        return self.ask(level, areas, action="lift", **rest)

    def correct(self, number):
        said = Notice(mode="actual", action="correct", hazard="flood", level=None, areas=(), issued_at=NOON)
        return self._keep(rules.correct(self.decisions[number].notices, str(number), self.state, said))

    def _keep(self, decision):
        self.state = decision.state
        self.decisions.append(decision)
        return decision

    @property
    def in_force(self):
        return {(entry.area, entry.hazard): entry.level for entry in self.state.in_force()}


@pytest.fixture
def ledger():
    return Ledger()


def told(decision):
    return [(notice.action, notice.level, "".join(notice.areas)) for notice in decision.notices]


def test_levels_may_be_skipped(ledger):
    assert told(ledger.ask(3)) == [("issue", 3, "A")]
    assert told(ledger.ask(5)) == [("issue", 5, "A")]


def test_a_second_hazard_is_not_issued_again_but_is_recorded(ledger):
    ledger.ask(5)
    assert told(ledger.ask(4, "AB", "landslide")) == [("issue", 4, "B"), ("update", 5, "A")]
    assert ledger.in_force == {("A", "flood"): 5, ("A", "landslide"): 4, ("B", "landslide"): 4}


@pytest.mark.parametrize(
    "news", [{"occurred": True}, {"river": "目名川"}, {"shelters": ("体育館",)}, {"note": "停電"}]
)
def test_new_facts_go_out_as_an_update_and_keep_the_orders_time(ledger, news):
    ledger.ask(4, river="尻別川")
    assert told(ledger.ask(4, minute=9, **news)) == [("update", 4, "A")]
    assert ledger.state.in_force()[0].issued_at == NOON


@pytest.mark.parametrize(
    "repeat", [{"river": "尻別川"}, {}, {"river": "尻別川", "warning_at": NOON, "storm": False}]
)
def test_a_feed_repeating_itself_is_a_duplicate(ledger, repeat):
    ledger.ask(4, river="尻別川")
    ledger.ask(4, river="目名川")
    decision = ledger.ask(4, minute=5, **repeat)
    assert (decision.duplicate, decision.entries) == (True, ())


def test_widening_an_order_tells_only_the_new_areas(ledger):
    ledger.ask(4)
    decision = ledger.ask(4, "AB")
    assert (told(decision), decision.cautions[0].code) == ([("issue", 4, "B")], "already_in_force")


def test_a_lower_level_is_refused_until_the_order_is_lifted(ledger):
    ledger.ask(4)
    with pytest.raises(ConflictError, match="Lift it first"):
        ledger.ask(3, force=True)
    ledger.lift()
    assert told(ledger.ask(3)) == [("issue", 3, "A")]


def test_one_area_at_a_higher_level_does_not_hold_up_the_others(ledger):
    ledger.ask(5)
    decision = ledger.ask(3, "AB")
    assert (told(decision), decision.cautions[0].code) == ([("issue", 3, "B")], "higher_level_in_force")


def test_an_update_needs_an_order_to_add_to_and_cannot_raise_it(ledger):
    with pytest.raises(ConflictError):
        ledger.ask(None, action="update", note="停電")
    ledger.ask(3)
    with pytest.raises(ConflictError):
        ledger.ask(4, action="update")
    assert told(ledger.ask(None, action="update", note="停電")) == [("update", 3, "A")]


def test_a_lifting_is_all_at_once_and_says_what_remains(ledger):
    ledger.ask(3, "AB")
    ledger.ask(4, "B")
    ledger.ask(4, "C", "landslide")
    decision = ledger.lift()
    assert told(decision) == [("lift", 4, "B"), ("lift", 3, "A")]
    assert [(order.hazard, order.areas) for order in decision.notices[0].remaining] == [("landslide", ("C",))]


def test_a_lifting_that_names_a_level_leaves_a_graver_order_standing(ledger):
    ledger.ask(3, "AB")
    ledger.ask(5, "B")
    ledger.lift("AB", 3)
    assert ledger.in_force == {("B", "flood"): 5}


def test_lifting_nothing_needs_force(ledger):
    for areas in ("", "A"):
        with pytest.raises(ConflictError):
            ledger.lift(areas)
    assert ledger.lift("A", force=True).cautions[0].code == "forced"


def test_an_issuance_older_than_the_last_word_needs_force(ledger):
    ledger.ask(3, minute=10)
    with pytest.raises(ConflictError, match="later"):
        ledger.lift(minute=9)
    ledger.lift(minute=20)
    with pytest.raises(ConflictError, match="later"):
        ledger.ask(3, minute=10)
    assert told(ledger.ask(3, minute=10, force=True)) == [("issue", 3, "A")]


def test_a_tsunami_is_never_an_update_and_never_makes_one(ledger):
    ledger.ask(5)
    assert told(ledger.ask(4, "AB", "tsunami", tsunami_height="3m")) == [("issue", 4, "AB")]
    for height in ("5m", "3m"):
        assert told(ledger.ask(4, "AB", "tsunami", "update", tsunami_height=height)) == [("issue", 4, "AB")]
    assert ledger.ask(4, "AB", "tsunami", tsunami_height="3m").duplicate
    assert told(ledger.ask(3, "B")) == [("issue", 3, "B")]


@pytest.mark.parametrize(
    ("details", "level"),
    [({}, 4), ({"basis": "distant"}, 3), ({"basis": "distant", "warning": "津波警報"}, 4)],
)
def test_a_distant_quake_calls_out_the_elderly_until_there_is_a_warning(details, level):
    assert rules.tsunami_level(Details(**details)) == level


def test_a_correction_does_not_bring_back_what_was_itself_withdrawn(ledger):
    ledger.ask(3)
    ledger.ask(4)
    ledger.ask(5)
    ledger.correct(1)
    assert ledger.in_force == {("A", "flood"): 5}
    ledger.correct(2)
    assert ledger.in_force == {("A", "flood"): 3}


def test_correcting_an_order_takes_its_updates_with_it(ledger):
    ledger.ask(4)
    update = ledger.ask(4, action="update", note="停電")
    history = History(ledger.correct(0).state, [Announcement("1", 1, 0, update.notices)])
    assert (ledger.in_force, history.true_areas("1")) == ({}, frozenset())
    with pytest.raises(ConflictError):
        ledger.correct(2)


@pytest.mark.parametrize(("minutes", "held"), [(-361, True), (-360, False), (10, False), (11, True)])
def test_a_live_issuance_far_from_now_looks_like_a_replay(minutes, held):
    assert rules.looks_replayed(Mode.ACTUAL, NOON + timedelta(minutes=minutes), NOON) is held
    assert not rules.looks_replayed(Mode.DRILL, NOON + timedelta(minutes=minutes), NOON)


def test_an_order_that_was_decided_a_second_time_outlives_a_correction_of_the_first(ledger):
    ledger.ask(4, river="甲川")
    ledger.ask(4, river="乙川")
    assert [order.level for order in ledger.correct(0).notices[0].remaining] == [4]


def test_a_tsunami_update_neither_issues_nor_raises_an_order_unless_it_gives_grounds(ledger):
    with pytest.raises(ConflictError, match="no such order"):
        ledger.ask(4, hazard="tsunami", action="update", note="停電")
    ledger.ask(3, hazard="tsunami", basis="distant")
    assert ledger.ask(4, hazard="tsunami", action="update", note="停電").notices[0].level == 3
    assert ledger.ask(4, hazard="tsunami", action="update", warning="津波警報").notices[0].level == 4


def test_a_shelter_that_a_lifting_closed_is_news_when_it_opens_again(ledger):
    ledger.ask(4, "AB", shelters=("体育館",))
    ledger.lift("A", shelters=("体育館",))
    assert ledger.ask(4, "B", shelters=("体育館",)).areas("update") == ["B"]
