"""The words of a notice that is not an order. Staff's words are its message, so nothing is dropped to fit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice
from gateway.orders.terms import Action, Language, ShelterState, Topic
from gateway.wording import splitting
from gateway.wording.composer import PART_BREAK, Audience, Composer
from gateway.wording.counting import utf16_units
from gateway.wording.fitting import Draft
from gateway.wording.forms import Form
from gateway.wording.library import Rendered, Requirements
from gateway.wording.names import Names
from gateway.wording.notice_shelters import notice_shelter_slots, true_note
from gateway.wording.shelters import misdirections
from gateway.wording.slots import notice_title, town_slots

SOUNDS_LIKE_AN_ORDER = re.compile(
    "避難指示|高齢者等避難|緊急安全確保|警戒レベル|緊急放送|避難命令|避難情報[をは]?(?:発令|解除)"
    "|(?i:evacuation (?:order|instruction))"
)
_NUMBER_OR_ADDRESS = re.compile(r"[+＋]?(?:[(（]\d+[)）])?\d[\d\-‐−ー―－()（）. ]*\d|[!-~！-＇＊-～]{5,}")
_WITHHELD = "〔連絡先は省略〕"
_WIDEST_LABEL = "(99/99)"


def composer_type(notices: Sequence[Notice]) -> type[Composer]:
    return NoticeComposer if notices[0].topic else Composer


class NoticeComposer(Composer):
    """It holds one notice, since a notice never shares a message."""

    @property
    def notice(self) -> GeneralNotice:
        [notice] = self.notices
        assert isinstance(notice, GeneralNotice)
        return notice

    def form(self, channel: str) -> Form:
        """Nothing is to be confirmed, and L-Alert takes a notice without the list of orders."""
        form = super().form(channel)
        lists_shelters = form.lists_shelters and self.notice.topic is Topic.SHELTERS
        return replace(form, has_link=False, restates=False, lists_shelters=lists_shelters)

    def line(self, name: str, audience: Audience, *, aloud: bool = False) -> str:
        """Of an order's phrases, a notice has only a title."""
        return self._titles(audience.language)[0] if name == "title" else ""

    def _call(self, draft: Draft, audience: Audience, care: str) -> list[str]:
        context = self._context(self.notice, Names(self.library.town, audience.language, True))
        return [self.writer.phrase("notice_call", context | {"addressee": audience.addressee}), draft.text]

    def _fit(self, channel: str, form: Form, notice: Notice, audience: Audience) -> list[Draft]:
        language = audience.language
        names = Names(self.library.town, language, form.aloud and language is not Language.JAPANESE)
        context = self._context(notice, names, by_area=not form.limit)
        if language is not Language.JAPANESE:
            context["note"] = self._note_as_edited(channel, notice, context["note"])
        rendered = self._write(form, context)
        text, title = self._without_contacts(channel, form, rendered.text), ""
        if form.title_limit:
            titles = map(self.writer.mark_title, self._titles(language))
            short_enough = (each for each in titles if utf16_units(each) <= form.title_limit)
            title = next(short_enough, self.writer.mark_title("お知らせ"))
        elif form.templates == "post":
            title = self.writer.mark_title(self._titles(language)[0])
        whole = Draft(text, title, rendered.source, files=rendered.files)
        if self.fits(channel, whole, audience):
            return [whole]
        return self._split(channel, whole, audience)

    def _note_as_edited(self, channel: str, share: Notice, note: str) -> str:
        """Readers of other languages get the note in Japanese, and must not get what an edit took out."""
        edit = self.notice.edit or self.edits.get(channel)
        if not edit or note.rstrip("。") in edit or misdirections(self.library.town, [share], edit):
            return note
        return " ".join(edit.replace(PART_BREAK, " ").split())

    def _split(self, channel: str, whole: Draft, audience: Audience) -> list[Draft]:
        """Each part opens with the first line, which says who is speaking and of what."""
        heading, _, body = whole.text.partition("\n")

        def part(words: str, label: str = _WIDEST_LABEL) -> Draft:
            return replace(whole, text=f"{heading}\n{words}".strip(), label=label)

        # A town's template may have no heading, and its first line is then too long to repeat.
        if not body or not self.fits(channel, part(heading), audience):
            heading, body = "", whole.text
        shares = splitting.split(body, lambda words: self.fits(channel, part(words), audience))
        return [part(words, f"({number}/{len(shares)})") for number, words in enumerate(shares, 1)]

    def _without_contacts(self, channel: str, form: Form, text: str) -> str:
        """A carrier would refuse the whole message for one phone number."""
        refuses = form.refuses
        if not (refuses and refuses(text)):
            return text
        self.withheld.add((channel, "note"))
        return _NUMBER_OR_ADDRESS.sub(lambda found: _WITHHELD if refuses(found[0]) else found[0], text)

    def _titles(self, language: Language) -> list[str]:
        context = self._context(self.notice, Names(self.library.town, language))
        return self.writer.phrase("notice_title", context).splitlines()

    def _write(self, form: Form, context: dict[str, Any]) -> Rendered:
        if context["language"] != Language.JAPANESE:
            return self._render(context["language"], context)
        if form.style != "sentences":
            return self._render(form.templates, context | {"on_air": form.style == "broadcast"})
        sentences = self._render("radio", context)
        rendered = self._render(form.templates, context | {"sentences": sentences.text}, wraps=True)
        return replace(rendered, files=rendered.files or sentences.files)

    def _render(self, folder: str, context: dict[str, Any], *, wraps: bool = False) -> Rendered:
        if self.notice.action is Action.CORRECT and not wraps:
            stems = ["correct-notice"]
        else:
            stems = [f"notice-{self.notice.topic}", "notice"]
        names = [f"{folder}/{stem}.j2" for stem in stems]
        rendered = self.library.render(names, context, required=self._requirements(context))
        self.faults.update(rendered.faults)
        return rendered

    def _requirements(self, context: dict[str, Any]) -> Requirements:
        must_say = {"the shelters": context["shelters"]}
        must_say |= {f"that one is not for {each.hazards}": each.hazards for each in context["not_for"]}
        if not context["aloud"]:
            must_say["the note"] = context["note"].rstrip("。")
        forbidden = {"sounds like an order": SOUNDS_LIKE_AN_ORDER}
        if self.notice.under_order:
            forbidden["says 自主避難 while an order is in force"] = re.compile("自主避難")
        return Requirements(must_say, forbidden, [context["note"].rstrip("。")])

    def _context(self, share: Notice, names: Names, *, by_area: bool = False) -> dict[str, Any]:
        """`share` is the notice as it concerns one recipient's areas."""
        assert isinstance(share, GeneralNotice)
        notice, town = self.notice, self.library.town
        whole_town = set(notice.areas) >= set(town.area_names) and not notice.is_partial
        going = notice.shelter_state is ShelterState.OPEN
        return {
            "town": town_slots(town),
            "language": names.language.value,
            "aloud": names.aloud,
            "on_air": False,
            "repeat": town.profile.wording.repeat,
            "sign_off": town.profile.wording.sign_off,
            "action": notice.action.value,
            "topic": notice.topic.value,
            "title": notice_title(notice.topic, names.language),
            "areas": "" if whole_town else names.ordered_out(share, notice.groups),
            "issued_at": notice.issued_at,
            "mistaken_at": notice.mistaken_at,
            "note": true_note(town, share),
            **notice_shelter_slots(names, share, by_area=by_area),
            "shelter_state": notice.shelter_state.value if notice.shelter_state else "",
            "voluntary": notice.topic is Topic.SHELTERS
            and not (notice.under_order or notice.follows_an_order),
            "under_order": notice.under_order,
            "too_late_to_leave": going and notice.too_late_to_leave,
        }
