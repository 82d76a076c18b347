"""Uploads a broadcast to the radio console over HTTP."""

import json

from pydantic import Field

from channels.base import Message, Outcome, Verdict
from channels.http import HttpChannel, Token, Url, bearer
from channels.radio import RadioSettings, description


class RadioUploadSettings(RadioSettings):
    base_url: Url = Field(repr=False, description="The whole URL to which the form is posted.")
    token: Token | None = Field(default=None, description="Sent as a bearer token.")
    timeout: float = Field(default=30, gt=0, description="Seconds for the whole upload.")


class RadioUpload(HttpChannel[RadioUploadSettings]):
    """The form has the WAV as `audio`, and the fields id, key, title, text and zones (a JSON list)."""

    name = "radio"
    provider = "upload"
    settings_type = RadioUploadSettings
    needs = "audio"

    def send(self, message: Message) -> Outcome:
        fields = description(message)
        reply = self.http.request(
            "POST",
            self.settings.base_url,
            headers=bearer(self.settings.token) if self.settings.token else {},
            data=fields | {"zones": json.dumps(fields["zones"], ensure_ascii=False)},
            files={"audio": (f"{message.key}.wav", message.attachment, "audio/wav")},
        )
        return Outcome(Verdict.ACCEPTED, reference=reply.text_at("id")) if reply.ok else reply.failure()
