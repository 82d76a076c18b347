"""A channel may have a standby and limited lines, a token has scopes, and a channel can be tested."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for column in (
        sa.Column("standby", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("moving", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("standby_references", sa.Text(), server_default="", nullable=False),
        sa.Column("setbacks", sa.Integer(), server_default="0", nullable=False),
        sa.Column("ask_at", sa.Double()),
    ):
        op.add_column("deliveries", column)
    asked = sa.text("ask_at IS NOT NULL")
    op.create_index(
        "deliveries_to_ask_after",
        "deliveries",
        ["channel", "ask_at"],
        sqlite_where=asked,
        postgresql_where=asked,
    )
    for column in (
        sa.Column("covered", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("rests_until", sa.Double(), server_default="0", nullable=False),
        sa.Column("lines", sa.Integer(), server_default="0", nullable=False),
        sa.Column("lines_until", sa.Double(), server_default="0", nullable=False),
    ):
        op.add_column("lanes", column)
    op.add_column("tokens", sa.Column("scopes", sa.Text(), server_default="", nullable=False))
    op.create_table(
        "channel_tests",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        *(
            sa.Column(name, sa.Text(), server_default="", nullable=False)
            for name in ("progress", "detail", "key")
        ),
        sa.Column("forged", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("channel_tests_pkey")),
    )
