"""What someone on the telephone hears next."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from gateway.app import Gateway
from gateway.delivery import confirmations, receipts, texts
from gateway.orders.notice import Notice
from gateway.orders.terms import Action, Language, Mode
from gateway.problems import NotFoundError
from gateway.store import issuances, orders
from gateway.store.database import AnyRow
from gateway.wording.composer import Audience, Composer, mark_drill, phrase


@dataclass(frozen=True)
class Script:
    text: str
    language: Language = Language.JAPANESE
    mode: Mode = Mode.ACTUAL
    asks: bool = False
    """It ends by asking for a key."""
    list_ids: Sequence[int] = ()
    """For a caller: the lists that their key would confirm."""


def of_call(gateway: Gateway, connection: Connection, delivery_id: int) -> Script:
    """A call's words as they stand now. If its order has been lifted or raised, what is in force."""
    if not (call := receipts.find(connection, "voice", delivery_id)):
        raise NotFoundError("There is no such call.")
    issuance, text = issuances.get(connection, call.issuance_id), texts.get(connection, call.text_id)
    language = texts.read_audience(text.audience).language
    if current := texts.still_true(gateway, connection, text, issuance):
        return Script(current.content["parts"][0], language, issuance.mode, asks=True)
    return _in_force(gateway, connection, issuance.mode, language)


def of_ring_back(gateway: Gateway, connection: Connection, caller: str) -> Script:
    """The orders in force, and for a number that has yet to confirm, its own messages and the keys."""
    lists = [
        (each, issuances.get(connection, each.issuance_id))
        for each in confirmations.unconfirmed_for(connection, caller)
    ]
    live = [pair for pair in lists if pair[1].mode is Mode.ACTUAL]
    # A drill must not stand between a caller and a real order.
    own = live if live or orders.state(connection, Mode.ACTUAL).in_force() else lists
    if not own:
        return _in_force(gateway, connection, Mode.ACTUAL, Language.JAPANESE)
    mode, language = own[0][1].mode, _audience(connection, own[0][0]).language
    names = "、".join(dict.fromkeys(call_list.name for call_list, _ in own))
    lines = [phrase(gateway.library, "greeting", language, addressee=names)]
    for call_list, issuance in own:
        composer, audience = (
            texts.current_composer(gateway, connection, issuance),
            _audience(connection, call_list),
        )
        audience = Audience(audience.areas, language, audience.care)
        lines += [
            composer.text("voice", audience).drafts[0].text,
            composer.line("care", audience) * audience.care,
        ]
    lines.append(phrase(gateway.library, "keypad", language))
    text = mark_drill("\n".join(dict.fromkeys(filter(None, lines))), mode, aloud=True, language=language)
    return Script(text, language, mode, asks=True, list_ids=[call_list.id for call_list, _ in own])


def reply(gateway: Gateway, to: Script, kind: str) -> Script:
    words = phrase(gateway.library, "reply", to.language, reply=kind)
    return Script(mark_drill(words, to.mode, aloud=True, language=to.language), to.language, to.mode)


def _audience(connection: Connection, call_list: AnyRow) -> Audience:
    return texts.read_audience(texts.get(connection, call_list.text_id).audience)


def _in_force(gateway: Gateway, connection: Connection, mode: Mode, language: Language) -> Script:
    state, library = orders.state(connection, mode), gateway.library
    lines = [phrase(library, "greeting", language, addressee="")]
    for order in state.standings():
        notice = Notice(mode=mode, action=Action.UPDATE, issued_at=state.since(order), **dict(order))
        lines.append(Composer(library, [notice]).line("in_force", Audience(language=language), aloud=True))
    if not state.in_force():
        lines.append(phrase(library, "reply", language, reply="nothing_in_force"))
    return Script(mark_drill("\n".join(lines), mode, aloud=True, language=language), language, mode)
