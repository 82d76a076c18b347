"""How long a broadcast takes, worked out from its words, so that no order waits for the speech engine."""

import re
from collections.abc import Sequence

from gateway.media.openjtalk import phrases
from gateway.towns.profile import Speech

INSTRUCTION = re.compile(
    r"(?:避難(?:を?開始)?し|避難を(?:始め|続け)|避難行動をとっ|安全を確保し|逃げ)て(?:ください|下さい)|逃げろ"
)

SPARE_SECONDS = 1.4
"""Kept in hand against a deadline, since the estimate can be 5% short."""
CHIME_SECONDS = 3.4
# Seconds at speed 1, fitted to the voice over the shipped towns' phrases. A small kana adds no mora.
_SOUNDS = (
    (re.compile("(?![ぁぃぅぇぉゃゅょァィゥェォャュョ])[ぁ-んァ-ヶー]"), 0.121),
    (re.compile("[一-龥々]"), 0.2),
    (re.compile("[0-9A-Za-z０-９Ａ-Ｚａ-ｚ]"), 0.245),
    (re.compile(r"(?<=[^「」（）・：\s])[「」（）・：]+(?=[^「」（）・：、。！\s])"), 0.44),
)


def seconds(script: str, speech: Speech) -> float:
    """From the first word to the last. `script` has its readings spelt out, or is all kana."""
    spoken = phrases(script)
    voice = sum(len(sound.findall(words)) * each for words, _ in spoken for sound, each in _SOUNDS)
    pauses = sum(speech.sentence_pause if ends else speech.phrase_pause for _, ends in spoken[:-1])
    return voice / speech.speed + pauses


def on_air(script: str, speech: Speech, siren: Sequence[float]) -> float:
    """With the siren and the chimes."""
    chime = CHIME_SECONDS * speech.chime
    return (sum(siren) or chime) + seconds(script, speech) + speech.sentence_pause + chime


def up_to_instruction(text: str) -> str:
    """The text as far as the end of the first words that say what to do. Empty if none do."""
    found = INSTRUCTION.search(text)
    return text[: found.end()] if found else ""
