"""Units of measure after a number."""

import re

from gateway.wording.notation.rule import PAUSE, before, either, rule

# Matched in either case, since staff type ml, mL and ML alike.
_UNITS = {
    "mm": "ミリ",
    "cm": "センチ",
    "m": "メートル",
    "km": "キロメートル",
    "m2": "平方メートル",
    "km2": "平方キロメートル",
    "ha": "ヘクタール",
    "m3": "立方メートル",
    "ml": "ミリリットル",
    "cc": "シーシー",
    "l": "リットル",
    "kl": "キロリットル",
    "mg": "ミリグラム",
    "g": "グラム",
    "kg": "キログラム",
    "t": "トン",
    "hpa": "ヘクトパスカル",
    "°c": "度",
    "°": "度",
    "%": "パーセント",
    "v": "ボルト",
    "w": "ワット",
    "kw": "キロワット",
    "khz": "キロヘルツ",
    "mhz": "メガヘルツ",
    "h": "時間",
    "hr": "時間",
    "min": "分",
    "sec": "秒",
    "f": "階",
}
_PER = {"s": "毎秒", "sec": "毎秒", "秒": "毎秒", "min": "毎分", "分": "毎分", "day": "1日あたり"}
_PER |= dict.fromkeys(("h", "hr", "1h", "時", "時間"), "1時間に")
_ALREADY_A_RATE = re.compile("風速|時速|秒速|毎[秒分時]|時間(?:雨量|降水量|に|あたり|で)")

_NUMBER = r"\d{1,12}(?:\.\d{1,4})?[万億]?"
_AMOUNT = rf"(?<![\d.])(?P<amount>約?{_NUMBER}(?:[～-]{_NUMBER})?)"
_UNIT = f"(?P<unit>(?i:{either(*_UNITS)}))"
_EACH = "/1?(人|日|世帯|回|台|袋|家族)"


def _rate(match: re.Match[str]) -> str:
    unit, per = match["unit"].lower(), _PER[match["per"].lower()]
    if _ALREADY_A_RATE.search(before(match, 8)):
        per = ""
    elif unit == "km" and per == "1時間に":
        per = "時速"
    return f"{per}{match['amount']}{_UNITS.get(unit, unit)}"


def _ration(match: re.Match[str]) -> str:
    each = "".join(f"1{name}" for name in re.findall("[^/1・]+", match["each"]))
    return f"{PAUSE}{each}あたり{match['amount']}{match['counter']}"


RULES = (
    rule(r"(?<![A-Za-z])B(\d)(?:F|階|(?=[はにへのでを]))(?![A-Za-z])", r"地下\1階"),
    rule(r"(?<![A-Za-z])M ?(?=\d\.\d|[5-9](?!\d))", "マグニチュード"),
    rule(r"(?<=震度[56])[+-](?!\d)", lambda match: "強" if match[0] == "+" else "弱"),
    rule(r"[¥\\](\d{1,12})円?", r"\1円"),
    rule(r"(?<=\d)m\^(?=[23])", "m"),
    rule(r"(?<=\d)m(\d\d?)cm", r"メートル\1cm"),
    rule(
        rf"{_AMOUNT} ?(?P<unit>(?i:{either(*_UNITS, 'ミリ', 'メートル', 'トン')}))"
        rf"/(?P<per>(?i:{either(*_PER)}))(?![A-Za-z])",
        _rate,
    ),
    rule(rf"{_AMOUNT} ?mm/(\d\d?)(?:h|時間)", r"\2時間に\1ミリ"),
    # 5G is a network and 2Lサイズ a size, but the x of 2Lx6 is a times sign.
    rule(
        rf"(?<=[\d万億]) ?(?!G){_UNIT}(?![A-WYZa-wyz]|[xX][A-Za-z]|サイズ)",
        lambda match: _UNITS[match["unit"].lower()],
    ),
    rule(
        rf"{_AMOUNT}(?P<counter>[ァ-ー]{{2,8}}|[本個枚食袋円回])(?P<each>(?:{_EACH}){{1,2}}(?:・日)?)",
        _ration,
    ),
)
