"""SMS through Twilio."""

import re

from pydantic import Field

from channels.base import Callback, Message, Outcome, Progress, Receipt, Verdict
from channels.reply import is_since, text_at
from channels.segments import count_segments
from channels.twilio_account import OPTED_OUT, TwilioChannel, TwilioSettings

FAILED = ("undelivered", "failed", "canceled")
FAILURES = {
    OPTED_OUT: (Progress.FAILED, "the recipient has opted out"),
    "30001": (Progress.BUSY, "the sender's queue overflowed"),
    "30002": (Progress.DOWN, "the account is suspended"),
    "30003": (Progress.FAILED, "the phone is off or out of range"),
    "30005": (Progress.FAILED, "the number is not in use"),
    "30006": (Progress.FAILED, "the number is not a mobile"),
    "30007": (Progress.FAILED, "the carrier filtered the message"),
    "30036": (Progress.FAILED, "the message expired in the queue"),
}


class TwilioSmsSettings(TwilioSettings):
    sender: str = Field(
        min_length=1, description="A Twilio number, an alphanumeric sender, or a Messaging Service's SID."
    )
    validity_period: int = Field(
        default=1800,
        ge=1,
        le=36_000,
        description="Seconds that a message may wait in Twilio's queue, where a lifting cannot recall it.",
    )
    rate: float = Field(default=10, gt=0, description="Segments a second.")
    concurrency: int = Field(default=20, ge=1, le=500, description="Requests in flight.")


class TwilioSms(TwilioChannel[TwilioSmsSettings]):
    name = "sms"
    settings_type = TwilioSmsSettings

    def __init__(self, settings: TwilioSmsSettings) -> None:
        super().__init__(settings)
        self._messages = self.account.messages
        is_service = re.fullmatch(r"MG[0-9a-fA-F]{32}", settings.sender)
        self._sender = {"messaging_service_sid" if is_service else "from_": settings.sender}

    def send(self, message: Message) -> Outcome:
        return self.create(
            self._messages.create,
            message.recipient,
            body=message.text,
            validity_period=self.settings.validity_period,
            status_callback=message.callback_url or None,
            **self._sender,
        )

    def cost(self, text: str) -> int:
        return count_segments(text)

    def look_up(self, message: Message) -> Outcome | None:
        # Newest first. Twilio's date filter goes by the time of sending, and would hide what is still queued.
        for item in self.get("/Messages.json", To=message.recipient, PageSize="50").listing("messages"):
            status = text_at(item, "status")
            if (
                text_at(item, "to") == message.recipient
                and text_at(item, "body").strip() == message.text.strip()
                and is_since(text_at(item, "date_created"), message.first_tried_at)
                and status not in FAILED
            ):
                return Outcome(
                    Verdict.ACCEPTED, reference=text_at(item, "sid"), delivered=status == "delivered"
                )
        return None

    def read_receipt(self, callback: Callback) -> Receipt:
        form = self.read_form(callback)
        reference = form.get("MessageSid") or form.get("SmsSid", "")
        status = form.get("MessageStatus") or form.get("SmsStatus", "")
        if status in ("delivered", "read"):
            return Receipt(Progress.DELIVERED, reference)
        if status not in FAILED:
            return Receipt(Progress.UNDER_WAY, reference)
        code = form.get("ErrorCode", "")
        progress, cause = FAILURES.get(code, (Progress.FAILED, status))
        detail = f"Twilio {code}: {cause}" if code else cause
        return Receipt(progress, reference, detail, opted_out=code == OPTED_OUT)
