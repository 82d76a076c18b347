"""A stand-in for JMA's free feeds (気象庁防災情報XML, PULL型), on loopback.

As JMA describes them: four Atom feeds that hold at least ten minutes, each with a long form that is made
hourly and holds days. An entry's id is its address. Feeds have a weak ETag and max-age=60, and answer 304.
"""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from email.utils import formatdate, parsedate_to_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self
from xml.sax.saxutils import escape, quoteattr

_ROOT = "/developer/xml"
_FEED = re.compile(r"feed/(regular|extra|eqvol|other)(_l)?\.xml")
_SHORT_HOLDS, _LONG_HOLDS, _HOUR = 600, 7 * 86400, 3600
_JST = timezone(timedelta(hours=9))


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Served:
    path: str
    """Under the base, such as feed/extra.xml."""
    status: int
    headers: dict[str, str]
    """The request's, with their names in lower case."""


@dataclass(frozen=True)
class _Listed:
    feed: str
    url: str
    at: float


class Jma:
    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self.served: list[Served] = []
        self.faults: dict[str, Answer | Callable[[], Answer | None]] = {}
        """What a path gives in place of its own answer. A function may wait, and give None for no fault."""
        self._clock = clock
        self._listed: list[_Listed] = []
        self._telegrams: dict[str, bytes] = {}

    def __enter__(self) -> Self:
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self) -> None:
                headers = {name.lower(): value for name, value in self.headers.items()}
                answer = stand_in._serve(self.path.removeprefix(f"{_ROOT}/"), headers)
                with suppress(ConnectionError):
                    self.send_response(answer.status)
                    for name, value in {"Content-Length": str(len(answer.body)), **answer.headers}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(answer.body)

            def handle(self) -> None:
                with suppress(ConnectionError):
                    super().handle()

            def log_message(self, format: str, *_: object) -> None:
                """`served` is the log."""

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}{_ROOT}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), name="jma", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def publish(self, telegram: bytes, product: str, area: str = "010000", at: float | None = None) -> str:
        """Lists it in the feed that carries its product, and returns its path."""
        at = self._clock() if at is None else at
        stamp = f"{datetime.fromtimestamp(at, UTC):%Y%m%d%H%M%S}"
        paths = (f"data/{stamp}_{number}_{product}_{area}.xml" for number in range(10_000))
        path = next(each for each in paths if each not in self._telegrams)
        self._telegrams[path] = telegram
        self.list_entry(_feed_of(product), f"{self.url}/{path}", at)
        return path

    def list_entry(self, feed: str, url: str, at: float | None = None) -> None:
        self._listed.append(_Listed(feed, url, self._clock() if at is None else at))

    def _serve(self, path: str, headers: dict[str, str]) -> Answer:
        fault = self.faults.get(path)
        answer = (fault() if callable(fault) else fault) or self._answer(path, headers)
        self.served.append(Served(path, answer.status, headers))
        return answer

    def _answer(self, path: str, headers: dict[str, str]) -> Answer:
        if path in self._telegrams:
            return Answer(200, self._telegrams[path], {"Content-Type": "application/xml"})
        if not (named := _FEED.fullmatch(path)):
            return Answer(404, b"<html><body>Not Found</body></html>", {"Content-Type": "text/html"})
        now = self._clock()
        made, holds = (now - now % _HOUR, _LONG_HOLDS) if named[2] else (now, _SHORT_HOLDS)
        own = [each for each in self._listed if each.feed == named[1] and each.at <= made]
        # A feed is made anew only when it gains an entry, so on a quiet night it stays as it was.
        updated = max((each.at for each in own), default=0)
        body = self._atom(path, [each for each in own if each.at >= updated - holds], updated)
        validators = {
            "ETag": f'W/"{hashlib.sha256(body).hexdigest()[:16]}"',
            "Last-Modified": formatdate(updated, usegmt=True),
            "Cache-Control": "max-age=60",
        }
        if _is_unchanged(headers, validators["ETag"], updated):
            return Answer(304, headers=validators)
        return Answer(200, body, validators | {"Content-Type": "application/xml"})

    def _atom(self, path: str, listed: list[_Listed], updated: float) -> bytes:
        entries = "".join(
            f"<entry><title>電文</title><id>{escape(each.url)}</id>"
            f"<updated>{datetime.fromtimestamp(each.at, UTC):%Y-%m-%dT%H:%M:%SZ}</updated>"
            "<author><name>気象庁</name></author>"
            f'<link type="application/xml" href={quoteattr(each.url)}/></entry>'
            for each in sorted(listed, key=lambda each: -each.at)
        )
        return (
            '<?xml version="1.0" encoding="utf-8"?><feed xmlns="http://www.w3.org/2005/Atom" lang="ja">'
            "<subtitle>JMAXML publishing feed</subtitle>"
            f"<updated>{datetime.fromtimestamp(int(updated), _JST).isoformat()}</updated>"
            f'<id>{self.url}/{path}</id><link rel="self" href="{self.url}/{path}"/>{entries}</feed>'
        ).encode()


def _feed_of(product: str) -> str:
    if product.startswith(("VTSE", "VXSE", "VFVO")):
        return "eqvol"
    return "regular" if product in ("VPWS50", "VPWP50") else "extra"


def _is_unchanged(headers: dict[str, str], etag: str, updated: float) -> bool:
    if "if-none-match" in headers:
        return headers["if-none-match"] == etag
    try:
        return parsedate_to_datetime(headers.get("if-modified-since", "")).timestamp() >= int(updated)
    except ValueError:
        return False
