"""The texts as sent, and what becomes of one when some of its areas are no longer under the order."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS
from gateway.orders.issuance import Issuance
from gateway.orders.terms import Language, alert_level
from gateway.store import issuances, orders
from gateway.store.database import AnyRow, next_id
from gateway.store.tables import texts
from gateway.wording import handover
from gateway.wording.composer import Audience, Composer
from gateway.wording.sheet import fill_sheet
from gateway.wording.slots import order_name


def read_audience(stored: dict[str, Any]) -> Audience:
    return replace(Audience(**stored), areas=tuple(stored["areas"]), language=Language(stored["language"]))


def areas_of(text: AnyRow) -> frozenset[str]:
    return frozenset(filter(None, text.areas.split("、")))


@dataclass
class TextWriter:
    """Gathers an issuance's texts, to insert them together."""

    connection: Connection
    issuance_id: str
    _rows: list[dict[str, Any]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._next_id = next_id(self.connection, texts)

    def add(
        self, composer: Composer, channel: str, audience: Audience, narrowed_from: int | None = None
    ) -> int:
        text = composer.text(channel, audience)
        content: dict[str, Any] = {"parts": text.parts, "titles": [draft.title for draft in text.drafts]}
        if channel not in ADDRESS_FIELDS:
            content["data"] = _facts(composer, self.issuance_id)
        if channel == "l_alert":
            content["parts"] = [handover.restatement(composer, text)]
            content["data"]["restated"] = handover.restated_areas(composer)
        if channel == "fax":
            content["sheet"] = vars(fill_sheet(composer, audience))
        if channel == "radio":
            content["siren"] = composer.siren()
        areas = [area for area in composer.areas if not audience.areas or area in audience.areas]
        return self._add(channel, content, areas, audience, narrowed_from)

    def add_plain(self, channel: str, text: str) -> int:
        """A text that no later order outdates."""
        return self._add(channel, {"parts": [text], "titles": [""]}, (), Audience(), None)

    def _add(
        self,
        channel: str,
        content: dict[str, Any],
        areas: Sequence[str],
        audience: Audience,
        source: int | None,
    ) -> int:
        self._rows.append(
            {
                "id": self._next_id,
                "issuance_id": self.issuance_id,
                "channel": channel,
                "areas": "、".join(areas),
                "audience": {name: getattr(audience, name) for name in _AUDIENCE_FIELDS},
                "content": content,
                "narrowed_from": source,
            }
        )
        self._next_id += 1
        return self._next_id - 1

    def save(self) -> None:
        if self._rows:
            self.connection.execute(texts.insert(), self._rows)
        self._rows = []


_AUDIENCE_FIELDS = tuple(asdict(Audience()))


def get(connection: Connection, text_id: int) -> AnyRow:
    return connection.execute(select(texts).where(texts.c.id == text_id)).one()


def still_true(
    gateway: Gateway, connection: Connection, text: AnyRow, outdated: frozenset[str]
) -> AnyRow | None:
    """The text, or the same worded for only those of its areas that are still current, or None."""
    areas = areas_of(text)
    if areas.isdisjoint(outdated):
        return text
    if not (left := areas - outdated):
        return None
    for earlier in connection.execute(select(texts).where(texts.c.narrowed_from == text.id)):
        if areas_of(earlier) == left:
            return earlier
    issuance = issuances.get(connection, text.issuance_id)
    composer = current_composer(gateway, connection, replace(issuance, outdated_areas=outdated))
    writer = TextWriter(connection, issuance.id)
    text_id = writer.add(composer, text.channel, read_audience(text.audience), narrowed_from=text.id)
    writer.save()
    return get(connection, text_id)


def current_composer(gateway: Gateway, connection: Connection, issuance: Issuance) -> Composer:
    """Words the issuance for those of its areas that nothing has outdated."""
    outdated = issuance.outdated_areas
    notices = (
        n.model_copy(update={"areas": tuple(a for a in n.areas if a not in outdated)})
        for n in issuance.notices
    )
    return Composer(
        gateway.library,
        [notice for notice in notices if notice.areas],
        orders.state(connection, issuance.mode).standings(),
        # An edit by staff names areas that cannot be taken out of it, so the template's words go instead.
        {} if outdated else issuance.edits,
        keypad=bool(gateway.settings.public_url),
        excerpt=bool(outdated),
    )


def _facts(composer: Composer, issuance_id: str) -> dict[str, Any]:
    town, first = composer.library.town, composer.notices[0]
    return {
        "id": issuance_id,
        "mode": first.mode,
        "town": town.profile.name,
        "town_code": town.profile.code,
        "issued_at": first.issued_at.isoformat(),
        "issued_by": first.issued_by,
        "shelters": first.shelters,
        "zones": town.zones(composer.areas),
        "notices": [
            {
                "action": notice.action,
                "hazard": notice.hazard,
                "level": alert_level(notice.hazard, notice.level),
                "order": order_name(notice.hazard, notice.level),
                "areas": notice.areas,
            }
            for notice in composer.notices
        ],
    }
