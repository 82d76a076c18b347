import pytest

from gateway.watching.following import follow_both_modes
from tests.support.console import Clerk


class Watch:
    """A town's API and console, with a clock that the test moves and no worker."""

    def __init__(self, office):
        self.office, self.gateway, self._ahead = office, office.gateway, 0
        clock = office.gateway.clock
        office.gateway.clock = lambda: clock() + self._ahead
        self._approver = None

    @property
    def approver(self):
        self._approver = self._approver or Clerk(self.office, "approver")
        return self._approver

    def observe(self, *observations, status=202, **more):
        reply = self.office.client.post("/v1/observations", json={"observations": observations} | more)
        assert reply.status_code == status, reply.text
        return reply.json

    def wait(self, minutes=0):
        """As a worker would, it looks again now and then."""
        step = max(10, minutes // 20)
        for passed in range(0, minutes or 1, step):
            self._ahead += 60 * min(step, minutes - passed)
            follow_both_modes(self.gateway)

    def drafts(self):
        return self.office.get("/v1/issuances?state=held")["items"]

    def draft(self):
        [only] = self.drafts()
        return only

    def advice(self):
        return self.office.get("/v1/recommendations")

    def release(self, draft=None):
        draft = draft or self.draft()
        assert self.approver.release(draft).status_code == 303
        return draft

    def dismiss(self, draft=None):
        path = f"/console/issuances/{(draft or self.draft())['id']}/discard"
        assert self.approver.post(path).status_code == 303

    def choose(self, *areas, offered=(), draft=None):
        path = f"/console/issuances/{(draft or self.draft())['id']}/areas"
        return self.approver.post(path, areas=list(areas), offered=list(offered))


@pytest.fixture
def watch(open_office):
    return lambda town, **options: Watch(open_office(town, working=False, **options))
