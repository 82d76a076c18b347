"""JMA's Atom feeds, and which of their entries a town needs, judged by their addresses alone."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from gateway.advice.criteria import Criteria
from gateway.advice.jma import products
from gateway.advice.jma.document import parse
from gateway.problems import InvalidError

_FEED = "{http://www.w3.org/2005/Atom}feed"
_NAME = re.compile(r"([0-9]{14})_[0-9]{1,4}_([A-Z]{4}[0-9]{2})_([0-9]{6})\.xml")


@dataclass(frozen=True)
class Entry:
    url: str
    name: str
    """Such as 20261111130624_0_VPWW59_130000.xml, which gives the rest."""
    time: datetime
    product: str
    area: str


def read_feed(raw: bytes) -> list[Entry]:
    """Newest first. An entry whose address is of another form is left out, unless all are."""
    root = parse(raw)
    if root.tag != _FEED:
        raise InvalidError("The reply is no Atom feed.", "応答がAtomフィードではありません。")
    urls = [
        next((link.attribute("href") for link in entry.all("link")), "") or entry.text("id")
        for entry in root.all("entry")
    ]
    entries = [entry for url in dict.fromkeys(urls) if (entry := entry_at(url))]
    if urls and not entries:
        raise InvalidError(
            "No entry of the feed has an address of JMA's form.",
            "フィードのどのエントリーも、気象庁の形式のURLではありません。",
        )
    return sorted(entries, key=lambda entry: entry.name, reverse=True)


def entry_at(url: str) -> Entry | None:
    if not (name := _NAME.fullmatch(url.rpartition("/")[2])):
        return None
    try:
        time = datetime.strptime(name[1], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None
    return Entry(url, name[0], time, name[2], name[3])


def urgency(entry: Entry) -> int | None:
    """0 is the most urgent. None for a product that is not read."""
    return next(
        (rank for rank, each in enumerate(products.READ) if entry.product.startswith(each.code)), None
    )


def is_needed(entry: Entry, criteria: Criteria) -> bool:
    if entry.product in (products.TSUNAMI_WARNING, products.TSUNAMI_INFORMATION):
        return bool(criteria.jma.tsunami_regions)
    if entry.product in (products.QUAKE_BY_TOWN, products.QUAKE_BY_REGION, products.SUMMARY):
        return True
    # A river that crosses prefectures may be filed under another, and river telegrams are few.
    if entry.product.startswith(products.RIVER_FORECAST) and any(river.codes for river in criteria.rivers):
        return True
    return entry.area == criteria.jma.office and urgency(entry) is not None
