"""The public page's section on shelters."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from flask import render_template
from markupsafe import Markup

from gateway.orders.notice import Notice
from gateway.orders.terms import Language
from gateway.public.remarks import Remark
from gateway.public.shelters import Place
from gateway.public.situation import Situation
from gateway.towns.town import Town
from gateway.wording.names import Names
from gateway.wording.shelters import without_sentences_that_misdirect
from gateway.wording.slots import hazard_name

MAX_BYTES = 15_000
"""About half the page."""


def section(town: Town, places: Sequence[Place], language: Language, *, whole: bool = False) -> Markup:
    """No shelter is ever left out. To stay light, alike ones share a line, then readings and addresses go."""
    alike = defaultdict(list)
    for place in places:
        alike[place.state, place.not_for, place.hazards].append(place)
    apart, together = [[place] for place in places], list(alike.values())
    read, unread = Names(town, language), Names(town)
    plans = (apart, read, True), (together, read, True), (together, unread, True), (together, unread, False)
    for groups, names, addresses in plans:
        html = render_template(
            "_public_shelters.html",
            language=language,
            groups=groups,
            place_name=names.place,
            hazard_name=lambda hazard: hazard_name(hazard, language),
            addresses=addresses,
        )
        if whole or len(html.encode()) <= MAX_BYTES:
            break
    return Markup(html)


def past_text(town: Town, now: Situation, notice: Notice, text: str) -> str:
    """An issuance's words in the history, which a reader may take for advice that still holds."""
    today = now.shelters.applied_to(notice).given(now.state.standings())
    return without_sentences_that_misdirect(town, today, text)


def still_true(town: Town, order: Notice, remarks: Iterable[Remark]) -> Iterator[Remark]:
    """An order's notes, less whatever sends people to a shelter that cannot take them."""
    for remark in remarks:
        if remark.kind != "note":
            yield remark
        elif words := without_sentences_that_misdirect(town, order, remark.words):
            yield replace(remark, words=words)
