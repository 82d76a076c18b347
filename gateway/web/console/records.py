"""What happened: past issuances, the timeline, and the after-action report."""

from datetime import datetime

from flask import Response, request

from gateway.accounts.roles import Role
from gateway.contacts.contact import Contact
from gateway.followup import progress
from gateway.orders.terms import JAPAN
from gateway.sheets.writing import to_csv
from gateway.store import issuances, tables
from gateway.store.database import AnyRow
from gateway.web.console.base import label, page, render, t
from gateway.web.context import LARGEST_ID, gateway

_PAGE = 50
_MOST_EVENTS = 5000


def _before() -> int:
    return max(0, min(request.args.get("before", LARGEST_ID, type=int), LARGEST_ID))


@page("GET", "/history", Role.VIEWER)
def history() -> str:
    with gateway().database.read() as connection:
        found = issuances.find(connection, tables.issuances.c.number < _before(), limit=_PAGE + 1)
    return render(
        "history", issuances=found[:_PAGE], older=found[_PAGE - 1].number if found[_PAGE:] else None
    )


@page("GET", "/timeline", Role.VIEWER)
def timeline() -> str:
    with gateway().database.read() as connection:
        events = progress.timeline(connection, tables.events.c.id < _before(), limit=_PAGE + 1)
    return render("timeline", events=events[:_PAGE], older=events[_PAGE - 1].id if events[_PAGE:] else None)


@page("GET", "/issuances/<issuance_id>/report", Role.VIEWER)
def report(issuance_id: str) -> str:
    with gateway().database.read() as connection:
        stored = issuances.get(connection, issuance_id)
        organisations = progress.organisations(connection, stored.id)
        times = sorted(
            each.acknowledged_at - each.released_at for each in organisations if each.acknowledged_at
        )
        values = {
            "counts": progress.counts_for_staff(connection, stored.id),
            "spans": progress.spans(connection, stored.id),
            "events": progress.timeline(
                connection, tables.events.c.issuance_id == stored.id, limit=_MOST_EVENTS
            )[::-1],
        }
    return render(
        "report", issuance=stored, mode=stored.mode, organisations=organisations, times=times, **values
    )


@page("GET", "/issuances/<issuance_id>/report.csv", Role.VIEWER)
def report_csv(issuance_id: str) -> Response:
    with gateway().database.read() as connection:
        stored = issuances.get(connection, issuance_id)
        organisations = progress.organisations(connection, stored.id)
    header = [
        *(
            t("種別", "Mode"),
            t("名称", "Name"),
            t("区分", "Group"),
            t("担当", "Department"),
            t("状況", "State"),
        ),
        *(
            t("発信日時", "Released"),
            t("確認日時", "Confirmed"),
            t("所要時間（秒）", "Seconds"),
            t("確認方法", "By"),
            t("記録者", "Taken by"),
        ),
    ]
    disposition = {"Content-Disposition": f'attachment; filename="report-{stored.id}.csv"'}
    return Response(to_csv(header, map(_report_row, organisations)), mimetype="text/csv", headers=disposition)


def _report_row(row: AnyRow) -> list[str]:
    def moment(seconds: float | None) -> str:
        return f"{datetime.fromtimestamp(seconds, JAPAN):%Y/%m/%d %H:%M:%S}" if seconds else ""

    took = str(round(row.acknowledged_at - row.released_at)) if row.acknowledged_at else ""
    return [
        *(
            label("mode", row.mode),
            row.name,
            label("group", Contact.from_json(row.contact).group),
            row.department,
        ),
        *(
            label("list", row.shown_state),
            moment(row.released_at),
            moment(row.acknowledged_at),
            took,
            label("via", row.via),
            row.taken_by,
        ),
    ]
