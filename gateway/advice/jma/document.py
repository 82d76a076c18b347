"""XML from bytes that nobody vouches for, within limits, and paths in it without their namespaces."""

import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lxml import etree

from gateway.orders.decoding import decode
from gateway.orders.terms import JAPAN
from gateway.problems import InvalidError

MAX_BYTES = 16 * 1024 * 1024
"""The whole country's warnings (VPWS50) take 4 MiB or more."""
MAX_DEPTH = 32
MAX_MARKS = 1_000_000
"""Tags and attributes. It is they that take memory, at up to 50 times their bytes."""

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_SAYS_EUC = re.compile(rb"\s*<\?xml\s[^>]*encoding\s*=\s*.euc-?jp", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Node:
    _element: Any

    @property
    def tag(self) -> str:
        """With its namespace."""
        return str(self._element.tag)

    def all(self, path: str, **attributes: str) -> list["Node"]:
        steps = "/".join(step if step in ("", ".") else f"{{*}}{step}" for step in path.split("/"))
        return [
            Node(each)
            for each in self._element.iterfind(steps)
            if all(each.get(name) == value for name, value in attributes.items())
        ]

    def texts(self, path: str, **attributes: str) -> list[str]:
        return [(each._element.text or "").strip() for each in self.all(path, **attributes)]

    def text(self, path: str = ".", **attributes: str) -> str:
        """Of the first that is there, or nothing."""
        return next(iter(self.texts(path, **attributes)), "")

    def attribute(self, name: str) -> str:
        return str(self._element.get(name, ""))

    def time(self, path: str) -> datetime | None:
        """In Japan's time. None if it is absent, or is no time of this century."""
        try:
            moment = datetime.fromisoformat(self.text(path))
        except ValueError:
            return None
        if not 2000 < moment.year < 2099:
            return None
        return moment.astimezone(JAPAN) if moment.tzinfo else moment.replace(tzinfo=JAPAN)

    def digest(self) -> str:
        """The same however the file was encoded or indented."""
        digest = hashlib.sha256()
        for each in self._element.iter():
            digest.update(repr((each.tag, sorted(each.items()), (each.text or "").split())).encode())
        return digest.hexdigest()


def looks_like_xml(raw: bytes) -> bool:
    return raw[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def parse(raw: bytes) -> Node:
    if len(raw) > MAX_BYTES:
        limit = MAX_BYTES // 2**20
        raise InvalidError(f"The XML is larger than {limit} MiB.", f"XMLが{limit}MiBを超えています。")
    # The declaration goes, since a file that was saved again often keeps one that is no longer true.
    text = _DECLARATION.sub(r"\1", decode(raw, _encoding_of(raw)))
    if not text.strip():
        raise InvalidError("The XML is empty.", "XMLが空です。")
    if "<!DOCTYPE" in text:
        raise InvalidError(
            "The XML has a DOCTYPE. JMA's has none, and DTDs and entities are not read.",
            "XMLにDOCTYPEがあります。気象庁の電文にはなく、DTDと実体参照は読み込みません。",
        )
    if text.count("<") + text.count("=") > MAX_MARKS:
        raise InvalidError(
            f"The XML has more than {MAX_MARKS:,} tags and attributes.",
            f"XMLのタグと属性が{MAX_MARKS:,}個を超えています。",
        )
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = str(error.msg)[:200]
        raise InvalidError(
            f"The XML is malformed or cut short: {cause}", f"XMLが壊れているか、途中で切れています：{cause}"
        ) from None
    if root.xpath(f"boolean({'/*' * (MAX_DEPTH + 1)})"):
        raise InvalidError(
            f"The XML is nested more than {MAX_DEPTH} deep.", f"XMLの入れ子が{MAX_DEPTH}段を超えています。"
        )
    return Node(root)


def _encoding_of(raw: bytes) -> str:
    """`decode` itself tells Shift_JIS from UTF-8."""
    if raw.startswith(b"\xff\xfe") or raw[1:2] == b"\0":
        return "utf-16-le"
    if raw.startswith((b"\xfe\xff", b"\0")):
        return "utf-16-be"
    return "euc-jp" if _SAYS_EUC.match(raw) else "utf-8"
