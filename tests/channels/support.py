"""Builds adapters that point at the sandbox, and small servers for what the sandbox does not play."""

import io
import json
import socket
import threading
import time
import uuid
import wave
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from channels import adapters
from channels.base import Callback, Message

MOBILE = "+819000000001"
LANDLINE = "+81300000001"
TEXT = "【訓練】警戒レベル４、避難指示。\n𠮷田地区の方は <避難> & 確認してください。"
PDF = b"%PDF-1.4\n% a sample sheet\n%%EOF\n"


def wav(seconds=0.05):
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(2 * int(8000 * seconds)))
    return buffer.getvalue()


def message(recipient="public", text=TEXT, **fields):
    fields = {"key": str(uuid.uuid4()), "first_tried_at": time.time(), **fields}
    return Message(recipient=recipient, text=text, **fields)


def build(channel, provider, **keys):
    adapter = adapters()[channel][provider]
    decoded = {
        key: json.loads(value) if isinstance(value, str) and value.startswith('{"') else value
        for key, value in keys.items()
    }
    return adapter(adapter.settings_type(**decoded))


def eventually(check, seconds=10):
    """The first true value of `check`."""
    give_up = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.01)
    return value


@contextmanager
def closed_port():
    """A port that is ours and refuses connections."""
    with socket.socket() as sock:
        sock.bind(("127.0.0.1", 0))
        yield sock.getsockname()[1]


class Server:
    """Keeps each request. `respond` gives a status and a body, or yields the raw bytes of a reply."""

    def __init__(self, tls=None):
        self.requests = []
        self.connections = []
        self.respond = lambda request: (200, "")
        outer = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def setup(self):
                super().setup()
                outer.connections.append(self.connection)

            def answer(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                headers = {name.lower(): value for name, value in self.headers.items()}
                request = Callback(outer.url + self.path, headers, body)
                outer.requests.append(request)
                reply = outer.respond(request)
                if isinstance(reply, tuple):
                    reply = [raw_reply(*reply)]
                else:
                    self.close_connection = True
                with suppress(OSError):
                    for chunk in reply:
                        self.wfile.write(chunk)

            do_GET = do_POST = do_DELETE = answer  # noqa: N815

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def wait_for(self, count):
        eventually(lambda: len(self.requests) >= count)
        return self.requests


def raw_reply(status, body, headers=None):
    content = (body if isinstance(body, str) else json.dumps(body)).encode()
    lines = [f"HTTP/1.1 {status} Status", f"Content-Length: {len(content)}"]
    lines += [f"{name}: {value}" for name, value in (headers or {}).items()]
    return "\r\n".join([*lines, "", ""]).encode() + content
