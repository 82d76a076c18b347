"""Webhooks for community FM, cable TV, the prefecture and the town's website."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from pydantic import Field, ValidationInfo, field_validator

from channels.base import Message, Outcome, Settings, Verdict
from channels.http import HttpChannel, Url
from channels.signed_post import Receiver, SigningSecret


class WebhookSettings(Settings):
    targets: dict[str, Url] = Field(min_length=1, repr=False, description="Each target's URL, by its name.")
    secrets: dict[str, SigningSecret] = Field(
        description="Each target's Standard Webhooks secret, by its name."
    )
    rate: float = Field(default=20, gt=0, description="Requests a second, over all targets.")
    concurrency: int = Field(default=8, ge=1, le=500, description="Requests in flight, over all targets.")

    @field_validator("secrets")
    @classmethod
    def _cover_every_target(cls, secrets: dict[str, object], info: ValidationInfo) -> dict[str, object]:
        if missing := [name for name in info.data.get("targets", ()) if name not in secrets]:
            raise ValueError(f"no secret for {', '.join(missing)}")
        return secrets


class Webhook(HttpChannel[WebhookSettings]):
    name = "webhook"
    provider = "webhook"
    settings_type = WebhookSettings
    drops_repeats = True

    def __init__(self, settings: WebhookSettings) -> None:
        super().__init__(settings)
        self._receivers = {
            name: Receiver(self.http, url, settings.secrets[name]) for name, url in settings.targets.items()
        }

    def recipients(self) -> Sequence[str]:
        return tuple(self._receivers)

    def send(self, message: Message) -> Outcome:
        if message.recipient not in self._receivers:
            return Outcome(Verdict.REFUSED, "the target is no longer configured")
        # The time of the first attempt, so that a repeat has the same body.
        moment = datetime.fromtimestamp(message.first_tried_at or time.time(), UTC)
        timestamp = moment.isoformat(timespec="seconds")
        outcome = self._receivers[message.recipient].post(message, type="issuance", timestamp=timestamp)
        # Each target has its own address and secret, so one that is dead says nothing of the others.
        verdict = Verdict.REFUSED if outcome.verdict is Verdict.DOWN else outcome.verdict
        return replace(outcome, verdict=verdict, isolated=verdict is not Verdict.ACCEPTED)
