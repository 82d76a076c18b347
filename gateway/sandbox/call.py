"""One telephone call, which follows its TwiML as Twilio would."""

import asyncio
from urllib.parse import quote, urljoin
from xml.etree.ElementTree import Element, ParseError, fromstring, tostring

from gateway.sandbox.records import Received
from gateway.sandbox.twilio_account import TwilioAccount

MAX_SCRIPTS = 20
MAX_SAY_ENCODED = 4500
VERBS = ("Say", "Play", "Pause", "Gather", "Redirect", "Hangup", "Reject")


def parse(twiml: str | bytes) -> Element | None:
    """None if this is not TwiML."""
    try:
        script = fromstring(twiml)
    except ParseError:
        return None
    return script if script.tag == "Response" and all(verb.tag in VERBS for verb in script) else None


def spoken(script: Element, *, until_pause: bool = False) -> str:
    """The words as written, a line for each <Say>. One that is too long is error 13521, and silence."""
    lines: list[str] = []
    for element in script.iter():
        if element.tag == "Say" and len(quote(tostring(element, "unicode"), safe="")) <= MAX_SAY_ENCODED:
            lines.append("".join(element.itertext()))
        elif element.tag in ("Hangup", "Redirect") or (until_pause and element.tag == "Pause" and lines):
            break
    return "\n".join(lines)


class Call:
    def __init__(self, account: TwilioAccount, record: Received, fields: dict[str, str]) -> None:
        self.record = record
        self.turn = asyncio.Lock()
        """Held by whoever is acting on the call."""
        self._account = account
        self._fields = {"CallSid": record.reference, **fields}
        self._gather: Element | None = None
        self._verbs: list[Element] = []
        self._url = ""

    @property
    def waits_for_key(self) -> bool:
        return self._gather is not None

    async def fetch(self, url: str, **fields: str) -> None:
        """Play the script at a URL, or else at the fallback URL. With neither, the call ends in an error."""
        self._url = urljoin(self._url, url)
        script = await self._script_at(self._url, **fields)
        if script is None and (fallback := self.record.request.get("FallbackUrl")):
            script = await self._script_at(fallback, ErrorCode="11200", ErrorUrl=self._url, **fields)
        if script is not None:
            await self.play(script)

    async def play(self, script: Element) -> None:
        if len(self.record.heard) < MAX_SCRIPTS:
            self.record.text = self.record.text or spoken(script, until_pause=True)
            self.record.heard.append(spoken(script))
            self._verbs = list(script)
            await self._carry_on()

    async def press(self, key: str) -> None:
        """Answer the <Gather> that is waiting. "" is silence."""
        gather, self._gather = self._gather, None
        if gather is None:
            return
        digits = "" if key == gather.get("finishOnKey", "#") else key
        if digits or gather.get("actionOnEmptyResult") == "true":
            await self.fetch(gather.get("action", ""), Digits=digits)
        else:
            await self._carry_on()

    async def press_all(self, keys: str) -> None:
        """Press each key when asked, and after the last stay silent until the script ends."""
        remaining = iter(keys)
        while self.waits_for_key:
            await self.press(next(remaining, ""))

    async def end(self, status: str, *, reported: bool = True) -> None:
        self._gather = None
        self.record.status = status
        if reported and (url := self.record.request.get("StatusCallback")):
            cause = {"ErrorCode": self.record.error} if self.record.error else {}
            await self._post(url, CallbackSource="call-progress-events", SequenceNumber="0", **cause)

    async def _script_at(self, url: str, **fields: str) -> Element | None:
        status, body = await self._post(url, **fields)
        return parse(body) if 200 <= status < 300 else None

    async def _carry_on(self) -> None:
        while self._verbs:
            verb = self._verbs.pop(0)
            if verb.tag == "Gather":
                self._gather = verb
            elif verb.tag == "Redirect":
                await self.fetch((verb.text or "").strip())
            if verb.tag in ("Gather", "Redirect", "Hangup", "Reject"):
                return

    async def _post(self, url: str, **fields: str) -> tuple[int, bytes]:
        return await self._account.post(url, {**self._fields, "CallStatus": self.record.status, **fields})
