"""Sending one marked test through a real provider, and following it to its receipt or key press."""

import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from channels.base import CannotAskError, Channel, Message, NoAnswerError, Outcome, Progress, Receipt, Verdict
from gateway.app import Gateway
from gateway.channel_kinds import CALLS, kind_of
from gateway.contacts.numbers import read_emails, read_numbers
from gateway.followup import channel_tests
from gateway.media.fax import Sheet
from gateway.media.studio import Studio
from gateway.operations.wording_checkup import Finding, Severity
from gateway.orders.terms import JAPAN, Language, Mode
from gateway.outbox import links
from gateway.outbox.sending import ruby
from gateway.problems import InvalidError
from gateway.store.database import AnyRow
from gateway.wording.composer import phrase
from gateway.workers import health

_LOOK_EVERY, _ASK_EVERY = 0.2, 3
_CALLBACK_TAKES = 10
"""Seconds after a provider says that a message has ended, by which its callback should have come."""


def send_test(
    gateway: Gateway, channel: str, to: str, actor: str, *, standby: bool = False, wait: float = 120
) -> Iterator[Finding]:
    """Yields what it finds as it goes."""
    adapter = _provider(gateway, channel, standby)
    recipient = _recipient(adapter, to)
    # A trial account fails this, and can still reach a number that it has verified.
    if (probed := health.probe(adapter)) and probed.verdict is not Verdict.ACCEPTED:
        yield _refusal(gateway, probed)
    test_id = channel_tests.begin(gateway, channel, actor)
    outcome = adapter.send(_message(gateway, adapter, recipient, links.test_url(gateway, channel, test_id)))
    if outcome.verdict is not Verdict.ACCEPTED:
        yield _refusal(gateway, outcome)
        return
    yield Finding(Severity.OK, "Provider", f"It accepted the test ({adapter.provider} {outcome.reference}).")
    if outcome.delivered or not adapter.reports:
        yield Finding(
            Severity.OK, "Receipt", "This channel reports no more.", "See that the test has arrived."
        )
        return
    test, asked = _follow(gateway, adapter, test_id, outcome.reference, wait)
    yield from _of_the_callbacks(gateway, test, asked)
    receipt = Receipt(Progress(test.progress), detail=test.detail) if _has_ended(test.progress) else asked
    yield _of_the_delivery(gateway, receipt, bool(test.key), wait)
    if channel == CALLS and test.key:
        yield Finding(Severity.OK, "Key press", f"The key {test.key} reached the gateway.")
    elif channel == CALLS and test.progress == Progress.DELIVERED:
        yield Finding(
            Severity.STOP, "Key press", "The call was answered, and no key came.", "Test again, and press 1."
        )


def _provider(gateway: Gateway, channel: str, standby: bool) -> Channel[Any]:
    if not (setup := gateway.setups.get(channel)):
        raise InvalidError(f"No channel that sends is called {channel}. Use: {', '.join(gateway.setups)}.")
    if not (chosen := setup.standby if standby else setup):
        raise InvalidError(f"{channel} has no standby. Set one under [channels.{channel}.standby].")
    if not chosen.adapter:
        raise InvalidError(f"{channel}{' standby' * standby} is off. Set {', '.join(chosen.missing)}.")
    return chosen.adapter


def _recipient(adapter: Channel[Any], to: str) -> str:
    if field := kind_of(adapter.name).address_field:
        if len(found := (read_emails if field == "emails" else read_numbers)(to)) != 1:
            raise InvalidError("Give --to one number or address.")
        return found[0]
    if to not in adapter.recipients():
        choices = " or ".join(adapter.recipients())
        raise InvalidError(
            f"A test on {adapter.name} reaches all its audience. To send one, give --to {choices}."
        )
    return to


def _message(gateway: Gateway, adapter: Channel[Any], recipient: str, callback_url: str) -> Message:
    town, now = gateway.town, datetime.fromtimestamp(gateway.clock(), JAPAN)
    text = phrase(
        gateway.library,
        "channel_test",
        part="call" if adapter.name == CALLS and callback_url else "text",
        aloud=adapter.needs in ("ruby", "audio"),
        at=f"{now.hour}時{now.minute}分{now.second}秒",  # X and Facebook refuse the same text twice.
    )
    title, key = phrase(gateway.library, "channel_test", part="title"), str(uuid.uuid4())
    # A receiver knows only two modes, and must not act on this.
    data = {"id": f"test-{key}", "mode": Mode.DRILL, "test": True, "town": town.profile.name}
    data |= {"town_code": town.profile.code, "issued_at": now.isoformat(timespec="seconds"), "issued_by": ""}
    message = Message(
        key,
        recipient,
        text,
        title,
        ruby=ruby(gateway, text, Language.JAPANESE) if adapter.needs == "ruby" else (),
        data=data | {"shelters": [], "zones": [], "notices": []},
        callback_url=callback_url,
        first_tried_at=now.timestamp(),
    )
    return replace(message, attachment=_attachment(gateway, adapter, text))


def _attachment(gateway: Gateway, adapter: Channel[Any], text: str) -> bytes:
    profile, studio = gateway.town.profile, Studio(cache=None)
    try:
        if adapter.needs == "audio":
            with gateway.database.read() as connection:
                return studio.broadcast(gateway.pronouncer(connection).spell_out(text), profile.speech)
        if adapter.needs == "sheet":
            heading = {"above": "試験", "order": "発信試験", "what_to_do": "避難情報ではありません。"}
            blank = dict.fromkeys(("addressee", "care", "link"), "")
            sheet = Sheet(
                is_notice=False,
                sender=profile.office,
                drill=False,
                urgent=False,
                rows=[],
                body=text,
                reply_fax=profile.reply_fax,
                **heading,
                **blank,
            )
            return studio.fax(sheet)
        return b""
    finally:
        studio.close()


def _follow(
    gateway: Gateway, adapter: Channel[Any], test_id: str, reference: str, wait: float
) -> tuple[AnyRow, Receipt | None]:
    """What came to the gateway, and what the provider last said when it was asked."""
    give_up, ask_at, asked = time.monotonic() + wait, time.monotonic() + min(_ASK_EVERY, wait / 2), None
    while True:
        test, now = channel_tests.get(gateway, adapter.name, test_id), time.monotonic()
        if _has_ended(test.progress) or test.key or now > give_up:
            return test, asked
        if asked and _has_ended(asked.progress):
            if test.forged or not gateway.settings.public_url:
                return test, asked
            give_up = min(give_up, now + _CALLBACK_TAKES)
        elif now > ask_at:
            ask_at = now + _ASK_EVERY
            with suppress(NoAnswerError, CannotAskError):
                asked = adapter.ask_after(reference)
        if test.forged:
            give_up = min(give_up, now + _CALLBACK_TAKES)
        time.sleep(_LOOK_EVERY)


def _has_ended(progress: str) -> bool:
    return progress not in ("", Progress.UNDER_WAY)


def _refusal(gateway: Gateway, outcome: Outcome) -> Finding:
    detail = gateway.redact(outcome.detail)
    if outcome.verdict is Verdict.REFUSED and not outcome.unexplained:
        return Finding(Severity.STOP, "Address", detail, "Test with another address.")
    if "sender" in detail:
        return Finding(Severity.STOP, "Sender", detail, "Set sender to one that the account has.")
    if "public URL" in detail:
        return Finding(Severity.STOP, "Public URL", detail, "Correct HANSHO_PUBLIC_URL.")
    return Finding(
        Severity.STOP, "Provider", detail, "Check the channel's settings, the account and the network."
    )


def _of_the_callbacks(gateway: Gateway, test: AnyRow, asked: Receipt | None) -> Iterator[Finding]:
    url = gateway.settings.public_url
    if not url:
        found = "HANSHO_PUBLIC_URL is not set, so no receipt and no key press can come back."
        yield Finding(Severity.STOP, "Public URL", found, "Set it to where providers reach the gateway.")
    elif test.forged:
        yield Finding(
            Severity.STOP,
            "Signature",
            "A callback reached the gateway, and its signature did not match.",
            f"The running gateway needs HANSHO_PUBLIC_URL={url} and the account's own auth token or "
            "public key. Restart it after a change.",
        )
    elif test.progress or test.key:
        yield Finding(Severity.OK, "Public URL", f"A signed callback came through {url}.")
    else:
        ended = (
            "The provider has finished with the test, and"
            if asked and _has_ended(asked.progress)
            else "So far"
        )
        remedy = (
            "Check that `hansho serve` is running, and that the internet reaches it at HANSHO_PUBLIC_URL."
        )
        yield Finding(Severity.STOP, "Public URL", f"{ended} no callback has come through {url}.", remedy)


def _of_the_delivery(gateway: Gateway, receipt: Receipt | None, was_answered: bool, wait: float) -> Finding:
    if was_answered or (receipt and receipt.progress is Progress.DELIVERED):
        return Finding(Severity.OK, "Receipt", "The test was delivered.")
    if not (receipt and _has_ended(receipt.progress)):
        found = f"The provider has not said within {wait:g} s whether it arrived."
        return Finding(
            Severity.STOP, "Receipt", found, "See whether it did, or test again with a longer --wait."
        )
    of_the_address = receipt.progress in (Progress.FAILED, Progress.BUSY)
    remedy = "Check the address, and test again." if of_the_address else "Check the sender and the account."
    return Finding(Severity.STOP, "Receipt", f"It did not arrive: {gateway.redact(receipt.detail)}", remedy)
