"""The fields of the compose form, to a request and back."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from werkzeug.datastructures import MultiDict

from gateway.orders.issuance import Issuance
from gateway.orders.reading import read_request
from gateway.orders.request import Details, IssuanceRequest
from gateway.orders.terms import JAPAN, Action, Hazard
from gateway.orders.zones import SOME_PART
from gateway.towns.town import Town
from gateway.web.console import notice_fields
from gateway.web.console.typed_lists import names_in, shelters_in
from gateway.wording.zones import named_in_part

_OF_A_REMINDER = (
    *("replaces", "mode", "action", "hazard", "also_hazards", "level", "issued_by"),
    *("areas", "except_areas", "only_channels", "channels", "note"),
)


def hidden_fields(hazard: Hazard | None) -> tuple[str, ...]:
    """Those that have no meaning for the hazard."""
    of_weather = ("level", "river", "night", "stay_home")
    of_a_tsunami = ("basis", "tsunami_height", "tsunami_arrival")
    if hazard is Hazard.TSUNAMI:
        return (*of_weather, "occurred", "place", "storm")
    return of_a_tsunami if not hazard or hazard.has_levels else (*of_weather, *of_a_tsunami)


def as_request(form: MultiDict[str, str]) -> IssuanceRequest:
    if form.get("action") == Action.NOTICE:
        return read_request(notice_fields.as_body(form))
    body: dict[str, Any] = {
        name: form.get(name) or None
        for name in ("mode", "action", "hazard", "level", "issued_by", "corrects", "send_at")
    }
    # The form hides the fields of other kinds of hazard, and what is hidden must not be sent.
    hidden = hidden_fields(Hazard(body["hazard"]) if body["hazard"] in tuple(Hazard) else None)
    if "level" in hidden:
        body["level"] = None
    if also := form.getlist("also_hazards"):
        body["hazard"] = list(filter(None, [body["hazard"], *also]))
    body["details"] = {name: form.get(name) or None for name in Details.model_fields if name not in hidden}
    body["shelters"] = shelters_in(form)
    body["except_areas"] = names_in(form, "except_areas")
    partial = form.getlist("partial_areas")
    areas = [f"{area}の{SOME_PART}" if area in partial else area for area in form.getlist("areas")]
    body["areas"] = areas or (None if body["action"] in ("correct", "remind") else [])
    body["force"] = bool(form.get("step_down")) and body["level"] == "4" and body["action"] != "lift"
    if form.get("only_channels"):
        body["channels"] = form.getlist("channels")
    return read_request(body)


def as_fields(draft: Issuance, town: Town) -> MultiDict[str, str]:
    if draft.request.action is Action.NOTICE:
        fields = notice_fields.as_fields(draft.request.model_dump(mode="json", exclude_defaults=True), town)
        fields["replaces"] = draft.id
        return fields
    asked, notice, listed = draft.request, draft.notices[0], {shelter.name for shelter in town.shelters}
    values: dict[str, Sequence[object]] = {
        "replaces": [draft.id],
        "mode": [draft.mode],
        "action": [asked.action],
        "hazard": asked.hazards[:1],
        "also_hazards": asked.hazards[1:],
        "level": [asked.level],
        "send_at": [asked.send_at],
        "issued_by": [notice.issued_by],
        "areas": [*draft.areas, *(area for name in asked.except_areas for area in town.find_areas(name))],
        "except_areas": ["、".join(asked.except_areas)],
        "partial_areas": sorted(named_in_part(asked.areas or (), town)),
        "shelters": [name for name in notice.shelters if name in listed],
        "other_shelters": ["、".join(name for name in notice.shelters if name not in listed)],
        "step_down": [1 if notice.is_eased else None],
        "only_channels": [None if asked.channels is None else 1],
        "channels": asked.channels or (),
        **{name: [value] for name, value in notice.details},
    }
    if asked.action is Action.REMIND:  # Its other details and its shelters come from what is in force.
        values = {name: each for name, each in values.items() if name in _OF_A_REMINDER}
    return MultiDict(
        (name, _as_typed(value)) for name, each in values.items() for value in each if value is not None
    )


def _as_typed(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(JAPAN):%Y-%m-%dT%H:%M}"
    return str(value).lower() if isinstance(value, bool) else str(value)
