import pytest
from sqlalchemy import inspect, select

from gateway.contacts import book
from gateway.contacts.contact import Contact, Person
from gateway.orders.terms import Group
from gateway.problems import NotFoundError
from gateway.store.tables import subscriptions

FACILITY = Contact("見本\u3000ホームＡ", Group.CARE_FACILITY, ("水上",), (Person("当直", ("+81136000001",)),))
RESIDENT = Contact(
    "見本100%",
    Group.RESIDENT,
    ("豊国上", "豊国下"),
    (Person(mobiles=("+819000000002",), emails=("a@example.jp",)),),
)
STAFF = Contact("見本職員", Group.STAFF, (), (Person(mobiles=("+819000000003",)),), drill=True)


@pytest.fixture
def connection(database):
    with database.write() as connection:
        book.add(connection, [FACILITY, RESIDENT, STAFF])
        yield connection


def subscribed(connection):
    columns = subscriptions.c["contact_id", "channel", "areas", "address", "staff", "drill"]
    return {tuple(row) for row in connection.execute(select(*columns))}


def test_organisations_are_listed_and_everyone_else_is_subscribed(connection):
    assert book.organisations(connection) == [FACILITY]
    assert book.areas_in_use(connection) == {"水上", "豊国上", "豊国下"}
    assert subscribed(connection) == {
        (2, "sms", "豊国上、豊国下", "+819000000002", False, False),
        (2, "email", "豊国上、豊国下", "a@example.jp", False, False),
        (3, "sms", "", "+819000000003", True, True),
    }


def test_subscriptions_follow_a_replacement_and_a_removal(connection):
    book.replace(connection, 2, STAFF)
    book.remove(connection, [3])
    assert book.get(connection, 2) == STAFF
    assert subscribed(connection) == {(2, "sms", "", "+819000000003", True, True)}


@pytest.mark.parametrize("id", [4, 10**30])
def test_an_unknown_contact_is_not_found(connection, id):
    with pytest.raises(NotFoundError):
        book.replace(connection, id, STAFF)


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        *[
            ("見本ホームA", [1]),
            ("ﾎｰﾑ", [1]),
            ("当直", [1]),
            ("豊国", [2]),
            ("A@example", [2]),
            ("", [1, 2, 3]),
        ],
        *[("０９０－００００－０００２", [2]), ("0003", [3]), ("%", [2]), ("_", []), ('"', []), ("[", [])],
    ],
)
def test_search_takes_text_as_people_type_it(connection, query, ids):
    page, total = book.search(connection, query)
    assert ([id for id, _ in page], total) == (ids, len(ids))


def test_search_pages_and_filters_by_group(connection):
    assert book.search(connection, "見本", limit=1, offset=1) == ([(2, RESIDENT)], 3)
    assert book.search(connection, "見本", Group.STAFF) == ([(3, STAFF)], 1)


def test_a_large_change_leaves_the_indexes_as_they_were(connection, monkeypatch):
    monkeypatch.setattr(book, "REBUILD_FROM", 2)
    book.add(connection, [STAFF, STAFF])
    names = {index["name"] for index in inspect(connection).get_indexes("subscriptions")}
    assert names == {index.name for index in subscriptions.indexes}
    assert len(subscribed(connection)) == 5
