"""The words of one issuance, for any channel and any recipient.

The preview, the count and the text that is sent all come from `Composer.text`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gateway.orders.notice import Notice, Standing
from gateway.orders.terms import Action, Language, Mode
from gateway.wording.fitting import Areas, Draft, fit
from gateway.wording.forms import Form, form_of
from gateway.wording.library import Library, Rendered
from gateway.wording.slots import CLAUSES, Names, Slots, template_names, town_slots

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


@dataclass
class Composer:
    library: Library
    notices: Sequence[Notice]
    in_force: Sequence[Standing] = ()
    edits: Mapping[str, str] = field(default_factory=dict)
    keypad: bool = True
    """Whether a key press can reach the gateway. A call must not ask for one that cannot."""
    faults: set[str] = field(default_factory=set, init=False)
    missing: set[str] = field(default_factory=set, init=False)
    withheld: set[tuple[str, str]] = field(default_factory=set, init=False)
    """Each channel, and a detail that its carrier would refuse."""
    _drafts: dict[Any, tuple[Draft, ...]] = field(default_factory=dict, init=False)
    _lines: dict[Any, str] = field(default_factory=dict, init=False)

    @property
    def areas(self) -> Areas:
        return tuple(area for notice in self.notices for area in notice.areas)

    def form(self, channel: str) -> Form:
        return form_of(channel, self.library.town.profile.limits)

    def notices_for(self, audience: Audience) -> list[Notice]:
        if not audience.areas:
            return list(self.notices)
        own = frozenset(audience.areas)
        return [notice.within(own) for notice in self.notices if not own.isdisjoint(notice.areas)]

    def text(self, channel: str, audience: Audience = Audience()) -> Text:
        form = self.form(channel)
        # Everyone with the same areas shares one fitting: their links differ, but not in length.
        key = (channel, audience.areas, audience.language, audience.care, len(audience.link))
        if key not in self._drafts:
            self._drafts[key] = tuple(self._draft(channel, form, audience))
        drafts = self._drafts[key]
        return Text(tuple(self._frame(channel, form, draft, audience) for draft in drafts), drafts)

    def line(self, name: str, audience: Audience, *, aloud: bool = False) -> str:
        """A phrase about the gravest notice that concerns the audience."""
        key = (name, aloud, audience.areas, audience.language)
        if key not in self._lines:
            slots = Slots(Names(self.library.town, audience.language, aloud), self.notices_for(audience)[0])
            self._lines[key] = self._render([f"phrases/{name}.j2"], slots.context()).text
        return self._lines[key]

    def siren(self) -> Sequence[float]:
        """A drill gets the chime: a siren would sound before anyone had heard 訓練."""
        notice = self.notices[0]
        if notice.action is not Action.ISSUE or notice.mode is Mode.DRILL:
            return ()
        matching = [
            s for s in self.library.town.profile.sirens if s.warning in (notice.details.warning or "")
        ]
        # 大津波警報 holds 津波警報, so the longest name is the one that is meant.
        return max(matching, key=lambda siren: len(siren.warning)).seconds if matching else ()

    def fits(self, channel: str, draft: Draft, audience: Audience) -> bool:
        form = self.form(channel)
        return not form.limit or form.count(self._frame(channel, form, draft, audience)) <= form.limit

    def _draft(self, channel: str, form: Form, audience: Audience) -> list[Draft]:
        if channel in self.edits and audience.language is Language.JAPANESE:
            return self._edited(channel, form, audience)
        drafts = [
            d for notice in self.notices_for(audience) for d in self._fit(channel, form, notice, audience)
        ]
        if form.limit:
            return drafts
        return [replace(drafts[0], text="\n".join(draft.text for draft in drafts))]

    def _edited(self, channel: str, form: Form, audience: Audience) -> list[Draft]:
        drafts = []
        for part in self.edits[channel].split(PART_BREAK) if form.limit else [self.edits[channel]]:
            title, _, text = (
                part.partition("\n") if form.title_limit else (self.line("title", audience), "", part)
            )
            drafts.append(Draft(text, self._mark_title(title.splitlines()[0]), "edited"))
        if all(self.fits(channel, draft, audience) for draft in drafts):
            return drafts
        # The approved words stay whole, and a facility's own lines follow in a part of their own.
        return [*(replace(draft, bare=True) for draft in drafts), Draft("", source="edited")]

    def _fit(self, channel: str, form: Form, notice: Notice, audience: Audience) -> list[Draft]:
        if form.refuses:
            refused = [
                name for name, value in notice.details if isinstance(value, str) and form.refuses(value)
            ]
            shelters = tuple(name for name in notice.shelters if not form.refuses(name))
            self.withheld.update(
                (channel, name) for name in refused + ["shelters"] * (shelters != notice.shelters)
            )
            details = notice.details.model_copy(update=dict.fromkeys(refused))
            notice = notice.model_copy(update={"details": details, "shelters": shelters})
        names = Names(self.library.town, audience.language, form.aloud)

        def write(areas: Areas, dropped: frozenset[str], label: str, *, standard: bool = False) -> Draft:
            share = notice if areas == notice.areas else notice.model_copy(update={"areas": areas})
            return replace(self._write(form, Slots(names, share, dropped), standard), label=label)

        def acceptable(draft: Draft) -> bool:
            return self.fits(channel, draft, audience) and not (form.refuses and form.refuses(draft.text))

        bare = write(notice.areas[:1], frozenset(CLAUSES), "(10/10)") if form.limit else None
        if bare and bare.source != "standard" and not acceptable(bare):
            self.faults.add(f"The town's template for {channel} is too long, or holds what a carrier refuses")
            return fit(notice.areas, lambda *how: write(*how, standard=True), acceptable)
        return fit(notice.areas, write, acceptable)

    def _write(self, form: Form, slots: Slots, standard: bool) -> Draft:
        notice, language, context = slots.notice, slots.names.language, slots.context()
        if language is not Language.JAPANESE:
            rendered = self._render(template_names(language.value, notice), context, standard)
        elif form.style == "sentences":
            sentences = self._render(template_names("radio", notice), context, standard)
            context["sentences"] = sentences.text
            rendered = self._render(template_names(form.templates, notice), context, standard)
            rendered = rendered if rendered.source == "manual" else replace(rendered, source=sentences.source)
        else:
            context["on_air"] = form.style == "broadcast"
            rendered = self._render(template_names(form.templates, notice), context, standard)
        self.missing |= slots.missing
        title, text = "", rendered.text
        if form.title_limit:
            title, text = self._entitle(text, form.title_limit, context)
        elif form.templates == "post":
            title = self._mark_title(self._render(["phrases/title.j2"], context).text.splitlines()[0])
        return Draft(text, title, rendered.source, frozenset(slots.asked), slots.dropped)

    def _entitle(self, text: str, limit: int, context: Mapping[str, Any]) -> tuple[str, str]:
        first_line, _, body = text.partition("\n")
        for title in map(self._mark_title, (first_line, first_line.replace(" ", ""))):
            if body and len(title) <= limit:
                return title, body
        shorter = self._render(["phrases/title.j2"], context).text.splitlines()
        return next(
            (t for t in map(self._mark_title, shorter) if len(t) <= limit), self._mark_title("避難情報")
        ), text

    def _mark_title(self, title: str) -> str:
        return f"【訓練】{title}" if self.notices[0].mode is Mode.DRILL else title

    def _frame(self, channel: str, form: Form, draft: Draft, audience: Audience) -> str:
        language = audience.language
        lines = [draft.label + draft.text]
        if audience.care and not draft.bare:
            # In a call it comes straight after the order, before anyone can hang up.
            head, _, rest = lines[0].partition("\n") if form.aloud else (lines[0], "", "")
            lines = [head, self.line("care", audience), rest]
        if channel == "voice":
            lines.insert(0, phrase(self.library, "greeting", language, addressee=audience.addressee))
            lines += [self.line("keypad", audience)] * self.keypad
        elif audience.addressee and channel != "sms":
            lines.insert(0, audience.addressee + ("" if language is Language.ENGLISH else " ご担当者様"))
        if audience.link and channel in ("sms", "email") and not draft.bare:
            # The space keeps a drill's closing mark out of the address.
            lines.append(f"{'Confirm:' if language is Language.ENGLISH else '確認'} {audience.link} ")
        text = "\n".join(filter(None, lines))
        if form.aloud and language is Language.EASY_JAPANESE:
            text = _FURIGANA.sub("", text)
        return mark_drill(text, self.notices[0].mode, aloud=form.aloud, language=language).strip()

    def _render(self, names: Sequence[str], context: Mapping[str, Any], standard: bool = False) -> Rendered:
        rendered = self.library.render(names, context, standard=standard)
        self.faults.update(rendered.faults)
        return rendered
