"""Opens urllib3 connections that obey a deadline, through the office's proxy where there is one."""

import socket
import ssl
import threading
from functools import cache
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

from urllib3.connection import HTTPConnection, HTTPSConnection, ProxyConfig
from urllib3.util import make_headers, parse_url

from channels.deadline import Deadline, is_loopback

_loading_certificates = threading.Lock()


class Connection(HTTPConnection):
    deadline: Deadline

    def _new_conn(self) -> socket.socket:
        return self.deadline.connect(self.host, self.port)

    def start(self, deadline: Deadline) -> None:
        """Be connected, and watched, for one exchange."""
        self.deadline = deadline
        if self.is_closed:
            self.connect()
        self.timeout = deadline.remaining()
        # Through a proxy that itself speaks TLS, the real socket is one layer down.
        sock = getattr(self.sock, "socket", self.sock)
        assert isinstance(sock, socket.socket)
        deadline.watch(sock)


class SecureConnection(Connection, HTTPSConnection):
    pass


def new_connection(origin: str) -> Connection:
    target = urlsplit(origin)
    host = target.hostname or ""
    if target.scheme == "http":
        return Connection(host, target.port or 80)
    port = target.port or 443
    with _loading_certificates:
        context = _tls_context()
    address = proxy_for(host, port)
    if not address:
        return SecureConnection(host, port, ssl_context=context)
    proxy = parse_url(address if "://" in address else f"http://{address}")
    connection = SecureConnection(
        (proxy.host or "").strip("[]"),
        proxy.port or (443 if proxy.scheme == "https" else 80),
        ssl_context=context,
        proxy=proxy,
        proxy_config=ProxyConfig(context, False, None, None),
    )
    headers = make_headers(proxy_basic_auth=unquote(proxy.auth) if proxy.auth else None)
    connection.set_tunnel(host, port, headers, scheme=proxy.scheme or "http")
    return connection


def proxy_for(host: str, port: int) -> str:
    """The proxy that HTTPS_PROXY and NO_PROXY give for a host, or "" to go direct."""
    if is_loopback(host) or proxy_bypass(f"{host}:{port}"):
        return ""
    return getproxies().get("https", "")


@cache
def _tls_context() -> ssl.SSLContext:
    from requests.utils import DEFAULT_CA_BUNDLE_PATH

    # The system's store has an office's own authority; the bundle covers a system that has no store.
    context = ssl.create_default_context()
    context.load_verify_locations(DEFAULT_CA_BUNDLE_PATH)
    return context
