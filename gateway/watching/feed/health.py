"""Whether JMA's telegrams are arriving, as the board, the metrics and the check-up show it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sqlalchemy import Connection, select

from gateway.advice.jma import Ignored
from gateway.app import Gateway
from gateway.problems import Caution, caution
from gateway.store.database import AnyRow
from gateway.store.tables import jma_feeds
from gateway.watching import telegrams
from gateway.watching.feed import entries, schedule
from gateway.watching.feed.schedule import MINUTE, Feed

_GRACE = 4 * MINUTE
"""Beyond a feed's own period, so that a poll or two may fail unremarked."""


@dataclass(frozen=True)
class Status:
    on: bool
    ignored: dict[Ignored, int]
    """Of all telegrams, posted ones too."""
    last_success: float | None = None
    """When both of the feeds that are read every minute had last been read."""
    newest_entry_age: float | None = None
    """In seconds."""
    problems: list[Caution] = field(default_factory=list)
    """Why it is stale."""

    @property
    def stale(self) -> bool:
        return bool(self.problems)


def status(gateway: Gateway, connection: Connection) -> Status:
    ignored, now = telegrams.ignored_counts(connection), gateway.clock()
    if not schedule.is_on(gateway):
        return Status(on=False, ignored=ignored)
    rows = {row.name: row for row in connection.execute(select(jma_feeds))}
    read = [
        rows[each.name].read_at if each.name in rows else None for each in (schedule.EQVOL, schedule.EXTRA)
    ]
    newest = max((row.newest_at for row in rows.values() if row.newest_at), default=None)
    return Status(
        on=True,
        ignored=ignored,
        last_success=min(filter(None, read)) if all(read) else None,
        newest_entry_age=max(0, now - newest) if newest else None,
        problems=list(_problems(gateway, connection, rows, now)),
    )


def _problems(
    gateway: Gateway, connection: Connection, rows: dict[str, AnyRow], now: float
) -> Iterator[Caution]:
    jma = gateway.rulebook.criteria.jma
    if not (jma.town and jma.office):
        yield caution(
            "no_codes",
            "criteria.toml lacks town or office under [jma], so no weather warning is read.",
            "criteria.tomlの[jma]にtownかofficeがないため、気象警報を読み取れません。",
        )
    if not rows:
        yield caution("never_read", "It has not been polled yet.", "まだ一度も取得していません。")
        return
    for feed in schedule.FEEDS:
        # The first poll may not have come to it yet.
        if feed.name in rows and (problem := _problem_of(feed, rows[feed.name], now)):
            yield problem
        elif (long := rows.get(feed.long_name)) and long.problem:
            due = schedule.due_at(connection, feed.long_name) or 0
            if entries.oldest_wanted(now) < due < now - _GRACE:
                yield caution(
                    "behind",
                    f"{long.name}.xml cannot be read, so a gap is not filled ({long.problem}).",
                    f"{long.name}.xmlを取得できず、受信していなかった間の電文を確認できません（{long.problem}）。",
                )
    if missed := entries.missed(connection, now):
        name, cause = missed[0].name, missed[0].problem
        yield caution(
            "missed",
            f"Telegrams that could not be read: {len(missed)}. The newest is {name} ({cause}).",
            f"読み取れない電文が{len(missed)}件あります。最新は{name}です（{cause}）。",
        )


def _problem_of(feed: Feed, row: AnyRow, now: float) -> Caution | None:
    file, cause = f"{feed.name}.xml", row.problem or "no worker has polled it"
    if not row.read_at:
        return caution(
            "never_read",
            f"{file} has never been read ({cause}).",
            f"{file}を一度も取得できていません（{cause}）。",
        )
    if now - row.read_at > feed.every + _GRACE:
        minutes = int(now - row.read_at) // MINUTE
        return caution(
            "unreachable",
            f"{file} was last read {minutes} minutes ago ({cause}).",
            f"{file}を{minutes}分間取得できていません（{cause}）。",
        )
    if row.newest_at and now - row.newest_at > feed.quiet_for:
        hours = int(now - row.newest_at) // schedule.HOUR
        return caution(
            "frozen",
            f"{file} answers, but has had no new entry for {hours} h.",
            f"{file}は応答していますが、{hours}時間以上更新されていません。",
        )
    if not row.newest_at and feed is schedule.REGULAR:
        return caution(
            "frozen", f"{file} answers, but is empty.", f"{file}は応答していますが、内容が空です。"
        )
    return None
