"""What became of a telegram, as the API and `hansho advise` tell it."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from gateway.advice.jma.telegram import Ignored, Telegram
from gateway.advice.picture import Advice
from gateway.orders.terms import Mode


class TelegramOutcome(BaseModel, frozen=True):
    product: str | None = Field(description="JMA's code. Null for an unknown product.", examples=["VPWW55"])
    title: str
    at: datetime
    mode: Mode | None = Field(description="Null for a test (試験).")
    cancels: bool
    observations: int = Field(description="How many it gave for this town.")
    ignored: Ignored | None = Field(description="Why it changed nothing. Null if it counted.")
    message: str
    message_ja: str


class TelegramAdvice(Advice, frozen=True):
    telegram: TelegramOutcome | None = Field(default=None, description="Present if a telegram was given.")

    @classmethod
    def of(cls, advice: Advice, telegram: Telegram, ignored: Ignored | None) -> Self:
        if ignored:
            message_ja, message = ignored.explanation
        elif telegram.cancels:
            message_ja, message = "取消報を受け付けました。", "What its stream said no longer counts."
        else:
            message_ja, message = "電文を受け付けました。", "It counts."
        outcome = TelegramOutcome(
            product=telegram.product or None,
            title=telegram.title,
            at=telegram.time,
            mode=telegram.mode,
            cancels=telegram.cancels,
            observations=0 if ignored else len(telegram.observations),
            ignored=ignored,
            message=message,
            message_ja=message_ja,
        )
        return cls(**dict(advice), telegram=outcome)
