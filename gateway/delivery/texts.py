"""The texts as sent, and what becomes of one when a later issuance makes some of it untrue."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS
from gateway.orders.issuance import Issuance
from gateway.orders.terms import Language, alert_level
from gateway.store import orders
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
    revision: int = 0
    _rows: list[dict[str, Any]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._next_id = next_id(self.connection, texts)

    def add(
        self, composer: Composer, channel: str, *audiences: Audience, reworded_from: int | None = None
    ) -> int:
        """Several audiences are organisations that share a number, and so one call."""
        audience = _together(audiences) if len(audiences) > 1 else audiences[0]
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
        if len(audiences) > 1:
            content["shared_by"] = [_stored(each) for each in audiences]
        return self._add(channel, content, composer.areas_for(audience), audience, reworded_from)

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
                "audience": _stored(audience),
                "content": content,
                "reworded_from": source,
                "revision": self.revision,
            }
        )
        self._next_id += 1
        return self._next_id - 1

    def save(self) -> None:
        if self._rows:
            self.connection.execute(texts.insert(), self._rows)
        self._rows = []


_AUDIENCE_FIELDS = tuple(asdict(Audience()))


def _stored(audience: Audience) -> dict[str, Any]:
    return {name: getattr(audience, name) for name in _AUDIENCE_FIELDS}


def _together(audiences: Sequence[Audience]) -> Audience:
    everywhere = not all(audience.areas for audience in audiences)
    languages = {audience.language for audience in audiences}
    return Audience(
        areas=() if everywhere else tuple(dict.fromkeys(a for audience in audiences for a in audience.areas)),
        language=languages.pop() if len(languages) == 1 else Language.JAPANESE,
        care=any(audience.care for audience in audiences),
        addressee="、".join(dict.fromkeys(audience.addressee for audience in audiences)),
    )


def get(connection: Connection, text_id: int) -> AnyRow:
    return connection.execute(select(texts).where(texts.c.id == text_id)).one()


def still_true(gateway: Gateway, connection: Connection, text: AnyRow, issuance: Issuance) -> AnyRow | None:
    """The text, or the same worded for what is in force now, or None if nothing of it is left to say."""
    areas, outdated = areas_of(text), issuance.outdated_areas
    untouched = areas.isdisjoint(outdated) and not issuance.notices[0].says_what_remains
    if not areas or untouched or text.revision == issuance.revision:
        return text
    if areas <= outdated:
        return None
    made = select(texts).where(texts.c.reworded_from == text.id, texts.c.revision == issuance.revision)
    reworded = connection.execute(made).first() or _reword(gateway, connection, text, issuance)
    # A text that keeps its id is not started again from its first part.
    return text if (reworded.areas, reworded.content) == (text.areas, text.content) else reworded


def _reword(gateway: Gateway, connection: Connection, text: AnyRow, issuance: Issuance) -> AnyRow:
    composer = current_composer(gateway, connection, issuance)
    audiences = map(read_audience, text.content.get("shared_by", [text.audience]))
    writer = TextWriter(connection, issuance.id, issuance.revision)
    text_id = writer.add(
        composer, text.channel, *filter(composer.areas_for, audiences), reworded_from=text.id
    )
    writer.save()
    return get(connection, text_id)


def current_composer(gateway: Gateway, connection: Connection, issuance: Issuance) -> Composer:
    """Words the issuance for those of its areas that nothing has outdated, and for what is in force now."""
    outdated, in_force = issuance.outdated_areas, orders.state(connection, issuance.mode).standings()
    narrowed = (
        n.model_copy(update={"areas": tuple(a for a in n.areas if a not in outdated)})
        for n in issuance.notices
    )
    notices = tuple(notice.given(in_force) for notice in narrowed if notice.areas)
    return Composer(
        gateway.library,
        notices,
        in_force,
        # What has become untrue cannot be taken out of an edit by staff, so the template's words go instead.
        issuance.edits if notices == issuance.notices else {},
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
