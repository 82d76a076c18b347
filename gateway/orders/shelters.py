"""How each shelter stands in one mode, as a fold over all that was said of it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice
from gateway.orders.state import Entry, State
from gateway.orders.terms import Action, Hazard, ShelterState

_DAY = 86400
CLOSING_LASTS = _DAY
"""For so long a closing keeps a shelter out of new orders. After that it is as if nothing had been said."""
COUNT_LASTS = PREPARING_LASTS = 3 * _DAY
FULL_LASTS = 7 * _DAY
"""Unless it is said again. One that nobody thought to close must not turn the next storm's people away."""

_MAY_BE_NAMED = (ShelterState.OPEN, ShelterState.PREPARING)


class Source(StrEnum):
    ORDER = "order"
    LIFTING = "lifting"
    NOTICE = "notice"
    KEEPER = "keeper"
    STAFF = "staff"


@dataclass(frozen=True, slots=True)
class Report:
    """One thing that was said of one shelter."""

    name: str
    source: Source
    state: ShelterState | None
    """None for a head count alone."""
    at: float
    sequence: int
    """That of the issuance that said it, or else of the latest release before it."""
    by: str = ""
    evacuees: int | None = None
    households: int | None = None

    @property
    def is_on_site(self) -> bool:
        return self.source in (Source.KEEPER, Source.STAFF)


@dataclass(frozen=True, slots=True)
class Status:
    name: str
    state: ShelterState = ShelterState.CLOSED
    said: Report | None = None
    """What set the state. None where it is closed only because nothing keeps it open."""
    announced: Report | None = None
    """The last that an issuance said of it."""
    evacuees: int | None = None
    households: int | None = None
    counted: Report | None = None
    ordered_for: tuple[Hazard, ...] = ()
    """The hazards of the orders in force that name it."""
    lapses_at: float = math.inf
    """When time alone will change what may be said of it."""

    @property
    def was_just_closed(self) -> bool:
        return self.state is ShelterState.CLOSED and self.lapses_at < math.inf

    @property
    def turns_people_away(self) -> bool:
        """No order can change that: whoever is there knows better."""
        closed_on_site = self.was_just_closed and self.said is not None and self.said.is_on_site
        return self.state is ShelterState.FULL or closed_on_site

    @property
    def latest(self) -> Report | None:
        return max(filter(None, (self.counted, self.said)), key=lambda report: report.at, default=None)


class Shelters:
    def __init__(
        self, state: State, releases: Mapping[str, tuple[int, float]], reports: Iterable[Report], now: float
    ) -> None:
        """`releases` has the sequence and time of each issuance in the state. `reports` are oldest first."""
        # The orders are read as well as the reports, since a ledger may be older than its table of reports.
        standing = list(_of_orders(state, releases))
        said: dict[str, list[Report]] = {name: [] for name in _named_in_force(state)}
        for report in sorted([*(each for each, _ in standing), *reports], key=lambda each: each.sequence):
            said.setdefault(report.name, []).append(report)
        orders = defaultdict(list)
        for report, hazard in standing:
            if report.source is Source.ORDER:
                orders[report.name].append((report.sequence, hazard))
        self._statuses = {name: _status(name, said[name], orders[name], now) for name in said}
        self._state = state
        self.lapses_at = min((each.lapses_at for each in self), default=math.inf)

    def __iter__(self) -> Iterator[Status]:
        """Those of which anything was said."""
        return iter(self._statuses.values())

    def __getitem__(self, name: str) -> Status:
        return self._statuses.get(name) or Status(name)

    def that_are(self, *states: ShelterState) -> list[str]:
        return [each.name for each in self if each.state in states]

    def barred(self, since: float = math.inf) -> frozenset[str]:
        """Those that nobody may be sent to: full, just closed, or closed since the release `since`."""
        return frozenset(
            each.name
            for each in self
            if each.state is ShelterState.FULL
            or each.was_just_closed
            or (each.state is ShelterState.CLOSED and each.said and each.said.sequence >= since)
        )

    def applied_to(self, notice: Notice, sequence: float = math.inf) -> Notice:
        """The notice of the release `sequence`, with only what is still true of its shelters."""
        if isinstance(notice, GeneralNotice):
            return self._applied_to_general(notice)
        if not self._statuses:
            return notice
        lifting, barred = notice.action is Action.LIFT, self.barred(sequence)
        if lifting:
            kept = (name for name in notice.shelters if self[name].state is ShelterState.CLOSED)
        else:
            kept = (name for name in notice.shelters if self[name].state in _MAY_BE_NAMED)
        preparing = frozenset(self.that_are(ShelterState.PREPARING))
        now = {"shelters": tuple(kept), "barred": barred, "preparing": preparing}
        # One that was opened for the rain may be no place to flee a tsunami to.
        if notice.action is Action.REMIND and notice.hazard is not Hazard.TSUNAMI:
            opened = (each for each in self if each.said and each.said.source is not Source.ORDER)
            now["also_open"] = tuple(each.name for each in opened if each.state is ShelterState.OPEN)
        return notice.model_copy(update=now)

    def _applied_to_general(self, notice: GeneralNotice) -> Notice:
        corrected = notice.shelters if notice.action is Action.CORRECT else ()
        now = {
            "barred": self.barred(),
            "alongside": self._state.standings(),
            "states_now": tuple((name, self[name].state) for name in corrected),
        }
        return notice.model_copy(update=now).within(frozenset(notice.areas))


def said_by(entries: Iterable[Entry]) -> dict[str, ShelterState]:
    """What the entries of one order or lifting say of shelters."""
    states = {"shelter": ShelterState.OPEN, "closed": ShelterState.CLOSED}
    return {name: states[fact] for entry in entries for fact, name in sorted(entry.facts) if fact in states}


def as_far_as_open(state: State, shelters: Shelters) -> State:
    """The state without the shelters that are no longer open, so that to name one again is news."""
    named = (name for name in _named_in_force(state) if shelters[name].state is not ShelterState.OPEN)
    if not (gone := {("shelter", name) for name in named}):
        return state
    return State(replace(entry, facts=entry.facts - gone) for entry in state.history)


def _named_in_force(state: State) -> list[str]:
    every = dict.fromkeys(state.facts(entry.area, entry.hazard) for entry in state.in_force())
    return list(dict.fromkeys(name for facts in every for fact, name in sorted(facts) if fact == "shelter"))


def _of_orders(state: State, releases: Mapping[str, tuple[int, float]]) -> Iterator[tuple[Report, Hazard]]:
    """What liftings have closed, and what the orders that are still in force have named."""
    found: dict[tuple[str, Hazard], set[tuple[str, str]]] = defaultdict(set)
    for entry in state.history:
        holding = entry.facts & state.facts(entry.area, entry.hazard) if entry.level else entry.facts
        found[entry.issuance_id, entry.hazard] |= holding
    for (issuance_id, hazard), facts in found.items():
        sequence, at = releases.get(issuance_id, (0, 0))
        for fact, name in sorted(facts):
            if fact == "shelter":
                yield Report(name, Source.ORDER, ShelterState.OPEN, at, sequence), hazard
            elif fact == "closed":
                yield Report(name, Source.LIFTING, ShelterState.CLOSED, at, sequence), hazard


def _status(name: str, reports: Sequence[Report], orders: Sequence[tuple[int, Hazard]], now: float) -> Status:
    """`orders` has the sequence and hazard of each order in force that names it."""
    said = None
    for report in reports:
        if report.state is None or (report.state is ShelterState.FULL and report.at + FULL_LASTS <= now):
            continue
        # What a keeper or a notice has opened outlasts an order that names it too.
        is_held = said and said.source is not Source.ORDER and said.state is ShelterState.OPEN
        if not (report.source is Source.ORDER and is_held):
            said = report
    closings = [each for each in reports if each.state is ShelterState.CLOSED]
    closed_after = closings[-1].sequence if closings else -1
    hazards = tuple(dict.fromkeys(hazard for sequence, hazard in orders if sequence > closed_after))
    announced = next((each for each in reversed(reports) if not each.is_on_site), None)
    status = _with_counts(Status(name, announced=announced, ordered_for=hazards), reports, now)
    if not (said and said.state) or (said.source is Source.ORDER and not hazards):
        return status
    lapses_at = {
        ShelterState.PREPARING: said.at + PREPARING_LASTS,
        ShelterState.OPEN: math.inf,
        ShelterState.FULL: said.at + FULL_LASTS,
        ShelterState.CLOSED: said.at + CLOSING_LASTS,
    }[said.state]
    if lapses_at > now:
        return replace(status, state=said.state, said=said, lapses_at=lapses_at)
    return replace(status, said=said) if said.state is ShelterState.CLOSED else status


def _with_counts(status: Status, reports: Sequence[Report], now: float) -> Status:
    evacuees = households = counted = None
    for report in reports:
        if report.state is ShelterState.CLOSED:
            evacuees = households = counted = None
        if report.at + COUNT_LASTS > now and (report.evacuees, report.households) != (None, None):
            evacuees = evacuees if report.evacuees is None else report.evacuees
            households = households if report.households is None else report.households
            counted = report
    return replace(status, evacuees=evacuees, households=households, counted=counted)
