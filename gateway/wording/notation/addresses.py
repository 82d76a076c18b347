"""Web and mail addresses, which nobody can take down by ear. The sentence names the medium instead."""

import re

from gateway.wording.notation.rule import NOUN, PAUSE, before, either, rule

_IN_A_URL = "-A-Za-z0-9._～:/?？#@&+=%;,*$"
_DOMAIN = r"(?<![\w.@-])(?:[\w-]{1,63}\.){1,6}(?:jp|com|net|org|info|ee|ly|gl|me|io)(?![A-Za-z])"
# Japanese belongs to a URL only if more of the URL follows it. Otherwise it may be the next instruction.
_PATH = rf"(?:[{_IN_A_URL}]|(?<=[/=])[{NOUN}]{{1,20}}(?=/|\.[a-z]))*+"
_URL = rf"(?i:h?ttps?://|www\.|{_DOMAIN}){_PATH}"
_MAIL = r"(?<![\w.+-])(?:mailto:)?[\w.+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}"

_SITES = ("ホームページ", "HP", "サイト", "ページ", "ウェブ", "Web", "WEB", "マップ", "ポータル", "LINE", "X")
_MAILS = ("メール", "アドレス", "mail", "Mail", "MAIL")
_LEAD_IN = "[ :→⇒]{0,3}"


def _with_its_frame(address: str) -> str:
    return rf"{_LEAD_IN}(?:(?P<opening>[（<「【\[]) ?)?(?:{address})(?(opening) ?[）>」】\]]?) ?"


def _is_an_aside(match: re.Match[str]) -> bool:
    """In brackets after a noun, as in 防災マップ（https://…）を, the sentence is whole without it."""
    return bool(match["opening"] and re.fullmatch(f"[{NOUN}A-Za-z]", before(match, 1)))


def _goes_on(match: re.Match[str]) -> bool:
    return bool(
        re.match("[をにでへはがのもとや]|から|まで|より", match.string[match.end() : match.end() + 2])
    )


def _site(match: re.Match[str]) -> str:
    lead, ending = before(match, 8), "" if _goes_on(match) else PAUSE
    if lead.endswith(_SITES) or _is_an_aside(match):
        return ending
    if ending and (not lead or lead[-1] in "。！!\n"):
        return ending
    return f"{PAUSE}ホームページ{ending}"


def _mail(match: re.Match[str]) -> str:
    ending = "で" if match["to"] else "" if _goes_on(match) else PAUSE
    if _is_an_aside(match):
        return match["to"] or ending
    return ending if before(match, 8).endswith(_MAILS) else f"{PAUSE}メール{ending}"


RULES = (
    rule(rf"{_with_its_frame(_MAIL)}(?P<to>宛て?に?|まで|[へに])?", _mail),
    rule(rf"(?:{either('こちら', 'URL', '下記URL', '次のURL')})?{_with_its_frame(_URL)}", _site),
)
