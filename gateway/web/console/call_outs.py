"""Staff call-out and the calls to duty staff: who is coming, recording an answer, and standing down."""

from collections import defaultdict
from typing import Any

from flask import abort, request
from sqlalchemy import Connection
from werkzeug.wrappers import Response

from gateway.accounts.roles import Role
from gateway.channel_kinds import CALLS
from gateway.followup import call_outs, duty, summonses
from gateway.followup.confirmations import Via
from gateway.followup.summonses import Reply
from gateway.orders.terms import Mode
from gateway.outbox import breaker
from gateway.web.console.base import asked_mode, done, page, render, user
from gateway.web.console.labels import LABELS
from gateway.web.context import ID, gateway


def on_board(connection: Connection, mode: Mode) -> dict[str, Any]:
    """What `_duty.html` and `_call_outs.html` show."""
    return {
        "call_outs": call_outs.current(connection, mode),
        "duty": duty.status(gateway(), connection, mode),
        "can_ring": _can_ring(connection),
    }


def _can_ring(connection: Connection) -> bool:
    return CALLS in gateway().channels and CALLS not in breaker.down(connection)


@page("GET", f"/call-outs/<{ID}:call_out_id>", Role.VIEWER)
def call_out(call_out_id: int) -> str:
    by_department = defaultdict(list)
    with gateway().database.read() as connection:
        shown, can_ring = call_outs.get(connection, call_out_id), _can_ring(connection)
        for summons in summonses.of_call_out(connection, shown.id):
            if not summons.is_body:
                by_department[summons.department].append(summons)
    return render("call_out", mode=shown.mode, call_out=shown, people=by_department, can_ring=can_ring)


@page("POST", f"/summonses/<{ID}:summons_id>", Role.DRAFTER)
def take_answer(summons_id: int) -> Response:
    if request.form.get("answer") not in tuple(Reply):
        abort(400)
    reply = Reply(request.form["answer"])
    with gateway().database.write() as connection:
        summons = summonses.answer(connection, summons_id, reply, Via.STAFF, gateway().clock(), user().name)
    japanese, english = LABELS["reply"][reply]
    recorded = (f"{summons.name}を「{japanese}」として記録しました。", f"{summons.name}: {english}.")
    if "on_board" in request.form:
        return done(*recorded, ".board", mode=asked_mode())
    return done(*recorded, ".call_out", call_out_id=summons.call_out_id, _anchor=f"summons-{summons.id}")


@page("POST", f"/call-outs/<{ID}:call_out_id>/stand-down", Role.APPROVER)
def stand_down(call_out_id: int) -> Response:
    call_outs.stand_down(gateway(), call_out_id, user().name)
    return done("配備を解除しました。", "It is stood down.", ".board", mode=asked_mode())


@page("POST", f"/call-outs/<{ID}:call_out_id>/resume", Role.APPROVER)
def resume_call_out(call_out_id: int) -> Response:
    call_outs.resume(gateway(), call_out_id, user().name)
    resumed = ("未回答の職員への連絡を再開しました。", "Those who have not answered are being called again.")
    return done(*resumed, ".board", mode=asked_mode())


@page("POST", "/duty/take", Role.DRAFTER)
def take_duty() -> Response:
    with gateway().database.write() as connection:
        duty.answer(connection, asked_mode(), user().name, gateway().clock(), user().name)
    return done("当番への電話を止めました。", "Duty staff are no longer rung.", ".board", mode=asked_mode())
