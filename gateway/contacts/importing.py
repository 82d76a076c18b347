"""Importing contacts: a plan that can be shown, and then one short transaction."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from gateway.channel_kinds import PERSONAL
from gateway.contacts import book
from gateway.contacts.columns import COLUMNS
from gateway.contacts.contact import TOLD_ONCE, Contact
from gateway.contacts.rows import Progress, contact_rows, read_contact, read_contacts
from gateway.orders.terms import Group, fold
from gateway.problems import Caution, ConflictError
from gateway.sheets.choices import read_choices
from gateway.sheets.problems import ColumnUse
from gateway.sheets.reading import read_table
from gateway.store import events, tables
from gateway.store.database import Database, next_id
from gateway.towns.town import Town

__all__ = ["Changes", "apply_import", "contact_rows", "plan_import", "read_contact"]

_Clues = Callable[[Contact], Iterable[Hashable]]


@dataclass(frozen=True)
class Changes:
    filename: str
    added: list[Contact]
    changed: list[tuple[Contact, Contact]]
    """Before and after."""
    removed: list[Contact]
    unchanged: int
    notes: list[Caution]
    changed_ids: list[int]
    removed_ids: list[int]
    first_free_id: int
    revision: str
    """Of the contacts that the plan was made against."""
    columns: Sequence[ColumnUse] = ()

    @cached_property
    def digest(self) -> str:
        """Equal for two plans exactly when they would do the same."""
        digest = hashlib.sha256(repr((self.changed_ids, self.removed_ids, self.unchanged)).encode())
        for part in (self.added, self.changed, self.removed):
            digest.update(b"\0")
            for item in part:
                digest.update(repr(item).encode())
        return digest.hexdigest()


def plan_import(
    database: Database,
    town: Town,
    content: bytes,
    filename: str,
    *,
    group: Group | None = None,
    keep_others: bool = False,
    progress: Progress | None = None,
    mapping: Sequence[str] = (),
) -> Changes:
    """What the file would change. Writes nothing, and raises SheetError with the file's problems.

    Each text of `mapping` says what a column holds, as HEADER=COLUMN.
    """
    table = read_table(content, COLUMNS, choices=read_choices(mapping, COLUMNS))
    listing = read_contacts(town, table, group, progress)
    groups = {contact.group for contact in listing.contacts}
    new = dict.fromkeys(listing.contacts)
    old: dict[int, Contact] = {}
    with database.read() as connection:
        revision, first_free_id = book.revision(connection), next_id(connection, tables.contacts)
        for id, contact in book.everyone(connection):
            if contact in new:
                del new[contact]
            elif contact.group in groups:
                old[id] = contact
    unchanged = len(listing.contacts) - len(new)
    replaced = set() if keep_others else listing.groups

    def by_name(contact: Contact) -> list[Hashable]:
        return [()] if contact.group in replaced else []

    def by_place(contact: Contact) -> list[Hashable]:
        # Where nobody is to be removed, a resident with another number is a namesake and not a change.
        return [contact.areas] if contact.group in replaced or contact.group not in TOLD_ONCE else []

    changed: dict[int, tuple[Contact, Contact]] = {}
    for clues in (_addresses, by_place, by_name):
        changed |= _take_pairs(old, new, clues)
    removed = {id: contact for id, contact in old.items() if contact.group in replaced}
    return Changes(
        filename=filename,
        added=list(new),
        changed=list(changed.values()),
        removed=list(removed.values()),
        unchanged=unchanged,
        notes=listing.notes,
        changed_ids=list(changed),
        removed_ids=list(removed),
        first_free_id=first_free_id,
        revision=revision,
        columns=table.header.uses(),
    )


def apply_import(
    database: Database,
    changes: Changes,
    actor: str,
    writing: Callable[[], AbstractContextManager[Connection]] | None = None,
) -> None:
    """All or nothing. `writing` stands in for the database's own transaction, to do more with the commit."""
    if not (changes.added or changes.changed or changes.removed):
        with database.read() as connection:
            _check_revision(book.revision(connection), changes)
        return
    kept = zip(changes.changed_ids, (after for _, after in changes.changed), strict=True)
    # Evacuation orders wait on the same lock, so whatever can be done outside it is.
    prepared = book.prepare([*kept, *enumerate(changes.added, changes.first_free_id)])
    detail = (
        f"{changes.filename}: {len(changes.added)} added, {len(changes.changed)} changed, "
        f"{len(changes.removed)} removed"
    )
    with (writing or database.write)() as connection:
        _check_revision(book.revision(connection), changes)
        book.exchange(connection, changes.changed_ids + changes.removed_ids, prepared)
        events.record(connection, actor, "contacts_imported", detail=detail)


def _check_revision(revision: str, changes: Changes) -> None:
    if revision != changes.revision:
        raise ConflictError(
            "The contacts changed while the file was being checked. Nothing was imported: import it again.",
            "確認中に連絡先が変更されたため、取り込みませんでした。もう一度取り込んでください。",
        )


def _addresses(contact: Contact) -> list[Hashable]:
    return [address for channel in PERSONAL for address in contact.addresses(channel)]


def _take_pairs(
    old: dict[int, Contact], new: dict[Contact, None], clues: _Clues
) -> dict[int, tuple[Contact, Contact]]:
    """Takes out of both the contacts that share a group, a name and a clue."""
    if not old or not new:
        return {}
    waiting: dict[Hashable, list[int]] = defaultdict(list)
    for id, before in reversed(old.items()):
        for clue in clues(before):
            waiting[before.group, fold(before.name), clue].append(id)
    pairs = {}
    for after in list(new):
        for clue in clues(after):
            ids = waiting.get((after.group, fold(after.name), clue), [])
            while ids and ids[-1] not in old:
                ids.pop()
            if ids:
                pairs[ids[-1]] = (old.pop(ids[-1]), after)
                del new[after]
                break
    return pairs
