"""The API for shelters."""

from datetime import datetime
from typing import Annotated

from flask import Response, request
from pydantic import BaseModel, Field

from gateway.accounts.scopes import Scope
from gateway.followup import shelter_reports
from gateway.followup.shelter_reports import MOST_PEOPLE
from gateway.orders import terms
from gateway.orders.request import or_japanese
from gateway.orders.shelters import Source, Status
from gateway.orders.terms import JAPAN, Hazard, Mode, ShelterState
from gateway.towns.town import Town
from gateway.web import schemas, shelter_reporting
from gateway.web.access import actor, route
from gateway.web.bodies import as_json, json_body, read_as
from gateway.web.context import gateway

_Count = Annotated[int, Field(ge=0, le=MOST_PEOPLE, strict=True)]


class Shelter(BaseModel):
    name: str
    state: ShelterState = Field(description="One of which nothing has been said is closed.")
    evacuees: int | None = Field(description="People, as last reported. Null if unknown.")
    households: int | None
    capacity: int | None
    address: str
    hazards: list[Hazard] | None = Field(description="Those that it is designated for. Null if unknown.")
    listed: bool = Field(description="It is in the town's list, and was not only named by an issuance.")
    source: Source | None = Field(description="What set the state.")
    updated_at: datetime | None
    updated_by: str

    @classmethod
    def of(cls, status: Status, town: Town) -> "Shelter":
        listed, latest = town.find_shelter(status.name), status.latest
        return cls(
            name=status.name,
            state=status.state,
            evacuees=status.evacuees,
            households=status.households,
            capacity=listed.capacity if listed else None,
            address=listed.address if listed else "",
            hazards=None if not listed or listed.hazards is None else list(listed.hazards),
            listed=bool(listed),
            source=status.said.source if status.said else None,
            updated_at=datetime.fromtimestamp(int(latest.at), JAPAN) if latest else None,
            updated_by=latest.by if latest else "",
        )


class ShelterReport(BaseModel, extra="forbid"):
    """What is left out stays as it was."""

    mode: Annotated[Mode, or_japanese(terms.MODE_WORDS)]
    name: str = Field(pattern=r"^[^\x00-\x1f]{1,100}$")
    state: Annotated[ShelterState, or_japanese(terms.SHELTER_STATE_WORDS)] | None = None
    evacuees: _Count | None = None
    households: _Count | None = None


@route("GET", "/shelters", Scope.READ)
def list_shelters() -> Response:
    mode, town = read_as(schemas.OrdersQuery, request.args.to_dict()).mode, gateway().town
    with gateway().database.read() as connection:
        known = gateway().shelters(connection, mode)
    items = [Shelter.of(known[name], town) for name in shelter_reports.every_name(town, known)]
    return as_json(schemas.Page[Shelter](items=items))


@route("POST", "/shelters/reports", Scope.ISSUE, Scope.CONFIRM)
def report_shelter() -> Response:
    said, town = read_as(ShelterReport, json_body()), gateway().town
    shelter_reporting.report(said.mode, [said.name], actor(), (said.state, said.evacuees, said.households))
    with gateway().database.read() as connection:
        known = gateway().shelters(connection, said.mode)
    return as_json(Shelter.of(known[shelter_reports.find(town, known, said.name)], town))
