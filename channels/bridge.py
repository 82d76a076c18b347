"""Hands emergency mail (緊急速報メール) and L-Alert to a bridge.

Neither has a public interface. The bridge is the town's or the prefecture's own link to them, so accepted
here means only that the bridge has the message.
"""

from pydantic import Field

from channels.base import Message, Outcome, Settings
from channels.http import HttpChannel, Url
from channels.signed_post import Receiver, SigningSecret


class BridgeSettings(Settings):
    base_url: Url = Field(repr=False, description="The whole URL to which the JSON is posted.")
    secret: SigningSecret = Field(description="The Standard Webhooks secret that the bridge verifies with.")


class Bridge(HttpChannel[BridgeSettings]):
    provider = "bridge"
    settings_type = BridgeSettings

    def __init__(self, settings: BridgeSettings) -> None:
        super().__init__(settings)
        self._receiver = Receiver(self.http, settings.base_url, settings.secret)

    def send(self, message: Message) -> Outcome:
        return self._receiver.post(message, type=self.name)


class EmergencyMailBridge(Bridge):
    name = "emergency_mail"


class LAlertBridge(Bridge):
    name = "l_alert"
