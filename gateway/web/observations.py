"""The API for those who observe, and for those who want to know what the criteria call for."""

from flask import Response, request

from gateway.accounts.scopes import Scope
from gateway.watching import intake, situation, telegrams
from gateway.web import schemas
from gateway.web.access import actor, route
from gateway.web.bodies import as_json, json_body, read_as, xml_body
from gateway.web.context import gateway


@route("POST", "/observations", Scope.OBSERVE)
def observe() -> tuple[Response, int]:
    if (telegram := xml_body()) is not None:
        return as_json(telegrams.observe(gateway(), telegram, actor())), 202
    return as_json(intake.observe(gateway(), json_body(), actor())), 202


@route("GET", "/recommendations", Scope.READ, Scope.OBSERVE)
def recommendations() -> Response:
    mode = read_as(schemas.OrdersQuery, request.args.to_dict()).mode
    with gateway().database.read() as connection:
        return as_json(situation.load(gateway(), connection, mode).advice())
