"""The manuals' rules for an order: what a request means, given what is in force."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from gateway.orders import extent, tsunami, zones
from gateway.orders.extent import Extent
from gateway.orders.facts import (
    EVERY_CHANNEL,
    MUST_LEAVE_HOME,
    RESTATED_FOR_A_TSUNAMI,
    facts_of,
    is_news,
    keeping_the_advice,
    keeping_the_warning,
    restating,
)
from gateway.orders.notice import Notice, Standing, areas_of
from gateway.orders.request import Details
from gateway.orders.state import Entry, Facts, State
from gateway.orders.terms import Action, Hazard, Mode
from gateway.orders.zones import Zones
from gateway.problems import Caution, ConflictError, caution

REPLAY_AGE = timedelta(hours=6)
REPLAY_LEAD = timedelta(minutes=10)


class NothingLeftError(ConflictError):
    """Every area had to be left out. Another hazard of the same request may still go ahead."""


@dataclass(frozen=True)
class Decision:
    notices: tuple[Notice, ...]
    """Gravest first. For a duplicate, what would have been said."""
    state: State
    """What is in force once the issuance is released."""
    entries: tuple[Entry, ...] = ()
    duplicate: bool = False
    cautions: tuple[Caution, ...] = ()

    def areas(self, action: Action) -> list[str]:
        notices = () if self.duplicate else self.notices
        return areas_of(notice for notice in notices if notice.action == action)


def decide(
    asked: Notice,
    state: State,
    issuance_id: str,
    *,
    force: bool = False,
    dated: bool = True,
    channels: Iterable[str] | None = None,
    restated_in: frozenset[str] = frozenset(),
) -> Decision:
    """Apply the rules to a request, written as the notice that it asks for.

    A lifting with no areas means wherever its hazard is in force. A request that is not `dated` was made just
    now, and so is later than anything before it, whatever another machine's clock said. In the areas
    `restated_in`, it is recorded even if it adds nothing.
    """
    told_on = frozenset(("channel", name) for name in channels) if channels is not None else {EVERY_CHANNEL}
    if asked.action is Action.LIFT:
        return _Ruling(asked, state, issuance_id, force, dated, frozenset()).lift()
    asked, cautions = keeping_the_warning(asked, state)
    facts = facts_of(asked).union(told_on)
    return _Ruling(
        keeping_the_advice(asked, state), state, issuance_id, force, dated, facts, cautions, restated_in
    ).issue()


def correct(mistaken: Sequence[Notice], mistaken_id: str, state: State, said: Notice) -> Decision:
    """Withdraw an issuance. `state` must hold the whole history, and `said` the correction's own facts."""
    if mistaken[0].action is Action.CORRECT:
        raise ConflictError(
            "A correction cannot be corrected. Issue or lift the order again.",
            "訂正は訂正できません。あらためて発令または解除してください。",
            field="corrects",
        )
    restored = state.without(mistaken_id)
    notices = tuple(
        said.model_copy(
            update={
                "hazard": notice.hazard,
                "also": notice.also,
                "level": notice.level,
                "areas": notice.areas,
                "groups": notice.groups,
                "all_but": notice.all_but,
                "parts": notice.parts,
                "widens": notice.widens,
                "mistaken_action": notice.action,
                "mistaken_at": notice.issued_at,
                "mistaken_switch": _switch_made(notice, state, restored),
            }
        ).given(restored.standings())
        for notice in mistaken
    )
    return Decision(notices, restored)


def _switch_made(notice: Notice, state: State, restored: State) -> str | None:
    """A follow-up repeats a switch, but to withdraw the follow-up undoes none."""
    if not notice.replaces:
        return None
    area = notice.areas[0]
    if notice.hazard is Hazard.TSUNAMI and state.tsunami_warning(area) == restored.tsunami_warning(area):
        return None
    return "down" if notice.is_eased else "up"


def level_asked(hazard: Hazard, action: Action, level: int | None, details: Details) -> int | None:
    """An order with no level of its own is 避難指示, and so ranks as level 4."""
    if hazard.has_levels or action is Action.LIFT:
        return level
    return tsunami_level(details) if hazard is Hazard.TSUNAMI else 4


def tsunami_level(details: Details) -> int:
    """A distant quake calls for 高齢者等避難, but only until JMA warns of the wave itself."""
    return 3 if details.basis == "distant" and not _warns_of_tsunami(details) else 4


def _warns_of_tsunami(details: Details) -> bool:
    return bool(tsunami.warning_in(details.warning))


def looks_replayed(mode: Mode, issued_at: datetime, now: datetime) -> bool:
    return mode is Mode.ACTUAL and not now - REPLAY_AGE <= issued_at <= now + REPLAY_LEAD


class _Telling(NamedTuple):
    """What the areas of one notice have in common."""

    action: Action
    level: int | None
    own_level: int | None
    restated: Facts
    replaces: Standing | None
    widens: bool


@dataclass
class _Ruling:
    asked: Notice
    state: State
    issuance_id: str
    force: bool
    dated: bool
    facts: Facts
    cautions: list[Caution] = field(default_factory=list)
    restated_in: frozenset[str] = frozenset()
    entries: list[Entry] = field(default_factory=list)
    told: dict[_Telling, list[str]] = field(default_factory=lambda: defaultdict(list))
    zones_told: dict[str, Zones] = field(default_factory=dict)

    def issue(self) -> Decision:
        asked, facts = self.asked, self.facts
        if self._steps_down():
            return self._step_down()
        is_tsunami = asked.hazard is Hazard.TSUNAMI
        # A tsunami's level comes from its details, so an update that gives no grounds must not set one.
        grounds = _warns_of_tsunami(asked.details) or asked.details.basis == "shaking"
        asked_level = None if is_tsunami and asked.action is Action.UPDATE and not grounds else asked.level
        lowered, repeated = [], []
        for area, given in asked.zones_by_area.items():
            same_hazard = self.state.level(area, asked.hazard)
            in_force = self.state.announced_level(area, asked.hazard)
            level = asked_level or same_hazard or in_force
            known = self.state.facts(area, asked.hazard)
            if level < same_hazard:
                lowered.append(area)
                continue
            reach = extent.of_order(asked, given, self.state, area, level)
            if reach.caution and reach.caution not in self.cautions:
                self.cautions.append(reach.caution)
            reaches_further = level > in_force or (reach.widens and level == in_force)
            adds = is_news(facts, known) or reach.widens or area in self.restated_in
            if known and level == same_hazard and not adds:
                repeated.append(area)
            elif (is_tsunami and level) or (reaches_further and asked.action is Action.ISSUE):
                self._record(area, level, Action.ISSUE, level, facts, reach)
            elif 0 < level <= in_force:
                self._record(area, level, Action.UPDATE, in_force, facts, reach)
            else:
                raise ConflictError(
                    f'{area} is under no such order to add to. Use "action": "issue".',
                    f"{area}には追加情報の対象となる発令がありません。発令してください。",
                    field="action",
                )
        if lowered:
            reason = _NEEDS_FORCE if asked_level == 4 else _LOWERED
            self._leave_out(lowered, "higher_level_in_force", "level", reason, refuse=not self.entries)
        if not self.entries:
            said = asked.model_copy(update={"level": self.state.level(repeated[0], asked.hazard)})
            cautions = (_DUPLICATE, *(each for each in self.cautions if each.code == "zone_not_narrowed"))
            return Decision(
                (said.given(self.state.standings()),), self.state, duplicate=True, cautions=cautions
            )
        if repeated:
            self._leave_out(repeated, "already_in_force", "areas", _REPEATED, refuse=False)
        begun = [e.area for e in self.entries if e.level != self.state.level(e.area, asked.hazard)]
        if is_tsunami and asked.action is Action.UPDATE and begun:
            self.cautions.append(caution("update_issues", *_about(begun, _UPDATE_ISSUES)))
        return self._decision()

    def _steps_down(self) -> bool:
        """Only when forced: a system that had not heard of level 5 would otherwise undo it."""
        asked = self.asked
        at_5 = (self.state.level(area, asked.hazard) == 5 for area in asked.areas)
        return self.force and asked.level == 4 and all(at_5)

    def _step_down(self) -> Decision:
        others = [hazard for hazard in Hazard if hazard not in self.asked.hazards]
        # Level 4 follows level 5 where people must not go home yet.
        facts = self.facts if self.asked.details.stay_home else self.facts | {MUST_LEAVE_HOME}
        for area, given in self.asked.zones_by_area.items():
            reach = extent.of_step_down(given, self.state, area, self.asked.hazard)
            if any(self.state.level(area, each) == 5 and not self.state.zones(area, each) for each in others):
                self._record(area, 4, Action.UPDATE, 5, facts, reach)
            else:
                self._record(area, 4, Action.ISSUE, 4, facts, reach)
        return self._decision()

    def lift(self) -> Decision:
        asked = self.asked
        everywhere = [entry.area for entry in self.state.in_force() if entry.hazard is asked.hazard]
        idle, closed = [], frozenset(("closed", name) for name in asked.shelters)
        for area, given in zones.by_area(asked.areas or everywhere, asked.parts).items():
            level = self.state.level(area, asked.hazard)
            if (level and asked.level in (None, level)) or self.force:
                reach = extent.of_lifting(asked, given, self.state, area)
                self._record(area, None, Action.LIFT, level or asked.level, closed, reach)
            else:
                idle.append(area)
        if not self.entries and not idle:
            raise NothingLeftError(
                f"No {asked.hazard} order is in force.", "解除できる発令がありません。", field="hazard"
            )
        if idle:
            self._leave_out(idle, "not_in_force", "areas", _NOT_IN_FORCE, refuse=not self.entries)
        return self._decision()

    def _record(
        self,
        area: str,
        level: int | None,
        action: Action,
        announced: int | None,
        facts: Facts,
        reach: Extent,
    ) -> None:
        asked, known = self.asked, self.state.latest(area, self.asked.hazard)
        if known and self.dated and asked.issued_at < known.issued_at and not self.force:
            raise ConflictError(
                f"The last word on {area} is dated {known.issued_at.isoformat()}, which is later. "
                'Set "force" if this is no replay.',
                f"{area}には、より新しい発令か解除（{known.issued_at:%m/%d %H:%M}）があります。",
                field="issued_at",
            )
        self.zones_told[area] = reach.zones
        if level and reach.zones:
            facts |= {(zones.FACT, zone) for zone in reach.zones}
        entry = Entry(area, asked.hazard, level, asked.issued_at, self.issuance_id, self.issuance_id, facts)
        if known and action is Action.UPDATE and known.level == level:
            # An order that was decided a second time stands even if the first is withdrawn.
            origin_id = known.origin_id if asked.action is Action.UPDATE else self.issuance_id
            entry = replace(entry, issued_at=known.issued_at, origin_id=origin_id)
        self.entries.append(entry)
        own_level = level if action is Action.UPDATE and level != announced else None
        replaces = self._replaced(known, entry) if action is Action.ISSUE else None
        telling = _Telling(action, announced, own_level, self._restated(known, entry), replaces, reach.widens)
        self.told[telling].append(area)

    def _replaced(self, known: Entry | None, entry: Entry) -> Standing | None:
        if not (known and known.level and entry.level):
            return None
        if entry.hazard is not Hazard.TSUNAMI:
            lowered = entry.level < known.level
            return Standing(hazard=entry.hazard, level=known.level, areas=()) if lowered else None
        earlier, later = self.state.tsunami_warning(entry.area), self.asked.tsunami_warning
        if later in ("", earlier):
            # A follow-up replaces a switch that is still waiting, and so says it again.
            before = self.state.earlier_tsunami_warning(entry.area)
            if before is not None and tsunami.is_eased(before, earlier):
                return Standing(hazard=entry.hazard, level=known.level, areas=(), warning=before)
        elif earlier or (known.level == 4 and tsunami.is_eased(earlier, later)):
            return Standing(hazard=entry.hazard, level=known.level, areas=(), warning=earlier)
        return None

    def _restated(self, known: Entry | None, entry: Entry) -> Facts:
        if not (known and entry.hazard is Hazard.TSUNAMI and entry.level and known.level == entry.level):
            return frozenset()
        place = (entry.area, entry.hazard)
        held = State([replace(known, facts=self.state.facts(*place)), entry]).facts(*place) - entry.facts
        return frozenset(fact for fact in held if fact[0] in (*RESTATED_FOR_A_TSUNAMI, "shelter"))

    def _leave_out(
        self, areas: list[str], code: str, field: str, reason: tuple[str, str], *, refuse: bool
    ) -> None:
        english, japanese = _about(areas, reason)
        if refuse:
            raise NothingLeftError(english, japanese, field=field)
        self.cautions.append(caution(code, f"Left out: {english}", f"対象から外しました。{japanese}"))

    def _decision(self) -> Decision:
        state = self.state.after(self.entries)
        in_force = state.standings()
        notices = [
            restating(self.asked, each.restated)
            .model_copy(
                update={
                    "action": each.action,
                    "level": each.level,
                    "own_level": each.own_level,
                    "replaces": each.replaces,
                    "areas": tuple(self.told[each]),
                    "parts": zones.as_parts({area: self.zones_told[area] for area in self.told[each]}),
                    "widens": each.widens,
                }
            )
            .given(in_force)
            for each in self.told
        ]
        notices.sort(key=lambda notice: (notice.action is not Action.ISSUE, notice.urgency))
        if self.force:
            self.cautions.append(_FORCED)
        return Decision(tuple(notices), state, tuple(self.entries), cautions=tuple(self.cautions))


def _about(areas: list[str], reason: tuple[str, str]) -> tuple[str, str]:
    names = "、".join(areas[:10]) + ("…" if len(areas) > 10 else "")
    return reason[0].format(names), reason[1].format(names)


_NEEDS_FORCE = (
    "A higher level is in force for this hazard in {}. "
    'To switch it to level 4, name only areas at level 5 and set "force".',
    "{}には同じ災害でより高いレベルを発令中です。レベル4に下げるには、レベル5の地区だけを選び、"
    "「レベル5から4へ切り替える」を指定してください。",
)
_UPDATE_ISSUES = (
    "This update issues a tsunami order in {}, where none such was in force.",
    "{}には津波の避難指示が出ていないため、追加情報ではなく新たな発令になります。",
)
_LOWERED = (
    "A higher level is in force for this hazard in {}. Lift it first, then issue.",
    "{}には同じ災害でより高いレベルを発令中です。先に解除してください。",
)
_REPEATED = ("This order is already in force in {}.", "{}には同じ内容を発令済みです。")
_NOT_IN_FORCE = (
    'No such order is in force in {}. Set "force" to announce its lifting all the same.',
    "{}には、この避難情報は発令されていません。",
)
_DUPLICATE = caution(
    "duplicate",
    "This repeats what is in force and adds nothing, so nothing is sent.",
    "発令中の内容と同じため、何も発信されません。",
)
_FORCED = caution(
    "forced",
    "The checks against what is in force were overridden, which is logged.",
    "発令状況との照合を省略しました。記録に残ります。",
)
