"""What a request for a notice that is not an order means. It never changes what is in force."""

from datetime import timedelta

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.history import History
from gateway.orders.notice import Notice
from gateway.orders.rules import Decision
from gateway.orders.shelters import Source
from gateway.orders.state import State
from gateway.orders.terms import Action, ShelterState, Topic
from gateway.problems import ConflictError, caution

REPEAT_WITHIN = timedelta(minutes=10)


def decide(asked: GeneralNotice, history: History, channels: frozenset[str] | None, now: float) -> Decision:
    state = history.state
    notice = asked.given(state.standings())
    if asked.shelter_state is ShelterState.CLOSED:
        last = filter(None, (history.shelters[name].announced for name in asked.shelters))
        follows = any(each.source is not Source.NOTICE for each in last)
        notice = notice.model_copy(update={"follows_an_order": follows})
    for earlier, said in history.current_notices():
        lately = earlier.released_at > now - REPEAT_WITHIN.total_seconds()
        same_channels = channels == earlier.channels or bool(channels and all(map(earlier.goes_by, channels)))
        if lately and same_channels and asked.says_the_same_as(said):
            return Decision((notice,), state, duplicate=True, cautions=(_DUPLICATE,))
    untimely = asked.topic is Topic.TEST and state.in_force()
    return Decision((notice,), state, cautions=(_TEST_DURING_AN_ORDER,) if untimely else ())


def correct(mistaken: GeneralNotice, state: State, said: Notice) -> Decision:
    """`said` holds the correction's own facts."""
    if mistaken.action is Action.CORRECT:
        raise ConflictError(
            "A correction cannot be corrected. Send a new notice.",
            "訂正は訂正できません。あらためてお知らせを発信してください。",
            field="corrects",
        )
    correction = mistaken.model_copy(
        update={
            "action": Action.CORRECT,
            "issued_at": said.issued_at,
            "issued_by": said.issued_by,
            "details": said.details,
            "until": None,
            "shelter_state": None,
            "mistaken_action": Action.NOTICE,
            "mistaken_at": mistaken.issued_at,
        }
    )
    return Decision((correction.given(state.standings()),), state)


_DUPLICATE = caution(
    "duplicate",
    "The same notice went out in the last 10 minutes, so nothing is sent.",
    "10分以内に同じお知らせを発信しているため、何も発信されません。",
)
_TEST_DURING_AN_ORDER = caution(
    "order_in_force",
    "An evacuation order is in force. A test now may be taken for news of it.",
    "避難情報を発令中です。試験放送は、その続報と間違われるおそれがあります。",
)
