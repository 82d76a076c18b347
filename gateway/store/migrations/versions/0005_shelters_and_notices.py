"""What is reported of shelters, notices that are not orders, and their schedule and presets."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _add_schedule()
    _add_shelters()
    _add_current_notices()


def _add_schedule() -> None:
    op.add_column("issuances", sa.Column("send_at", sa.Double()))
    op.create_table(
        "presets",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("saved_by", sa.Text(), nullable=False),
        sa.Column("saved_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("presets_pkey")),
    )


def _add_shelters() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "shelter_reports",
        sa.Column("id", serial, primary_key=True),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("state", sa.Text()),
        sa.Column("evacuees", sa.Integer()),
        sa.Column("households", sa.Integer()),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("issuance_id", sa.Text()),
        sa.Column("rewords", sa.Boolean(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
    )
    op.create_index("shelter_reports_rewording", "shelter_reports", ["mode", "rewords", "id"])
    op.create_table(
        "shelter_links",
        sa.Column("mode", sa.Text(), primary_key=True),
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("nonce", sa.Text(), nullable=False),
    )


def _add_current_notices() -> None:
    op.add_column("issuances", sa.Column("current_until", sa.Double()))
    current = sa.text("current_until IS NOT NULL")
    op.create_index(
        "issuances_current", "issuances", ["current_until"], sqlite_where=current, postgresql_where=current
    )
