"""Drops a broadcast into a folder that the radio console watches."""

import errno
import json
import os
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from pydantic import Field

from channels.base import Channel, Message, Outcome, Verdict
from channels.radio import RadioSettings, description

LASTING_ERRORS = (errno.ENOENT, errno.ENOTDIR, errno.EACCES, errno.EPERM, errno.EROFS)


class RadioFolderSettings(RadioSettings):
    folder: Path = Field(description="The watched folder. It is never created: it may be an unmounted share.")


class RadioFolder(Channel[RadioFolderSettings]):
    name = "radio"
    provider = "folder"
    settings_type = RadioFolderSettings
    needs = "audio"

    _last_named_at = datetime.fromtimestamp(0, UTC)

    def send(self, message: Message) -> Outcome:
        audio = self.settings.folder / f"{self._next_stamp()}-{message.key}.wav"
        sidecar = audio.with_suffix(".json")
        document = json.dumps(description(message) | {"audio": audio.name}, ensure_ascii=False, indent=2)
        try:
            # The WAV comes last, because its arrival is what sets the console off.
            _write_atomically(sidecar, document.encode())
            _write_atomically(audio, message.attachment)
        except OSError as error:
            with suppress(OSError):
                sidecar.unlink()
            verdict = Verdict.DOWN if error.errno in LASTING_ERRORS else Verdict.RETRY
            return Outcome(verdict, f"the folder could not be written: {error.strerror}")
        return Outcome(Verdict.ACCEPTED, reference=audio.name)

    def probe(self) -> Outcome:
        folder = self.settings.folder
        if os.access(folder, os.W_OK | os.X_OK) and folder.is_dir():
            return Outcome(Verdict.ACCEPTED)
        return Outcome(Verdict.DOWN, "the folder is missing or cannot be written")

    def _next_stamp(self) -> str:
        """Always later than the last, even if the clock has been set back."""
        now = datetime.fromtimestamp(time.time(), UTC)
        self._last_named_at = max(now, self._last_named_at + timedelta(microseconds=1))
        return f"{self._last_named_at:%Y%m%dT%H%M%S%fZ}"


def _write_atomically(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.stem}.part")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()
        raise
