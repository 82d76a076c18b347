"""The fields of the form for a notice (お知らせ), to the body of a request and back."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from werkzeug.datastructures import MultiDict

from gateway.orders.terms import WHOLE_TOWN, Action, Topic
from gateway.orders.zones import SOME_PART
from gateway.towns.town import Town
from gateway.web.console.typed_lists import shelters_in
from gateway.wording.zones import named_in_part, without_part

_TIMES = ("send_at", "until")


def as_body(form: MultiDict[str, str]) -> dict[str, Any]:
    body: dict[str, Any] = {name: form.get(name) or None for name in ("mode", "topic", *_TIMES)}
    body |= {"action": Action.NOTICE, "details": {"note": form.get("note") or None}}
    # What the form hides must not be sent. With no area ticked, though, it must not go to all of them.
    if form.get("reach") == "some":
        partial = form.getlist("partial_areas")
        body["areas"] = [
            f"{area}の{SOME_PART}" if area in partial else area for area in form.getlist("areas")
        ]
    if body["topic"] == Topic.SHELTERS and (shelters := shelters_in(form)):
        body |= {"shelters": shelters, "shelter_state": form.get("shelter_state") or None}
    if form.get("only_channels"):
        body["channels"] = form.getlist("channels")
    return body


def as_fields(body: Mapping[str, Any], town: Town) -> MultiDict[str, str]:
    """`body` is a stored request or a preset."""
    named = body.get("areas") or [WHOLE_TOWN]
    excepted = {area for name in body.get("except_areas") or () for area in town.find_areas(name)}
    found = (area for name in named for area in town.find_areas(without_part(name, town)))
    areas = [area for area in found if area not in excepted]
    whole_town = WHOLE_TOWN in town.groups_among(named) and not excepted
    shelters = [each.name if (each := town.find_shelter(name)) else name for name in body.get("shelters", ())]
    values: dict[str, Sequence[object]] = {
        **{name: [body.get(name)] for name in ("mode", "action", "topic", "shelter_state")},
        **{name: [f"{datetime.fromisoformat(body[name]):%Y-%m-%dT%H:%M}"] for name in _TIMES if name in body},
        "note": [body.get("details", {}).get("note")],
        "reach": ["all" if whole_town else "some"],
        "areas": [] if whole_town else areas,
        "partial_areas": sorted(named_in_part(named, town)),
        "shelters": [name for name in shelters if town.find_shelter(name)],
        "other_shelters": ["、".join(name for name in shelters if not town.find_shelter(name))],
        "only_channels": [1 if "channels" in body else None],
        "channels": body.get("channels", ()),
    }
    return MultiDict((name, str(value)) for name, each in values.items() for value in each if value)
