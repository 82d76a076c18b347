"""What each release offered is still offered. The kept files are never regenerated."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

PROSE = ("description", "summary", "title", "examples", "version")
SENT_BY_CLIENTS = ("IssuanceRequest", "Details", "StaffEntry", "Confirmation")


def losses(released, current, path=()):
    """Where `current` lacks something. It may have more of anything, but may not require more of a client."""
    if isinstance(released, dict) and isinstance(current, dict):
        is_schema = path[-1:] != ("properties",)
        return [
            loss
            for key, value in released.items()
            if not (is_schema and key in PROSE)
            for loss in losses(value, current.get(key), (*path, key))
        ]
    if isinstance(released, list) and isinstance(current, list):
        kept = all(any(not losses(old, new, path) for new in current) for old in released)
        asks_more = path[-1] == "required" and path[-2] in SENT_BY_CLIENTS and set(current) - set(released)
        return [] if kept and not asks_more else [path]
    return [] if released == current else [path]


def for_orders(current):
    """A notice, which no earlier release could send, has no hazard. Any other reply is as it was."""
    reply = current["openapi"]["components"]["schemas"]["Issuance"]
    assert reply["if"] == {"properties": {"topic": {"type": "null"}}}
    reply["properties"] |= reply["then"]["properties"]
    return current


@pytest.mark.parametrize("kept", sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def test_the_routes_fields_commands_and_options_of_a_release_remain(kept):
    released, current = json.loads(kept.read_text("utf-8")), for_orders(json.loads(json.dumps(surface())))
    assert losses(released, current) == []
    for command, options in released["commands"].items():
        new = current["commands"][command].items()
        assert [name for name, option in new if option["required"] and name not in options] == []


@pytest.mark.parametrize(
    ("released", "current"),
    [
        ({"properties": {"title": {"type": "string"}}}, {"properties": {}}),
        ({"enum": ["a", "b"]}, {"enum": ["a", "c"]}),
        ({"Details": {"required": ["a"]}}, {"Details": {"required": ["a", "b"]}}),
    ],
)
def test_a_lost_field_or_value_and_a_new_demand_are_noticed(released, current):
    assert losses(released, current)
