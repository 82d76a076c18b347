"""Starting a call-out or the duty calls as the evaluation does, in a night or an office."""

from gateway.advice.criteria import Tier
from gateway.followup import call_outs, duty
from gateway.orders.issuance import HeldFor
from gateway.store import issuances
from tests.support.samples import FLOOD


def tier(name="第1配備", **fields):
    return Tier(name=name, section="見本", says="見本の配備", **fields)


def call_out(town, wanted=None, mode="actual", reason="大雨警報"):
    """Returns the call-out."""
    gateway, wanted = town.gateway, wanted or tier()
    with gateway.database.write() as connection:
        lanes = call_outs.start(gateway, connection, mode, wanted, "hansho", gateway.clock(), reason)
    gateway.wake(lanes)
    return next(each for each in open_call_outs(town, mode) if each.tier == wanted.name)


def open_call_outs(town, mode="actual"):
    with town.gateway.database.read() as connection:
        return call_outs.current(connection, mode)


def recommend(town, *, without_areas=False, **changes):
    """A recommended draft, for which duty staff are rung. Returns its id."""
    draft_id = town.post(**FLOOD | {"hold": True} | changes)["id"]
    with town.gateway.database.write() as connection:
        notices = [each.model_dump(mode="json") for each in issuances.get(connection, draft_id).notices]
        notices = [each | {"areas": []} for each in notices] if without_areas else notices
        issuances.update(connection, draft_id, held_for=HeldFor.RECOMMENDED, notices=notices)
    ring(town, draft_id)
    return draft_id


def ring(town, draft_id):
    with town.gateway.database.write() as connection:
        lanes = duty.ring(town.gateway, connection, draft_id, town.gateway.clock())
    town.gateway.wake(lanes)


def calls(night):
    return [each for each in night.sent if each.channel == "voice"]


def rung(night):
    return [each.recipient for each in calls(night)]
