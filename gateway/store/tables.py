"""The ledger's tables. Times are seconds since the epoch, which SQLite and PostgreSQL compare alike."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_name)s_key",
    }
)

Serial = BigInteger().with_variant(Integer, "sqlite")


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _words(name: str) -> Column[str]:
    return Column(name, Text, nullable=False, server_default="")


def _count(name: str) -> Column[int]:
    return Column(name, Integer, nullable=False, server_default="0")


def _issuance_id() -> Column[str]:
    return Column("issuance_id", Text, ForeignKey("issuances.id"), nullable=False)


def _partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


issuances = Table(
    "issuances",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("idempotency_key", Text, unique=True),
    _words("body_digest"),
    _required("mode", Text),
    _required("state", Text),
    _words("held_for"),
    _required("request", JSON),
    _required("notices", JSON),
    _required("in_force", JSON),
    _required("messages", JSON),
    _required("warnings", JSON),
    _required("edits", JSON),
    # Who wrote or edited it, and so cannot be the second person.
    _required("authors", JSON),
    # The areas for which a later issuance has made its messages wrong. `current` while any other is left.
    _required("outdated_areas", JSON),
    _required("current", Boolean),
    # Goes up each time that a later issuance changes what its unsent messages may say.
    _count("revision"),
    _required("received_at", Double),
    Column("released_at", Double),
    _words("released_by"),
    _words("corrected_by"),
    Index("issuances_by_state", "state"),
    Index("issuances_by_release", "released_at"),
)

order_entries = Table(
    "order_entries",
    metadata,
    Column("id", Serial, primary_key=True),
    _issuance_id(),
    _required("origin_id", Text),
    _required("mode", Text),
    _required("area", Text),
    _required("hazard", Text),
    Column("level", Integer),
    _required("issued_at", Double),
    _required("facts", JSON),
    _required("withdrawn", Boolean),
    Index("order_entries_by_place", "mode", "withdrawn", "area", "hazard", "id"),
)

# The texts as sent. One row serves every recipient who gets the same words.
texts = Table(
    "texts",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _issuance_id(),
    _required("channel", Text),
    # The areas that it speaks for, joined by 、. Empty for one that no later order outdates.
    _words("areas"),
    _required("audience", JSON),
    _required("content", JSON),
    # The text that it stands in for, and the revision of the issuance for which it was worded.
    Column("reworded_from", BigInteger),
    _count("revision"),
    Index("texts_by_issuance", "issuance_id"),
    _partial_index("texts_reworded", "reworded_from", where="reworded_from IS NOT NULL"),
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Serial, primary_key=True),
    _issuance_id(),
    _required("text_id", BigInteger),
    _required("channel", Text),
    Column("purpose", Text, nullable=False, server_default="message"),
    _required("recipient", Text),
    _words("name"),
    _words("department"),
    Column("call_list_id", BigInteger),
    # Set on a call that is a step of one or more call lists.
    Column("round", Integer),
    _required("priority", Integer),
    _required("state", Text),
    # Set exactly while the row waits for its lane.
    Column("due_at", Double),
    # Set exactly while a worker holds the row.
    Column("lease_until", Double),
    _count("part"),
    _count("attempts"),
    _count("redials"),
    # Attempts whose outcome was never learnt: all of them, and those on which the provider was silent.
    _count("unknowns"),
    _count("silences"),
    Column("first_tried_at", Double),
    Column("sent_at", Double),
    Column("ended_at", Double),
    Column("acknowledged_at", Double),
    # The provider's ids, one for each part, joined by spaces.
    _words("reference"),
    _words("reason"),
    _words("detail"),
    _words("done_by"),
    _words("superseded_by"),
    Index("deliveries_by_issuance", "issuance_id", "channel", "state"),
    _partial_index("deliveries_waiting", "channel", "priority", "id", "due_at", where="due_at IS NOT NULL"),
    _partial_index("deliveries_leased", "channel", "lease_until", where="lease_until IS NOT NULL"),
    _partial_index("deliveries_tasks", "issuance_id", "channel", where="state = 'manual'"),
    _partial_index("deliveries_calls", "issuance_id", "recipient", "round", where="round IS NOT NULL"),
    _partial_index("deliveries_by_list", "call_list_id", where="call_list_id IS NOT NULL"),
    _partial_index("deliveries_stopped", "superseded_by", where="superseded_by != ''"),
)

# One organisation's part in one issuance, with the contact as it was then.
call_lists = Table(
    "call_lists",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _issuance_id(),
    Column("token", Text, nullable=False, unique=True),
    _required("name", Text),
    _required("department", Text),
    _required("contact", JSON),
    _required("text_id", BigInteger),
    _required("priority", Integer),
    _required("state", Text),
    # The numbers to ring, each with the id of the text that it hears.
    _required("steps", JSON),
    _count("rounds"),
    # The call that the list waits on, or else the time until which it waits.
    Column("number", Text),
    _count("round"),
    Column("due_at", Double),
    Column("acknowledged_at", Double),
    _words("via"),
    _words("taken_by"),
    Column("alerted_at", Double),
    _words("cancelled_by"),
    Index("call_lists_by_issuance", "issuance_id"),
    Index("call_lists_by_state", "state"),
)

contacts = Table(
    "contacts",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _required("name", Text),
    _required("group", Text),
    # Joined by 、.
    _required("areas", Text),
    _required("language", Text),
    _required("drill", Boolean),
    # A list of [name, phones, faxes, mobiles, emails], in the order of the call list.
    _required("people", JSON),
    Index("contacts_by_group", "group"),
)

# The addresses of contacts who are told once, laid out so that one statement can address 100,000.
subscriptions = Table(
    "subscriptions",
    metadata,
    _required("contact_id", BigInteger),
    _required("channel", Text),
    _required("language", Text),
    _required("areas", Text),
    _required("address", Text),
    _required("name", Text),
    _required("staff", Boolean),
    _required("drill", Boolean),
    Index("subscriptions_by_audience", "channel", "language", "areas", "address"),
    Index("subscriptions_by_contact", "contact_id"),
    Index("subscriptions_of_staff", "staff"),
)

opt_outs = Table(
    "opt_outs",
    metadata,
    Column("channel", Text, primary_key=True),
    Column("address", Text, primary_key=True),
    _required("at", Double),
)

lanes = Table(
    "lanes",
    metadata,
    Column("channel", Text, primary_key=True),
    # The earliest time at which the provider's rate allows another message, from any worker.
    Column("next_slot", Double, nullable=False, server_default="0"),
    Column("down_since", Double),
    _words("detail"),
    Column("probed_at", Double, nullable=False, server_default="0"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("swept_at", Double, nullable=False, server_default="0"),
    Column("woken_at", Double, nullable=False, server_default="0"),
)

events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    _required("at", Double),
    _required("actor", Text),
    _required("kind", Text),
    Column("issuance_id", Text),
    _words("detail"),
    Index("events_by_issuance", "issuance_id"),
)

# In the ledger, so that several machines need no shared disk.
recordings = Table(
    "recordings",
    metadata,
    Column("issuance_id", Text, ForeignKey("issuances.id"), primary_key=True),
    _required("wav", LargeBinary),
)

# Written once, at release: a CAP alert is never edited.
cap_alerts = Table(
    "cap_alerts",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("identifier", Text, nullable=False, unique=True),
    _issuance_id(),
    _required("hazard", Text),
    _required("sender", Text),
    _required("sent", Double),
    _required("expires", Double),
    _required("leaves_orders", Boolean),
    _required("headline", Text),
    _required("xml", Text),
)

readings = Table(
    "readings",
    metadata,
    Column("written", Text, primary_key=True),
    _required("kana", Text),
    _required("source", Text),
)

tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    _required("name", Text),
    _required("created_at", Double),
    Column("revoked_at", Double),
)

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    _required("role", Text),
    _required("password_hash", Text),
    _words("totp_secret"),
    Column("totp_step", BigInteger, nullable=False, server_default="0"),
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    _required("user_name", Text),
    _required("expires_at", Double),
)

keys = Table(
    "keys",
    metadata,
    Column("name", Text, primary_key=True),
    _required("secret", Text),
)
