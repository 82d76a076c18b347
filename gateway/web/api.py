"""The API for decision systems."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

from flask import Response, request, url_for
from pydantic import BaseModel
from sqlalchemy import ColumnElement, Connection, Table

from gateway.accounts.scopes import Scope
from gateway.followup import confirmations, progress, resending, task_actions
from gateway.followup.confirmations import Answer, Via
from gateway.issuing import intake, notice_endings
from gateway.orders.issuance import Issuance
from gateway.orders.reading import read_request
from gateway.problems import InvalidError
from gateway.store import issuances, orders, tables
from gateway.web import schemas
from gateway.web.access import actor, blueprint, route, token
from gateway.web.bodies import as_json, json_body, read_as
from gateway.web.context import ID, extension, gateway

__all__ = ["blueprint"]


@route("POST", "/issuances", Scope.ISSUE, Scope.DRAFT)
def submit() -> Response:
    body = json_body()
    wanted = read_request(body)
    with extension("crowd").pausing_readers():
        issuance_id = intake.submit(
            gateway(),
            wanted,
            actor(),
            _idempotency(body),
            may_release=Scope.ISSUE in token().scopes,
            may_withdraw_any_draft=token().is_unlimited,
        )
        response = show(issuance_id)
    response.status_code = 202
    response.headers["Location"] = url_for(".show", issuance_id=issuance_id)
    return response


@route("POST", "/previews", Scope.READ, Scope.DRAFT, Scope.ISSUE)
def preview() -> Response:
    return as_json(intake.preview(gateway(), read_request(json_body())))


@route("GET", "/issuances", Scope.READ)
def index() -> Response:
    query = read_as(schemas.IssuancesQuery, request.args.to_dict())
    older = [tables.issuances.c.number < query.cursor] if query.cursor else []
    with gateway().database.read() as connection:
        found = issuances.find(
            connection, *older, *_equal(tables.issuances, query, "mode", "state"), limit=query.limit + 1
        )
        items = [_describe(connection, each) for each in found[: query.limit]]
    return _page(items, [each.number for each in found])


@route("GET", "/issuances/<issuance_id>", Scope.READ)
def show(issuance_id: str) -> Response:
    with gateway().database.read() as connection:
        return as_json(_describe(connection, issuances.get(connection, issuance_id)))


@route("GET", "/issuances/<issuance_id>/deliveries", Scope.READ)
def deliveries(issuance_id: str) -> Response:
    query = read_as(schemas.DeliveriesQuery, request.args.to_dict())
    column, filters = tables.deliveries.c, _equal(tables.deliveries, query, "channel")
    with gateway().database.read() as connection:
        own = (column.issuance_id == issuances.get(connection, issuance_id).id, column.id > query.cursor)
        rows = progress.page_of_deliveries(
            connection, *own, *filters, state=query.state, limit=query.limit + 1
        )
    return _page(
        [schemas.Delivery.of(row, token().scopes) for row in rows[: query.limit]], [row.id for row in rows]
    )


@route("GET", "/issuances/<issuance_id>/organisations", Scope.READ)
def organisations(issuance_id: str) -> Response:
    query = read_as(schemas.Paging, request.args.to_dict())
    with gateway().database.read() as connection:
        issuance = issuances.get(connection, issuance_id)
        rows = progress.organisations(connection, issuance.id, after=query.cursor, limit=query.limit + 1)
    return _page(
        [schemas.Organisation.of(row, token().scopes) for row in rows[: query.limit]],
        [row.id for row in rows],
    )


@route("POST", "/issuances/<issuance_id>/resend", Scope.ISSUE)
def resend(issuance_id: str) -> Response:
    by = read_as(schemas.StaffEntry, json_body()).by
    return as_json(
        schemas.Resent(count=resending.to_all_who_failed(gateway(), issuance_id, f"{by} ({actor()})"))
    )


@route("POST", "/issuances/<issuance_id>/take-down", Scope.ISSUE)
def take_down(issuance_id: str) -> Response:
    by = read_as(schemas.StaffEntry, json_body()).by
    notice_endings.take_down(gateway(), issuance_id, f"{by} ({actor()})")
    return show(issuance_id)


@route("POST", f"/organisations/<{ID}:organisation_id>/confirmation", Scope.CONFIRM)
def confirm(organisation_id: int) -> Response:
    entry = read_as(schemas.Confirmation, json_body())
    answer = Answer.HELP if entry.needs_help else Answer.CONFIRMED
    confirmations.answer_for(gateway(), organisation_id, answer, Via.STAFF, f"{entry.by} ({actor()})")
    with gateway().database.read() as connection:
        return as_json(
            schemas.Organisation.of(confirmations.get(connection, listing_id=organisation_id), token().scopes)
        )


@route("POST", f"/deliveries/<{ID}:delivery_id>/done", Scope.CONFIRM)
def finish(delivery_id: int) -> Response:
    task_actions.finish(gateway(), delivery_id, f"{read_as(schemas.StaffEntry, json_body()).by} ({actor()})")
    with gateway().database.read() as connection:
        [row] = progress.page_of_deliveries(connection, tables.deliveries.c.id == delivery_id)
    return as_json(schemas.Delivery.of(row, token().scopes))


@route("GET", "/orders", Scope.READ)
def in_force() -> Response:
    with gateway().database.read() as connection:
        state = orders.state(connection, read_as(schemas.OrdersQuery, request.args.to_dict()).mode)
    return _page(schemas.Order.in_force(state, gateway().town), [])


def _idempotency(body: dict[str, Any]) -> intake.Idempotency | None:
    if not (key := request.headers.get("Idempotency-Key")):
        return None
    if not re.fullmatch(r"[^\x00-\x1f]{1,255}", key):
        raise InvalidError(
            "A key has at most 255 characters, none of them a control.", field="Idempotency-Key"
        )
    return intake.Idempotency(key, hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest())


def _equal(table: Table, query: BaseModel, *names: str) -> list[ColumnElement[bool]]:
    return [table.c[name] == getattr(query, name) for name in names if getattr(query, name)]


def _describe(connection: Connection, issuance: Issuance) -> schemas.Issuance:
    return schemas.Issuance.of(issuance, progress.counts(connection, issuance.id))


def _page(items: Sequence[BaseModel], cursors: Sequence[int]) -> Response:
    """`cursors` has one more than `items` if there is another page."""
    following = None
    if len(cursors) > len(items):
        kept = {
            name: request.args[name] for name in ("limit", "mode", "state", "channel") if name in request.args
        }
        arguments: dict[str, Any] = {**kept, **(request.view_args or {}), "cursor": cursors[len(items) - 1]}
        following = url_for(str(request.endpoint), _external=True, **arguments)
    return as_json(schemas.Page[Any](items=list(items), next=following))
