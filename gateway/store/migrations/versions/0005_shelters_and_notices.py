"""What is reported of shelters, notices that are not orders, and their schedule and presets."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _add_schedule()


def _add_schedule() -> None:
    op.add_column("issuances", sa.Column("send_at", sa.Double()))
