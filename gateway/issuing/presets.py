"""Notices that are kept to be used again (定型文). None holds a date or a mode, which could go out stale."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, select

from gateway.app import Gateway
from gateway.issuing.proposal import named_channels
from gateway.orders.reading import read_request
from gateway.orders.terms import Action, Mode
from gateway.problems import InvalidError, NotFoundError
from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import presets
from gateway.wording.zones import without_part

MOST_PRESETS = 200
LONGEST_NAME = 40
NEVER_KEPT = ("mode", "issued_at", "send_at", "until", "hold", "force", "issued_by")
"""Each is chosen afresh, by whoever uses the preset."""

_DATE = re.compile(
    r"\d+ ?月 ?\d+ ?日|(?:令和|平成) ?(?:\d+|元) ?年|20\d\d ?(?:年|[-/.]\d+[-/.]\d+)"
    r"|\d+(?:日|/\d+) ?\([月火水木金土日]"
    r"|[一二三四五六七八九十]+月[一二三四五六七八九十]+日|R\d+\.\d+\.\d+"
    r"|(?<![\d/])\d\d?/\d\d?(?: |に|は|から|まで)|(?<!毎月)(?<!\d)\d+日の? ?(?:午前|午後|正午|\d+時(?!間))"
)


@dataclass(frozen=True)
class Preset:
    name: str
    request: dict[str, Any]
    """The body of a notice, less its mode."""
    saved_by: str
    saved_at: float


def every(connection: Connection) -> list[Preset]:
    return sorted((Preset(*row) for row in connection.execute(select(presets))), key=lambda each: each.name)


def get(connection: Connection, name: str) -> Preset:
    if row := connection.execute(select(presets).where(presets.c.name == _plain(name))).first():
        return Preset(*row)
    raise NotFoundError("There is no such preset.", "その定型文は見つかりません。")


def save(gateway: Gateway, name: str, body: dict[str, Any], actor: str) -> Preset:
    """It takes the place of one with the same name."""
    preset = Preset(_checked_name(name), _checked_body(gateway, body), actor, gateway.clock())
    with gateway.database.write() as connection:
        others = connection.scalar(select(func.count()).where(presets.c.name != preset.name)) or 0
        if others >= MOST_PRESETS:
            raise InvalidError(
                f"There are {MOST_PRESETS} presets already. Remove one first.",
                f"定型文は{MOST_PRESETS}件までです。不要なものを削除してください。",
                field="name",
            )
        upsert(connection, presets, **vars(preset))
        events.record(connection, actor, "preset_saved", detail=preset.name)
    return preset


def remove(gateway: Gateway, name: str, actor: str) -> Preset:
    with gateway.database.write() as connection:
        preset = get(connection, name)
        connection.execute(presets.delete().where(presets.c.name == preset.name))
        events.record(connection, actor, "preset_removed", detail=preset.name)
    return preset


def _plain(name: str) -> str:
    return " ".join("".join(c for c in unicodedata.normalize("NFKC", name) if c.isprintable()).split())


def _checked_name(name: str) -> str:
    if not 0 < len(plain := _plain(name)) <= LONGEST_NAME or "/" in plain:
        raise InvalidError(
            f"A preset needs a name of at most {LONGEST_NAME} characters, with no slash.",
            f"定型文の名前を{LONGEST_NAME}字以内で入力してください（「/」は使えません）。",
            field="name",
        )
    return plain


def _checked_body(gateway: Gateway, body: dict[str, Any]) -> dict[str, Any]:
    if given := [name for name in NEVER_KEPT if body.get(name)]:
        raise InvalidError(
            f"A preset holds no date, mode or issuer. Give {given[0]} when you use it.",
            "定型文には、日時や本番・訓練の別を保存できません。",
            field=given[0],
        )
    request = read_request({"action": Action.NOTICE} | body | {"mode": Mode.DRILL})
    if request.action is not Action.NOTICE:
        raise InvalidError(
            "Only a notice can be a preset.", "定型文にできるのはお知らせだけです。", field="action"
        )
    if date := _DATE.search(unicodedata.normalize("NFKC", request.details.note or "")):
        raise InvalidError(
            f"The words hold a date ({date[0]}), which would go out again. Write 〇月〇日, to be filled in.",
            f"本文に日付（{date[0]}）があります。古い日付で発信しないよう、「〇月〇日」にして保存してください。",
            field="details.note",
        )
    town = gateway.town
    town.resolve_areas([without_part(name, town) for name in request.areas or ()])
    town.resolve_areas(request.except_areas)
    named_channels(request)
    return request.model_dump(mode="json", exclude_defaults=True, exclude=set(NEVER_KEPT))
