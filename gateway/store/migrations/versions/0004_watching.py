"""Observations, the drafts that they lead to, JMA's telegrams, and staff call-out."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_observations()
    _add_jma()
    _add_staff_columns()
    _let_deliveries_have_no_issuance()
    _add_duty_chains()
    _add_call_outs()


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), server_default=sa.false(), nullable=False)


def _words(name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text(), server_default="", nullable=False)


def _add_jma() -> None:
    op.create_table(
        "jma_telegrams",
        sa.Column("id", _SERIAL, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("digest", "mode", "subject")),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("jma_telegrams_pkey")),
        sa.UniqueConstraint("digest", name=op.f("jma_telegrams_digest_key")),
    )
    op.create_index("jma_telegrams_by_subject", "jma_telegrams", ["mode", "subject"])
    op.create_table(
        "jma_ignored",
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("count", sa.Integer(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("reason", name=op.f("jma_ignored_pkey")),
    )
    op.create_table(
        "jma_turns",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("jma_turns_pkey")),
    )
    op.create_table(
        "jma_feeds",
        sa.Column("name", sa.Text(), nullable=False),
        _words("etag"),
        _words("last_modified"),
        sa.Column("read_at", sa.Double()),
        sa.Column("newest_at", sa.Double()),
        _words("problem"),
        sa.PrimaryKeyConstraint("name", name=op.f("jma_feeds_pkey")),
    )
    op.create_table(
        "jma_entries",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("feed", sa.Text(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("failures", sa.Integer(), server_default="0", nullable=False),
        _words("problem"),
        _flag("done"),
        sa.PrimaryKeyConstraint("name", name=op.f("jma_entries_pkey")),
    )


def _add_observations() -> None:
    op.create_table(
        "observations",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        _words("station"),
        sa.Column("body", sa.JSON(), nullable=False),
        _words("stream"),
        _flag("replaced"),
        _flag("withdrawn"),
        sa.PrimaryKeyConstraint("id", name=op.f("observations_pkey")),
    )
    op.create_index("observations_that_count", "observations", ["mode", "replaced", "at"])
    op.create_index("observations_by_station", "observations", ["mode", "station", "at"])
    op.create_table(
        "recommended_drafts",
        sa.Column("issuance_id", sa.Text(), nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("recommendation", "added", "removed")),
        _flag("stale"),
        sa.Column("last_met_at", sa.Double(), nullable=False),
        sa.Column("fate", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["issuance_id"], ["issuances.id"], name=op.f("recommended_drafts_issuance_id_fkey")
        ),
        sa.PrimaryKeyConstraint("issuance_id", name=op.f("recommended_drafts_pkey")),
    )
    op.create_index("recommended_drafts_by_fate", "recommended_drafts", ["mode", "fate"])
    op.create_table(
        "tier_causes",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("mode", "tier")),
        sa.Column("causes", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("mode", "tier", name=op.f("tier_causes_pkey")),
    )


def _add_staff_columns() -> None:
    op.add_column("contacts", _words("department"))
    op.add_column("contacts", _flag("duty"))


def _index_where_set(name: str, table: str, column: str) -> None:
    is_set = sa.text(f"{column} IS NOT NULL")
    op.create_index(name, table, [column], sqlite_where=is_set, postgresql_where=is_set)


def _let_deliveries_have_no_issuance() -> None:
    for name in ("deliveries", "texts"):
        with op.batch_alter_table(name) as table:
            table.alter_column("issuance_id", existing_type=sa.Text(), nullable=True)
            table.add_column(sa.Column("summons_id", sa.BigInteger()))
    _index_where_set("deliveries_by_summons", "deliveries", "summons_id")


def _add_duty_chains() -> None:
    op.create_table(
        "duty_chains",
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("draft_ids", sa.JSON(), nullable=False),
        sa.Column("round", sa.Integer(), server_default="0", nullable=False),
        sa.Column("rung", sa.JSON(), nullable=False),
        sa.Column("call_id", sa.BigInteger()),
        _flag("unanswered"),
        _words("answered_by"),
        sa.Column("answered_at", sa.Double()),
        sa.PrimaryKeyConstraint("mode", name=op.f("duty_chains_pkey")),
    )


def _add_call_outs() -> None:
    op.create_table(
        "call_outs",
        sa.Column("id", _SERIAL, autoincrement=False, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("mode", "tier", "started_by")),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("departments", "unstaffed", "tells")),
        *map(_words, ("headquarters", "set_up_for", "reason", "contacts_revision")),
        *map(_flag, ("separate", "paused")),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("started_at", "set_up_at")),
        sa.Column("replaced_by", sa.BigInteger()),
        sa.Column("stood_down_at", sa.Double()),
        sa.PrimaryKeyConstraint("id", name=op.f("call_outs_pkey")),
    )
    op.create_index("call_outs_open", "call_outs", ["mode", "stood_down_at"])
    op.create_table(
        "summonses",
        sa.Column("id", _SERIAL, autoincrement=False, nullable=False),
        sa.Column("call_out_id", sa.BigInteger(), nullable=False),
        _flag("is_body"),
        sa.Column("name", sa.Text(), nullable=False),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("numbers", "written_to")),
        *map(_words, ("department", "answer", "via", "taken_by")),
        sa.Column("calls_made", sa.Integer(), server_default="0", nullable=False),
        sa.Column("call_id", sa.BigInteger()),
        sa.Column("answered_at", sa.Double()),
        sa.ForeignKeyConstraint(["call_out_id"], ["call_outs.id"], name=op.f("summonses_call_out_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("summonses_pkey")),
    )
    op.create_index("summonses_by_call_out", "summonses", ["call_out_id"])
    _index_where_set("summonses_being_rung", "summonses", "call_id")
