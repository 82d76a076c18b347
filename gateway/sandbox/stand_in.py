"""What every stand-in shares: its surroundings, and how a fault is played over HTTP."""

import asyncio
import re
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from aiohttp import web

from gateway.sandbox.callbacks import Callbacks
from gateway.sandbox.records import Records
from gateway.sandbox.scenario import Scenario

Handler = Callable[[web.Request], Awaitable[web.Response]]

E164 = re.compile(r"\+81[1-9][0-9]{8,9}|\+(?!81)[1-9][0-9]{7,14}")
DRIP_SECONDS = 0.05


@dataclass
class World:
    latency: float
    callbacks: Callbacks
    records: Records = field(default_factory=Records)
    scenario: Scenario = field(default_factory=Scenario)
    url: str = ""

    async def after_the_reply(self) -> None:
        """Providers usually answer a request before they report on it."""
        await asyncio.sleep(self.latency + 0.05)


class Lines:
    """The calls or faxes that an account has under way."""

    def __init__(self, world: World, channel: str) -> None:
        self._scenario, self._channel = world.scenario, channel
        self._in_use: set[str] = set()

    def take(self, reference: str) -> bool:
        most = self._scenario.lines[self._channel]
        if most is None or len(self._in_use) < most:
            self._in_use.add(reference)
        return reference in self._in_use

    async def hold(self) -> None:
        await asyncio.sleep(self._scenario.seconds_on_a_line[self._channel])

    def free(self, reference: str) -> None:
        self._in_use.discard(reference)


class RejectedError(Exception):
    def __init__(self, status: int, document: Any, headers: Mapping[str, str] | None = None) -> None:
        self.response = web.json_response(document, status=status, headers=headers)


class StandIn(ABC):
    channel: str

    def __init__(self, world: World) -> None:
        self.world = world

    @abstractmethod
    def settings(self) -> dict[str, str]:
        """The channel's keys that lead here."""

    @abstractmethod
    def routes(self) -> list[web.RouteDef]: ...

    @abstractmethod
    def rejection(self, fault: str) -> RejectedError:
        """The provider's own way of saying throttle, error, refuse or down."""

    async def refuse(self, request: web.Request) -> web.Response:
        raise self.rejection("refuse")

    def odd_rejection(self) -> RejectedError:
        """A refusal with a code that no document lists, and so says nothing of the recipient."""
        return RejectedError(400, {"code": 99999, "error": {"code": 99999}, "errors": [{"code": "99999"}]})

    def route(self, method: str, path: str, handler: Handler, kind: str = "look-up") -> web.RouteDef:
        """A "send" is counted and meets faults, a "look-up" meets them on request, and an "upload" never."""

        async def serve(request: web.Request) -> web.StreamResponse:
            if kind == "send":
                self.world.records.attempts[self.channel] += 1
            scenario = self.world.scenario
            fault = "" if kind == "upload" else scenario.next_fault(self.channel, sending=kind == "send")
            try:
                return await self._serve(request, handler, fault)
            except ConnectionError:
                return web.Response(status=400)

        return web.route(method, path, serve)

    async def _serve(self, request: web.Request, handler: Handler, fault: str) -> web.Response:
        if fault and fault not in ("drop", "garbage"):
            await request.read()
        if fault in ("hang", "drip"):
            await stall(request.transport, b"HTTP/1.1 200 OK\r\nX-Drip: " if fault == "drip" else b"")
            return web.Response()
        try:
            if fault in ("throttle", "error", "down"):
                raise self.rejection(fault)
            if fault == "reject":
                raise self.odd_rejection()
            response = await (self.refuse if fault == "refuse" else handler)(request)
        except RejectedError as rejected:
            response = rejected.response
        if self.world.latency:
            await asyncio.sleep(self.world.latency)
        if fault == "drop" and request.transport:
            request.transport.abort()
        if fault == "garbage":
            return web.Response(body=b"<html>\xff\xfe not what was promised", content_type="text/html")
        return response


async def stall(transport: asyncio.BaseTransport | None, opening: bytes) -> None:
    """Until the client gives up, say nothing, or follow `opening` with one byte at a time."""
    data = opening
    while transport and not transport.is_closing():
        if data:
            transport.write(data)  # type: ignore[attr-defined]
            data = b"."
        await asyncio.sleep(DRIP_SECONDS)


async def json_object(request: web.Request) -> dict[str, Any]:
    """Empty unless the body is a JSON object and is declared as one."""
    try:
        document = await request.json() if request.content_type == "application/json" else None
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def plain_rejection(fault: str) -> RejectedError:
    """For systems with no error format of their own."""
    status = {"throttle": 429, "error": 500, "refuse": 422, "down": 401}[fault]
    return RejectedError(status, {"error": fault}, {"Retry-After": "1"} if fault == "throttle" else None)
