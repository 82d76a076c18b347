"""What a request handler can reach."""

from typing import Any

from flask import current_app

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


def extension(name: str) -> Any:
    return current_app.extensions[name]
