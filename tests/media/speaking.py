"""What the real engine will say, in a form that can be compared."""

import re

from gateway.media import openjtalk
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import shipped


def said(town, text):
    return openjtalk.katakana(Pronouncer.of(shipped(town).town).spell_out(text))


def as_heard(kana):
    """Spellings of one sound made alike: オオ, オウ and オー, or ヅ and ズ."""
    kana = re.sub(
        "(?<=[オコゴソゾトドノホボモヨョロ])[ウオ]|(?<=[ュユ])ウ|(?<=[イシニ])イ|(?<=[エケセヘ])イ",
        "ー",
        kana,
    )
    return kana.replace("ーー", "ーウ").replace("ヅ", "ズ")
