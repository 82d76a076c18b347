"""The OpenAPI document, generated from the models that the API reads and returns."""

import json
import re
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from gateway.advice.jma import MAX_BYTES
from gateway.advice.jma.outcome import TelegramAdvice
from gateway.advice.observations import Observations
from gateway.advice.picture import Advice
from gateway.issuing.preview import Preview
from gateway.orders.request import IssuanceRequest
from gateway.web import schemas
from gateway.web.bodies import XML_TYPES
from gateway.web.call_outs import CallOut
from gateway.web.presets import NewPreset, Preset
from gateway.web.schemas import Page
from gateway.web.shelters import Shelter, ShelterReport

_REFERENCE = "#/components/schemas/{model}"
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "The same key and body give the same issuance, for good. With another body it is 422.",
    "schema": {"type": "string", "maxLength": 255},
}
_TELEGRAM = {
    "type": "string",
    "format": "binary",
    "description": f"One telegram of JMA's (気象庁防災情報XML), of at most {MAX_BYTES // 2**20} MiB.",
}


@dataclass(frozen=True)
class _Operation:
    name: str
    route: str
    summary: str
    returns: type[BaseModel]
    body: type[BaseModel] | None = None
    query: type[BaseModel] | None = None
    status: int = 200
    takes_telegrams: bool = False


_OPERATIONS = (
    _Operation(
        "submit",
        "post /v1/issuances",
        "Issue, update, lift or correct an order",
        schemas.Issuance,
        IssuanceRequest,
        status=202,
    ),
    _Operation(
        "preview", "post /v1/previews", "See what would be sent, storing nothing", Preview, IssuanceRequest
    ),
    _Operation(
        "listIssuances",
        "get /v1/issuances",
        "Issuances, newest first",
        Page[schemas.Issuance],
        query=schemas.IssuancesQuery,
    ),
    _Operation("getIssuance", "get /v1/issuances/{id}", "One issuance", schemas.Issuance),
    _Operation(
        "listDeliveries",
        "get /v1/issuances/{id}/deliveries",
        "Its deliveries and tasks",
        Page[schemas.Delivery],
        query=schemas.DeliveriesQuery,
    ),
    _Operation(
        "listOrganisations",
        "get /v1/issuances/{id}/organisations",
        "Who has confirmed it",
        Page[schemas.Organisation],
        query=schemas.Paging,
    ),
    _Operation(
        "resend",
        "post /v1/issuances/{id}/resend",
        "Send it again to all whom it failed to reach",
        schemas.Resent,
        schemas.StaffEntry,
    ),
    _Operation(
        "take_down",
        "post /v1/issuances/{id}/take-down",
        "End a notice early, without telling anyone",
        schemas.Issuance,
        schemas.StaffEntry,
    ),
    _Operation(
        "confirm",
        "post /v1/organisations/{organisation_id}/confirmation",
        "Record a confirmation that staff took",
        schemas.Organisation,
        schemas.Confirmation,
    ),
    _Operation(
        "finishTask",
        "post /v1/deliveries/{delivery_id}/done",
        "Record that a person did a task",
        schemas.Delivery,
        schemas.StaffEntry,
    ),
    _Operation(
        "listOrders", "get /v1/orders", "What is in force", Page[schemas.Order], query=schemas.OrdersQuery
    ),
    _Operation("listPresets", "get /v1/presets", "The notices that are kept to be used again", Page[Preset]),
    _Operation("savePreset", "put /v1/presets/{name}", "Keep a notice under this name", Preset, NewPreset),
    _Operation("removePreset", "delete /v1/presets/{name}", "Remove a preset", Preset),
    _Operation(
        "listShelters",
        "get /v1/shelters",
        "Every shelter, and how it stands",
        Page[Shelter],
        query=schemas.OrdersQuery,
    ),
    _Operation(
        "reportShelter",
        "post /v1/shelters/reports",
        "Report a shelter's state or head count",
        Shelter,
        ShelterReport,
    ),
    _Operation(
        "listCallOuts",
        "get /v1/call-outs",
        "The open staff call-outs, with their answers counted",
        Page[CallOut],
        query=schemas.OrdersQuery,
    ),
    _Operation(
        "observe",
        "post /v1/observations",
        "Give observations or one JMA telegram, and get what the criteria call for",
        TelegramAdvice,
        Observations,
        status=202,
        takes_telegrams=True,
    ),
    _Operation(
        "listRecommendations",
        "get /v1/recommendations",
        "What the criteria call for now",
        Advice,
        query=schemas.OrdersQuery,
    ),
)


@cache
def document() -> dict[str, Any]:
    used = (model for each in _OPERATIONS for model in (each.returns, each.body, each.query) if model)
    models: list[type[BaseModel]] = list(dict.fromkeys([schemas.Problem, *used]))
    found, definitions = models_json_schema(
        [(model, "validation") for model in models], ref_template=_REFERENCE
    )
    # Clients have been generated under the name that it was released with.
    definitions = json.loads(json.dumps(definitions).replace('DeliveryState"', 'State"'))
    references = {model: found[model, "validation"] for model in models}
    paths: dict[str, dict[str, Any]] = {}
    for operation in _OPERATIONS:
        method, path = operation.route.split()
        paths.setdefault(path, {})[method] = _describe(operation, path, references, definitions["$defs"])
    return {
        "openapi": "3.1.0",
        "info": {"title": "Hansho", "version": version("hansho")},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": definitions["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _describe(
    operation: _Operation, path: str, references: dict[Any, Any], definitions: dict[str, Any]
) -> dict[str, Any]:
    def response(status: int, media_type: str, model: type[BaseModel]) -> dict[str, Any]:
        return {
            "description": HTTPStatus(status).phrase,
            "content": {media_type: {"schema": references[model]}},
        }

    parameters: list[dict[str, Any]] = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": {"type": "integer" if name.endswith("_id") else "string"},
        }
        for name in re.findall(r"{(\w+)}", path)
    ]
    errors = [401, 403, 422, 429, 503, *[404] * bool(parameters), *[400, 409, 413] * bool(operation.body)]
    if operation.query:
        for name, schema in definitions[operation.query.__name__]["properties"].items():
            # A query has no null: a parameter is simply left out.
            parameters.append({"name": name, "in": "query", "schema": schema.get("anyOf", [schema])[0]})
    described = {
        "operationId": operation.name,
        "summary": operation.summary,
        "parameters": parameters + [_IDEMPOTENCY_KEY] * (operation.name == "submit"),
        "responses": {
            str(operation.status): response(operation.status, "application/json", operation.returns)
        }
        | {str(code): response(code, "application/problem+json", schemas.Problem) for code in sorted(errors)},
    }
    if operation.body:
        content = {"application/json": {"schema": references[operation.body]}}
        if operation.takes_telegrams:
            content |= {media_type: {"schema": _TELEGRAM} for media_type in XML_TYPES}
        described["requestBody"] = {"required": True, "content": content}
    return described
