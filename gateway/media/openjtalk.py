"""Open JTalk, through pyopenjtalk-plus, with its voice "Mei"."""

import contextlib
import io
import logging
import re
import threading
from functools import cache, lru_cache
from typing import Any

log = logging.getLogger(__name__)

SAMPLE_RATE = 48000

_importing = threading.Lock()
_own = threading.local()


@cache
def _library() -> Any:
    # On import it prints a remark about an optional extra, which would spoil JSON on standard output.
    with _importing, contextlib.redirect_stdout(io.StringIO()):
        import pyopenjtalk
    return pyopenjtalk


def phrases(script: str) -> list[tuple[str, bool]]:
    """The stretches that are spoken in one breath, each with whether it ends a sentence."""
    found = re.findall(r"([^、。！!\n]+)([、。！!\n]*)", script)
    return [(words + marks.strip()[:1], marks != "、") for words, marks in found]


def katakana(script: str) -> str:
    """What will be said. It is read phrase by phrase, just as it is synthesised."""
    try:
        return "\n".join("".join(_read(words) for words, _ in phrases(line)) for line in script.splitlines())
    except Exception:  # The kana is for staff to check. An order never waits for it.
        log.exception("The speech engine could not read the broadcast")
        return script


@lru_cache(maxsize=4096)
def _read(phrase: str) -> str:
    # Not g2p, which shows the J of Jアラート and a % as typed, though the engine says them.
    words = _library().run_frontend(phrase)
    kana = (word["string"] if word["pron"] in "、？！" else word["pron"] for word in words)
    return "".join(kana).replace("’", "")


def synthesise(phrase: str, speed: float) -> Any:
    """Samples on the 16-bit scale. Each thread has its own engine, since the shared one takes turns."""
    library = _library()
    if not hasattr(_own, "engine"):
        _own.engine = library.HTSEngine(library.DEFAULT_HTS_VOICE)
    labels = library.extract_fullcontext(phrase)
    _own.engine.set_speed(speed)
    return _own.engine.synthesize(labels) if labels else []
