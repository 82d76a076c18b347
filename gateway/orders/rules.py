"""The manuals' rules for an order: what a request means, given what is in force."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from gateway.orders.notice import Notice
from gateway.orders.request import Details
from gateway.orders.state import Entry, Facts, State
from gateway.orders.terms import Action, Hazard, Mode
from gateway.problems import Caution, ConflictError, caution

REPLAY_AGE = timedelta(hours=6)
REPLAY_LEAD = timedelta(minutes=10)

_EVERY_CHANNEL = ("channel", "*")
RESTATED_FOR_A_TSUNAMI = ("warning", "warning_at", "basis", "tsunami_height", "tsunami_arrival", "note")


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
        return [area for notice in notices if notice.action == action for area in notice.areas]


def decide(
    asked: Notice,
    state: State,
    issuance_id: str,
    *,
    force: bool = False,
    dated: bool = True,
    channels: Iterable[str] | None = None,
) -> Decision:
    """Apply the rules to a request, written as the notice that it asks for.

    A lifting with no areas means wherever its hazard is in force. A request that is not `dated` was made just
    now, and so is later than anything before it, whatever another machine's clock said.
    """
    told_on = frozenset(("channel", name) for name in channels) if channels is not None else {_EVERY_CHANNEL}
    ruling = _Ruling(asked, state, issuance_id, force, dated, facts_of(asked).union(told_on))
    return ruling.lift() if asked.action is Action.LIFT else ruling.issue()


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
                "level": notice.level,
                "areas": notice.areas,
                "groups": notice.groups,
                "mistaken_action": notice.action,
                "mistaken_at": notice.issued_at,
            }
        ).given(restored.standings())
        for notice in mistaken
    )
    return Decision(notices, restored)


def tsunami_level(details: Details) -> int:
    """A distant quake calls for 高齢者等避難, but only until JMA warns of the wave itself."""
    return 3 if details.basis == "distant" and not _warns_of_tsunami(details) else 4


def _warns_of_tsunami(details: Details) -> bool:
    return any(name in (details.warning or "") for name in ("津波警報", "津波注意報"))


def looks_replayed(mode: Mode, issued_at: datetime, now: datetime) -> bool:
    return mode is Mode.ACTUAL and not now - REPLAY_AGE <= issued_at <= now + REPLAY_LEAD


def facts_of(notice: Notice) -> Facts:
    # How to word a notice is no fact, and a feed may stamp each repeat of a weather warning anew.
    ignored = {"stay_home"} if notice.hazard is Hazard.TSUNAMI else {"stay_home", "warning_at"}
    details = notice.details.model_dump(mode="json", exclude=ignored)
    given = [(name, str(value)) for name, value in details.items() if value]
    return frozenset(given + [("shelter", name) for name in notice.shelters])


def _is_news(facts: Facts, known: Facts) -> bool:
    """To say the same on a channel that has not carried it is news too."""
    return any(name != "channel" or _EVERY_CHANNEL not in known for name, _ in facts - known)


def _restating(notice: Notice, facts: Facts) -> Notice:
    """A tsunami order replaces the one before it, and so must say whatever of that still holds."""
    if not facts:
        return notice
    held = Details.model_validate({name: value for name, value in facts if name in RESTATED_FOR_A_TSUNAMI})
    given = {name: value for name, value in notice.details if value is not None}
    shelters = sorted(value for name, value in facts if name == "shelter" and value not in notice.shelters)
    return notice.model_copy(
        update={"details": held.model_copy(update=given), "shelters": (*notice.shelters, *shelters)}
    )


@dataclass
class _Ruling:
    asked: Notice
    state: State
    issuance_id: str
    force: bool
    dated: bool
    facts: Facts
    entries: list[Entry] = field(default_factory=list)
    told: dict[tuple[Action, int | None, Facts], list[str]] = field(default_factory=lambda: defaultdict(list))
    """The areas of each notice, by its action, its level and the earlier facts that it restates."""
    cautions: list[Caution] = field(default_factory=list)

    def issue(self) -> Decision:
        asked, facts = self.asked, self.facts
        tsunami = asked.hazard is Hazard.TSUNAMI
        # A tsunami's level comes from its details, so an update that gives no grounds must not set one.
        grounds = _warns_of_tsunami(asked.details) or asked.details.basis == "shaking"
        asked_level = None if tsunami and asked.action is Action.UPDATE and not grounds else asked.level
        lowered, repeated = [], []
        for area in asked.areas:
            same_hazard = self.state.level(area, asked.hazard)
            # A tsunami is on no one scale with the other hazards, so neither stands in for the other.
            in_force = same_hazard if tsunami else self.state.alert_level(area)
            level = asked_level or same_hazard or in_force
            known = self.state.facts(area, asked.hazard)
            if level < same_hazard:
                lowered.append(area)
            elif known and level == same_hazard and not _is_news(facts, known):
                repeated.append(area)
            elif (tsunami and level) or (level > in_force and asked.action is Action.ISSUE):
                self._record(area, level, Action.ISSUE, level, facts)
            elif 0 < level <= in_force:
                self._record(area, level, Action.UPDATE, in_force, facts)
            else:
                raise ConflictError(
                    f'{area} is under no such order to add to. Use "action": "issue".',
                    f"{area}には追加情報の対象となる発令がありません。発令してください。",
                    field="action",
                )
        if lowered:
            self._leave_out(lowered, "higher_level_in_force", "level", _LOWERED, refuse=not self.entries)
        if not self.entries:
            said = asked.model_copy(update={"level": self.state.level(repeated[0], asked.hazard)})
            return Decision((said,), self.state, duplicate=True, cautions=(_DUPLICATE,))
        if repeated:
            self._leave_out(repeated, "already_in_force", "areas", _REPEATED, refuse=False)
        return self._decision()

    def lift(self) -> Decision:
        asked = self.asked
        everywhere = [entry.area for entry in self.state.in_force() if entry.hazard is asked.hazard]
        idle, closed = [], frozenset(("closed", name) for name in asked.shelters)
        for area in asked.areas or everywhere:
            level = self.state.level(area, asked.hazard)
            if (level and asked.level in (None, level)) or self.force:
                self._record(area, None, Action.LIFT, level or asked.level, closed)
            else:
                idle.append(area)
        if not self.entries and not idle:
            raise ConflictError(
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
    ) -> None:
        asked, known = self.asked, self.state.latest(area, self.asked.hazard)
        if known and self.dated and asked.issued_at < known.issued_at and not self.force:
            raise ConflictError(
                f"The last word on {area} is dated {known.issued_at.isoformat()}, which is later. "
                'Set "force" if this is no replay.',
                f"{area}には、より新しい発令か解除（{known.issued_at:%m/%d %H:%M}）があります。",
                field="issued_at",
            )
        entry = Entry(area, asked.hazard, level, asked.issued_at, self.issuance_id, self.issuance_id, facts)
        if known and action is Action.UPDATE and known.level == level:
            # An order that was decided a second time stands even if the first is withdrawn.
            origin_id = known.origin_id if asked.action is Action.UPDATE else self.issuance_id
            entry = replace(entry, issued_at=known.issued_at, origin_id=origin_id)
        self.entries.append(entry)
        self.told[action, announced, self._restated(known, entry)].append(area)

    def _restated(self, known: Entry | None, entry: Entry) -> Facts:
        if not (known and entry.hazard is Hazard.TSUNAMI and entry.level and known.level == entry.level):
            return frozenset()
        place = (entry.area, entry.hazard)
        held = State([replace(known, facts=self.state.facts(*place)), entry]).facts(*place) - entry.facts
        return frozenset(fact for fact in held if fact[0] in (*RESTATED_FOR_A_TSUNAMI, "shelter"))

    def _leave_out(
        self, areas: list[str], code: str, field: str, reason: tuple[str, str], *, refuse: bool
    ) -> None:
        names = "、".join(areas[:10]) + ("…" if len(areas) > 10 else "")
        english, japanese = (text.format(names) for text in reason)
        if refuse:
            raise ConflictError(english, japanese, field=field)
        self.cautions.append(caution(code, f"Left out: {english}", f"対象から外しました。{japanese}"))

    def _decision(self) -> Decision:
        state = self.state.after(self.entries)
        notices = tuple(
            _restating(self.asked, facts).model_copy(
                update={
                    "action": action,
                    "level": level,
                    "areas": tuple(self.told[action, level, facts]),
                    "remaining": state.standings() if action is Action.LIFT else (),
                }
            )
            for action, level, facts in sorted(
                self.told, key=lambda key: (key[0] != Action.ISSUE, -(key[1] or 0))
            )
        )
        if self.force:
            self.cautions.append(_FORCED)
        return Decision(notices, state, tuple(self.entries), cautions=tuple(self.cautions))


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
