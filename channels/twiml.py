"""Writes what a call says as TwiML. Every piece of text is escaped, so none can become a verb."""

import re
from collections.abc import Iterator
from html import escape
from urllib.parse import quote

from channels.base import Ruby

KEY_WAIT_SECONDS = 8
MAX_SAY_ENCODED = 4000
"""Twilio refuses a <Say> of over 4,500 characters once URL-encoded, at nine for each Japanese one."""
PAUSE = '<Pause length="1"/>'
HANG_UP = "<Hangup/>"

_PHRASE = re.compile(r"[^、。，,. ]{1,200}[、。，,. ]?|[、。，,. ]")
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def document(*verbs: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?><Response>{"".join(verbs)}</Response>'


def say(ruby: Ruby, voice: str, locale: str) -> str:
    """One <Say> a line, which gives a breath between lines. A long line is split after a phrase."""
    lines: list[list[str]] = [[]]
    for written, reading in ruby:
        if reading:
            lines[-1].append(f'<sub alias="{_escape(reading)}">{_escape(written)}</sub>')
        else:
            first, *others = ([*map(_escape, _PHRASE.findall(line))] for line in written.split("\n"))
            lines[-1] += first
            lines += others
    opening = f'<Say voice="{_escape(voice)}" language="{locale}">'
    return "".join(f"{opening}{part}</Say>" for line in lines for part in _within_limit(line) if part.strip())


def _within_limit(pieces: list[str]) -> Iterator[str]:
    part, length = "", 0
    for piece in pieces:
        if length + (more := len(quote(piece, safe=""))) > MAX_SAY_ENCODED:
            yield part
            part, length = "", 0
        part, length = part + piece, length + more
    yield part


def gather(speech: str, key_url: str) -> str:
    """Silence is reported too, and # is a key like any other rather than the end of the call."""
    return (
        f'<Gather numDigits="1" actionOnEmptyResult="true" finishOnKey="" timeout="{KEY_WAIT_SECONDS}" '
        f'action="{_escape(key_url)}">{speech}</Gather>'
    )


def _escape(text: str) -> str:
    return escape(_NOT_ALLOWED_IN_XML.sub("", text))
