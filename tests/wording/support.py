"""Shipped towns, and the shortest way from a request to its words."""

import unicodedata
from datetime import datetime
from functools import cache

from gateway.issuing.preview import propose_without_ledger
from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import JAPAN
from gateway.towns.folder import create_home, find_profile, load_town
from gateway.wording.library import Library

NOW = datetime(2026, 8, 31, 14, 5, tzinfo=JAPAN)


@cache
def shipped(town):
    return Library(load_town(find_profile(town)))


def propose(library, **request):
    """`library` may be a shipped town's name. By default the request is a live level 4 flood."""
    library = shipped(library) if isinstance(library, str) else library
    usual = {"mode": "actual", "hazard": "flood", "level": 4, "areas": library.town.area_names[:1]}
    if request.get("hazard") == "tsunami":
        del usual["level"]
    return propose_without_ledger(library, IssuanceRequest.model_validate(usual | request), NOW)


def broadcast(library, **request):
    return propose(library, **request).messages["radio"].text


def warnings(proposal, code):
    return [warning.message for warning in proposal.warnings if warning.code == code]


def home_with(folder, files, town="rankoshi"):
    """A town's home with these files written over it, each given as text or as bytes."""
    create_home(folder, find_profile(town))
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def squeezed(text):
    """Without the differences of width and spacing that a scan brings."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def manual_lines(shared_file, town, first, last=None):
    lines = shared_file(f"manuals/{town}.txt").read_text().split("\n")
    return lines[first - 1 : last or first]
