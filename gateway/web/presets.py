"""The API's presets: notices that are kept to be used again."""

from datetime import datetime
from typing import Any, Self

from flask import Response
from pydantic import BaseModel, Field

from gateway.accounts.scopes import Scope
from gateway.issuing import presets
from gateway.orders.terms import JAPAN
from gateway.web import schemas
from gateway.web.access import actor, route
from gateway.web.bodies import as_json, json_body, read_as
from gateway.web.context import gateway


class NewPreset(BaseModel, extra="forbid"):
    request: dict[str, Any] = Field(
        description="The body of a notice, with no mode and no time. Add the mode to post it.",
        examples=[{"action": "notice", "topic": "test"}],
    )


class Preset(NewPreset):
    name: str
    saved_by: str
    saved_at: datetime

    @classmethod
    def of(cls, preset: presets.Preset) -> Self:
        return cls(**vars(preset) | {"saved_at": datetime.fromtimestamp(preset.saved_at, JAPAN)})


@route("GET", "/presets", Scope.READ, Scope.DRAFT, Scope.ISSUE)
def list_presets() -> Response:
    with gateway().database.read() as connection:
        return as_json(schemas.Page(items=[*map(Preset.of, presets.every(connection))]))


@route("PUT", "/presets/<name>", Scope.ISSUE)
def save_preset(name: str) -> Response:
    body = read_as(NewPreset, json_body()).request
    return as_json(Preset.of(presets.save(gateway(), name, body, actor())))


@route("DELETE", "/presets/<name>", Scope.ISSUE)
def remove_preset(name: str) -> Response:
    return as_json(Preset.of(presets.remove(gateway(), name, actor())))
