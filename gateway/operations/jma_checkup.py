"""Whether JMA's telegrams would reach the town. It asks the ledger, and never JMA."""

from collections.abc import Iterator

from sqlalchemy import Connection

from gateway.app import Gateway
from gateway.operations.wording_checkup import Finding, Severity
from gateway.watching import feed

_SUBJECT = "JMA's feed"


def check_jma(gateway: Gateway, connection: Connection) -> Iterator[Finding]:
    status = feed.status(gateway, connection)
    if not status.on:
        remedy = "To poll it, set poll = true under [jma] in criteria.toml."
        yield Finding(Severity.OK, _SUBJECT, "Not polled.", remedy)
    elif status.stale:
        found = " ".join(["Stale.", *(problem.message for problem in status.problems)])
        remedy = f"Check that a worker is running, and can reach {gateway.settings.jma_url}."
        yield Finding(Severity.WARN, _SUBJECT, found, remedy)
    else:
        minutes = (status.newest_entry_age or 0) // 60
        yield Finding(Severity.OK, _SUBJECT, f"Polled. Its newest entry is {minutes:.0f} min old.")
