"""Writes what a call says as TwiML. Every piece of text is escaped, so none can become a verb."""

import re
from html import escape

from channels.base import Ruby

KEY_WAIT_SECONDS = 8
PAUSE = '<Pause length="1"/>'
HANG_UP = "<Hangup/>"

_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def document(*verbs: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?><Response>{"".join(verbs)}</Response>'


def say(ruby: Ruby, voice: str, locale: str) -> str:
    """One <Say> a line, which gives a breath between lines and keeps each under the voice's own limit."""
    lines = [""]
    for written, reading in ruby:
        if reading:
            lines[-1] += f'<sub alias="{_escape(reading)}">{_escape(written)}</sub>'
        else:
            first, *others = _escape(written).split("\n")
            lines[-1] += first
            lines += others
    opening = f'<Say voice="{_escape(voice)}" language="{locale}">'
    return "".join(f"{opening}{line}</Say>" for line in lines if line.strip())


def gather(speech: str, key_url: str) -> str:
    """Silence is reported too, and # is a key like any other rather than the end of the call."""
    return (
        f'<Gather numDigits="1" actionOnEmptyResult="true" finishOnKey="" timeout="{KEY_WAIT_SECONDS}" '
        f'action="{_escape(key_url)}">{speech}</Gather>'
    )


def _escape(text: str) -> str:
    return escape(_NOT_ALLOWED_IN_XML.sub("", text))
