"""Composes mail. The headers are written here, since the standard library spoils links and odd addresses."""

import re
from collections.abc import Mapping
from email.header import Header
from email.mime.application import MIMEApplication
from email.mime.base import MIMEBase
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.policy import compat32
from email.utils import formataddr, formatdate, parseaddr

_ADDRESS = re.compile(
    r'("?)([\w!#$%&\'*+/=?^`{|}~.-]{1,64})\1@([a-z0-9-]+(?:\.[a-z0-9-]+)*)', re.I | re.ASCII
)


def mailbox(address: str) -> str:
    """The address as SMTP needs it, or "" if it is not one.

    Japanese carriers once gave out names with doubled or final dots. They are valid only in quotes.
    """
    match = _ADDRESS.fullmatch(address)
    if not match:
        return ""
    _, name, domain = match.groups()
    return f'"{name}"@{domain}' if "" in name.split(".") else f"{name}@{domain}"


def plain_text(text: str) -> MIMEBase:
    return MIMEText(re.sub(r"\r?\n", "\r\n", text), "plain", "utf-8")


def pdf_alone(pdf: bytes) -> MIMEBase:
    attachment = MIMEApplication(pdf, "pdf", name="fax.pdf")
    attachment.add_header("Content-Disposition", "attachment", filename="fax.pdf")
    return MIMEMultipart(_subparts=[attachment])


def compose(
    content: MIMEBase, *, sender: str, to: str, subject: str, key: str, more: Mapping[str, str]
) -> bytes:
    name, address = parseaddr(sender)
    headers = {
        "From": formataddr((name, address), "utf-8"),
        "To": f"<{to}>",
        # Always encoded, so that nothing in a title can be read as another header.
        "Subject": Header(" ".join(subject.splitlines()), "utf-8", header_name="Subject").encode(
            linesep="\r\n"
        ),
        "Date": formatdate(localtime=True),
        "Message-ID": f"<{key}@{address.rpartition('@')[2]}>",
        **more,
    }
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return head.encode() + content.as_bytes(policy=compat32.clone(linesep="\r\n"))
