"""One connection to a mail server, which obeys a deadline."""

import re
import smtplib
import socket
import ssl

from channels.deadline import Deadline


class RefusalError(Exception):
    def __init__(self, step: str, code: int, words: bytes = b"") -> None:
        self.step = step
        self.code = code
        enhanced = re.match(rb"\s*([45]\.\d{1,3}\.\d{1,3})\b", words)
        self.status = enhanced[1].decode() if enhanced else ""
        """As RFC 3463 has it, such as 5.1.1. Empty if the server gave none."""


class Session(smtplib.SMTP):
    def __init__(
        self, host: str, port: int, own_name: str, deadline: Deadline, tls: ssl.SSLContext | None
    ) -> None:
        """Connects. With `tls` the connection is encrypted from its first byte."""
        self._deadline = deadline
        self._tls = tls
        self.committed = False
        """The final dot has gone out, so the server may have taken the message."""
        try:
            super().__init__(host, port, local_hostname=own_name)
        except BaseException:
            self.close()
            raise

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        sock = self._deadline.connect(host, port)
        if self._tls:
            sock = self._tls.wrap_socket(sock, server_hostname=host)
            self._deadline.watch(sock)
        return sock

    def obey(self, deadline: Deadline) -> None:
        assert self.sock is not None
        self._deadline = deadline
        self.sock.settimeout(deadline.remaining())
        deadline.watch(self.sock)

    def offer(self, sender: str) -> None:
        self._expect("sender", self.docmd("MAIL", f"FROM:<{sender}>"), 250)

    def deliver(self, sender: str, recipient: str, mail: bytes) -> None:
        # Not `sendmail`, which strips an address of its quotes and hides how far it got.
        self.offer(sender)
        self._expect("recipient", self.docmd("RCPT", f"TO:<{recipient}>"), 250, 251)
        self._expect("message", self.docmd("DATA"), 354)
        self.send(re.sub(rb"(?m)^\.", b"..", mail).removesuffix(b"\r\n") + b"\r\n.\r\n")
        self.committed = True
        self._expect("message", self.getreply(), 250)

    def _expect(self, step: str, reply: tuple[int, bytes], *codes: int) -> None:
        # A reply that the watchdog cut short looks whole.
        self._deadline.remaining()
        if reply[0] not in codes:
            raise RefusalError(step, *reply)
