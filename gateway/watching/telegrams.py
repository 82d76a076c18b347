"""Taking in one of JMA's telegrams, whether it was posted or polled."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import TypeAdapter
from sqlalchemy import Connection, select

from gateway.advice.jma import Ignored, Telegram, read_telegram
from gateway.advice.jma.outcome import TelegramAdvice
from gateway.advice.jma.standing import in_force, speaks_by_silence, standing, subject_of
from gateway.advice.observations import AnyObservation
from gateway.app import Gateway
from gateway.orders.rules import REPLAY_AGE, REPLAY_LEAD
from gateway.orders.terms import JAPAN, Mode
from gateway.problems import SetupError
from gateway.store import observations
from gateway.store.database import upsert
from gateway.store.tables import jma_ignored, jma_telegrams
from gateway.watching import intake, situation
from gateway.watching.following import follow

_KEPT_FOR = 7 * 86400
_STORED = TypeAdapter(Telegram)


@dataclass(frozen=True)
class Receipt:
    telegram: Telegram
    ignored: Ignored | None = None


def lacks_codes_by_fault(gateway: Gateway) -> bool:
    """Every telegram would then pass for another town's."""
    return not gateway.rulebook.criteria.jma.town and bool(gateway.criteria_problem)


def accept(gateway: Gateway, raw: bytes, actor: str) -> Receipt:
    """Raises InvalidError for what is no telegram. The write lock is taken only once it has been read."""
    telegram = _read(gateway, raw)
    with gateway.database.write() as connection:
        if ignored := _take_in(gateway, connection, telegram, actor):
            count = ignored_counts(connection)[ignored] + 1
            upsert(connection, jma_ignored, reason=ignored.value, count=count)
    if telegram.mode and not ignored:
        follow(gateway, telegram.mode)
    return Receipt(telegram, ignored)


def observe(gateway: Gateway, raw: bytes, actor: str) -> TelegramAdvice:
    """The live picture, whatever the telegram was, so that no caller takes a drill's for the town's."""
    receipt = accept(gateway, raw, actor)
    with gateway.database.read() as connection:
        advice = situation.load(gateway, connection, Mode.ACTUAL).advice()
        if receipt.telegram.mode is Mode.DRILL:
            drill = situation.load(gateway, connection, Mode.DRILL).advice().recommendations
            advice = advice.model_copy(update={"recommendations": [*advice.recommendations, *drill]})
    return TelegramAdvice.of(advice, receipt.telegram, receipt.ignored)


def suppose(gateway: Gateway, raw: bytes) -> TelegramAdvice:
    """The picture of the telegram's own mode, as it would be if the telegram were accepted."""
    telegram = _read(gateway, raw)
    with gateway.database.write() as connection:
        ignored = _take_in(gateway, connection, telegram, "advise")
        advice = situation.load(gateway, connection, telegram.mode or Mode.ACTUAL).advice()
        connection.rollback()
    return TelegramAdvice.of(advice, telegram, ignored)


def ignored_counts(connection: Connection) -> dict[Ignored, int]:
    counted = {row.reason: row[1] for row in connection.execute(select(jma_ignored))}
    return {reason: counted.get(reason, 0) for reason in Ignored}


def _read(gateway: Gateway, raw: bytes) -> Telegram:
    if lacks_codes_by_fault(gateway) and (broken := gateway.criteria_problem):
        raise SetupError(broken.message, broken.message_ja)
    return read_telegram(raw, gateway.rulebook.criteria)


def _take_in(gateway: Gateway, connection: Connection, telegram: Telegram, actor: str) -> Ignored | None:
    """Returns why it was not."""
    now, is_silent = gateway.clock(), speaks_by_silence(telegram)
    if not telegram.mode or (telegram.ignored and not is_silent):
        return telegram.ignored
    earlier = _of_its_subject(gateway, connection, telegram, now)
    if reason := _untimely(telegram, earlier, now):
        return telegram.ignored or reason
    before, after = standing(earlier), standing([*earlier, telegram])
    subject = subject_of(telegram)
    if is_silent and in_force(before) == in_force(after):
        # It takes nothing back. An older telegram that comes late must still be known as older.
        if not any(each.observations for each in earlier if each.event == telegram.event):
            _remember(connection, telegram, now)
        return telegram.ignored
    _remember(connection, telegram, now)
    if after != before:
        if telegram.cancels:
            since = situation.oldest_that_counts(gateway.rulebook, now)
            observations.withdraw_stream(connection, telegram.mode, subject, since)
        else:
            observations.replace_stream(connection, telegram.mode, subject)
        new = [_not_ahead(each, now) for each in after]
        intake.keep(gateway, connection, telegram.mode, new, actor, stream=subject)
    return None


def _not_ahead(observation: AnyObservation, now: float) -> AnyObservation:
    """A clock that is a little fast must not hide the next observation."""
    return observation.model_copy(update={"at": datetime.fromtimestamp(min(observation.time, now), JAPAN)})


def _untimely(telegram: Telegram, earlier: Sequence[Telegram], now: float) -> Ignored | None:
    age = now - telegram.time.timestamp()
    if any(each.digest == telegram.digest for each in earlier):
        return Ignored.REPEAT
    if age > REPLAY_AGE.total_seconds():
        return Ignored.REPLAY
    if -age > REPLAY_LEAD.total_seconds():
        return Ignored.AHEAD
    if any(each.stream == telegram.stream and each.order > telegram.order for each in earlier):
        return Ignored.OLDER
    return None


def _of_its_subject(
    gateway: Gateway, connection: Connection, telegram: Telegram, now: float
) -> list[Telegram]:
    # A tsunami warning whose lifting was missed must not outrank those of later earthquakes for ever.
    lasts = max(60 * gateway.rulebook.criteria.minutes_current.warning, REPLAY_AGE.total_seconds())
    column = jma_telegrams.c
    own = (column.mode == telegram.mode, column.subject == subject_of(telegram), column.at >= now - lasts)
    bodies = connection.scalars(select(column.body).where(*own).order_by(column.id))
    return [_STORED.validate_python(body) for body in bodies]


def _remember(connection: Connection, telegram: Telegram, now: float) -> None:
    connection.execute(jma_telegrams.delete().where(jma_telegrams.c.at < now - _KEPT_FOR))
    connection.execute(
        jma_telegrams.insert().values(
            digest=telegram.digest,
            mode=telegram.mode,
            subject=subject_of(telegram),
            at=telegram.time.timestamp(),
            body=_STORED.dump_python(telegram, mode="json"),
        )
    )
