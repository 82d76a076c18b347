"""Plays a broadcast with a command, on a machine that is wired to the radio console's input."""

import io
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
import wave
from collections.abc import Callable
from contextlib import suppress

from pydantic import Field, field_validator

from channels.base import Channel, Message, Outcome, Verdict
from channels.radio import RadioSettings, zones

_ASKS_EVERY = 0.2


class RadioPlayerSettings(RadioSettings):
    command: list[str] = Field(
        repr=False,
        description="Run without a shell. {wav} is the file, and {zones} the zones joined by commas.",
    )
    timeout: float = Field(default=10, gt=0, description="Seconds allowed beyond the audio's length.")

    @field_validator("command", mode="before")
    @classmethod
    def _split(cls, command: object) -> object:
        return shlex.split(command) if isinstance(command, str) else command

    @field_validator("command")
    @classmethod
    def _name_the_audio(cls, command: list[str]) -> list[str]:
        if not any("{wav}" in argument for argument in command[1:]):
            raise ValueError("must have {wav} among its arguments")
        return command


class RadioPlayer(Channel[RadioPlayerSettings]):
    name = "radio"
    provider = "player"
    settings_type = RadioPlayerSettings
    needs = "audio"

    def send(self, message: Message) -> Outcome:
        try:
            with wave.open(io.BytesIO(message.attachment)) as audio:
                seconds = audio.getnframes() / audio.getframerate()
        except (wave.Error, EOFError, ZeroDivisionError):
            return Outcome(Verdict.REFUSED, "the audio is not a WAV")
        try:
            with tempfile.NamedTemporaryFile(prefix="hansho-", suffix=".wav") as file:
                file.write(message.attachment)
                file.flush()
                slots = {"{wav}": file.name, "{zones}": ",".join(zones(message))}
                command = [_fill(argument, slots) for argument in self.settings.command]
                return _play(command, seconds + self.settings.timeout, message.must_give_way)
        except OSError as error:
            return Outcome(Verdict.RETRY, f"the audio could not be saved: {error.strerror}")

    def probe(self) -> Outcome:
        if shutil.which(self.settings.command[0]):
            return Outcome(Verdict.ACCEPTED)
        return Outcome(Verdict.DOWN, "the player is missing or cannot be run")


def _fill(argument: str, slots: dict[str, str]) -> str:
    return re.sub(r"\{wav\}|\{zones\}", lambda slot: slots[slot[0]], argument)


def _play(command: list[str], seconds: float, must_give_way: Callable[[], bool]) -> Outcome:
    quiet = subprocess.DEVNULL
    try:
        player = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    except OSError as error:
        return Outcome(Verdict.DOWN, f"the player could not be started: {error.strerror}")
    deadline = time.monotonic() + seconds
    while (status := _status_within(player, _ASKS_EVERY)) is None:
        if time.monotonic() > deadline:
            _end(player, signal.SIGKILL)
            return Outcome(Verdict.UNKNOWN, "the player did not finish in time")
        if must_give_way():
            _end(player, signal.SIGTERM)  # First, so that a script can release the transmitter.
            _end(player, signal.SIGKILL)
            return Outcome(Verdict.RETRY, "it was cut off for a more urgent broadcast", isolated=True)
    if status:
        return Outcome(Verdict.UNKNOWN, f"the player ended with status {status}, perhaps part-way through")
    return Outcome(Verdict.ACCEPTED, delivered=True)


def _status_within(player: subprocess.Popen[bytes], seconds: float) -> int | None:
    with suppress(subprocess.TimeoutExpired):
        return player.wait(seconds)
    return None


def _end(player: subprocess.Popen[bytes], how: signal.Signals) -> None:
    """The whole group: a script's child would otherwise talk over the next broadcast."""
    with suppress(OSError):
        os.killpg(player.pid, how)
    _status_within(player, 1)
