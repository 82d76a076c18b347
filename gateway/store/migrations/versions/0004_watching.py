"""Observations, the drafts that they lead to, JMA's telegrams, and staff call-out."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_observations()


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), server_default=sa.false(), nullable=False)


def _words(name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text(), server_default="", nullable=False)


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
