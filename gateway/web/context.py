"""What a request handler can reach."""

from typing import Any

from flask import current_app, request

from gateway.app import Gateway
from gateway.media.studio import Studio

LARGEST_ID = 2**63 - 1
ID = f"int(max={LARGEST_ID})"
"""A URL converter for a row's id."""


def gateway() -> Gateway:
    found: Gateway = current_app.extensions["hansho"]
    return found


def studio() -> Studio:
    found: Studio = current_app.extensions["studio"]
    return found


def ids_in(field: str) -> list[int]:
    """Those that a form repeats under this name."""
    return [id for id in request.form.getlist(field, type=int)[:1000] if 0 < id <= LARGEST_ID]


def extension(name: str) -> Any:
    return current_app.extensions[name]
