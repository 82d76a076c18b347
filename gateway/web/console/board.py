"""The board: who has not confirmed, what waits for a person, and what is in force."""

from itertools import groupby
from typing import Any

from flask import Response, abort, request
from sqlalchemy import func, select
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.delivery import confirmations, manual, progress
from gateway.delivery.confirmations import Answer, Via
from gateway.delivery.states import UNCONFIRMED, ListState, Purpose
from gateway.media.fax import Sheet
from gateway.orders.terms import Mode
from gateway.store import issuances, orders, tables
from gateway.store.database import AnyRow
from gateway.web.console.base import asked_mode, done, fragment, page, render, status, user
from gateway.web.console.labels import LABELS
from gateway.web.context import ID, gateway, studio

MOST_ORGANISATIONS = 100
_RECENT_ISSUANCES = 4


@page("GET", "/", Role.VIEWER)
def board() -> str:
    return (fragment if "X-Fragment" in request.headers else render)("board", **_contents(asked_mode()))


@page("GET", "/status", Role.VIEWER)
def warnings() -> str:
    return fragment("_status", **status())


def _contents(mode: Mode) -> dict[str, Any]:
    lists, issued = tables.call_lists.c, tables.issuances.c
    wanted = request.args.get("q", "").strip()
    sought = (issued.mode == mode, lists.name.contains(wanted, autoescape=True))
    with gateway().database.read() as connection:
        unsettled: list[Any] = []
        for state in (ListState.HELP, ListState.UNREACHED, ListState.WAITING):
            room = MOST_ORGANISATIONS - len(unsettled)
            unsettled += progress.organisations(connection, lists.state == state, *sought, limit=room)
        open_lists = select(issued.mode, func.count()).select_from(tables.call_lists.join(tables.issuances))
        open_lists = open_lists.where(lists.state.in_((ListState.HELP, *UNCONFIRMED))).group_by(issued.mode)
        unsettled_by_mode = dict(connection.execute(open_lists).all())
        tasks, task_count = manual.open_tasks(connection, mode)
        recent = issuances.find(
            connection, issued.mode == mode, issued.released_at.is_not(None), limit=_RECENT_ISSUANCES
        )
        other = Mode.ACTUAL if mode is Mode.DRILL else Mode.DRILL
        tasks.sort(key=lambda task: task.delivery.department)
        return {
            "mode": mode,
            "wanted": wanted,
            "state": orders.state(connection, mode),
            "other_in_force": bool(orders.state(connection, other).in_force()),
            "organisations": unsettled,
            "organisation_count": unsettled_by_mode.get(mode, 0),
            "departments": sorted(
                ((name, list(own)) for name, own in groupby(tasks, lambda task: task.delivery.department)),
                key=lambda pair: not any(task.delivery.purpose == Purpose.HELP for task in pair[1]),
            ),
            "task_count": task_count,
            "can_retry": lambda row: manual.can_retry(gateway(), row),
            "recent": [
                (
                    each,
                    progress.counts(connection, each.id),
                    progress.organisation_counts(connection, each.id),
                )
                for each in recent
            ],
        }


@page("POST", f"/organisations/<{ID}:list_id>", Role.DRAFTER)
def take_confirmation(list_id: int) -> Redirect:
    if request.form.get("answer") not in tuple(Answer):
        abort(400)
    confirmations.answer_lists(gateway(), [list_id], Answer(request.form["answer"]), Via.STAFF, user().name)
    call_list = _call_list(list_id)
    japanese, english = LABELS["list"][call_list.state]
    return _back(f"「{call_list.name}」を{japanese}として記録しました。", f"{call_list.name}: {english}.")


@page("POST", f"/organisations/<{ID}:list_id>/reopen", Role.DRAFTER)
def take_back_confirmation(list_id: int) -> Redirect:
    confirmations.reopen(gateway(), list_id, user().name)
    name = _call_list(list_id).name
    return _back(f"「{name}」の確認を取り消しました。", f"{name} is no longer confirmed.")


def _call_list(list_id: int) -> AnyRow:
    with gateway().database.read() as connection:
        return confirmations.get(connection, list_id=list_id)


@page("POST", f"/tasks/<{ID}:task_id>/done", Role.DRAFTER)
def finish_task(task_id: int) -> Redirect:
    manual.finish(gateway(), task_id, user().name)
    return _back("作業の完了を記録しました。", "The task is recorded as done.")


@page("POST", f"/tasks/<{ID}:task_id>/retry", Role.APPROVER)
def retry_task(task_id: int) -> Redirect:
    manual.retry(gateway(), task_id, user().name)
    return _back("再送信します。", "It is being sent again.")


@page("GET", f"/tasks/<{ID}:task_id>", Role.VIEWER)
def print_task(task_id: int) -> str:
    with gateway().database.read() as connection:
        task = manual.get(connection, task_id)
        return render("task", task=task, mode=task.mode, reading=gateway().pronouncer(connection).ruby)


@page("GET", f"/tasks/<{ID}:task_id>/fax.pdf", Role.VIEWER)
def task_fax(task_id: int) -> Response:
    with gateway().database.read() as connection:
        sheet = manual.get(connection, task_id).content.get("sheet") or abort(404)
    return Response(studio().fax(Sheet(**sheet)), mimetype="application/pdf")


def _back(japanese: str, english: str) -> Redirect:
    return done(japanese, english, ".board", mode=asked_mode())
