"""A broadcast as a WAV: the chime or the siren, then the phrases with their pauses."""

import hashlib
import io
import os
import wave
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from gateway.media import openjtalk
from gateway.towns.profile import Speech

Samples = NDArray[np.int16]

_CHIME_HERTZ = (440.0, 554.4, 659.3, 880.0)
_LOUD = 28000
_SILENT = 60

_engines = ThreadPoolExecutor(2, thread_name_prefix="speech")


def broadcast(script: str, speech: Speech, siren: Sequence[float], cache: Path | None) -> bytes:
    """`script` has its readings spelt out. `siren` is seconds on, seconds off, and so on."""
    rate, phrases = speech.sample_rate, openjtalk.phrases(script)
    longest_first = sorted({words for words, _ in phrases}, key=len, reverse=True)
    spoken = dict(
        zip(longest_first, _engines.map(lambda w: _phrase(w, speech, cache), longest_first), strict=True)
    )
    if not any(map(len, spoken.values())):
        raise ValueError("the script holds nothing that can be spoken")
    pieces = _siren(siren, rate) if siren else [_chime(_CHIME_HERTZ, rate)] * speech.chime
    for words, ends_sentence in phrases:
        pieces += [
            spoken[words],
            _silence(speech.sentence_pause if ends_sentence else speech.phrase_pause, rate),
        ]
    pieces += [_chime(_CHIME_HERTZ[::-1], rate)] * speech.chime
    output = io.BytesIO()
    with wave.open(output, "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(np.concatenate(pieces).astype("<i2").tobytes())
    return output.getvalue()


def rehearse(phrases: Sequence[str], speech: Speech, cache: Path | None) -> None:
    """Have these phrases ready, so that an order waits only for its own."""
    list(_engines.map(lambda words: _phrase(words, speech, cache), phrases))


def _phrase(words: str, speech: Speech, cache: Path | None) -> Samples:
    name = hashlib.sha256(f"{speech.speed} {speech.sample_rate} {words}".encode()).hexdigest()
    if cache:
        with suppress(OSError, ValueError, EOFError):
            cached: Samples = np.load(cache / f"{name}.npy")
            return cached
    raw = np.asarray(openjtalk.synthesise(words, speech.speed), dtype=np.float32)
    # The engine pads each phrase with silence of its own, and the pauses are the town's to set.
    audible, margin = np.flatnonzero(np.abs(raw) > _SILENT), openjtalk.SAMPLE_RATE // 50
    if not len(audible):
        return _silence(0, speech.sample_rate)
    trimmed = raw[max(0, audible[0] - margin) : audible[-1] + margin]
    resampled = soxr.resample(trimmed, openjtalk.SAMPLE_RATE, speech.sample_rate)
    samples: Samples = (resampled * min(0.85, 32000 / np.abs(resampled).max())).astype(np.int16)
    if cache:
        with suppress(OSError):  # A full disk slows the next broadcast, and must not stop this one.
            cache.mkdir(parents=True, exist_ok=True)
            unfinished = cache / f"{name}.{os.getpid()}.npy"
            np.save(unfinished, samples)
            unfinished.replace(cache / f"{name}.npy")
    return samples


def _silence(seconds: float, rate: int) -> Samples:
    return np.zeros(round(seconds * rate), dtype=np.int16)


def _chime(notes: Sequence[float], rate: int) -> Samples:
    step, ring = round(0.45 * rate), np.arange(round(1.6 * rate)) / rate
    sound = np.zeros(step * len(notes) + len(ring))
    for number, hertz in enumerate(notes):
        tone = np.sin(2 * np.pi * hertz * ring) + 0.2 * np.sin(4 * np.pi * hertz * ring)
        sound[number * step : number * step + len(ring)] += (
            tone * np.exp(-3.5 * ring) * np.minimum(1, ring * 200)
        )
    scaled: Samples = (sound * 0.7 * _LOUD / np.abs(sound).max()).astype(np.int16)
    return scaled


def _siren(pattern: Sequence[float], rate: int) -> list[Samples]:
    return [_silence(seconds, rate) if n % 2 else _wail(seconds, rate) for n, seconds in enumerate(pattern)]


def _wail(seconds: float, rate: int) -> Samples:
    time = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(780 - 400 * np.exp(-2.5 * time)) / rate
    fade = np.minimum(1, np.minimum(time, seconds - time) * 30)
    wail: Samples = (_LOUD * fade * (0.8 * np.sin(phase) + 0.2 * np.sin(3 * phase))).astype(np.int16)
    return wail
