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
    false,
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


def _flag(name: str) -> Column[bool]:
    return Column(name, Boolean, nullable=False, server_default=false())


def _issuance_id(*, nullable: bool = False) -> Column[str]:
    return Column("issuance_id", Text, ForeignKey("issuances.id"), nullable=nullable)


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
    _required("received_at", Double),
    Column("released_at", Double),
    # Its place among all releases.
    Column("sequence", BigInteger),
    # Set if it was for the whole town: the names of areas that it takes account of.
    Column("known_areas", JSON(none_as_null=True)),
    _words("released_by"),
    _words("corrected_by"),
    # When one that is scheduled is to be released.
    Column("send_at", Double),
    # Of a notice that is not an order. 0 once it is ended early, and null once nothing of it waits.
    Column("current_until", Double),
    _partial_index("issuances_current", "current_until", where="current_until IS NOT NULL"),
    Index("issuances_by_state", "state"),
    Index("issuances_by_release", "released_at"),
    Index("issuances_by_sequence", "sequence"),
    _partial_index("issuances_corrected", "corrected_by", where="corrected_by != ''"),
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

presets = Table(
    "presets",
    metadata,
    Column("name", Text, primary_key=True),
    _required("request", JSON),
    _required("saved_by", Text),
    _required("saved_at", Double),
)

# The texts as sent. One row serves every recipient who gets the same words.
texts = Table(
    "texts",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _issuance_id(nullable=True),
    Column("summons_id", BigInteger),
    _required("channel", Text),
    # The issuances that it speaks of, each with its areas. Empty for a text that no later order outdates.
    _required("subject", JSON),
    _required("audience", JSON),
    _required("content", JSON),
    Index("texts_by_issuance", "issuance_id"),
)

# What each recipient is owed, or was sent. Only `gateway.outbox` writes here.
deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Serial, primary_key=True),
    # Null for a call to duty staff, and for a call-out, which has a summons instead.
    _issuance_id(nullable=True),
    Column("summons_id", BigInteger),
    Column("mode", Text, nullable=False, server_default="actual"),
    # The other issuances that it carries, joined by spaces, and the delivery that carries this one.
    _words("merged"),
    Column("merged_into", BigInteger),
    # The recipient's, joined by 、. Empty for the whole town.
    _words("areas"),
    Column("language", Text, nullable=False, server_default="ja"),
    # Set when it is worded, which is when it is sent.
    Column("text_id", BigInteger),
    _required("channel", Text),
    Column("purpose", Text, nullable=False, server_default="message"),
    _required("recipient", Text),
    _words("name"),
    _words("department"),
    # For an organisation: its case, the listing that the delivery stands under, and all that it speaks for.
    Column("case_id", BigInteger),
    Column("listing_id", BigInteger),
    _words("listings"),
    # Set on a call that is a step of a call list.
    Column("round", Integer),
    # A lane sends by priority, and then by turn, which lets equally urgent orders alternate.
    _required("priority", Integer),
    Column("turn", BigInteger, nullable=False, server_default="0"),
    _required("state", Text),
    # Set exactly while the row waits for its lane. 0 is at once, whatever the clock says.
    Column("due_at", Double),
    # Set exactly while a worker holds the row.
    Column("lease_until", Double),
    # Set while a call or a fax is under way: when it counts as over, if its provider has not said so.
    Column("dialled_until", Double),
    # Set while a receipt is awaited: when to ask the provider for it.
    Column("ask_at", Double),
    # Its last attempt was by the channel's standby.
    Column("standby", Boolean, nullable=False, server_default=false()),
    # Its next attempt is to be by the other provider.
    Column("moving", Boolean, nullable=False, server_default=false()),
    # Those of its references that the standby gave, since it may take over between two parts.
    Column("standby_references", Text, nullable=False, server_default=""),
    _count("part"),
    _count("attempts"),
    # Times that it was sent afresh after a receipt: for an engaged line, or a provider that lost it.
    _count("redials"),
    # Times that it was refused or lost for no cause of the recipient's.
    _count("setbacks"),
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
    # The issuance that made it untrue.
    _words("superseded_by"),
    Index("deliveries_by_issuance", "issuance_id", "channel", "state", "recipient"),
    _partial_index(
        "deliveries_waiting", "channel", "priority", "turn", "id", "due_at", where="due_at IS NOT NULL"
    ),
    _partial_index("deliveries_leased", "channel", "lease_until", where="lease_until IS NOT NULL"),
    _partial_index("deliveries_dialled", "channel", "dialled_until", where="dialled_until IS NOT NULL"),
    _partial_index("deliveries_to_ask_after", "channel", "ask_at", where="ask_at IS NOT NULL"),
    _partial_index("deliveries_tasks", "channel", "issuance_id", where="state = 'manual'"),
    _partial_index("deliveries_by_case", "case_id", where="case_id IS NOT NULL"),
    _partial_index("deliveries_by_summons", "summons_id", where="summons_id IS NOT NULL"),
)

# One for each organisation and mode, however many issuances concern it.
cases = Table(
    "cases",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _required("mode", Text),
    Column("contact_id", BigInteger),
    _required("contact", JSON),
    # Its deliveries whose end it has yet to take into account.
    _required("delivery_ids", JSON),
    # The number at which someone last pressed a key.
    _words("answered_at_number"),
    # When to look at it again, if nothing happens before.
    Column("due_at", Double),
    _partial_index("cases_due", "due_at", where="due_at IS NOT NULL"),
)

# An organisation as one issuance lists it: whether it has confirmed that issuance.
listings = Table(
    "listings",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _issuance_id(),
    Column("case_id", BigInteger),
    Column("token", Text, nullable=False, unique=True),
    _required("name", Text),
    _required("department", Text),
    _required("contact", JSON),
    _words("areas"),
    _required("kind", Text),
    _required("priority", Integer),
    _count("level"),
    _required("state", Text),
    # How many times each number is rung. 0 for what is sent and not chased.
    _count("rounds"),
    # The numbers that have been rung for it, in order.
    _required("rung", JSON),
    # Something that speaks of it may have arrived.
    Column("told", Boolean, nullable=False, server_default=false()),
    # Staff have tried to reach the organisation about it, so it needs no further task.
    Column("tried_by_staff", Boolean, nullable=False, server_default=false()),
    # Until when an organisation that cannot be rung may confirm by its link.
    Column("due_at", Double),
    Column("acknowledged_at", Double),
    _words("via"),
    _words("taken_by"),
    Column("alerted_at", Double),
    # The issuance that made it untrue.
    _words("cancelled_by"),
    Index("listings_by_issuance", "issuance_id"),
    Index("listings_by_state", "state", "alerted_at"),
    Index("listings_by_case", "case_id"),
)

# Changes whose deliveries are not all written yet. Whoever made one finishes it, or else a sweeper does.
reconciliations = Table(
    "reconciliations",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    # Either narrows it. With neither, it is for every contact.
    Column("issuance_id", Text, ForeignKey("issuances.id")),
    _words("address"),
    _required("asked_at", Double),
    # When a sweeper takes it over. Null after a restore, until staff decide.
    Column("due_at", Double),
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
    _words("department"),
    _flag("duty"),
    Index("contacts_by_group", "group"),
)

# The addresses of contacts who are told once, laid out so that they can be read a page at a time.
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
    Index("subscriptions_by_address", "channel", "address"),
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

# One row for each provider: a standby's is named as in sms.standby.
lanes = Table(
    "lanes",
    metadata,
    Column("channel", Text, primary_key=True),
    # The earliest time at which the provider's rate allows another message, from any worker.
    Column("next_slot", Double, nullable=False, server_default="0"),
    # The breaker: see `outbox.breaker`.
    Column("failing_since", Double),
    _count("failures"),
    _words("last_receipts"),
    Column("down_since", Double),
    Column("down_by_receipts", Boolean, nullable=False, server_default=false()),
    Column("up_since", Double, nullable=False, server_default="0"),
    _words("detail"),
    Column("covered", Boolean, nullable=False, server_default=false()),
    Column("rests_until", Double, nullable=False, server_default="0"),
    _count("lines"),
    Column("lines_until", Double, nullable=False, server_default="0"),
    Column("probed_at", Double, nullable=False, server_default="0"),
)

observations = Table(
    "observations",
    metadata,
    Column("id", Serial, primary_key=True),
    _required("mode", Text),
    _required("at", Double),
    _required("received_at", Double),
    # Who or what gave it.
    _required("actor", Text),
    # The gauge, for a water level.
    _words("station"),
    _required("body", JSON),
    # Set if it came in a telegram: the series of which each replaces or cancels the last.
    _words("stream"),
    # It no longer counts: a later one has replaced it, or it was taken back.
    Column("replaced", Boolean, nullable=False, server_default=false()),
    Column("withdrawn", Boolean, nullable=False, server_default=false()),
    Index("observations_that_count", "mode", "replaced", "at"),
    Index("observations_by_station", "mode", "station", "at"),
)

# JMA's telegrams that have counted, for a week.
jma_telegrams = Table(
    "jma_telegrams",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    _required("mode", Text),
    # The `stream` of its observations. Several of JMA's streams may share one.
    _required("subject", Text),
    _required("at", Double),
    _required("body", JSON),
    Index("jma_telegrams_by_subject", "mode", "subject"),
)

jma_ignored = Table(
    "jma_ignored",
    metadata,
    Column("reason", Text, primary_key=True),
    _count("count"),
)

# When each thing that polling does may next be done.
jma_turns = Table(
    "jma_turns",
    metadata,
    Column("name", Text, primary_key=True),
    _required("due_at", Double),
)

jma_feeds = Table(
    "jma_feeds",
    metadata,
    Column("name", Text, primary_key=True),
    _words("etag"),
    _words("last_modified"),
    # When it last answered well, and the time of the newest entry that it has had.
    Column("read_at", Double),
    Column("newest_at", Double),
    # Why the latest attempt failed.
    _words("problem"),
)

# The feeds' entries that the town needs, so that each is fetched until it comes, and never again.
jma_entries = Table(
    "jma_entries",
    metadata,
    Column("name", Text, primary_key=True),
    _required("feed", Text),
    _required("at", Double),
    _count("failures"),
    _words("problem"),
    Column("done", Boolean, nullable=False, server_default=false()),
)

# The drafts that Hansho made from the issuing criteria.
recommended_drafts = Table(
    "recommended_drafts",
    metadata,
    Column("issuance_id", Text, ForeignKey("issuances.id"), primary_key=True),
    _required("mode", Text),
    # As it last stood, less the areas that needed no draft.
    _required("recommendation", JSON),
    # What a person changed of its areas.
    _required("added", JSON),
    _required("removed", JSON),
    # Its observations have aged out.
    Column("stale", Boolean, nullable=False, server_default=false()),
    _required("last_met_at", Double),
    # See `advice.needs`. While it reads `waiting`, the issuance's own state says more.
    _required("fate", Text),
    Index("recommended_drafts_by_fate", "mode", "fate"),
)

# What has called for each tier of call-out, and when it last did: see `watching.mobilising`.
tier_causes = Table(
    "tier_causes",
    metadata,
    Column("mode", Text, primary_key=True),
    Column("tier", Text, primary_key=True),
    _required("causes", JSON),
)

# The calls to duty staff. A mode has a row while a recommended draft waits: see `followup.duty`.
duty_chains = Table(
    "duty_chains",
    metadata,
    Column("mode", Text, primary_key=True),
    # The drafts for which nobody has yet answered.
    _required("draft_ids", JSON),
    _count("round"),
    # The numbers that have been rung in this round.
    _required("rung", JSON),
    # The delivery that waits or is under way.
    Column("call_id", BigInteger),
    # Its rounds ran out, and nobody has answered since.
    _flag("unanswered"),
    _words("answered_by"),
    Column("answered_at", Double),
)

# A tier of staff call-out (配備). It is open until it is replaced or stood down.
call_outs = Table(
    "call_outs",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    _required("mode", Text),
    _required("tier", Text),
    _flag("separate"),
    _required("departments", JSON),
    # Those of its departments in which the contacts have nobody.
    _required("unstaffed", JSON),
    _words("headquarters"),
    # When and why the headquarters were set up, which may have been under a lower tier, and who is told.
    _required("set_up_at", Double),
    _words("set_up_for"),
    _required("tells", JSON),
    _words("reason"),
    _required("started_by", Text),
    _required("started_at", Double),
    # That of the contacts from which its summonses were made.
    _words("contacts_revision"),
    # After a restore it sends nothing, until a person says that it still holds.
    _flag("paused"),
    # The last of the tiers that took over from it, with which it is stood down.
    Column("replaced_by", BigInteger),
    Column("stood_down_at", Double),
    Index("call_outs_open", "mode", "stood_down_at"),
)

# A person whom a call-out calls, or a body that it tells. It moves to the tier that takes over.
summonses = Table(
    "summonses",
    metadata,
    Column("id", Serial, primary_key=True, autoincrement=False),
    Column("call_out_id", BigInteger, ForeignKey("call_outs.id"), nullable=False),
    _flag("is_body"),
    _required("name", Text),
    # For a body, its name in the criteria.
    _words("department"),
    # In the order in which they are rung.
    _required("numbers", JSON),
    # A list of [channel, address], for texts and mail.
    _required("written_to", JSON),
    _count("calls_made"),
    # The delivery that waits or is under way.
    Column("call_id", BigInteger),
    _words("answer"),
    Column("answered_at", Double),
    _words("via"),
    _words("taken_by"),
    Index("summonses_by_call_out", "call_out_id"),
    _partial_index("summonses_being_rung", "call_id", where="call_id IS NOT NULL"),
)

# What came back to the gateway of each test message: see `followup.channel_tests`.
channel_tests = Table(
    "channel_tests",
    metadata,
    Column("id", Text, primary_key=True),
    _required("channel", Text),
    _required("at", Double),
    _words("progress"),
    _words("detail"),
    _words("key"),
    Column("forged", Boolean, nullable=False, server_default=false()),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    # Those for which it has a provider and serves the lane, joined by spaces.
    _words("channels"),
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

shelter_reports = Table(
    "shelter_reports",
    metadata,
    Column("id", Serial, primary_key=True),
    _required("mode", Text),
    _required("name", Text),
    _required("source", Text),
    # Null for a head count alone.
    Column("state", Text),
    Column("evacuees", Integer),
    Column("households", Integer),
    _required("at", Double),
    _required("sequence", BigInteger),
    _required("by", Text),
    Column("issuance_id", Text),
    # It is no issuance's, and can change the words of a message that waits.
    _required("rewords", Boolean),
    _required("withdrawn", Boolean),
    Index("shelter_reports_rewording", "mode", "rewords", "id"),
)

shelter_links = Table(
    "shelter_links",
    metadata,
    Column("mode", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    # Signed into the link. A new one revokes the old.
    _required("nonce", Text),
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
    # Joined by spaces. Empty for all of them.
    _words("scopes"),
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
