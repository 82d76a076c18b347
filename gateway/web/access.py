"""Who is calling the API, and what their token allows."""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import Blueprint, g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from gateway.accounts import tokens
from gateway.accounts.scopes import Scope, Token
from gateway.problems import ForbiddenError
from gateway.web import throttle
from gateway.web.context import extension, gateway

blueprint = Blueprint("api", __name__, url_prefix="/v1")

View = TypeVar("View", bound=Callable[..., Any])

_SCOPES: dict[str, tuple[Scope, ...]] = {}


def route(method: str, rule: str, *any_of: Scope) -> Callable[[View], View]:
    """The only way to add a route, so that none can lack a scope."""

    def add(view: View) -> View:
        _SCOPES[f"{blueprint.name}.{view.__name__}"] = any_of
        blueprint.add_url_rule(rule, view_func=view, methods=[method])
        return view

    return add


@blueprint.before_request
def _authenticate() -> None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    with gateway().database.read() as connection:
        g.token = tokens.find(connection, secret.strip()) if scheme.lower() == "bearer" else None
    if not g.token:
        raise Unauthorized(
            "Send Authorization: Bearer TOKEN, with a token from `hansho token create`.",
            www_authenticate=WWWAuthenticate("bearer"),
        )
    # A client that polls too hard can still issue.
    issuing = request.endpoint == "api.submit"
    extension("throttle").count(throttle.ISSUANCES if issuing else throttle.OTHER_API_REQUESTS, g.token.name)
    if token().scopes.isdisjoint(needed := _SCOPES[str(request.endpoint)]):
        raise ForbiddenError(f"This needs a token with the scope {' or '.join(needed)}.")


def token() -> Token:
    found: Token = g.token
    return found


def actor() -> str:
    return f"token:{token().name}"
