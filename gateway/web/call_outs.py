"""The API's view of staff call-out: counts, and nobody's name or number."""

from datetime import datetime
from typing import Self

from flask import Response, request
from pydantic import BaseModel, Field

from gateway.accounts.scopes import Scope
from gateway.followup import call_outs
from gateway.orders.terms import JAPAN, Mode
from gateway.web import schemas
from gateway.web.access import route
from gateway.web.bodies import as_json, read_as
from gateway.web.context import gateway


class Attendance(BaseModel):
    coming: int
    cannot: int
    no_answer: int


class Department(BaseModel):
    name: str = Field(description="Empty for staff who have none.")
    counts: Attendance


class ToldBody(BaseModel):
    name: str = Field(description="As the criteria name it.")
    told: bool = Field(description="A person there has confirmed, or staff have recorded that they told it.")


class CallOut(BaseModel):
    id: int
    mode: Mode
    tier: str
    headquarters: str | None
    reason: str
    started_at: datetime
    started_by: str
    paused: bool = Field(description="A restore has stopped its calls and texts.")
    counts: Attendance
    departments: list[Department]
    departments_with_nobody: list[str]
    bodies: list[ToldBody]

    @classmethod
    def of(cls, call_out: call_outs.CallOut) -> Self:
        return cls(
            id=call_out.id,
            mode=call_out.mode,
            tier=call_out.tier,
            headquarters=call_out.headquarters or None,
            reason=call_out.reason,
            started_at=datetime.fromtimestamp(call_out.started_at, JAPAN),
            started_by=call_out.started_by,
            paused=call_out.paused,
            counts=Attendance(**vars(call_out.counts)),
            departments=[
                Department(name=name, counts=Attendance(**vars(counts)))
                for name, counts in call_out.departments.items()
            ],
            departments_with_nobody=list(call_out.unstaffed),
            bodies=[ToldBody(name=each.department, told=bool(each.answer)) for each in call_out.bodies],
        )


@route("GET", "/call-outs", Scope.READ)
def open_call_outs() -> Response:
    mode = read_as(schemas.OrdersQuery, request.args.to_dict()).mode
    with gateway().database.read() as connection:
        return as_json(schemas.Page(items=[*map(CallOut.of, call_outs.current(connection, mode))]))
