"""What staff should know about the words of a notice that is not an order."""

import re
from collections.abc import Iterator

from gateway.channel_kinds import kind_of
from gateway.orders.terms import fold
from gateway.problems import Caution, InvalidError, caution
from gateway.wording.fax_characters import of_fax_characters
from gateway.wording.notice_composer import SOUNDS_LIKE_AN_ORDER, NoticeComposer
from gateway.wording.slots import plain

_TELLS_PEOPLE_TO_LEAVE = re.compile(
    "避難勧告|避難準備情報|レベル[3-5３-５]|全員避難|(?:直ちに|ただちに|すぐに?|至急)、?避難|(?<!自主)(?<!自主的に)避難して(?:くだ|下)さい"
    "|(?i:evacuate (?:now|immediately))"
)


def of_own_words(composer: NoticeComposer) -> Iterator[Caution]:
    notice = composer.notice
    typed = plain("\n".join([notice.details.note or "", *composer.edits.values()]))
    if found := SOUNDS_LIKE_AN_ORDER.search(typed) or _TELLS_PEOPLE_TO_LEAVE.search(typed):
        yield caution(
            "sounds_like_an_order",
            f"The words say {found[0]}, but a notice issues and lifts nothing. "
            'For that, use "action": "issue" or "lift".',
            f"文面に「{found[0]}」とありますが、お知らせでは発令も解除もされません。"
            "発令や解除は、避難情報として発信してください。",
        )
    if notice.under_order and "自主避難" in fold(typed):
        yield caution(
            "order_in_force",
            "The words say 自主避難, but an order is in force in some of these areas.",
            "文面に「自主避難」とありますが、対象の地区には避難情報を発令中です。",
        )


def of_channel(composer: NoticeComposer, channel: str) -> Iterator[Caution]:
    """Raises if its carriers would refuse the notice."""
    form, text, label = composer.form(channel), composer.text(channel).whole, kind_of(channel).label
    if form.refuses and form.refuses(text):
        raise InvalidError(
            f"Carriers refuse a phone number or an address on {channel}. "
            "Leave it out, or choose other channels.",
            f"{label}には電話番号やURLなどを入れられません。本文から外すか、伝達手段を選び直してください。",
            field="details.note",
        )
    if (channel, "note") in composer.withheld:
        yield caution(
            "detail_withheld",
            f"Carriers refuse a phone number or an address on {channel}, so it is left out there.",
            f"{label}には電話番号やURLなどを入れられないため、その部分だけを省きました。",
        )
    if form.frame == "sheet":
        yield from of_fax_characters(text)
