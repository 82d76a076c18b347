"""Telephone calls through Twilio."""

from pydantic import Field

from channels import twiml
from channels.base import Callback, Message, Outcome, Progress, Receipt, Ruby, Verdict
from channels.reply import is_since, text_at
from channels.twilio_account import TwilioChannel, TwilioSettings, UnacceptedError, failure

MAX_INLINE_CHARACTERS = 4000
MAX_CALL_SECONDS = 600
NO_LONGER_WAITING = ("20404", "21220")
HEARD_OR_UNDER_WAY = ("queued", "ringing", "in-progress", "completed")

ENDINGS = {
    # An answering machine completes a call too: only a key press confirms.
    "completed": (Progress.DELIVERED, ""),
    "busy": (Progress.BUSY, "the line was busy"),
    "no-answer": (Progress.BUSY, "nobody answered"),
    "failed": (Progress.FAILED, "the call could not be connected"),
    "canceled": (Progress.FAILED, "the call was cancelled"),
}


class TwilioVoiceSettings(TwilioSettings):
    ring_seconds: int = Field(default=30, ge=5, le=600, description="How long a call rings unanswered.")
    voice: str = Field(default="Polly.Mizuki", description="A Japanese voice that understands SSML.")
    english_voice: str = Field(default="Polly.Joanna", description="The voice for calls in English.")
    rate: float = Field(default=1, gt=0, description="Calls placed a second.")
    concurrency: int = Field(default=4, ge=1, le=500, description="Requests in flight, not calls under way.")


class TwilioVoice(TwilioChannel[TwilioVoiceSettings]):
    name = "voice"
    settings_type = TwilioVoiceSettings
    needs = "ruby"
    retracts = True

    def __init__(self, settings: TwilioVoiceSettings) -> None:
        super().__init__(settings)
        self._calls = self.account.calls

    def send(self, message: Message) -> Outcome:
        instructions = self._instructions(message)
        if instructions is None:
            return Outcome(Verdict.REFUSED, "the text is too long for a call without a public address")
        return self.create(
            self._calls.create,
            message.recipient,
            from_=self.settings.sender,
            timeout=self.settings.ring_seconds,
            time_limit=MAX_CALL_SECONDS,
            status_callback=message.callback_url or None,
            **instructions,
        )

    def script(self, ruby: Ruby, language: str, key_url: str = "") -> str:
        """TwiML that says the text, and then reports a key press to `key_url` or else hangs up."""
        speech = self._say(ruby, language)
        if key_url:
            return twiml.document(twiml.gather(speech, key_url))
        return twiml.document(speech, twiml.HANG_UP)

    def look_up(self, message: Message) -> Outcome | None:
        """Twilio does not list what a call says. One that rang unanswered is as good as not placed."""
        for item in self.get("/Calls.json", To=message.recipient, PageSize="20").listing("calls"):
            if (
                text_at(item, "to") == message.recipient
                and text_at(item, "status") in HEARD_OR_UNDER_WAY
                and is_since(text_at(item, "date_created"), message.first_tried_at)
            ):
                completed = text_at(item, "status") == "completed"
                return Outcome(Verdict.ACCEPTED, reference=text_at(item, "sid"), delivered=completed)
        return None

    def retract(self, reference: str) -> Outcome:
        """Cancels a call that is queued or ringing. Somebody who is already listening is not cut off."""
        try:
            ended = self._calls(reference).update(status="canceled").status == "canceled"
        except UnacceptedError as error:
            if error.reply.text_at("code") not in NO_LONGER_WAITING:
                return failure(error.reply)
            ended = False
        return Outcome(Verdict.ACCEPTED, reference=reference, delivered=ended)

    def read_receipt(self, callback: Callback) -> Receipt:
        form = self.read_form(callback)
        progress, detail = ENDINGS.get(form.get("CallStatus", ""), (Progress.UNDER_WAY, ""))
        return Receipt(progress, form.get("CallSid", ""), detail)

    def _instructions(self, message: Message) -> dict[str, str] | None:
        """Inline where it fits, so that the order is heard even if Twilio cannot reach the gateway."""
        ruby = message.ruby or [(message.text, "")]
        if message.callback_url:
            script = self.script(ruby, message.language, f"{message.callback_url}/key")
            return {"twiml": script} if _fits(script) else {"url": f"{message.callback_url}/script"}
        speech = self._say(ruby, message.language)
        script = twiml.document(speech, twiml.PAUSE, speech, twiml.HANG_UP)
        if not _fits(script):
            script = self.script([(reading or written, "") for written, reading in ruby], message.language)
        return {"twiml": script} if _fits(script) else None

    def _say(self, ruby: Ruby, language: str) -> str:
        if language == "en":
            return twiml.say(ruby, self.settings.english_voice, "en-US")
        return twiml.say(ruby, self.settings.voice, "ja-JP")


def _fits(script: str) -> bool:
    return len(script.encode("utf-16-le")) // 2 <= MAX_INLINE_CHARACTERS
