"""Any sequence of requests, against a model that replays the issuances that still count."""

from datetime import datetime

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from gateway.orders import rules
from gateway.orders.history import Announcement, History
from gateway.orders.merging import notices_now
from gateway.orders.notice import Notice
from gateway.orders.request import Details
from gateway.orders.state import State
from gateway.orders.terms import JAPAN
from gateway.problems import ConflictError

NOON = datetime(2026, 8, 31, 12, tzinfo=JAPAN)
WEATHER = ("flood", "landslide")
hazards = st.sampled_from([*WEATHER, "tsunami"])
areas = st.lists(st.sampled_from("ABC"), min_size=1, unique=True).map(tuple)


class Orders(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.state, self.count = State(), 0
        self.changes = {}
        self.notices = {}
        self.announcements = {}

    @property
    def expected(self):
        levels = {}
        for changes in self.changes.values():
            levels |= changes
        return {place: level for place, level in levels.items() if level}

    def release(self, decision):
        self.announcements[self.count] = Announcement(str(self.count), self.count, 0, decision.notices)
        self.state = decision.state

    def decide(self, **fields):
        self.count += 1
        asked = Notice(mode="actual", issued_at=NOON, **fields)
        try:
            return rules.decide(asked, self.state, str(self.count))
        except ConflictError:
            return None

    @rule(
        hazard=hazards,
        level=st.sampled_from([3, 4, 5]),
        areas=areas,
        note=st.sampled_from([None, "甲", "乙"]),
    )
    def issue(self, hazard, level, areas, note):
        level, before = min(level, 4) if hazard == "tsunami" else level, self.expected
        request = {
            "action": "issue",
            "hazard": hazard,
            "level": level,
            "areas": areas,
            "details": Details(note=note),
        }
        raised = {area: level for area in areas if level > before.get((area, hazard), 0)}
        if not (decision := self.decide(**request)):
            assert not raised
            assert any(before[area, hazard] > level for area in areas)
            return
        issued = set(decision.areas("issue"))
        if hazard == "tsunami":
            assert (issued >= raised.keys(), decision.areas("update")) == (True, [])
        else:
            assert issued == {a for a in areas if level > max(before.get((a, other), 0) for other in WEATHER)}
            assert raised.keys() <= issued | set(decision.areas("update"))
        if decision.duplicate:
            assert not raised
            return
        # An order that is asked for again with new facts outlives a correction of the first.
        told = issued.union(decision.areas("update"))
        self.changes[self.count] = {(area, hazard): level for area in told}
        self.notices[self.count] = decision.notices
        self.release(decision)
        again = self.decide(**request)
        assert again is None or again.duplicate

    @rule(hazard=hazards, areas=st.just(()) | areas)
    def lift(self, hazard, areas):
        lifted = {area for area, each in self.expected if each == hazard and (area in areas or not areas)}
        decision = self.decide(action="lift", hazard=hazard, level=None, areas=areas)
        assert set(decision.areas("lift") if decision else ()) == lifted
        if decision:
            self.changes[self.count] = {(area, hazard): None for area in lifted}
            self.notices[self.count] = decision.notices
            self.release(decision)
            remaining = {
                (a, order.hazard): order.level for order in decision.notices[0].remaining for a in order.areas
            }
            assert remaining == self.expected

    @precondition(lambda self: self.changes)
    @rule(data=st.data())
    def correct(self, data):
        number = data.draw(st.sampled_from(sorted(self.changes)))
        said = Notice(mode="actual", action="correct", hazard="flood", level=None, areas=(), issued_at=NOON)
        del self.changes[number]
        del self.announcements[number]
        self.count += 1
        self.release(rules.correct(self.notices[number], str(number), self.state, said))

    @invariant()
    def what_is_in_force_is_what_was_ordered(self):
        assert {(entry.area, entry.hazard): entry.level for entry in self.state.in_force()} == self.expected

    @invariant()
    def nothing_that_could_still_be_sent_is_untrue(self):
        in_force = self.expected
        history = History(self.state, self.announcements.values())
        for notice in notices_now(history, history.subject(history.announcements), "sms"):
            for area in notice.areas:
                level = in_force.get((area, notice.hazard))
                if notice.action == "issue":
                    assert level == notice.level
                elif notice.action == "update":
                    on_its_scale = [in_force.get((area, other), 0) for other in WEATHER]
                    assert level
                    assert notice.level == max(on_its_scale)
                elif notice.action == "lift":
                    assert level is None


TestOrders = Orders.TestCase
TestOrders.settings = settings(max_examples=150, stateful_step_count=25)
