"""The API for decision systems."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any, TypeVar

from flask import Blueprint, Response, g, request, url_for
from pydantic import BaseModel, ValidationError
from sqlalchemy import ColumnElement, Connection, Table
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import BadRequest, Unauthorized

from gateway.accounts import tokens
from gateway.followup import confirmations, progress, task_actions
from gateway.followup.confirmations import Answer, Via
from gateway.issuing import intake
from gateway.orders.issuance import Issuance
from gateway.orders.reading import NotJsonError, read_json, read_request
from gateway.problems import InvalidError
from gateway.store import issuances, orders, tables
from gateway.web import schemas, throttle
from gateway.web.context import ID, extension, gateway

blueprint = Blueprint("api", __name__, url_prefix="/v1")

Model = TypeVar("Model", bound=BaseModel)


@blueprint.before_request
def _authenticate() -> None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    with gateway().database.read() as connection:
        name = tokens.name_of(connection, token.strip()) if scheme.lower() == "bearer" else None
    if not name:
        raise Unauthorized(
            "Send Authorization: Bearer TOKEN, with a token from `hansho token create`.",
            www_authenticate=WWWAuthenticate("bearer"),
        )
    g.actor = f"token:{name}"
    # A client that polls too hard can still issue.
    issuing = request.endpoint == "api.submit"
    extension("throttle").count(throttle.ISSUANCES if issuing else throttle.OTHER_API_REQUESTS, name)


@blueprint.post("/issuances")
def submit() -> Response:
    body = _body()
    with extension("crowd").pausing_readers():
        issuance_id = intake.submit(gateway(), read_request(body), g.actor, _idempotency(body))
        response = show(issuance_id)
    response.status_code = 202
    response.headers["Location"] = url_for(".show", issuance_id=issuance_id)
    return response


@blueprint.post("/previews")
def preview() -> Response:
    return _json(intake.preview(gateway(), read_request(_body())))


@blueprint.get("/issuances")
def index() -> Response:
    query = _read(schemas.IssuancesQuery, request.args.to_dict())
    older = [tables.issuances.c.number < query.cursor] if query.cursor else []
    with gateway().database.read() as connection:
        found = issuances.find(
            connection, *older, *_equal(tables.issuances, query, "mode", "state"), limit=query.limit + 1
        )
        items = [_describe(connection, each) for each in found[: query.limit]]
    return _page(items, [each.number for each in found])


@blueprint.get("/issuances/<issuance_id>")
def show(issuance_id: str) -> Response:
    with gateway().database.read() as connection:
        return _json(_describe(connection, issuances.get(connection, issuance_id)))


@blueprint.get("/issuances/<issuance_id>/deliveries")
def deliveries(issuance_id: str) -> Response:
    query = _read(schemas.DeliveriesQuery, request.args.to_dict())
    column, filters = tables.deliveries.c, _equal(tables.deliveries, query, "channel")
    with gateway().database.read() as connection:
        own = (column.issuance_id == issuances.get(connection, issuance_id).id, column.id > query.cursor)
        rows = progress.page_of_deliveries(
            connection, *own, *filters, state=query.state, limit=query.limit + 1
        )
    return _page([schemas.Delivery.of(row) for row in rows[: query.limit]], [row.id for row in rows])


@blueprint.get("/issuances/<issuance_id>/organisations")
def organisations(issuance_id: str) -> Response:
    query = _read(schemas.Paging, request.args.to_dict())
    with gateway().database.read() as connection:
        issuance = issuances.get(connection, issuance_id)
        rows = progress.organisations(connection, issuance.id, after=query.cursor, limit=query.limit + 1)
    return _page([schemas.Organisation.of(row) for row in rows[: query.limit]], [row.id for row in rows])


@blueprint.post(f"/organisations/<{ID}:organisation_id>/confirmation")
def confirm(organisation_id: int) -> Response:
    entry = _read(schemas.Confirmation, _body())
    answer = Answer.HELP if entry.needs_help else Answer.CONFIRMED
    confirmations.answer_for(gateway(), organisation_id, answer, Via.STAFF, f"{entry.by} ({g.actor})")
    with gateway().database.read() as connection:
        return _json(schemas.Organisation.of(confirmations.get(connection, listing_id=organisation_id)))


@blueprint.post(f"/deliveries/<{ID}:delivery_id>/done")
def finish(delivery_id: int) -> Response:
    task_actions.finish(gateway(), delivery_id, f"{_read(schemas.StaffEntry, _body()).by} ({g.actor})")
    with gateway().database.read() as connection:
        [row] = progress.page_of_deliveries(connection, tables.deliveries.c.id == delivery_id)
    return _json(schemas.Delivery.of(row))


@blueprint.get("/orders")
def in_force() -> Response:
    with gateway().database.read() as connection:
        state = orders.state(connection, _read(schemas.OrdersQuery, request.args.to_dict()).mode)
    return _page([schemas.Order.of(entry) for entry in state.in_force()], [])


def _body() -> dict[str, Any]:
    try:
        return read_json(request.get_data())
    except NotJsonError as error:
        raise BadRequest(error.message) from None


def _idempotency(body: dict[str, Any]) -> intake.Idempotency | None:
    if not (key := request.headers.get("Idempotency-Key")):
        return None
    if not re.fullmatch(r"[^\x00-\x1f]{1,255}", key):
        raise InvalidError(
            "A key has at most 255 characters, none of them a control.", field="Idempotency-Key"
        )
    return intake.Idempotency(key, hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest())


def _read(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InvalidError(problem["msg"], field=".".join(map(str, problem["loc"]))) from None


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
    return _json(schemas.Page[Any](items=list(items), next=following))


def _json(body: BaseModel) -> Response:
    return Response(body.model_dump_json(), mimetype="application/json")
