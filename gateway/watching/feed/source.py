"""Requests to JMA. Every address is made here, from the base and a name, and no redirect is followed."""

from collections.abc import Mapping

from channels.base import Settings
from channels.deadline import Deadline
from channels.http import Transport
from channels.reply import Reply
from gateway.advice.jma import MAX_BYTES
from gateway.problems import UnavailableError

NOT_MODIFIED = 304
_HEADERS = {"User-Agent": "Hansho", "Accept": "application/atom+xml, application/xml"}


class Source:
    def __init__(self, base_url: str) -> None:
        self._base_url = base_url
        self._transport = Transport(Settings(), MAX_BYTES)

    def feed(self, name: str, etag: str, last_modified: str, seconds: float) -> Reply:
        conditions = {"If-None-Match": etag, "If-Modified-Since": last_modified}
        given = {header: value for header, value in conditions.items() if value}
        return self._get(f"{self._base_url}/feed/{name}.xml", given, seconds)

    def telegram(self, name: str, seconds: float) -> bytes:
        return self._get(self.address_of(name), {}, seconds).body

    def address_of(self, name: str) -> str:
        return f"{self._base_url}/data/{name}"

    def close(self) -> None:
        self._transport.close()

    def _get(self, url: str, conditions: Mapping[str, str], seconds: float) -> Reply:
        reply = self._transport.exchange("GET", url, {**_HEADERS, **conditions}, deadline=Deadline(seconds))
        if (reply.status == 200 and reply.body) or (reply.status == NOT_MODIFIED and conditions):
            return reply
        if reply.status == 200:
            raise UnavailableError(f"the reply is empty, or over {MAX_BYTES // 2**20} MiB")
        raise UnavailableError(reply.problem or f"HTTP {reply.status}")
