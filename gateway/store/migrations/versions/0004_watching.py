"""Observations, the drafts that they lead to, JMA's telegrams, and staff call-out."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_observations()
    _add_jma()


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
