"""From a request to the notice that it asks for, where that is not an order."""

from datetime import datetime, timedelta

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice
from gateway.orders.request import IssuanceRequest
from gateway.orders.terms import ShelterState
from gateway.problems import InvalidError
from gateway.wording.library import PLACEHOLDER

_LONGEST = timedelta(days=366)


def general_notice(request: IssuanceRequest, read: Notice, now: datetime) -> GeneralNotice:
    """`read` has the request's areas, shelters and words in the town's own names."""
    assert request.topic
    # An order goes out without such a clause. Here it is the whole message.
    for field, texts in {"details.note": [request.details.note or ""], "shelters": request.shelters}.items():
        if placeholder := PLACEHOLDER.search("\n".join(texts)):
            raise InvalidError(
                f"{placeholder[0]} is a placeholder. Fill it in.",
                f"「{placeholder[0]}」が残っています。",
                field=field,
            )
    begins = max(now, request.send_at or now)
    if request.until and not begins < request.until <= begins + _LONGEST:
        raise InvalidError(
            "This must be after it is sent, and within a year.",
            "掲載の期限は、発信から1年以内の日時にしてください。",
            field="until",
        )
    shared = (
        "mode",
        "action",
        "areas",
        "groups",
        "all_but",
        "parts",
        "issued_at",
        "issued_by",
        "details",
        "shelters",
    )
    return GeneralNotice(
        **{name: getattr(read, name) for name in shared},
        topic=request.topic,
        shelter_state=(request.shelter_state or ShelterState.OPEN) if read.shelters else None,
        until=request.until,
    )
