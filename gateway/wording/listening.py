"""Arranging a text for those who hear it, and cannot skip ahead."""

import re
from collections.abc import Callable

from gateway.orders.notice import Notice
from gateway.orders.terms import Hazard
from gateway.towns.profile import Choices
from gateway.wording.advice import Advice
from gateway.wording.timing import up_to_instruction

ASK_FOR_KEY = "\ufffe"
"""Where a call's template wants the keys. It is no character, and is kept out of all that users type."""

_CALL_SIGN = re.compile(r"\A(?:.*\n){0,2}?.*こちらは.*\n")


def instruction_due(notice: Notice, prefers: Choices) -> int:
    """Seconds from a broadcast's first word by which it must have said what to do."""
    return 15 if notice.hazard is Hazard.TSUNAMI or Advice(notice, prefers).tsunami_too else 30


def with_lead(broadcast: str, lead: Callable[[], str], in_time: Callable[[str], bool]) -> str:
    """The lead follows the call sign where there is time for that, and otherwise comes before it."""
    if in_time(broadcast):
        return broadcast
    sentence = lead() + "\n"
    if call_sign := _CALL_SIGN.match(broadcast):
        led = call_sign[0] + sentence + broadcast[call_sign.end() :]
        if in_time(led):
            return led
    return sentence + broadcast


def with_list_once(text: str, names: str) -> str:
    """After their first reading, the names are these areas."""
    mentions = list(re.finditer(f"{re.escape(names)}(?:地区|地域)?(?=[にのではへ、（])", text))
    for mention in reversed(mentions[1:]):
        text = text[: mention.start()] + "これらの地区" + text[mention.end() :]
    return text


def split_for_keys(text: str, *, early: bool) -> tuple[str, str]:
    """What a call says before it first asks for a key, and what it says to those who stay on the line."""
    if ASK_FOR_KEY in text:
        opening, _, rest = text.partition(ASK_FOR_KEY)
        return opening.strip(), rest.replace(ASK_FOR_KEY, "").strip()
    # An edit, or a town's own template, has no such mark, and an update's news may be anywhere in it.
    if not early or not (said := up_to_instruction(text)):
        return text, ""
    end_of_line, _, rest = text[len(said) :].partition("\n")
    return said + end_of_line, rest
