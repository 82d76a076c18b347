"""What a request would do, given what the ledger holds. Nothing is stored."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlalchemy import Connection

from gateway.app import Gateway
from gateway.issuing import notice_audience, shelter_checks, shelters
from gateway.issuing.proposal import Proposal, word
from gateway.orders import all_but, notice_rules, reminders, rules, several_hazards
from gateway.orders.general_notice import GeneralNotice
from gateway.orders.history import History
from gateway.orders.issuance import Issuance, IssuanceState
from gateway.orders.notice import Notice
from gateway.orders.request import IssuanceRequest
from gateway.orders.shelters import as_far_as_open
from gateway.orders.state import State
from gateway.orders.terms import JAPAN, Action, fold
from gateway.problems import Caution, ConflictError, InvalidError, NotFoundError, caution
from gateway.store import issuances, orders
from gateway.wording.all_but import of_excepted_areas
from gateway.wording.intent import read_intent
from gateway.wording.notice_composer import composer_type


def propose(
    gateway: Gateway,
    connection: Connection,
    request: IssuanceRequest,
    now: float,
    issuance_id: str = "preview",
    edits: Mapping[str, str] | None = None,
) -> Proposal:
    library = gateway.library
    intent = read_intent(request, library.town, datetime.fromtimestamp(now, JAPAN))
    mistaken = _mistaken(connection, request) if request.action is Action.CORRECT else None
    history = gateway.history(connection, request.mode)
    state = as_far_as_open(history.state, history.shelters)
    asked, of_shelters = shelter_checks.without_those_that_turn_people_away(intent.notice, history.shelters)
    if mistaken:
        decision = _correct(connection, mistaken, asked, state)
    else:
        decision = _decide(request, asked, history, state, issuance_id, now)
    keypad = bool(gateway.settings.public_url)
    after = shelters.after(connection, history, decision, issuance_id, mistaken, now)
    notices = [after.applied_to(notice) for notice in decision.notices]
    composer = composer_type(notices)(
        library, notices, decision.state.standings(), edits or {}, keypad, shelters=tuple(after)
    )
    of_shelters += shelter_checks.cautions(request, composer, after)
    cautions = [*intent.cautions, *of_shelters, *filter(None, [_folder_caution(gateway.folder_problem)])]
    cautions += of_excepted_areas(intent.notice, state)
    if request.action is Action.NOTICE:
        cautions += notice_audience.of_those_left_out(connection, intent.notice, _named_channels(request))
    if lost := gateway.lost_areas(connection):
        cautions.append(lost_areas_caution(lost))
    if request.channels is not None and not decision.notices[0].topic and _replaces_an_order(decision, state):
        cautions.append(_FEWER_CHANNELS)
    return word(issuance_id, request, decision, composer, gateway.pronouncer(connection), cautions, mistaken)


def _decide(
    request: IssuanceRequest, asked: Notice, history: History, state: State, issuance_id: str, now: float
) -> rules.Decision:
    if isinstance(asked, GeneralNotice):
        sent_at = max(now, request.send_at.timestamp()) if request.send_at else now
        return notice_rules.decide(asked, history, _named_channels(request), sent_at)
    if request.action is Action.REMIND:
        return reminders.decide(asked, request.hazards, history)
    if request.action is Action.LIFT:
        asked = all_but.as_ordered(asked, request.hazards, history)
    return several_hazards.decide(
        asked,
        state,
        issuance_id,
        force=request.force,
        dated=request.issued_at is not None,
        channels=None if request.channels is None else list(map(fold, request.channels)),
    )


def _correct(connection: Connection, mistaken: Issuance, said: Notice, state: State) -> rules.Decision:
    if isinstance(mistaken.notices[0], GeneralNotice):
        return notice_rules.correct(mistaken.notices[0], state, said)
    whole_history = orders.state(connection, mistaken.mode, whole_history=True)
    return rules.correct(mistaken.notices, mistaken.id, whole_history, said)


def _named_channels(request: IssuanceRequest) -> frozenset[str] | None:
    return frozenset(map(fold, request.channels)) if request.channels else None


def _replaces_an_order(decision: rules.Decision, before: State) -> bool:
    under_order = {entry.area for entry in before.in_force()}
    replacing = (Action.ISSUE, Action.LIFT, Action.CORRECT)
    changed = (area for action in replacing for area in decision.areas(action))
    return not under_order.isdisjoint(changed)


def _mistaken(connection: Connection, request: IssuanceRequest) -> Issuance:
    try:
        mistaken = issuances.get(connection, request.corrects or "")
    except NotFoundError as error:
        raise InvalidError(error.message, error.message_ja, field="corrects") from None
    if mistaken.mode is not request.mode:
        raise ConflictError(
            f"That issuance is in mode {mistaken.mode}.", "本番と訓練をまたぐ訂正はできません。", field="mode"
        )
    if mistaken.state in (IssuanceState.DUPLICATE, IssuanceState.WITHDRAWN):
        raise ConflictError(
            f"That issuance is {mistaken.state}, so there is nothing to withdraw.",
            "その発令は取り消し済みか、発信されていません。",
            field="corrects",
        )
    return mistaken


def _folder_caution(problem: str) -> Caution | None:
    if not problem:
        return None
    return caution(
        "profile_broken",
        f"The town's folder has an error, so its last good state is used. {problem}",
        f"設定ファイルに誤りがあるため、直前の正しい設定を使っています。{problem}",
    )


def lost_areas_caution(areas: Sequence[str]) -> Caution:
    names = "、".join(areas[:10]) + ("…" if areas[10:] else "")
    return caution(
        "contacts_in_unknown_areas",
        f"Only an order for 全域 reaches the contacts in areas that areas.csv no longer lists: {names}",
        f"一覧にない地区の連絡先には、全域への発令しか届きません。連絡先の地区を直してください：{names}",
    )


_FEWER_CHANNELS = caution(
    "fewer_channels",
    "Unsent messages that this outdates are stopped on every channel, and replaced only on those named.",
    "先の発令の未送信分はすべての手段で止まりますが、今回の内容は指定した手段にしか流れません。",
)
