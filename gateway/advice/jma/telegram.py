"""A telegram, once it has been read for one town."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, StrEnum

from gateway.advice.criteria import Criteria
from gateway.advice.jma.document import Node
from gateway.advice.observations import AnyObservation, Observation
from gateway.orders.terms import Mode


class Ignored(StrEnum):
    TEST = "test"
    UNKNOWN_PRODUCT = "unknown_product"
    NOT_READ = "not_read"
    ANOTHER_TOWN = "another_town"
    UNLISTED_RIVER = "unlisted_river"
    NO_TSUNAMI = "no_tsunami"
    # The rest need a ledger or a clock, so no reader gives them.
    REPEAT = "repeat"
    OLDER = "older"
    REPLAY = "replay"
    AHEAD = "ahead"

    @property
    def explanation(self) -> tuple[str, str]:
        """In Japanese and English."""
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Ignored.TEST: ("試験電文です。", "It is a test (試験)."),
    Ignored.UNKNOWN_PRODUCT: ("未対応の種類の電文です。", "Hansho does not know this product."),
    Ignored.NOT_READ: ("判断に使わない種類の電文です。", "This product is deliberately not read."),
    Ignored.ANOTHER_TOWN: (
        "この市町村についての電文ではありません。",
        "It names none of the town's codes in criteria.toml.",
    ),
    Ignored.UNLISTED_RIVER: (
        "criteria.tomlにない河川の電文です。",
        "It names the town, but is for a river that criteria.toml does not list.",
    ),
    Ignored.NO_TSUNAMI: (
        "日本への津波のおそれを伝えていない遠地地震です。",
        "It tells of a distant earthquake, and of no tsunami that may reach Japan.",
    ),
    Ignored.REPEAT: ("受信済みの電文です。", "It has been received before."),
    Ignored.OLDER: ("より新しい電文を受信済みです。", "A newer telegram of its stream has been received."),
    Ignored.REPLAY: ("発表から6時間を超えた電文です。", "It is more than 6 hours old."),
    Ignored.AHEAD: (
        "10分より先の日時の電文です。時計を確認してください。",
        "It is dated more than 10 minutes ahead. Check this machine's clock.",
    ),
}


class InfoType(IntEnum):
    """In the order in which they outrank each other at the same time."""

    ISSUE = 0
    CORRECTION = 1
    CANCELLATION = 2


@dataclass(frozen=True)
class Telegram:
    product: str
    """JMA's code, such as VPWW55. Empty if it is unknown."""
    title: str
    stream: str
    """Its title, office, status and event. The newest telegram of a stream replaces the others."""
    event: str
    time: datetime
    digest: str
    mode: Mode | None
    """None for a test."""
    info_type: InfoType = InfoType.ISSUE
    serial: int = 0
    observations: tuple[Observation, ...] = ()
    ignored: Ignored | None = None

    @property
    def cancels(self) -> bool:
        return self.info_type is InfoType.CANCELLATION

    @property
    def order(self) -> tuple[datetime, InfoType, int]:
        return self.time, self.info_type, self.serial


@dataclass(frozen=True)
class Report:
    """What a product's reader is given."""

    root: Node
    time: datetime
    criteria: Criteria

    def is_town(self, code: str) -> bool:
        """JMA splits some towns in the last two digits, and only in some products."""
        town = self.criteria.jma.town
        return bool(town) and code[:5] == town[:5] and (code == town or "00" in (code[5:], town[5:]))


Findings = list[AnyObservation] | Ignored
"""What a reader returns. An empty list means that the telegram is for another town."""
