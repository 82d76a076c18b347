"""Create the ledger."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "contacts",
        sa.Column("id", SERIAL, autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("group", sa.Text(), nullable=False),
        sa.Column("areas", sa.Text(), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("people", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="contacts_pkey"),
    )
    op.create_index("contacts_by_group", "contacts", ["group"])
    op.create_table(
        "events",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=True),
        sa.Column("detail", sa.Text(), server_default="", nullable=False),
        sa.PrimaryKeyConstraint("id", name="events_pkey"),
    )
    op.create_index("events_by_issuance", "events", ["issuance_id"])
    op.create_table(
        "issuances",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("body_digest", sa.Text(), server_default="", nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("held_for", sa.Text(), server_default="", nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("notices", sa.JSON(), nullable=False),
        sa.Column("in_force", sa.JSON(), nullable=False),
        sa.Column("messages", sa.JSON(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("edits", sa.JSON(), nullable=False),
        sa.Column("authors", sa.JSON(), nullable=False),
        sa.Column("outdated_areas", sa.JSON(), nullable=False),
        sa.Column("current", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.Integer(), server_default="0", nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.Column("released_at", sa.Double(), nullable=True),
        sa.Column("released_by", sa.Text(), server_default="", nullable=False),
        sa.Column("corrected_by", sa.Text(), server_default="", nullable=False),
        sa.PrimaryKeyConstraint("number", name="issuances_pkey"),
        sa.UniqueConstraint("id", name="issuances_id_key"),
        sa.UniqueConstraint("idempotency_key", name="issuances_idempotency_key_key"),
    )
    op.create_index("issuances_by_release", "issuances", ["released_at"])
    op.create_index("issuances_by_state", "issuances", ["state"])
    op.create_table(
        "keys",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="keys_pkey"),
    )
    op.create_table(
        "lanes",
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("next_slot", sa.Double(), server_default="0", nullable=False),
        sa.Column("down_since", sa.Double(), nullable=True),
        sa.Column("detail", sa.Text(), server_default="", nullable=False),
        sa.Column("probed_at", sa.Double(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("channel", name="lanes_pkey"),
    )
    op.create_table(
        "opt_outs",
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("channel", "address", name="opt_outs_pkey"),
    )
    op.create_table(
        "readings",
        sa.Column("written", sa.Text(), nullable=False),
        sa.Column("kana", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("written", name="readings_pkey"),
    )
    op.create_table(
        "sessions",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("user_name", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="sessions_pkey"),
    )
    op.create_table(
        "subscriptions",
        sa.Column("contact_id", sa.BigInteger(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("areas", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("staff", sa.Boolean(), nullable=False),
        sa.Column("drill", sa.Boolean(), nullable=False),
    )
    op.create_index("subscriptions_by_audience", "subscriptions", ["channel", "language", "areas", "address"])
    op.create_index("subscriptions_by_contact", "subscriptions", ["contact_id"])
    op.create_index("subscriptions_of_staff", "subscriptions", ["staff"])
    op.create_table(
        "tokens",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("revoked_at", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("digest", name="tokens_pkey"),
    )
    op.create_table(
        "users",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("totp_secret", sa.Text(), server_default="", nullable=False),
        sa.Column("totp_step", sa.BigInteger(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("name", name="users_pkey"),
    )
    op.create_table(
        "workers",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("swept_at", sa.Double(), server_default="0", nullable=False),
        sa.Column("woken_at", sa.Double(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("name", name="workers_pkey"),
    )
    op.create_table(
        "call_lists",
        sa.Column("id", SERIAL, autoincrement=False, nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("department", sa.Text(), nullable=False),
        sa.Column("contact", sa.JSON(), nullable=False),
        sa.Column("text_id", sa.BigInteger(), nullable=False),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("steps", sa.JSON(), nullable=False),
        sa.Column("rounds", sa.Integer(), server_default="0", nullable=False),
        sa.Column("number", sa.Text(), nullable=True),
        sa.Column("round", sa.Integer(), server_default="0", nullable=False),
        sa.Column("due_at", sa.Double(), nullable=True),
        sa.Column("acknowledged_at", sa.Double(), nullable=True),
        sa.Column("via", sa.Text(), server_default="", nullable=False),
        sa.Column("taken_by", sa.Text(), server_default="", nullable=False),
        sa.Column("alerted_at", sa.Double(), nullable=True),
        sa.Column("cancelled_by", sa.Text(), server_default="", nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="call_lists_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="call_lists_pkey"),
        sa.UniqueConstraint("token", name="call_lists_token_key"),
    )
    op.create_index("call_lists_by_issuance", "call_lists", ["issuance_id"])
    op.create_index("call_lists_by_state", "call_lists", ["state"])
    op.create_table(
        "cap_alerts",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("identifier", sa.Text(), nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("hazard", sa.Text(), nullable=False),
        sa.Column("sender", sa.Text(), nullable=False),
        sa.Column("sent", sa.Double(), nullable=False),
        sa.Column("expires", sa.Double(), nullable=False),
        sa.Column("leaves_orders", sa.Boolean(), nullable=False),
        sa.Column("headline", sa.Text(), nullable=False),
        sa.Column("xml", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="cap_alerts_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("number", name="cap_alerts_pkey"),
        sa.UniqueConstraint("identifier", name="cap_alerts_identifier_key"),
    )
    op.create_table(
        "deliveries",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("text_id", sa.BigInteger(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("purpose", sa.Text(), server_default="message", nullable=False),
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("department", sa.Text(), server_default="", nullable=False),
        sa.Column("call_list_id", sa.BigInteger(), nullable=True),
        sa.Column("round", sa.Integer(), nullable=True),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=True),
        sa.Column("lease_until", sa.Double(), nullable=True),
        sa.Column("part", sa.Integer(), server_default="0", nullable=False),
        sa.Column("attempts", sa.Integer(), server_default="0", nullable=False),
        sa.Column("redials", sa.Integer(), server_default="0", nullable=False),
        sa.Column("unknowns", sa.Integer(), server_default="0", nullable=False),
        sa.Column("silences", sa.Integer(), server_default="0", nullable=False),
        sa.Column("first_tried_at", sa.Double(), nullable=True),
        sa.Column("sent_at", sa.Double(), nullable=True),
        sa.Column("ended_at", sa.Double(), nullable=True),
        sa.Column("acknowledged_at", sa.Double(), nullable=True),
        sa.Column("reference", sa.Text(), server_default="", nullable=False),
        sa.Column("reason", sa.Text(), server_default="", nullable=False),
        sa.Column("detail", sa.Text(), server_default="", nullable=False),
        sa.Column("done_by", sa.Text(), server_default="", nullable=False),
        sa.Column("superseded_by", sa.Text(), server_default="", nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="deliveries_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="deliveries_pkey"),
    )
    op.create_index("deliveries_by_issuance", "deliveries", ["issuance_id", "channel", "state"])
    op.create_index(
        "deliveries_by_list",
        "deliveries",
        ["call_list_id"],
        sqlite_where=sa.text("call_list_id IS NOT NULL"),
        postgresql_where=sa.text("call_list_id IS NOT NULL"),
    )
    op.create_index(
        "deliveries_calls",
        "deliveries",
        ["issuance_id", "recipient", "round"],
        sqlite_where=sa.text("round IS NOT NULL"),
        postgresql_where=sa.text("round IS NOT NULL"),
    )
    op.create_index(
        "deliveries_leased",
        "deliveries",
        ["channel", "lease_until"],
        sqlite_where=sa.text("lease_until IS NOT NULL"),
        postgresql_where=sa.text("lease_until IS NOT NULL"),
    )
    op.create_index(
        "deliveries_stopped",
        "deliveries",
        ["superseded_by"],
        sqlite_where=sa.text("superseded_by != ''"),
        postgresql_where=sa.text("superseded_by != ''"),
    )
    op.create_index(
        "deliveries_tasks",
        "deliveries",
        ["issuance_id", "channel"],
        sqlite_where=sa.text("state = 'manual'"),
        postgresql_where=sa.text("state = 'manual'"),
    )
    op.create_index(
        "deliveries_waiting",
        "deliveries",
        ["channel", "priority", "id", "due_at"],
        sqlite_where=sa.text("due_at IS NOT NULL"),
        postgresql_where=sa.text("due_at IS NOT NULL"),
    )
    op.create_table(
        "order_entries",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("origin_id", sa.Text(), nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("hazard", sa.Text(), nullable=False),
        sa.Column("level", sa.Integer(), nullable=True),
        sa.Column("issued_at", sa.Double(), nullable=False),
        sa.Column("facts", sa.JSON(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="order_entries_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="order_entries_pkey"),
    )
    op.create_index("order_entries_by_place", "order_entries", ["mode", "withdrawn", "area", "hazard", "id"])
    op.create_table(
        "recordings",
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("wav", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="recordings_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("issuance_id", name="recordings_pkey"),
    )
    op.create_table(
        "texts",
        sa.Column("id", SERIAL, autoincrement=False, nullable=False),
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("areas", sa.Text(), server_default="", nullable=False),
        sa.Column("audience", sa.JSON(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.Column("reworded_from", sa.BigInteger(), nullable=True),
        sa.Column("revision", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name="texts_issuance_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="texts_pkey"),
    )
    op.create_index("texts_by_issuance", "texts", ["issuance_id"])
    op.create_index(
        "texts_reworded",
        "texts",
        ["reworded_from"],
        sqlite_where=sa.text("reworded_from IS NOT NULL"),
        postgresql_where=sa.text("reworded_from IS NOT NULL"),
    )
