"""The HTTP transport of every adapter: one attempt, one deadline, no redirect and no exception.

It keeps urllib3 connections in a pool of its own, because it has to know whether a failure came before or
after the request left, and because urllib3's pool logs each URL, which may hold a secret.
"""

import socket
import ssl
from collections.abc import Mapping
from contextlib import suppress
from http.client import HTTPException
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr
from urllib3.exceptions import HTTPError

from channels.base import Channel, Settings, SettingsT
from channels.connection import Connection, new_connection
from channels.deadline import Deadline
from channels.pool import Pool
from channels.reply import Reply

MAX_REPLY_BYTES = 1_000_000


def _check_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isascii() or not url.isprintable() or " " in url or "@" in parts.netloc:
        raise ValueError("must be an http:// or https:// URL, in ASCII, with no user name")
    return url


def _check_token(token: SecretStr) -> SecretStr:
    # A token pasted with its line break would make every request invalid.
    value = token.get_secret_value().strip()
    if not value or not value.isascii() or not value.isprintable():
        raise ValueError("must be one line of ASCII characters")
    return SecretStr(value)


Url = Annotated[str, AfterValidator(_check_url)]
BaseUrl = Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))]
Token = Annotated[SecretStr, AfterValidator(_check_token)]


def bearer(token: SecretStr) -> dict[str, str]:
    return {"Authorization": f"Bearer {token.get_secret_value()}"}


class Transport:
    def __init__(self, settings: Settings, max_reply_bytes: int = MAX_REPLY_BYTES) -> None:
        import requests

        self._settings, self._max_reply_bytes = settings, max_reply_bytes
        self._request_type = requests.Request
        self._pools: dict[str, Pool[Connection]] = {}

    def request(self, method: str, url: str, *, deadline: Deadline | None = None, **parts: Any) -> Reply:
        """`parts` are those of `requests.Request`. Requests that make up one send share a `deadline`."""
        prepared = self._request_type(method, url, **parts).prepare()
        # OAuth signing leaves the headers as bytes.
        headers = {_as_text(name): _as_text(value) for name, value in prepared.headers.items()}
        body = prepared.body.encode() if isinstance(prepared.body, str) else prepared.body
        return self.exchange(method, prepared.url or url, headers, body, deadline)

    def exchange(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str],
        body: bytes | None = None,
        deadline: Deadline | None = None,
    ) -> Reply:
        """Send a request that is already encoded."""
        parts = urlsplit(url)
        origin = f"{parts.scheme}://{parts.netloc}"
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        pool = self._pools.get(origin) or self._pools.setdefault(origin, Pool(self._settings.concurrency))
        deadline = deadline or Deadline(self._settings.timeout)
        while (connection := pool.take()) and not connection.is_connected:
            connection.close()

        sent = reusable = False
        try:
            with deadline:
                connection = connection or new_connection(origin)
                connection.start(deadline)
                # A server may refuse an upload and hang up before it ends. Its reply is still worth reading.
                with suppress(ConnectionError):
                    connection.request(method, target, body, headers, preload_content=False)
                    sent = True
                response = connection.getresponse()
                content = response.read(self._max_reply_bytes + 1, decode_content=False)
            # To the parser, a reply that the watchdog cut short can look whole.
            deadline.remaining()
            if len(content) > self._max_reply_bytes:
                response.close()
                return Reply(response.status, response.headers)
            reusable = response.isclosed() and not connection.is_closed
            return Reply(response.status, response.headers, content)
        except (OSError, HTTPException, HTTPError, ValueError) as error:
            return Reply(problem=_describe(error, deadline, sent), sent=sent)
        finally:
            if connection and reusable:
                pool.give_back(connection)
            elif connection:
                connection.close()

    def close(self) -> None:
        for pool in list(self._pools.values()):
            pool.close()


class HttpChannel(Channel[SettingsT]):
    def __init__(self, settings: SettingsT) -> None:
        super().__init__(settings)
        self.http = Transport(settings)

    def close(self) -> None:
        self.http.close()


def _as_text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value


def _describe(error: Exception, deadline: Deadline, sent: bool) -> str:
    """The error's own text is left out, since it may hold the URL."""
    if sent:
        return "no reply in time" if deadline.passed else "the connection broke before a whole reply came"
    if isinstance(error, ssl.SSLCertVerificationError):
        return "could not connect: the certificate is not trusted"
    if isinstance(error, socket.gaierror):
        return "could not connect: the host name does not resolve"
    return "could not connect in time" if deadline.passed else "could not connect"
