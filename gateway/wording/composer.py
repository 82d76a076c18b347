"""The words of one issuance, for any channel and any recipient.

The preview, the count and the text that is sent all come from `Composer.text`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from gateway.orders import tsunami
from gateway.orders.notice import Notice, Standing
from gateway.orders.terms import Action, Language, Mode
from gateway.wording import listening, timing
from gateway.wording.advice import OFFERS_HOME
from gateway.wording.counting import utf16_units
from gateway.wording.fitting import Areas, Draft, barest, fit, tightest
from gateway.wording.forms import Form, form_of
from gateway.wording.library import Library, Rendered, Requirements, listed_files
from gateway.wording.names import Names
from gateway.wording.pronunciation import Pronouncer
from gateway.wording.slots import Slots, template_names, town_slots

PART_BREAK = "\n---\n"
"""Between the parts of a text that staff edit."""

_FURIGANA = re.compile(r"（[ぁ-んー ]+）")


@dataclass(frozen=True, slots=True)
class Audience:
    areas: Areas = ()
    """Empty for the whole town."""
    language: Language = Language.JAPANESE
    care: bool = False
    addressee: str = ""
    link: str = ""
    """Where the recipient confirms."""


@dataclass(frozen=True, slots=True)
class Text:
    parts: tuple[str, ...]
    drafts: tuple[Draft, ...]

    @property
    def whole(self) -> str:
        return "\n\n".join(self.parts)


def mark_drill(text: str, mode: Mode, *, aloud: bool, language: Language = Language.JAPANESE) -> str:
    """Done here and not in a template, so that no override and no edit can lose it."""
    if mode is not Mode.DRILL:
        return text
    if language is Language.ENGLISH:
        return f"訓練. Drill.\n{text}\nDrill. 訓練." if aloud else f"【訓練 DRILL】{text}【DRILL 訓練】"
    return f"訓練、訓練。\n{text}\nこれは訓練です。" if aloud else f"【訓練】{text}【訓練】"


def phrase(library: Library, name: str, language: Language = Language.JAPANESE, **slots: Any) -> str:
    """A fixed line that belongs to no one notice."""
    context = {"town": town_slots(library.town), "language": language.value, **slots}
    return library.render([f"phrases/{name}.j2"], context).text


def _orders_to_act_on(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """A correction may be the only word that a facility gets of the order that it leaves in force."""
    orders = []
    for notice in notices:
        if notice.action is Action.CORRECT and (here := notice.within(frozenset(notice.areas)).remaining):
            orders.append(here[0].as_notice(notice.mode, notice.issued_at).given(here))
        elif not notice.says_what_remains:
            orders.append(notice)
    return tuple(orders)


def _requirements(notice: Notice, context: Mapping[str, Any]) -> Requirements:
    must_say = {"the areas": context["area_names"], "the order's name": context["order"]}
    if notice.says_what_remains:
        return Requirements(must_say)
    if context["language"] != Language.ENGLISH:
        must_say["the tsunami warning's name"] = notice.tsunami_warning
    forbidden = (
        {} if context["stay_home"] else {"offers staying at home, where stay_home is false": OFFERS_HOME}
    )
    return Requirements(must_say, forbidden, [value for _, value in notice.details if isinstance(value, str)])


def _share_of(notice: Notice, areas: Areas) -> Notice:
    """For one part of a split message, which still says all that remains in force elsewhere."""
    return notice.within(frozenset(areas)).model_copy(update={"remaining": notice.remaining})


@dataclass
class Composer:
    library: Library
    notices: Sequence[Notice]
    in_force: Sequence[Standing] = ()
    edits: Mapping[str, str] = field(default_factory=dict)
    keypad: bool = True
    """Whether a key press can reach the gateway. A call must not ask for one that cannot."""
    excerpt: bool = False
    """The notices cover only some of the issuance's areas."""
    faults: set[str] = field(default_factory=set, init=False)
    missing: set[str] = field(default_factory=set, init=False)
    withheld: set[tuple[str, str]] = field(default_factory=set, init=False)
    """Each channel, and a detail that its carrier would refuse."""
    _drafts: dict[Any, tuple[Draft, ...]] = field(default_factory=dict, init=False)
    _written: dict[Any, Draft] = field(default_factory=dict, init=False)
    _shares: dict[frozenset[str], list[Notice]] = field(default_factory=dict, init=False)
    _sentences: dict[Any, tuple[Rendered, set[str]]] = field(default_factory=dict, init=False)
    _lines: dict[Any, str] = field(default_factory=dict, init=False)

    @cached_property
    def areas(self) -> Areas:
        return tuple(area for notice in self.notices for area in notice.areas)

    def form(self, channel: str) -> Form:
        return form_of(channel, self.library.town.profile.limits)

    def areas_for(self, audience: Audience) -> Areas:
        return tuple(area for area in self.areas if not audience.areas or area in audience.areas)

    def notices_for(self, audience: Audience) -> list[Notice]:
        if not audience.areas:
            return list(self.notices)
        if (own := frozenset(audience.areas)) not in self._shares:
            self._shares[own] = [each.within(own) for each in self.notices if not own.isdisjoint(each.areas)]
        return self._shares[own]

    def text(self, channel: str, audience: Audience = Audience()) -> Text:
        form = self.form(channel)
        # Everyone with the same areas shares one fitting: their links differ, but not in length.
        key = (channel, audience.areas, audience.language, audience.care, len(audience.link))
        if key not in self._drafts:
            self._drafts[key] = tuple(self._draft(channel, form, audience))
        drafts = self._drafts[key]
        return Text(tuple(self._frame(form, draft, audience) for draft in drafts), drafts)

    def line(self, name: str, audience: Audience, *, aloud: bool = False) -> str:
        """A phrase about the gravest notice that concerns the audience."""
        key = (name, aloud, audience.areas, audience.language)
        if key not in self._lines:
            notices = self.notices_for(audience)
            if name == "care":
                self._lines[key] = self._care(_orders_to_act_on(notices), audience.language)
            else:
                names = Names(self.library.town, audience.language, aloud)
                self._lines[key] = self._phrase(name, Slots(names, notices[0]).context())
        return self._lines[key]

    def siren(self) -> Sequence[float]:
        """A drill gets the chime: a siren would sound before anyone had heard 訓練."""
        new = (each for each in self.notices if each.action is Action.ISSUE and not each.is_eased)
        return next((self.library.town.siren(each) for each in new if each.mode is not Mode.DRILL), ())

    def fits(self, channel: str, draft: Draft, audience: Audience) -> bool:
        form = self.form(channel)
        return not form.limit or form.count(self._frame(form, draft, audience)) <= form.limit

    def _draft(self, channel: str, form: Form, audience: Audience) -> list[Draft]:
        drafts, edits = [], set()
        for notice in self.notices_for(audience):
            edit = notice.edit or self.edits.get(channel)
            if not edit or audience.language is not Language.JAPANESE:
                drafts += self._fit(channel, form, notice, audience)
            elif edit not in edits:  # One edit stands for all the notices of its issuance.
                drafts += self._edited(channel, form, edit, audience)
                edits.add(edit)
        if form.limit:
            return drafts
        # A key confirms every notice of the call, so all their openings come before it.
        openings = [draft.opening for draft in drafts if draft.opening]
        rests = [draft.text.removeprefix(draft.opening).strip() for draft in drafts]
        text = "\n".join(filter(None, openings + rests))
        orders = tuple(order for draft in drafts for order in draft.orders)
        return [replace(drafts[0], text=text, opening="\n".join(openings), orders=orders)]

    def _edited(self, channel: str, form: Form, edit: str, audience: Audience) -> list[Draft]:
        drafts, notices = [], self.notices_for(audience)
        orders, one_order = _orders_to_act_on(notices), [n.action for n in notices] == [Action.ISSUE]
        for part in edit.split(PART_BREAK) if form.limit else [edit]:
            title, _, text = (
                part.partition("\n") if form.title_limit else (self.line("title", audience), "", part)
            )
            opening = listening.split_for_keys(text, early=one_order)[0] if form.frame == "call" else ""
            drafts.append(
                Draft(text, self._mark_title(title.splitlines()[0]), "edited", orders=orders, opening=opening)
            )
        if all(self.fits(channel, draft, audience) for draft in drafts):
            return drafts
        # The approved words stay whole, and a facility's own lines follow in a part of their own.
        return [*(replace(draft, bare=True) for draft in drafts), Draft("", source="edited", orders=orders)]

    def _fit(self, channel: str, form: Form, notice: Notice, audience: Audience) -> list[Draft]:
        notice = self._without_refused(channel, form, notice)
        translated_aloud = form.aloud and audience.language is not Language.JAPANESE
        names, limit = Names(self.library.town, audience.language, translated_aloud), form.limit

        def write(areas: Areas, dropped: frozenset[str], label: str, *, standard: bool = False) -> Draft:
            share = notice if areas == notice.areas else _share_of(notice, areas)
            # A facility and a resident of one area, and a mail and a post, differ only in their frames.
            if (key := (form, names, share, dropped, standard)) not in self._written:
                slots = Slots(names, share, dropped, sole_area=len(self.areas) == 1 and not self.excerpt)
                written = self._write(form, slots, standard)
                self._written[key] = replace(written, orders=_orders_to_act_on([share]))
            return replace(self._written[key], label=label) if label else self._written[key]

        def acceptable(draft: Draft) -> bool:
            if form.refuses and form.refuses(draft.text):
                return False
            return not limit or form.count(self._frame(form, draft, audience)) <= limit

        if acceptable(full := write(notice.areas, frozenset(), "")):
            return [full]
        # A translation, or a long link, leaves so little room that each area would need a part of its own.
        probe = tightest if audience.language is Language.JAPANESE else barest
        if form.stretched_limit and not acceptable(probe(notice.areas, write)):
            standard = partial(write, standard=True)
            if audience.language is not Language.JAPANESE or not acceptable(probe(notice.areas, standard)):
                limit = form.stretched_limit
        if (own := tightest(notice.areas, write)).files and not acceptable(own):
            self.faults.add(f"{listed_files(own.files)}: too long for {channel}, or refused by its carriers")
            return fit(notice.areas, partial(write, standard=True), acceptable)
        return fit(notice.areas, write, acceptable)

    def _without_refused(self, channel: str, form: Form, notice: Notice) -> Notice:
        if not form.refuses:
            return notice
        refused = [name for name, value in notice.details if isinstance(value, str) and form.refuses(value)]
        shelters = tuple(name for name in notice.shelters if not form.refuses(name))
        self.withheld.update((channel, name) for name in refused)
        if shelters != notice.shelters:
            self.withheld.add((channel, "shelters"))
        details = notice.details.model_copy(update=dict.fromkeys(refused))
        return notice.model_copy(update={"details": details, "shelters": shelters})

    def _write(self, form: Form, slots: Slots, standard: bool) -> Draft:
        language, context = slots.names.language, slots.context()
        required = _requirements(slots.notice, context)
        # No manual foresees a tsunami order on top of another, and each would advise against it.
        standard = standard or bool(context["tsunami_too"])
        if form.frame == "call":
            context["ask_for_key"] = listening.ASK_FOR_KEY

        def render(folder: str) -> Rendered:
            names = template_names(folder, slots.notice)
            rendered = self.library.render(names, context, standard=standard, required=required)
            self.faults.update(rendered.faults)
            if folder == "radio" and context["many_areas"]:
                return replace(rendered, text=listening.with_list_once(rendered.text, context["area_names"]))
            return rendered

        if language is not Language.JAPANESE:
            rendered = render(language.value)
        elif form.style == "sentences":
            # A call, a fax and a post all have the same sentences.
            if (key := (slots.notice, slots.dropped, standard)) not in self._sentences:
                self._sentences[key] = render("radio"), set(slots.asked)
            sentences, asked_by_them = self._sentences[key]
            slots.asked |= asked_by_them
            context["sentences"] = sentences.text
            rendered = render(form.templates)
            rendered = replace(rendered, files=rendered.files or sentences.files)
        else:
            context["on_air"] = form.style == "broadcast"
            rendered = render(form.templates)
        self.missing |= slots.missing
        title, text, opening = "", rendered.text, ""
        if form.style == "broadcast" and language is Language.JAPANESE:
            text = self._with_lead(text, slots.notice, context)
        elif form.frame == "call":
            opening, rest = listening.split_for_keys(text, early=slots.notice.action is Action.ISSUE)
            text = f"{opening}\n{rest}".strip()
        elif form.title_limit:
            title, text = self._entitle(text, form.title_limit, context)
        elif form.templates == "post":
            title = self._mark_title(self._phrase("title", context).splitlines()[0])
        asked = frozenset(slots.asked)
        return Draft(
            text, title, rendered.source, asked, slots.dropped, files=rendered.files, opening=opening
        )

    def _with_lead(self, broadcast: str, notice: Notice, context: Mapping[str, Any]) -> str:
        town = self.library.town
        if notice.says_what_remains or not town.profile.wording.lead_sentence:
            return broadcast

        def in_time(text: str) -> bool:
            said = timing.up_to_instruction(mark_drill(text, notice.mode, aloud=True))
            taken = timing.seconds(Pronouncer.of(town).spell_out(said), town.profile.speech)
            return bool(said) and taken + timing.SPARE_SECONDS <= listening.instruction_due(
                notice, town.profile.wording
            )

        return listening.with_lead(broadcast, partial(self._phrase, "lead", context), in_time)

    def _entitle(self, text: str, limit: int, context: Mapping[str, Any]) -> tuple[str, str]:
        """The title and the body. A first line that is too long for a title stays in the body."""

        def first_that_fits(titles: Iterable[str]) -> str | None:
            return next((t for t in map(self._mark_title, titles) if utf16_units(t) <= limit), None)

        first_line, _, body = text.partition("\n")
        if body and (title := first_that_fits([first_line, first_line.replace(" ", "")])):
            return title, body
        shorter = self._phrase("title", context).splitlines()
        return first_that_fits(shorter) or self._mark_title("避難情報"), text

    def _mark_title(self, title: str) -> str:
        return f"【訓練】{title}" if self.notices[0].mode is Mode.DRILL else title

    def _frame(self, form: Form, draft: Draft, audience: Audience) -> str:
        language = audience.language
        care = self._care(draft.orders, language) if audience.care and not draft.bare else ""
        lines = [draft.label + draft.text, care]
        if form.frame == "call":
            lines = self._call(draft, audience, care)
        elif audience.addressee and form.frame != "bare":
            lines.insert(0, audience.addressee + ("" if language is Language.ENGLISH else " ご担当者様"))
        if audience.link and form.has_link and not draft.bare:
            # The space keeps a drill's closing mark out of the address.
            lines.append(f"{'Confirm:' if language is Language.ENGLISH else '確認'} {audience.link} ")
        text = "\n".join(filter(None, lines))
        if form.aloud and language is Language.EASY_JAPANESE:
            text = _FURIGANA.sub("", text)
        return mark_drill(text, self.notices[0].mode, aloud=form.aloud, language=language).strip()

    def _care(self, orders: Sequence[Notice], language: Language) -> str:
        if not orders:
            return ""
        # A 津波注意報 may be for the shore alone, so any other order says more about the facility itself.
        order = min(orders, key=lambda each: each.tsunami_warning == tsunami.ADVISORY)
        if (key := ("care", order, language)) not in self._lines:
            self._lines[key] = self._phrase(
                "care", Slots(Names(self.library.town, language), order).context()
            )
        return self._lines[key]

    def _call(self, draft: Draft, audience: Audience, care: str) -> list[str]:
        language = audience.language
        order, _, instruction = draft.opening.partition("\n")
        keys = self.line("keypad", Audience(language=language)) if self.keypad else ""
        # A facility's line comes straight after the order, before anyone can hang up.
        greeting = phrase(self.library, "greeting", language, addressee=audience.addressee)
        lines = [greeting, order, care, instruction, keys]
        if rest := draft.text.removeprefix(draft.opening).strip():
            lines += [self.line("more", Audience(language=language)), rest, keys]
        return lines

    def _phrase(self, name: str, context: Mapping[str, Any]) -> str:
        rendered = self.library.render([f"phrases/{name}.j2"], context)
        self.faults.update(rendered.faults)
        return rendered.text
