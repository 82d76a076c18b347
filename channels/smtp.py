"""Sends over SMTP, for both e-mail and mail-to-fax."""

import re
import smtplib
import ssl
from collections.abc import Mapping
from email.mime.base import MIMEBase
from email.utils import parseaddr
from functools import cached_property
from pathlib import Path
from typing import Literal, Self, TypeVar

from pydantic import Field, SecretStr, field_validator, model_validator

from channels.base import Channel, Message, Outcome, Settings, Verdict
from channels.deadline import Deadline, is_loopback
from channels.mail import compose, mailbox
from channels.pool import Pool
from channels.smtp_session import RefusalError, Session

CUSTOMARY_PORTS = {"starttls": 587, "tls": 465, "none": 25}
NOT_AUTHENTICATED = (530, 535)
DAILY_CAP = "5.4.5"
# X.1.7 and X.1.8 are about the sender's address. After the text, some relays use 5.2.x for the sender too.
ABOUT_THE_ADDRESS = {
    "recipient": re.compile(r"[45]\.(1\.(?![78]$)|2\.)\d+"),
    "message": re.compile(r"[45]\.(1\.1|2\.[12])"),
}


class SmtpSettings(Settings):
    host: str = Field(min_length=1, description="The mail server.")
    sender: str = Field(description="The From address, alone or as Name <address>.")
    port: int | None = Field(default=None, ge=1, le=65535, description="By default 587, or 465 with tls.")
    security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description="starttls or tls; none only for a server on this machine."
    )
    ca_file: Path | None = Field(default=None, description="Certificates to trust in place of the system's.")
    username: str = Field(default="", pattern=r"^[ -~]*$", description="Empty if the server needs no login.")
    password: SecretStr | None = Field(default=None, description="The login's password.")
    timeout: float = Field(default=20, gt=0, description="Seconds for connecting and sending together.")

    @field_validator("sender")
    @classmethod
    def _be_an_address(cls, sender: str) -> str:
        if "\n" in sender or "\r" in sender or not mailbox(parseaddr(sender)[1]):
            raise ValueError("must be a mail address")
        return sender

    @model_validator(mode="after")
    def _be_safe_and_complete(self) -> Self:
        if self.security == "none" and not is_loopback(self.host):
            raise ValueError('security may be "none" only for a server on this machine')
        if bool(self.username) != bool(self.password):
            raise ValueError("username and password go together")
        if self.password and not self.password.get_secret_value().isascii():
            raise ValueError("password must be ASCII")
        return self


SmtpSettingsT = TypeVar("SmtpSettingsT", bound=SmtpSettings)


class UnusableError(Exception):
    """The settings do not fit the server."""


class SmtpChannel(Channel[SmtpSettingsT]):
    def __init__(self, settings: SmtpSettingsT) -> None:
        super().__init__(settings)
        self._sender = mailbox(parseaddr(settings.sender)[1])
        self._pool: Pool[Session] = Pool(settings.concurrency)

    def mail(self, message: Message, address: str, content: MIMEBase, headers: Mapping[str, str]) -> Outcome:
        if not (to := mailbox(address)):
            return Outcome(Verdict.REFUSED, "the address is not valid")
        sender = self.settings.sender
        mail = compose(content, sender=sender, to=to, subject=message.title, key=message.key, more=headers)
        deadline = Deadline(self.settings.timeout)
        session = self._pool.take()
        while True:
            reused = session is not None
            try:
                with deadline:
                    session = session or self._open(deadline)
                    session.obey(deadline)
                    session.deliver(self._sender, to, mail)
            except (OSError, RefusalError, UnusableError) as error:
                if session:
                    session.close()
                committed = session is not None and session.committed
                if not reused or committed or deadline.passed or not _is_hang_up(error):
                    return _failure(error, committed)
                # The server had closed the connection while it lay idle, and nothing was sent on it.
                session = None
            else:
                session.committed = False
                self._pool.give_back(session)
                return Outcome(Verdict.ACCEPTED, reference=message.key)

    def probe(self) -> Outcome:
        try:
            with Deadline(self.settings.timeout) as deadline, self._open(deadline) as session:
                session.offer(self._sender)
                return Outcome(Verdict.ACCEPTED)
        except (OSError, RefusalError, UnusableError) as error:
            return _failure(error, committed=False)

    def close(self) -> None:
        self._pool.close()

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self.settings.ca_file)
        except OSError:
            raise UnusableError("ca_file cannot be read as certificates") from None

    def _open(self, deadline: Deadline) -> Session:
        settings = self.settings
        port = settings.port or CUSTOMARY_PORTS[settings.security]
        tls = self._tls if settings.security == "tls" else None
        session = Session(settings.host, port, self._sender.rpartition("@")[2], deadline, tls)
        try:
            session.ehlo_or_helo_if_needed()
            if settings.security == "starttls":
                _require(session, "STARTTLS")
                session.obey(deadline)
                session.starttls(context=self._tls)
                session.obey(deadline)
                session.ehlo_or_helo_if_needed()
            if settings.password:
                _require(session, "AUTH")
                session.login(settings.username, settings.password.get_secret_value())
        except BaseException:
            session.close()
            raise
        return session


def _require(session: Session, extension: str) -> None:
    if not session.has_extn(extension):
        raise UnusableError(f"the server does not offer {extension}")


def _is_hang_up(error: Exception) -> bool:
    # Servers limit the messages on one connection, and say so with a 4xx to the next sender.
    if isinstance(error, RefusalError):
        return error.code == 421 or (error.step == "sender" and error.code < 500)
    return True


def _refusal(error: RefusalError) -> Outcome:
    pattern, code = ABOUT_THE_ADDRESS.get(error.step), f"SMTP {error.code} {error.status}".strip()
    of_the_address = bool(pattern and pattern.fullmatch(error.status))
    if error.code < 500:
        detail = f"the server put off the {error.step} ({code})"
        return Outcome(Verdict.RETRY, detail, isolated=of_the_address and error.code != 421)
    if error.status == DAILY_CAP:
        return Outcome(Verdict.DOWN, f"the server's daily limit is used up ({code})")
    detail = f"the server refused the {error.step} ({code})"
    if not pattern or error.code in NOT_AUTHENTICATED:
        return Outcome(Verdict.DOWN, detail)
    if of_the_address:
        return Outcome(Verdict.REFUSED, detail)
    return Outcome(Verdict.REFUSED, f"{detail}, perhaps for its sender", unexplained=True)


def _failure(error: Exception, committed: bool) -> Outcome:
    """The server's own words are left out, since they repeat addresses and sometimes logins."""
    if isinstance(error, smtplib.SMTPResponseException) and not committed:
        step = "login" if isinstance(error, smtplib.SMTPAuthenticationError) else "connection"
        error = RefusalError(step, error.smtp_code)
    if isinstance(error, RefusalError) and 400 <= error.code < 600:
        return _refusal(error)
    if committed:
        return Outcome(Verdict.UNKNOWN, "the server did not confirm the message")
    if isinstance(error, UnusableError):
        return Outcome(Verdict.DOWN, str(error))
    if isinstance(error, ssl.SSLCertVerificationError):
        return Outcome(Verdict.DOWN, "the server's certificate is not trusted")
    return Outcome(Verdict.RETRY, "could not connect, or the connection broke before the message was sent")
