"""Shipped towns, and the shortest way from a request to its words."""

import unicodedata
from datetime import datetime, timedelta
from functools import cache

from gateway.issuing.preview import propose_without_ledger
from gateway.issuing.proposal import word
from gateway.orders import reminders, several_hazards
from gateway.orders.history import Announcement, History
from gateway.orders.merging import notices_now
from gateway.orders.request import IssuanceRequest
from gateway.orders.state import State
from gateway.orders.terms import JAPAN
from gateway.towns.folder import create_home, find_profile, load_town
from gateway.wording.composer import Composer
from gateway.wording.intent import read_intent
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer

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


class Evening:
    """One request after another, through the rules and with no ledger."""

    def __init__(self, library):
        self.library = shipped(library) if isinstance(library, str) else library
        self.state, self.announcements = State(), []

    def decide(self, **body):
        """Returns a composer for the issuance."""
        number = len(self.announcements)
        self.request = IssuanceRequest.model_validate({"mode": "actual"} | body)
        self.intent = read_intent(self.request, self.library.town, NOW + timedelta(minutes=number))
        asked = self.intent.notice
        if self.request.action == "remind":
            self.decision = reminders.decide(
                asked, self.request.hazards, History(self.state, self.announcements)
            )
        else:
            self.decision = several_hazards.decide(asked, self.state, str(number), force=self.request.force)
        if not self.decision.duplicate:
            self.state = self.decision.state
            self.announcements.append(Announcement(str(number), number, 0, self.decision.notices))
        return Composer(self.library, self.decision.notices, self.state.standings())

    def propose(self, **body):
        composer, pronouncer = self.decide(**body), Pronouncer.of(self.library.town)
        return word("", self.request, self.decision, composer, pronouncer, list(self.intent.cautions), None)

    def for_a_latecomer(self, area, channel):
        """A composer for someone who has been told nothing yet. None if nothing is left to say."""
        history = History(self.state, self.announcements)
        notices = notices_now(history, history.subject(history.announcements, [area]), channel)
        return Composer(self.library, notices, self.state.standings(), excerpt=True) if notices else None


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
