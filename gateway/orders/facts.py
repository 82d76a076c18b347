"""The facts of an order: which are news, and which a later message must carry forward."""

from gateway.orders.notice import Notice
from gateway.orders.request import Details
from gateway.orders.state import Facts, State
from gateway.orders.terms import Hazard
from gateway.problems import Caution, caution

EVERY_CHANNEL = ("channel", "*")
MUST_LEAVE_HOME = ("stay_home", "False")
RESTATED_FOR_A_TSUNAMI = ("warning", "warning_at", "basis", "tsunami_height", "tsunami_arrival", "note")


def facts_of(notice: Notice) -> Facts:
    # A feed may stamp each repeat of a weather warning anew. A zone is a fact of each area's own.
    ignored = {"zone"} if notice.hazard is Hazard.TSUNAMI else {"zone", "warning_at"}
    details = notice.details.model_dump(mode="json", exclude=ignored, exclude_none=True)
    given = [(name, str(value)) for name, value in details.items() if value or name == "stay_home"]
    return frozenset(given + [("shelter", name) for name in notice.shelters])


def is_news(facts: Facts, known: Facts) -> bool:
    """To say the same on a channel that has not carried it is news too. How to word it is none."""
    no_news = ("stay_home", "channel") if EVERY_CHANNEL in known else ("stay_home",)
    return any(name not in no_news for name, _ in facts - known)


def restating(notice: Notice, facts: Facts) -> Notice:
    """A tsunami order replaces the one before it, and so must say whatever of that still holds."""
    if not facts:
        return notice
    held = Details.model_validate({name: value for name, value in facts if name in RESTATED_FOR_A_TSUNAMI})
    given = {name: value for name, value in notice.details if value is not None}
    shelters = sorted(value for name, value in facts if name == "shelter" and value not in notice.shelters)
    return notice.model_copy(
        update={"details": held.model_copy(update=given), "shelters": (*notice.shelters, *shelters)}
    )


def keeping_the_warning(asked: Notice, state: State) -> tuple[Notice, list[Caution]]:
    """Another product, such as 津波予報, must not unseat the warning that says how far the order reaches."""
    unseats = asked.hazard is Hazard.TSUNAMI and asked.details.warning and not asked.tsunami_warning
    if not (unseats and any(map(state.tsunami_warning, asked.areas))):
        return asked, []
    details = asked.details.model_copy(update={"warning": None, "warning_at": None})
    return asked.model_copy(update={"details": details}), [_NO_TSUNAMI_WARNING]


def keeping_the_advice(asked: Notice, state: State) -> Notice:
    """Once an order has ruled out staying at home, only a request that says so offers it again."""
    if asked.says_what_remains or asked.details.stay_home is not None:
        return asked
    said = (state.facts(area, hazard) for area in asked.areas for hazard in Hazard)
    if not any(MUST_LEAVE_HOME in facts for facts in said):
        return asked
    return asked.model_copy(update={"details": asked.details.model_copy(update={"stay_home": False})})


_NO_TSUNAMI_WARNING = caution(
    "detail_unused",
    "details.warning is none of the three tsunami warnings, so the one in force stands.",
    "警報等の名称が大津波警報・津波警報・津波注意報のどれでもないため、発表中のものを引き継ぎます。",
)
