"""Contacts from the rows of a file or a form, and rows from contacts."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gateway.contacts import columns
from gateway.contacts.contact import Contact, Person
from gateway.contacts.entries import Entry, EntryReader, unite
from gateway.contacts.numbers import national
from gateway.orders.terms import GROUP_NAMES, WHOLE_TOWN, Group, Language, fold
from gateway.problems import Caution
from gateway.sheets.header import Header
from gateway.sheets.problems import Problem, SheetError, refusal
from gateway.sheets.questions import ask
from gateway.sheets.table import Row, Table, note_on_rows
from gateway.sheets.writing import to_csv
from gateway.towns.town import Town

Progress = Callable[[int, int], None]
"""Told the rows done and the rows in all."""

_NOBODY = Person()
_NAMESAKES_SEARCHED = 20
_NOTES = {
    "no_area": ("Contacts with no area, who get every order", "地区の指定がなく、すべての発令が届く連絡先"),
    "placed_by_address": ("Contacts placed in areas by their address", "住所から地区を判定した連絡先"),
    "address_not_placed": (
        "Addresses that are outside the town or match no area",
        "市町村外か、どの地区にも当てはまらない住所",
    ),
    "no_number": ("Contacts with no usable number or mail address", "使える番号もメールアドレスもない連絡先"),
    "group_guessed": (
        "Contacts with no group, taken as care_facility if they have a phone or fax and else as resident "
        "(--group sets it)",
        "区分がないため、電話番号かFAX番号があれば要配慮者利用施設、なければ住民とした連絡先",
    ),
    "area_code_added": ("Numbers completed with the town's area code", "市外局番（area_code）を補った番号"),
    "area_code_of_row": ("Numbers completed with their row's area code", "同じ行の市外局番を補った番号"),
    "fax_by_order": (
        "Cells whose two numbers were taken as phone and fax, in the header's order",
        "2つの番号を見出しの順に電話とFAXとしたセル",
    ),
    "landline_as_mobile": (
        "Landlines given as 携帯番号, which are kept but may not receive SMS",
        "携帯番号の欄の固定電話（登録しますが、SMSは届かないことがあります）",
    ),
    "other_language": ("Other languages, for which English is sent", "対応していないため英語で送る言語"),
    "repeated": ("Repeats of an earlier row, counted once", "前の行と同じ内容のため1件にまとめた行"),
}


@dataclass(frozen=True)
class Listing:
    contacts: list[Contact]
    groups: set[Group]
    """The groups of which this is the whole list."""
    notes: list[Caution]


@dataclass(slots=True)
class _CallList:
    row: int
    name: str
    ranks: dict[int, Entry]
    opens_alike: bool = False
    """Its first row repeats that of another list, so it is a contact only if further ranks follow."""

    def accepts(self, entry: Entry) -> bool:
        groups = {other.group for other in self.ranks.values()} - {None}
        return entry.rank not in self.ranks and (not entry.group or not groups or entry.group in groups)


def read_contacts(
    town: Town, table: Table, group: Group | None = None, progress: Progress | None = None
) -> Listing:
    # The reader comes first, since it may leave a guessed column unread.
    reader = EntryReader(town, table, group)
    if not any(map(table.has, columns.WAYS_TO_REACH)):
        raise ask(
            table.header,
            "The header has none of 電話番号, FAX番号, 携帯番号 and メールアドレス. It needs at least one.",
            "見出しに電話番号、FAX番号、携帯番号、メールアドレスのどれもありません。",
        )
    if group is None and any("災害種別" in label for label in table.unread_labels()):
        # Taken for care facilities, they would replace the real ones.
        shelters = Problem(
            "This is a list of shelters: it has 災害種別 columns. Import it as shelters, "
            "or name its group if they are to be rung.",
            "「災害種別」の列があり、避難場所の一覧のようです。連絡先として取り込むときは区分を指定してください。",
            table.header.row,
            table.header.line,
        )
        raise SheetError([shelters], columns=table.header.uses())
    call_lists = _gather(table, reader, progress or (lambda done, total: None))
    table.raise_problems()
    if not call_lists:
        empty = Problem("There is no contact under the header.", "見出しの下に連絡先がありません。")
        raise SheetError([empty], columns=table.header.uses())
    contacts: dict[Contact, None] = {}
    stated: set[Group] = set()
    for call_list in call_lists:
        if call_list.opens_alike and len(call_list.ranks) == 1:
            reader.noted["repeated"].append(call_list.row)
            continue
        contact, remarks = _contact(town, call_list, reader.fallback)
        for remark in ["repeated"] if contact in contacts else remarks:
            reader.noted[remark].append(call_list.row)
        contacts[contact] = None
        if "group_guessed" not in remarks:
            stated.add(contact.group)
    # One facility without a phone is guessed to be a resident, and must not replace all the residents.
    commonest = Counter(contact.group for contact in contacts).most_common(1)[0][0]
    notes = [
        note_on_rows(code, *_NOTES[code], sorted(rows)) for code in _NOTES if (rows := reader.noted[code])
    ]
    return Listing(list(contacts), stated | {commonest}, table.notes + notes + table.column_notes())


def read_contact(town: Town, rows: list[dict[str, str]]) -> Contact:
    """One contact from a form, a row for each rank. A problem's `row` counts the form's rows from 1."""
    labels = [*columns.HEADERS, *columns.STAFF_HEADERS, columns.ADDRESS]
    header = Header(0, 0, labels, {label: [index] for index, label in enumerate(labels)})
    records = []
    for number, row in enumerate(rows, 1):
        if any(value.strip() for label, value in row.items() if label != columns.RANK):
            ranked = row | {columns.RANK: row.get(columns.RANK, "").strip() or str(number)}
            records.append((number, number, [ranked.get(label, "") for label in labels]))
    if not records:
        raise refusal("A contact needs a name.", "名称を入力してください。")
    contacts = read_contacts(town, Table(header, records, len(records))).contacts
    if len(contacts) > 1:
        raise refusal(
            "The rows of one contact need the same 名称 and 区分, and each a different 順位.",
            "1件の連絡先では、名称と区分をそろえ、順位は行ごとに変えてください。",
        )
    return contacts[0]


def contact_rows(contact: Contact) -> list[dict[str, str]]:
    """A row for each rank, which reads back as the same contact."""
    return [
        {
            columns.NAME: contact.name,
            columns.GROUP: GROUP_NAMES[contact.group],
            columns.AREA: "、".join(contact.areas) or WHOLE_TOWN,
            columns.PERSON: person.name,
            columns.RANK: str(rank) if len(contact.people) > 1 else "",
            columns.PHONE: "、".join(map(national, person.phones)),
            columns.FAX: "、".join(map(national, person.faxes)),
            columns.MOBILE: "、".join(map(national, person.mobiles)),
            columns.EMAIL: "、".join(person.emails),
            columns.LANGUAGE: columns.LANGUAGE_NAMES[contact.language],
            columns.DRILL: "○" if contact.drill else "",
            columns.DEPARTMENT: contact.department,
            columns.DUTY: "○" if contact.duty else "",
        }
        for rank, person in enumerate(contact.people or (_NOBODY,), 1)
    ]


def contacts_csv(contacts: Iterable[Contact]) -> bytes:
    """The columns for staff are left out where nobody has them."""
    every = list(contacts)
    headers = [*columns.HEADERS, *columns.STAFF_HEADERS * any(each.department or each.duty for each in every)]
    return to_csv(headers, (map(row.__getitem__, headers) for each in every for row in contact_rows(each)))


def _gather(table: Table, reader: EntryReader, progress: Progress) -> list[_CallList]:
    call_lists: list[_CallList] = []
    by_name: dict[str, list[_CallList]] = {}
    previous: list[_CallList] = []
    for done, row in enumerate(table):
        if done % 1000 == 0:
            progress(done, table.total)
        if columns.CONTEXT.issuperset(row.values):
            continue
        entry = reader.read(row)
        namesakes = by_name.setdefault(fold(entry.name), []) if entry.name else previous
        nearest = namesakes[: -_NAMESAKES_SEARCHED - 1 : -1] if entry.rank is not None else []
        rank = 1 if entry.rank is None else entry.rank
        same = [other for other in nearest if other.ranks.get(rank) == entry]
        if open_lists := [call_list for call_list in nearest if call_list.accepts(entry)]:
            previous = [_join(table, row, entry, rank, open_lists)]
        elif same and (rank != 1 or len(same[0].ranks) == 1):
            reader.noted["repeated"].append(row.number)
            previous = same[:1]
        elif entry.name:
            previous = [_CallList(row.number, entry.name, {rank: entry}, opens_alike=bool(same))]
            namesakes += previous
            call_lists += previous
        elif not row[columns.NAME]:
            table.complain(
                row,
                columns.NAME,
                "The name is blank. Only a further 順位 of the contact above may leave it out.",
                "名称が空欄です。省略できるのは、上の連絡先に続く順位の行だけです。",
            )
    progress(table.total, table.total)
    return call_lists


def _join(table: Table, row: Row, entry: Entry, rank: int, open_lists: list[_CallList]) -> _CallList:
    """Of several lists with one name, the row continues the nearest that is in the same place."""
    place = entry.named or entry.addressed
    same_place = (c for c in open_lists if place in [e.named or e.addressed for e in c.ranks.values()])
    call_list = next(same_place, open_lists[0]) if place else open_lists[0]
    if entry.drill is not None and any(
        other.drill is (not entry.drill) for other in call_list.ranks.values()
    ):
        table.complain(
            row,
            columns.DRILL,
            f"This differs from an earlier rank of the call list that starts in row {call_list.row}.",
            f"{call_list.row}行目から始まる同じ連絡先の、ほかの順位と食い違っています。",
        )
    call_list.ranks[rank] = entry
    return call_list


def _contact(town: Town, call_list: _CallList, fallback: Group | None) -> tuple[Contact, list[str]]:
    """The contact, and the codes of the notes that concern it."""
    entries = [call_list.ranks[rank] for rank in sorted(call_list.ranks)]
    people = tuple(entry.person for entry in entries if entry.person != _NOBODY)
    places = [e.named for e in entries if e.named] or [e.addressed for e in entries if e.addressed]
    place = unite(town, places)
    remarks = [] if place.areas else ["no_area"]
    if place.by_address:
        remarks.append("placed_by_address" if place.areas else "address_not_placed")
    if not any(person.phones or person.faxes or person.mobiles or person.emails for person in people):
        remarks.append("no_number")
    if not (group := next((entry.group for entry in entries if entry.group), fallback)):
        group = Group.CARE_FACILITY if any(p.phones or p.faxes for p in people) else Group.RESIDENT
        remarks.append("group_guessed")
    language = next((entry.language for entry in entries if entry.language), Language.JAPANESE)
    drill = any(entry.drill for entry in entries)
    department, duty = "", False
    if group is Group.STAFF:
        department = "、".join(dict.fromkeys(entry.department for entry in entries if entry.department))
        duty = any(entry.duty for entry in entries)
    return Contact(call_list.name, group, place.areas, people, language, drill, department, duty), remarks
