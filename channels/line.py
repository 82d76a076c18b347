"""Broadcasts to the friends of the town's LINE account."""

from datetime import datetime, timedelta, timezone

from pydantic import Field

from channels.base import Message, Outcome, Settings, Verdict
from channels.deadline import Deadline
from channels.http import BaseUrl, HttpChannel, Token, bearer
from channels.reply import Reply

JAPAN = timezone(timedelta(hours=9))
QUOTA_USED_UP = Outcome(Verdict.DOWN, "this month's quota of messages is used up")


class LineSettings(Settings):
    access_token: Token = Field(description="The Messaging API channel's access token.")
    base_url: BaseUrl = Field(default="https://api.line.me", description="The API, without /v2.")
    # Spreading the hour's allowance evenly would hold a second order back for a minute.
    rate: float = Field(default=1, gt=0, description="Broadcasts a second. LINE allows 60 an hour.")


class Line(HttpChannel[LineSettings]):
    name = "line"
    provider = "line"
    settings_type = LineSettings
    drops_repeats = True

    def send(self, message: Message) -> Outcome:
        reply = self.http.request(
            "POST",
            f"{self.settings.base_url}/v2/bot/message/broadcast",
            headers=bearer(self.settings.access_token) | {"X-Line-Retry-Key": message.key},
            json={"messages": [{"type": "text", "text": message.text}]},
        )
        if reply.ok and isinstance(reply.json, dict):
            return Outcome(Verdict.ACCEPTED, reference=reply.headers.get("x-line-request-id", ""))
        if reply.status == 409:
            return Outcome(Verdict.ACCEPTED, reference=reply.headers.get("x-line-accepted-request-id", ""))
        if reply.status == 429 and "monthly limit" in reply.text_at("message").lower():
            return QUOTA_USED_UP
        return reply.failure()

    def probe(self) -> Outcome:
        deadline = Deadline(self.settings.timeout)
        quota = self._get("message/quota", deadline)
        if not (quota.ok and quota.text_at("type")):
            return quota.failure()
        if not (limit := quota.text_at("value")).isdecimal():
            return Outcome(Verdict.ACCEPTED)
        consumption = self._get("message/quota/consumption", deadline)
        if not (consumption.ok and (used := consumption.text_at("totalUsage")).isdecimal()):
            return consumption.failure()
        if (left := int(limit) - int(used)) <= 0:
            return QUOTA_USED_UP
        remaining = f"{left} of this month's {limit} messages are left"
        # A broadcast that the quota cannot cover in full goes to nobody.
        if left < (friends := self._friends(deadline)):
            return Outcome(Verdict.DOWN, f"only {remaining}, and one broadcast needs {friends}")
        return Outcome(Verdict.ACCEPTED, remaining)

    def _friends(self, deadline: Deadline) -> int:
        """0 if LINE does not say. It counts them once a day, and is late with yesterday's."""
        for days in (1, 2):
            day = datetime.now(JAPAN) - timedelta(days=days)
            count = self._get(f"insight/followers?date={day:%Y%m%d}", deadline)
            ever, blocking = count.text_at("followers"), count.text_at("blocks") or "0"
            if count.ok and ever.isdecimal() and blocking.isdecimal():
                return int(ever) - int(blocking)
        return 0

    def _get(self, path: str, deadline: Deadline) -> Reply:
        url = f"{self.settings.base_url}/v2/bot/{path}"
        return self.http.request("GET", url, headers=bearer(self.settings.access_token), deadline=deadline)
