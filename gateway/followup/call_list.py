"""Whom to ring next. It follows from the numbers rung for each listing, so nothing has to be reset."""

from dataclasses import dataclass, replace

from gateway.channel_kinds import CALLS
from gateway.followup import carrying
from gateway.followup.cases import Case, Caseload, Listing, ListState
from gateway.outbox import priority
from gateway.outbox.delivery import Delivery
from gateway.outbox.states import AT_ONCE, DeliveryState


@dataclass(frozen=True)
class _Step:
    listing: Listing
    number: str
    round: int = 1
    after_a_pause: bool = False

    @property
    def priority(self) -> int:
        return priority.of_call(self.listing.priority, len(self.listing.rung))


def ring(caseload: Caseload, case: Case) -> None:
    """Keep one call waiting while any listing has a step left, and otherwise none."""
    calls = [each for each in case.deliveries if each.round]
    unplaced = [each for each in calls if _is_unplaced(each, caseload.now)]
    in_hand = [each for call in calls if call not in unplaced for each in case.listings_of(call)]
    others = (each for each in case.open_listings if each not in in_hand)
    steps = [step for each in others if (step := _next_step(caseload, case, each))]
    waiting = unplaced.pop(0) if steps and unplaced else None
    for needless in unplaced:
        carrying.stop(caseload, case, needless)
    if not steps:
        return
    step = min(steps, key=lambda step: (step.priority, step.listing.urgency))
    pause = caseload.gateway.town.profile.calls.round_pause if step.after_a_pause else 0
    call = replace(
        carrying.draft(case, step.listing, CALLS, step.number),
        round=step.round,
        priority=step.priority,
        due_at=caseload.now + pause if pause else AT_ONCE,
    )
    carrying.carry(
        caseload, case, [each.listing for each in steps], call.for_its_lane(caseload.gateway), waiting
    )


def numbers_for(caseload: Caseload, case: Case, listing: Listing) -> list[str]:
    return case.contact.addresses(CALLS) if listing.goes_by(caseload.history(case), CALLS) else []


def is_on_the_line(delivery: Delivery, now: float) -> bool:
    return bool(delivery.round and (delivery.dialled_until or 0) > now)


def _is_unplaced(call: Delivery, now: float) -> bool:
    return call.state in (DeliveryState.PENDING, DeliveryState.UNKNOWN) and not is_on_the_line(call, now)


def _next_step(caseload: Caseload, case: Case, listing: Listing) -> _Step | None:
    numbers, rung = numbers_for(caseload, case, listing), listing.rung
    if not numbers or (listing.tried_by_staff and listing.state == ListState.UNREACHED):
        return None
    if not rung:
        # An update gets one call, so it goes to whoever is known to be awake.
        awake = case.answered_at_number
        return _Step(listing, awake if awake in numbers and not listing.is_chased else numbers[0])
    number = min(numbers, key=rung.count)
    times = rung.count(number)
    if listing.state != ListState.WAITING or times >= listing.rounds:
        return None
    return _Step(listing, number, times + 1, after_a_pause=times >= rung.count(rung[-1]))
