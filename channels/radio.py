"""What the three ways of handing a broadcast to the radio console (防災行政無線) share."""

from typing import Any

from pydantic import Field

from channels.base import Message, Settings


class RadioSettings(Settings):
    rate: float = Field(default=100, gt=0, description="Hand-offs a second: in effect no limit.")
    concurrency: int = Field(default=1, ge=1, le=1, description="Always 1: one broadcast at a time.")


def zones(message: Message) -> list[str]:
    """The loudspeaker zones. An empty list means all of them."""
    return [str(zone) for zone in message.data.get("zones") or ()]


def description(message: Message) -> dict[str, Any]:
    """`key` is the same on every attempt, so that a console can drop a repeat."""
    return {
        "id": message.data.get("id", ""),
        "key": message.key,
        "title": message.title,
        "text": message.text,
        "zones": zones(message),
    }
