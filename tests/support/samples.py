"""Sample requests and contacts. No exchange in Japan begins with 0, so none of the numbers is anybody's."""

from gateway.contacts.contact import Contact, Person
from gateway.orders.terms import Group, Language

FLOOD = {"mode": "actual", "hazard": "flood", "level": 4, "areas": ["豊国下"]}
PERSONAL = ["sms", "voice", "fax", "email"]


def phone(number):
    return f"+8113600{number:04}"


def mobile(number):
    return f"+81900{number:07}"


def resident(number, *areas, group=Group.RESIDENT, language="ja", drill=False, **addresses):
    person = Person(**(addresses or {"mobiles": (mobile(number),)}))
    return Contact(f"見本の住民{number}", group, areas, (person,), Language(language), drill)


def staff(number, drill=False):
    return resident(number, "貝川", group=Group.STAFF, drill=drill)


def facility(
    name, *phones, areas=("豊国下",), group=Group.CARE_FACILITY, language="ja", drill=False, **others
):
    """A call list of these phones. The first person also has the other addresses."""
    people = [Person(phones=phones[:1], **others), *(Person(phones=(number,)) for number in phones[1:])]
    return Contact(name, group, tuple(areas), tuple(people), Language(language), drill)


def official(number, department="", *, name=None, duty=False, drill=False, **addresses):
    """A member of staff, with a mobile unless other addresses are given."""
    people = (Person(**(addresses or {"mobiles": (mobile(number),)})),)
    name = name or f"見本の職員{number}"
    return Contact(name, Group.STAFF, (), people, drill=drill, department=department, duty=duty)
