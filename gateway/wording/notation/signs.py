"""Abbreviations, signs, bullets and emoji. Each becomes a word, a pause, or nothing."""

import re
import unicodedata

from gateway.wording.notation.rule import HIRAGANA, NOUN, PAUSE, WORD, before, either, rule

_IN_BRACKETS = {
    "株": "株式会社",
    "福": "社会福祉法人",
    "社福": "社会福祉法人",
    "医": "医療法人",
    "学": "学校法人",
    "財": "財団法人",
    "一社": "一般社団法人",
    "公社": "公益社団法人",
    "一財": "一般財団法人",
    "公財": "公益財団法人",
    "特非": "特定非営利活動法人",
    "代": f"{PAUSE}代表",
}
_ABBREVIATIONS = {
    "tel": "電話",
    "fax": "ファックス",
    "hp": "ホームページ",
    "e-mail": "メール",
    "email": "メール",
    "ic": "インターチェンジ",
    "jct": "ジャンクション",
    "sa": "サービスエリア",
    "pa": "パーキングエリア",
    "gs": "ガソリンスタンド",
    "etc.": "など",
    "ok": "オーケー",
    "ng": "エヌジー",
}
_ARROW = "(?:[→⇒⇨➡➔➜➝➞⟶⮕]|[-=]{1,2}>)"
_FROM_HERE_TO_THERE = re.compile(
    rf"[{WORD}]{{1,16}}?(?:[にへ](?:変更|移|引き?[上下]|切り?替|上昇|低下|延期)|方面|方向|間)"
)
_ENDS_A_PHRASE = rf"(?![{NOUN}A-Za-z0-9])"
_BULLETS = "・●○◯〇◎■□◆◇▲△▼▽★☆*-"


def _wave(match: re.Match[str]) -> str:
    last, rest = before(match, 2), match.string[match.end() : match.end() + 2]
    if rest in ("から", "より") or last == "から":
        return ""
    if not re.search(rf"[{WORD}）」]\Z", last):
        return PAUSE
    # After a verb it only draws the voice out, as in お願いします～.
    if last.endswith(("ます", "です", "さい", "した", "せん", "ね", "よ")):
        return PAUSE
    # In 18時～ 給水 the space ends the phrase. In 18時 ～ 20時 it does not.
    return f"から{PAUSE}" if match[0] == "～ " and not rest[:1].isdigit() else "から"


def _arrow(match: re.Match[str]) -> str:
    """から only where it plainly leads from one to another: 高齢者→2階へ does not."""
    lead, rest = before(match, 4), match.string[match.end() : match.end() + 24]
    if not re.search(rf"[{WORD}]\Z", lead):
        return PAUSE
    between_numbers = re.search(r"\d[^\d]{0,2}\Z", lead) and re.match(r"(?:警戒)?(?:レベル)?\d", rest)
    return "から" if between_numbers or _FROM_HERE_TO_THERE.match(rest) else PAUSE


def _other_sign(match: re.Match[str]) -> str:
    """Letters of any script are left to the engine. A mark that joins onto one is dropped."""
    kind = unicodedata.category(match[0])[0]
    return match[0] if kind in "LN" else "" if kind == "M" else PAUSE


RULES = (
    rule(f"（({either(*_IN_BRACKETS)})）", lambda match: _IN_BRACKETS[match[1]]),
    # After anything else it is the 有 of 駐車場（有）.
    rule(rf"(?<![{NOUN}])（有）(?=[{NOUN}])|(?:(?<=建設|工業|商店|土木|運輸)|(?<=組))（有）", "有限会社"),
    rule(
        rf"(?<![A-Za-z])((?i:{either(*_ABBREVIATIONS)}))(?![A-Za-z]|カード)",
        lambda match: _ABBREVIATIONS[match[1].lower()],
    ),
    rule("(?:電話)? ?[☎☏📞] ?(?:電話)?", f"{PAUSE}電話"),
    rule("(?<=電話)/(?=ファックス)", PAUSE),
    rule("(?<=[A-Za-z])&(?=[A-Za-z])", "アンド"),
    rule(f"(?<=[{WORD}]) ?[&+] ?(?=[{NOUN}{HIRAGANA}A-Za-z])|(?<=[{WORD}]) ?& ?(?=\\d)", "と"),
    rule(r"\+(?=\d)", "プラス"),
    rule(r"±(?=\d)", "プラスマイナス"),
    rule(r"[≒≈](?=\d)", f"{PAUSE}約"),
    rule(r"(?<=\d) ?[×xX*] ?(?=\d)", "かける"),
    rule(rf"(?<=[{NOUN}]) ?[×xX*] ?(?=\d)", PAUSE),
    # These answer a question, as in ペット×, and without them the phrase would say the opposite.
    rule(rf"(?<=[{WORD}])[ :]?[×✕✖✗❌🚫⛔🆖]{_ENDS_A_PHRASE}", "バツ"),
    rule(rf"(?<=[{NOUN}は])(?<![○◯〇])[ :]?[○◯⭕]{_ENDS_A_PHRASE}(?![○◯〇])", "マル"),
    rule(rf"(?<=[{NOUN}])[×✕✖✗❌](?=[{NOUN}])", f"バツ{PAUSE}"),
    rule(rf"(?<![{WORD}○◯〇）」])[{_BULLETS}](?![○◯〇])", PAUSE),
    rule(" ?～{1,9} ?", _wave),
    rule(f" ?{_ARROW} ?", _arrow),
    rule(f"(?<=[{WORD}])[⇔↔⇄](?=[{WORD}])", "と"),
    rule(rf"(?<=[{HIRAGANA}])\.(?!\.)", "。"),
    rule("・{2,}", PAUSE),
    # The engine ignores a space, which staff use to part items and sentences.
    rule(rf"(?:(?<=[{NOUN}])|(?<=です|ます|さい|せん|まで)) (?=[{NOUN}]|[おご][{NOUN}])", PAUSE),
    # What is left makes no sound, and a provider's voice would call some of it by name.
    rule(r"(?<!\d)\.|\.(?!\d)|(?<![A-Za-z])[-']|[-'](?![A-Za-z])", PAUSE),
    rule(rf"[^{WORD}\s、。！？!?・（）「」『』○◯〇.'{PAUSE}-]", _other_sign),
)
