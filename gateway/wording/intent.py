"""From a request to the notice that it asks for, in the town's own names."""

import re
from dataclasses import dataclass
from datetime import datetime

from gateway.orders import rules, terms, timetable, tsunami
from gateway.orders.clock import read_time
from gateway.orders.notice import Notice
from gateway.orders.request import Details, IssuanceRequest, unreadable
from gateway.orders.terms import Action, Hazard, fold
from gateway.problems import Caution, InvalidError, caution
from gateway.towns.town import BASIN, Town
from gateway.wording import notice_intent
from gateway.wording.all_but import read_areas
from gateway.wording.library import PLACEHOLDER
from gateway.wording.zones import read_parts, without_part

_ABOLISHED = re.compile("|".join(map(re.escape, terms.ABOLISHED_TERMS)))


@dataclass(frozen=True)
class Intent:
    notice: Notice
    cautions: tuple[Caution, ...]


def read_intent(request: IssuanceRequest, town: Town, now: datetime) -> Intent:
    cautions = list(request.cautions)
    issued_at = timetable.time_of(request, now)
    details = _with_tsunami_read(_with_times_read(request.details, issued_at, cautions), request, cautions)
    # A notice's words are staff's own. With today's name for an old term, they could give an order.
    if request.action is Action.NOTICE:
        details = Details(note=details.note or None)
    else:
        details = _read_details(details, town, cautions)
    # A correction takes its hazard, level and areas from the issuance that it withdraws.
    correcting = request.action is Action.CORRECT
    reminding = request.action is Action.REMIND
    only_a_note = correcting or reminding
    (hazard, *also), level = request.hazards or (Hazard.FLOOD,), request.level
    names = () if correcting else tuple(without_part(name, town) for name in request.areas or ())
    if request.action is Action.NOTICE:
        names = names or (terms.WHOLE_TOWN,)
    written = {fold(name) for name in (*names, *request.except_areas)}
    cautions += (_ambiguous(name, town) for name in town.namesakes if fold(name) in written)
    areas, all_but = ((), None) if correcting else read_areas(request, names, town, cautions)
    if only_a_note and (request.shelters or details.model_dump(exclude={"note"}, exclude_none=True)):
        cautions.append(_ONLY_A_NOTE)
    notice = Notice(
        mode=request.mode,
        action=request.action,
        hazard=hazard,
        also=tuple(also),
        level=level if reminding else rules.level_asked(hazard, request.action, level, details),
        areas=areas,
        all_but=all_but,
        parts=() if only_a_note else read_parts(request, areas or town.area_names, town),
        groups=town.groups_among(names),
        issued_at=issued_at,
        issued_by=_read_issuer(request.issued_by, town),
        details=Details(note=details.note) if only_a_note else details,
        shelters=() if only_a_note else _read_shelters(request, town, cautions),
    )
    if names and not notice.areas:
        raise InvalidError("The town's areas.csv lists no area.", "地区が登録されていません。", field="areas")
    if request.action is Action.NOTICE:
        notice = notice_intent.general_notice(request, notice, now)
    return Intent(notice, tuple(cautions))


def _read_issuer(name: str | None, town: Town) -> str:
    profile = town.profile
    issuers = (profile.mayor, *profile.deputies)
    for issuer in issuers:
        if name is None or fold(name) in (
            fold(issuer),
            fold(profile.name + issuer),
            fold(profile.name[:-1] + issuer),
        ):
            return issuer
    raise InvalidError(
        f"{name} may not issue orders. The profile lists: {'、'.join(issuers)}",
        f"「{name}」は発令者として登録されていません。",
        field="issued_by",
    )


def _with_times_read(details: Details, issued_at: datetime, cautions: list[Caution]) -> Details:
    changes: dict[str, datetime | str | None] = {}
    for name, ahead in (("warning_at", False), ("tsunami_arrival", True)):
        if isinstance(written := getattr(details, name), str):
            arrived = tsunami.arrival_in(written) if ahead else ""
            changes[name] = arrived or read_time(written, issued_at, ahead=ahead)
            if written and not changes[name]:
                cautions.append(unreadable(name))
    return details.model_copy(update=changes)


def _with_tsunami_read(details: Details, request: IssuanceRequest, cautions: list[Caution]) -> Details:
    changes: dict[str, str | None] = {}
    if details.warning and request.action is Action.LIFT:
        changes["warning"] = tsunami.warning_in(details.warning) or details.warning
    elif details.warning:
        changes["warning"] = tsunami.warning_announced(details.warning)
        if not changes["warning"]:
            changes["warning_at"] = None
            cautions.append(_A_LIFTED_WARNING)
    if details.tsunami_height and not tsunami.is_height(details.tsunami_height):
        changes["tsunami_height"] = None
        cautions.append(unreadable("tsunami_height"))
    return details.model_copy(update=changes)


def _read_details(details: Details, town: Town, cautions: list[Caution]) -> Details:
    changes: dict[str, str | None] = {}
    for name, value in details:
        if not isinstance(value, str):
            continue
        if PLACEHOLDER.search(value):
            cautions.append(_placeholder(f"details.{name}", value))
            value = ""
        elif _ABOLISHED.search(value):
            value = _ABOLISHED.sub(lambda old: terms.ORDER_NAMES[terms.ABOLISHED_TERMS[old[0]]], value)
            cautions.append(
                caution(
                    "outdated_term",
                    f"details.{name} used a term abolished in 2021. Today's term is sent.",
                    "2021年に廃止された名称を、現在の名称に置き換えました。",
                )
            )
        changes[name] = value or None
    if river := changes.get("river"):
        changes["river"] = next((known for known in town.readings if fold(known) == fold(river)), river)
    if fold(details.warning or "").partition("(")[0] in terms.RETIRED_WARNINGS:
        cautions.append(
            caution(
                "outdated_warning",
                f"JMA stopped using the name {details.warning} in May 2026. It is sent as given.",
                f"「{details.warning}」は2026年5月に見直された旧名称です。そのまま発信します。",
            )
        )
    return details.model_copy(update=changes)


def _read_shelters(request: IssuanceRequest, town: Town, cautions: list[Caution]) -> tuple[str, ...]:
    names = []
    for name in request.shelters:
        shelter = town.find_shelter(name)
        if PLACEHOLDER.search(name):
            cautions.append(_placeholder("shelters", name))
            continue
        if not shelter:
            cautions.append(
                caution(
                    "unknown_shelter",
                    f"{name} is not in the town's list of shelters. It is sent as given.",
                    f"「{name}」は避難場所の一覧にありません。そのまま発信します。",
                )
            )
        elif request.action is not Action.LIFT and not all(map(shelter.suits, request.hazards)):
            cautions.append(
                caution(
                    "unsuited_shelter",
                    f"{name} is not designated for this hazard, so it is left out.",
                    f"「{name}」はこの災害の指定避難場所ではないため、案内から外しました。",
                )
            )
            continue
        names.append(shelter.name if shelter else name)
    return tuple(dict.fromkeys(names))


def _ambiguous(name: str, town: Town) -> Caution:
    area = name + town.profile.area_suffix
    return caution(
        "ambiguous_name",
        f"{name} is both an area and a group, and is taken as the area. Write {area} or {name}{BASIN}.",
        f"「{name}」は地区とグループの両方の名前のため、地区として扱います。グループは「{name}{BASIN}」です。",
    )


_A_LIFTED_WARNING = caution(
    "detail_unused",
    'details.warning tells of a lifting, so it is left out. To lift the order, use "action": "lift".',
    "警報等の名称が解除の知らせのため、省きました。避難指示を終えるには、解除を発信してください。",
)
_ONLY_A_NOTE = caution(
    "detail_unused",
    "A correction or a reminder carries a note, and no other detail or shelter.",
    "訂正と再周知に加えられるのは補足だけです。ほかの項目は発信されません。",
)


def _placeholder(field: str, value: str) -> Caution:
    return caution(
        "placeholder_dropped",
        f"{field} holds a placeholder ({value}), so it is left out.",
        f"「{value}」は穴埋め前の文字列のため、省きました。",
    )
