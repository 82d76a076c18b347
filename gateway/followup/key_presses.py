"""A key that was pressed on a call. It is pressed once and may ask for help, so it must outlast any fault.

If the ledger cannot take it within a moment, it is set aside as a file in the home, and recorded from there.
"""

import logging
import os
import secrets
import threading
import time
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection

from gateway.app import Gateway
from gateway.channel_kinds import CALLS
from gateway.followup import confirmations, staff_calls
from gateway.followup.confirmations import Answer
from gateway.outbox import receipts
from gateway.outbox.delivery import listing_ids
from gateway.problems import UnavailableError
from gateway.store.database import AnyRow

log = logging.getLogger(__name__)

_WAIT_FOR_THE_LEDGER = 2
"""Seconds. Twilio allows 15 in all, and the caller hears nothing meanwhile."""
_FOLDER = "key-presses"

_catching_up = threading.Lock()


class KeyPress(BaseModel, frozen=True):
    answer: Answer
    heard: tuple[int, ...] | None
    """The listings that it answers. None on a call's first hearing, which was worded as it was placed."""
    delivery_id: int = 0
    attempt: int = 0
    caller: str = ""
    """In place of those two, for someone who rang the town's number."""

    def counts_on(self, call: AnyRow) -> bool:
        """What an earlier attempt said is not known, so its listener hears it again before confirming."""
        is_known = self.heard is not None or (call.text_id and self.attempt == call.attempts)
        return bool(is_known or self.answer is Answer.HELP)


def record(gateway: Gateway, press: KeyPress) -> None:
    """When this returns, the press is on disk."""
    try:
        _apply(gateway, press)
    except UnavailableError:
        set_aside(gateway, press)


def set_aside(gateway: Gateway, press: KeyPress) -> None:
    folder = gateway.home / _FOLDER
    unfinished = folder / f"{time.time_ns()}-{secrets.token_hex(4)}.part"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        with unfinished.open("w") as file:
            file.write(press.model_dump_json())
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(unfinished.with_suffix(".json"))
    except OSError as error:
        raise UnavailableError(f"A key press could not be kept: {error.strerror}") from None
    log.warning("The ledger is busy, so a key press is set aside", extra={"delivery_id": press.delivery_id})
    keep_trying(gateway)


def keep_trying(gateway: Gateway) -> None:
    """In the background, since this machine may have no worker to find the files."""

    def until_all_are_recorded() -> None:
        with _catching_up:
            while _waiting(gateway):
                with suppress(UnavailableError):
                    record_those_set_aside(gateway)
                time.sleep(0.5)

    if _waiting(gateway):
        threading.Thread(target=until_all_are_recorded, name="key presses", daemon=True).start()


def record_those_set_aside(gateway: Gateway) -> None:
    """Oldest first. To record one twice, as two processes may, changes nothing."""
    for path in _waiting(gateway):
        with suppress(FileNotFoundError):
            try:
                _apply(gateway, KeyPress.model_validate_json(path.read_bytes()))
                path.unlink()
            except ValidationError:
                log.error("%s is not a key press", path.replace(path.with_suffix(".unreadable")))


def _waiting(gateway: Gateway) -> list[Path]:
    return sorted((gateway.home / _FOLDER).glob("*.json"))


def _apply(gateway: Gateway, press: KeyPress) -> None:
    with gateway.database.write(wait=_WAIT_FOR_THE_LEDGER) as connection:
        lanes = _answer(gateway, connection, press)
    gateway.wake(lanes)


def _answer(gateway: Gateway, connection: Connection, press: KeyPress) -> set[str]:
    if not press.delivery_id:
        return confirmations.answer_ring_back(
            gateway, connection, press.heard or (), press.answer, press.caller
        )
    call = receipts.find(connection, CALLS, press.delivery_id)
    if not (call and press.counts_on(call)):
        return set()
    if not call.issuance_id:
        return staff_calls.take_key(gateway, connection, call, first=press.answer is Answer.CONFIRMED)
    # A request for help stands even if all that the call spoke of is over.
    own = press.heard is None or (not press.heard and press.answer is Answer.HELP)
    return confirmations.answer_call(
        gateway, connection, call, listing_ids(call) if own else press.heard or (), press.answer
    )
