"""Deliveries are worded when they are sent, and an organisation has one case."""

import json
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_OPEN = ("pending", "sending", "unknown", "accepted", "manual")
# A call to a shared number belongs to the first case that has it, and speaks for all.
_JOIN_CASE = """UPDATE deliveries SET case_id = coalesce(case_id, :case),
listing_id = coalesce(listing_id, :listing), listings = trim(listings || :more) WHERE id = :id"""


def upgrade() -> None:
    _upgrade_issuances()
    _keep_closed_shelters_with_their_lifting()
    _upgrade_deliveries()
    _make_cases_of_call_lists()
    _upgrade_texts()
    op.create_table(
        "reconciliations",
        _id(),
        sa.Column("issuance_id", sa.Text()),
        _words("address"),
        sa.Column("asked_at", sa.Double(), nullable=False),
        sa.Column("due_at", sa.Double()),
        sa.ForeignKeyConstraint(
            ["issuance_id"], ["issuances.id"], name=op.f("reconciliations_issuance_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("reconciliations_pkey")),
    )
    op.drop_index("subscriptions_by_audience", "subscriptions")
    op.create_index("subscriptions_by_address", "subscriptions", ["channel", "address"])
    op.add_column("workers", _words("channels"))
    for column in (
        sa.Column("failing_since", sa.Double()),
        sa.Column("failures", sa.Integer(), server_default="0", nullable=False),
        _words("last_receipts"),
        _flag("down_by_receipts"),
        sa.Column("up_since", sa.Double(), server_default="0", nullable=False),
    ):
        op.add_column("lanes", column)


def _upgrade_issuances() -> None:
    with op.batch_alter_table("issuances") as table:
        for name in ("outdated_areas", "current", "revision"):
            table.drop_column(name)
        table.add_column(sa.Column("sequence", sa.BigInteger()))
        table.add_column(sa.Column("known_areas", sa.JSON()))
    released = _rows("SELECT id FROM issuances WHERE released_at IS NOT NULL ORDER BY released_at, number")
    for sequence, row in enumerate(released, 1):
        _run("UPDATE issuances SET sequence = :sequence WHERE id = :id", sequence=sequence, id=row.id)
    op.create_index("issuances_by_sequence", "issuances", ["sequence"])
    _partial_index("issuances_corrected", "issuances", ["corrected_by"], "corrected_by != ''")


def _keep_closed_shelters_with_their_lifting() -> None:
    """Format 1 wrote every order again without them. Now the lifting's own entries name them."""
    entries = sa.table(
        "order_entries", sa.column("issuance_id"), sa.column("level"), sa.column("facts", sa.JSON)
    )
    for row in _rows("SELECT id, notices FROM issuances WHERE released_at IS NOT NULL"):
        notice = _json(row.notices)[0]
        if notice["action"] == "lift" and notice.get("shelters"):
            own = entries.c.issuance_id == row.id
            closed = [["closed", name] for name in notice["shelters"]]
            op.execute(entries.delete().where(own, entries.c.level.is_not(None)))
            op.execute(entries.update().where(own).values(facts=closed))


def _upgrade_deliveries() -> None:
    for name in ("by_issuance", "waiting", "leased", "tasks", "calls", "by_list", "stopped"):
        op.drop_index(f"deliveries_{name}", "deliveries")
    with op.batch_alter_table("deliveries") as table:
        table.alter_column("text_id", existing_type=sa.BigInteger(), nullable=True)
        table.alter_column("call_list_id", existing_type=sa.BigInteger(), new_column_name="listing_id")
        table.add_column(sa.Column("mode", sa.Text(), server_default="actual", nullable=False))
        table.add_column(sa.Column("language", sa.Text(), server_default="ja", nullable=False))
        table.add_column(sa.Column("turn", sa.BigInteger(), server_default="0", nullable=False))
        table.add_column(sa.Column("dialled_until", sa.Double()))
        for name in ("merged", "areas", "listings"):
            table.add_column(_words(name))
        for name in ("merged_into", "case_id"):
            table.add_column(sa.Column(name, sa.BigInteger()))
    _run(
        "UPDATE deliveries SET mode = 'drill' "
        "WHERE issuance_id IN (SELECT id FROM issuances WHERE mode = 'drill')"
    )
    _run(
        "UPDATE deliveries SET dialled_until = sent_at + 300 "
        "WHERE channel IN ('voice', 'fax') AND state = 'accepted' AND ended_at IS NULL"
    )
    # What an outage that has not ended made tasks of now waits in its lane, which resumes by itself.
    _run(
        "UPDATE deliveries SET state = 'pending', due_at = 0, reason = '', first_tried_at = NULL "
        "WHERE state = 'manual' AND reason = 'channel_down' AND unknowns = 0 "
        "AND channel IN (SELECT channel FROM lanes WHERE down_since IS NOT NULL)"
    )
    op.create_index("deliveries_by_text", "deliveries", ["text_id"])
    for text in _rows("SELECT id, audience FROM texts"):
        audience = _json(text.audience)
        _run(
            "UPDATE deliveries SET areas = :areas, language = :language WHERE text_id = :id",
            areas="、".join(audience["areas"]),
            language=audience["language"],
            id=text.id,
        )
    op.drop_index("deliveries_by_text", "deliveries")
    op.create_index("deliveries_by_issuance", "deliveries", ["issuance_id", "channel", "state", "recipient"])
    for name, columns, where in (
        ("waiting", ["channel", "priority", "turn", "id", "due_at"], "due_at IS NOT NULL"),
        ("leased", ["channel", "lease_until"], "lease_until IS NOT NULL"),
        ("dialled", ["channel", "dialled_until"], "dialled_until IS NOT NULL"),
        ("tasks", ["channel", "issuance_id"], "state = 'manual'"),
        ("by_case", ["case_id"], "case_id IS NOT NULL"),
    ):
        _partial_index(f"deliveries_{name}", "deliveries", columns, where)


def _make_cases_of_call_lists() -> None:
    cases_table, listings_table = _create_cases(), _create_listings()
    cases: dict[tuple[str, str], dict[str, Any]] = {}
    listings, deliveries = [], defaultdict(list)
    for row in _rows("SELECT * FROM deliveries WHERE listing_id IS NOT NULL OR round IS NOT NULL"):
        deliveries[row.listing_id or (row.issuance_id, row.recipient)].append(row)
    with_issuances = "call_lists c JOIN issuances i ON i.id = c.issuance_id"
    for old in _rows(f"SELECT c.*, i.mode, i.notices FROM {with_issuances} ORDER BY c.id"):
        contact = _json(old.contact)
        calls = [row for number, _ in _json(old.steps) for row in deliveries[old.issuance_id, number]]
        own = [*deliveries[old.id], *calls]
        listings.append(_listing(old, calls, own) | {"case_id": None})
        if old.name:  # One whose personal data has been erased needs no case.
            new = {"id": old.id, "mode": old.mode, "contact": contact, "delivery_ids": [], "due_at": 0}
            case = cases.setdefault((old.mode, json.dumps(contact)), new)
            case["delivery_ids"] += [row.id for row in own if row.state in _OPEN]
            listings[-1]["case_id"] = case["id"]
            for row in own:
                _run(_JOIN_CASE, case=case["id"], listing=old.id, more=f" {old.id}", id=row.id)
    op.bulk_insert(cases_table, list(cases.values()))
    op.bulk_insert(listings_table, listings)
    op.drop_table("call_lists")


def _listing(old: Any, calls: list[Any], deliveries: list[Any]) -> dict[str, Any]:
    kept = ["id", "issuance_id", "token", "name", "department", "priority", "state", "rounds", "due_at"]
    kept += ["acknowledged_at", "via", "taken_by", "alerted_at", "cancelled_by"]
    ended = [call for call in calls if call.state in ("delivered", "failed", "done")]
    contact = _json(old.contact)
    return {name: getattr(old, name) for name in kept} | {
        "contact": contact,
        "areas": "、".join(contact["areas"]),
        "kind": "lifting" if _json(old.notices)[0]["action"] == "lift" else "first_word",
        "level": _json(old.notices)[0]["level"] or 0,
        "rung": [call.recipient for call in sorted(ended, key=lambda call: call.id)],
        "told": any(row.attempts or row.reason for row in deliveries),
        "tried_by_staff": any(row.state == "done" and row.channel == "voice" for row in deliveries),
    }


def _create_cases() -> sa.Table:
    table = op.create_table(
        "cases",
        _id(),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("contact_id", sa.BigInteger()),
        sa.Column("contact", sa.JSON(), nullable=False),
        sa.Column("delivery_ids", sa.JSON(), nullable=False),
        _words("answered_at_number"),
        sa.Column("due_at", sa.Double()),
        sa.PrimaryKeyConstraint("id", name=op.f("cases_pkey")),
    )
    _partial_index("cases_due", "cases", ["due_at"], "due_at IS NOT NULL")
    return table


def _create_listings() -> sa.Table:
    table = op.create_table(
        "listings",
        _id(),
        sa.Column("case_id", sa.BigInteger()),
        *(
            sa.Column(name, sa.Text(), nullable=False)
            for name in ("issuance_id", "token", "name", "department")
        ),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("kind", "state")),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("contact", "rung")),
        *(sa.Column(name, sa.Double()) for name in ("due_at", "acknowledged_at", "alerted_at")),
        *map(_words, ("areas", "via", "taken_by", "cancelled_by")),
        *map(_flag, ("told", "tried_by_staff")),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("level", sa.Integer(), server_default="0", nullable=False),
        sa.Column("rounds", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(["issuance_id"], ["issuances.id"], name=op.f("listings_issuance_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("listings_pkey")),
        sa.UniqueConstraint("token", name=op.f("listings_token_key")),
    )
    op.create_index("listings_by_issuance", "listings", ["issuance_id"])
    op.create_index("listings_by_state", "listings", ["state", "alerted_at"])
    op.create_index("listings_by_case", "listings", ["case_id"])
    return table


def _upgrade_texts() -> None:
    op.drop_index("texts_reworded", "texts")
    op.add_column("texts", sa.Column("subject", sa.JSON()))
    texts = sa.table("texts", sa.column("id"), sa.column("subject", sa.JSON))
    for row in _rows("SELECT id, issuance_id, areas FROM texts"):
        subject = {row.issuance_id: row.areas.split("、")} if row.areas else {}
        op.execute(texts.update().where(texts.c.id == row.id).values(subject=subject))
    with op.batch_alter_table("texts") as table:
        table.alter_column("subject", existing_type=sa.JSON(), nullable=False)
        for name in ("areas", "reworded_from", "revision"):
            table.drop_column(name)


def _id() -> sa.Column[int]:
    return sa.Column(
        "id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), autoincrement=False, nullable=False
    )


def _words(name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text(), server_default="", nullable=False)


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), server_default=sa.false(), nullable=False)


def _partial_index(name: str, table: str, columns: list[str], where: str) -> None:
    op.create_index(name, table, columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where))


def _rows(query: str) -> list[Any]:
    return list(op.get_bind().execute(sa.text(query)))


def _run(statement: str, **values: Any) -> None:
    op.get_bind().execute(sa.text(statement), values)


def _json(stored: Any) -> Any:
    """PostgreSQL's driver has parsed it already."""
    return json.loads(stored) if isinstance(stored, str) else stored
