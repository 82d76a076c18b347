"""Requests from the stand-ins to the gateway. None can leave this machine."""

import asyncio
import ipaddress
import logging
from collections.abc import Coroutine, Mapping
from typing import Any

import aiohttp
from yarl import URL

TIMEOUT_SECONDS = 15
MAX_AT_ONCE = 16

logger = logging.getLogger(__name__)


def is_loopback(url: str) -> bool:
    try:
        parsed = URL(url, encoded=True)
        # A browser ends the host at a backslash, and so would go elsewhere than this parser says.
        if parsed.scheme not in ("http", "https") or parsed.user is not None or "\\" in url:
            return False
        return parsed.host == "localhost" or ipaddress.ip_address(parsed.host or "").is_loopback
    except ValueError:
        return False


class Callbacks:
    def __init__(self, enabled: bool) -> None:
        self.enabled = enabled
        self.refused: list[str] = []
        self._session: aiohttp.ClientSession | None = None
        self._turns = asyncio.Semaphore(MAX_AT_ONCE)
        self._tasks: set[asyncio.Task[None]] = set()

    def later(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def post(self, url: str, body: bytes, headers: Mapping[str, str]) -> tuple[int, bytes]:
        """The reply's status and body. The status is 0 if there was none."""
        if not is_loopback(url):
            self.refused.append(url)
            return 0, b""
        self._session = self._session or aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(force_close=True),
            timeout=aiohttp.ClientTimeout(total=TIMEOUT_SECONDS),
            cookie_jar=aiohttp.DummyCookieJar(),
        )
        try:
            async with (
                self._turns,
                self._session.post(
                    URL(url, encoded=True), data=body, headers=headers, allow_redirects=False
                ) as response,
            ):
                return response.status, await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            logger.info("a callback was not answered: %s", type(error).__name__)
            return 0, b""

    async def close(self) -> None:
        if self._session:
            await self._session.close()
