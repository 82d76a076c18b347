"""One telephone call, which follows its TwiML as Twilio would."""

import asyncio
from urllib.parse import urljoin
from xml.etree.ElementTree import Element, ParseError, fromstring

from gateway.sandbox.records import Received
from gateway.sandbox.twilio_account import TwilioAccount

MAX_SCRIPTS = 20
VERBS = ("Say", "Play", "Pause", "Gather", "Redirect", "Hangup", "Reject")


def parse(twiml: str | bytes) -> Element | None:
    """None if this is not TwiML."""
    try:
        script = fromstring(twiml)
    except ParseError:
        return None
    return script if script.tag == "Response" and all(verb.tag in VERBS for verb in script) else None


def spoken(script: Element, *, until_pause: bool = False) -> str:
    """The words as written, a line for each <Say>."""
    lines: list[str] = []
    for element in script.iter():
        if element.tag == "Say":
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
        """Play the script at a URL. Anything else there ends the call, as an application error does."""
        self._url = urljoin(self._url, url)
        status, body = await self._post(self._url, **fields)
        script = parse(body) if 200 <= status < 300 else None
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

    async def end(self, status: str) -> None:
        self._gather = None
        self.record.status = status
        if url := self.record.request.get("StatusCallback"):
            await self._post(url, CallbackSource="call-progress-events", SequenceNumber="0")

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
