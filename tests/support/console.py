"""A member of staff, using the console without a browser."""

from lxml import html

from gateway.accounts import users
from gateway.accounts.roles import Role

PASSWORD = "a sample password"


class Clerk:
    def __init__(self, office, role, name=None):
        self.name, self.client = name or role, office.app.test_client()
        users.create(office.gateway.database, self.name, Role(role), PASSWORD, "tests")
        assert self.log_in().status_code == 303

    def log_in(self, **changes):
        return self.post("/console/login", **{"name": self.name, "password": PASSWORD} | changes)

    def page(self, path):
        reply = self.client.get(path)
        assert reply.status_code == 200, reply.text
        return html.fromstring(reply.text)

    def post(self, path, **form):
        token = self.page("/console/login").xpath("//input[@name='csrf_token']/@value")[0]
        return self.client.post(path, data={"csrf_token": token} | form)

    def draft(self, **changes):
        form = {"mode": "actual", "hazard": "flood", "level": "4", "areas": "豊国下", "nonce": "1"} | changes
        reply = self.post("/console/compose", **form)
        assert reply.status_code == 303, reply.text
        return {"id": reply.location.rpartition("/")[2]}

    def review(self, draft):
        """What the release form would send, for the text as it stands now."""
        page = self.page(f"/console/issuances/{draft['id']}")
        return {name: page.xpath(f"//input[@name='{name}']/@value")[0] for name in ("seen_at", "fingerprint")}

    def release(self, draft, seen=None, **form):
        return self.post(f"/console/issuances/{draft['id']}/release", **seen or self.review(draft), **form)

    def edit(self, draft, channel, text):
        return self.post(f"/console/issuances/{draft['id']}/edit", channel=channel, text=text)
