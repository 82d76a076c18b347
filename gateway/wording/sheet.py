"""What goes in each box of a fax sheet."""

from datetime import datetime

from gateway.media.fax import Sheet
from gateway.orders.terms import Action, Mode, alert_level
from gateway.wording.composer import Audience, Composer
from gateway.wording.names import Names
from gateway.wording.notice_composer import NoticeComposer
from gateway.wording.shelters import directions
from gateway.wording.slots import action_name, heading, notice_title, order_name, subject_name


def sample_sheet(composer: Composer) -> Sheet:
    """As a care facility would get it, with a QR code that leads nowhere."""
    return fill_sheet(
        composer, Audience(care=True, addressee="見本の施設", link="https://example.invalid/c/sample")
    )


def fill_sheet(composer: Composer, audience: Audience) -> Sheet:
    if isinstance(composer, NoticeComposer):
        return _notice_sheet(composer, audience)
    town, notices = composer.library.town, composer.notices_for(audience)
    first, names = notices[0], Names(town)
    rows = [("対象", names.ordered_out(first, first.groups))]
    for other in notices[1:]:
        hazard = "" if subject_name(other) == subject_name(first) else f"{subject_name(other)} "
        about = f"{hazard}{heading(other.hazard, other.level)}の{action_name(other)}"
        rows.append(("あわせて", f"{about}：{names.ordered_out(other, other.groups)}"))
    if shelters := directions(town, first).for_all:
        rows.append(("閉鎖" if first.action is Action.LIFT else "避難場所", names.places(shelters)))
    rows.append(_when(first.issued_at))
    level = alert_level(first.hazard, first.level)
    return Sheet(
        sender=town.profile.office,
        addressee=audience.addressee,
        drill=first.mode is Mode.DRILL,
        urgent=first.action in (Action.ISSUE, Action.UPDATE),
        above=subject_name(first) + (f"　警戒レベル{level}" if level else ""),
        order=f"{order_name(first.hazard, first.level)}　{action_name(first)}",
        what_to_do=composer.line("what_to_do", Audience(audience.areas)).splitlines()[0],
        care=composer.line("care", Audience(audience.areas)) if audience.care else "",
        rows=rows,
        body=composer.text("fax", audience).drafts[0].text,
        link=audience.link,
        reply_fax=town.profile.reply_fax,
    )


def _notice_sheet(composer: NoticeComposer, audience: Audience) -> Sheet:
    notice = composer.notice
    return Sheet(
        sender=composer.library.town.profile.office,
        addressee=audience.addressee,
        drill=notice.mode is Mode.DRILL,
        urgent=False,
        above="",
        order=notice_title(notice.topic) + ("の訂正" if notice.action is Action.CORRECT else ""),
        what_to_do="",
        care="",
        rows=[_when(notice.issued_at)],
        body=composer.text("fax", audience).drafts[0].text,
        link="",
        reply_fax="",
        is_notice=True,
    )


def _when(at: datetime) -> tuple[str, str]:
    return "日時", f"{at.year}年{at.month}月{at.day}日 {at.hour}時{at.minute:02}分"
