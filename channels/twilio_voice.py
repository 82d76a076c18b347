"""Telephone calls through Twilio."""

from pydantic import Field

from channels import twiml
from channels.base import (
    Callback,
    CannotAskError,
    Message,
    NoAnswerError,
    Outcome,
    Progress,
    Receipt,
    Ruby,
    Verdict,
)
from channels.twilio_account import (
    TwilioChannel,
    TwilioSettings,
    UnusableReplyError,
    was_created_since,
    with_retries,
)
from channels.twilio_errors import failed_receipt, failure

MAX_INLINE_CHARACTERS = 4000
MAX_CALL_SECONDS = 600
NO_LONGER_WAITING = ("20404", "21220")
HEARD_OR_UNDER_WAY = ("queued", "ringing", "in-progress", "completed")
NO_SUCH_NUMBER = ("404", "410", "484", "604")
"""SIP's codes: not found, gone, incomplete, and nowhere."""

ENDINGS = {
    # An answering machine completes a call too: only a key press confirms.
    "completed": (Progress.DELIVERED, ""),
    "busy": (Progress.BUSY, "the line was busy"),
    "no-answer": (Progress.BUSY, "nobody answered"),
    "failed": (Progress.LOST, "the call could not be connected"),
    "canceled": (Progress.FAILED, "the call was cancelled"),
}


class TwilioVoiceSettings(TwilioSettings):
    ring_seconds: int = Field(default=30, ge=5, le=600, description="How long a call rings unanswered.")
    voice: str = Field(default="Polly.Mizuki", description="A Japanese voice that understands SSML.")
    english_voice: str = Field(default="Polly.Joanna", description="The voice for calls in English.")
    lines: int | None = Field(default=None, ge=1, description="Calls under way, if Twilio limits them.")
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
            detail = "the text is too long for a call without a public address"
            return Outcome(Verdict.REFUSED, detail, unexplained=True, isolated=True)
        return self.create(
            self._calls.create,
            message.recipient,
            from_=self.settings.sender,
            timeout=self.settings.ring_seconds,
            time_limit=MAX_CALL_SECONDS,
            status_callback=with_retries(message.callback_url) or None,
            fallback_url=f"{message.callback_url}/fallback" if message.callback_url else None,
            **instructions,
        )

    def lines(self) -> int | None:
        return self.settings.lines

    def script(self, ruby: Ruby, language: str, key_url: str = "") -> str:
        """TwiML that says the text, and then reports a key press to `key_url` or else hangs up."""
        speech = self._say(ruby, language)
        if key_url:
            return twiml.document(twiml.gather(speech, with_retries(key_url)))
        return twiml.document(speech, twiml.HANG_UP)

    def look_up(self, message: Message) -> Outcome | None:
        """Twilio does not list what a call says. One that rang unanswered is as good as not placed."""
        with self.asking():
            latest = list(self._calls.page(to=message.recipient, page_size=20))
        for call in latest:
            if (
                call.to == message.recipient
                and call.status in HEARD_OR_UNDER_WAY
                and was_created_since(call.date_created, message.first_tried_at)
            ):
                return Outcome(Verdict.ACCEPTED, reference=call.sid, delivered=call.status == "completed")
        return None

    def ask_after(self, reference: str) -> Receipt:
        with self.asking():
            status = str(self._calls(reference).fetch().status)
        return _receipt(reference, status)

    def retract(self, reference: str) -> Outcome:
        """Cancels a call that is queued or ringing. Somebody who is already listening is not cut off."""
        try:
            with self.calling():
                ended = self._calls(reference).update(status="canceled").status == "canceled"
        except UnusableReplyError as error:
            if error.reply.text_at("code") not in NO_LONGER_WAITING:
                return failure(error.reply)
            ended = False
        return Outcome(Verdict.ACCEPTED, reference=reference, delivered=ended)

    def hang_up(self, reference: str) -> bool:
        try:
            with self.asking():
                return str(self._calls(reference).update(status="completed").status) in ENDINGS
        except (CannotAskError, NoAnswerError):
            return False

    def read_receipt(self, callback: Callback) -> Receipt:
        form = self.read_form(callback)
        reference, status = form.get("CallSid", ""), form.get("CallStatus", "")
        if status == "failed" and (code := form.get("ErrorCode")):
            return failed_receipt(reference, code, "the call failed")
        if status == "failed" and (sip := form.get("SipResponseCode", "")[:3]):
            if sip in NO_SUCH_NUMBER:
                return Receipt(Progress.FAILED, reference, f"the number does not exist (SIP {sip})")
            return Receipt(Progress.LOST, reference, f"the network failed the call (SIP {sip})")
        return _receipt(reference, status)

    def sender_problem(self) -> str:
        problem = super().sender_problem()
        is_verified = problem and list(
            self.account.outgoing_caller_ids.page(phone_number=self.settings.sender)
        )
        return "" if is_verified else problem

    def _instructions(self, message: Message) -> dict[str, str] | None:
        """Inline where it fits, so that the order is heard even if Twilio cannot reach the gateway."""
        ruby = message.ruby or [(message.text, "")]
        if message.callback_url:
            key_url = f"{message.callback_url}/key" if message.asks_for_a_key else ""
            script = self.script(ruby, message.language, key_url)
            return (
                {"twiml": script}
                if _fits(script)
                else {"url": with_retries(f"{message.callback_url}/script")}
            )
        speech = self._say(ruby, message.language)
        script = twiml.document(speech, twiml.PAUSE, speech, twiml.HANG_UP)
        if not _fits(script):
            script = self.script([(reading or written, "") for written, reading in ruby], message.language)
        return {"twiml": script} if _fits(script) else None

    def _say(self, ruby: Ruby, language: str) -> str:
        if language == "en":
            return twiml.say(ruby, self.settings.english_voice, "en-US")
        return twiml.say(ruby, self.settings.voice, "ja-JP")


def _receipt(reference: str, status: str) -> Receipt:
    progress, detail = ENDINGS.get(status, (Progress.UNDER_WAY, ""))
    return Receipt(progress, reference, detail)


def _fits(script: str) -> bool:
    return len(script.encode("utf-16-le")) // 2 <= MAX_INLINE_CHARACTERS
