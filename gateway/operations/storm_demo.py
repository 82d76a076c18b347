"""The made-up typhoon, played to a demo's gateway through its API. It releases nothing."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gateway.advice.criteria_file import load_rulebook
from gateway.advice.rulebook import Rulebook
from gateway.contacts.contact import Contact, Person
from gateway.operations.demo import Demo, sample_contacts
from gateway.operations.storm import Scene, Storm
from gateway.orders.terms import HAZARD_NAMES, ORDER_NAMES, Group
from gateway.problems import SetupError
from gateway.towns.folder import read_text

_CHANNEL_TABLES = re.compile(r"^[ \t]*\[+[ \t]*channels\b.*\n(?:(?![ \t]*\[).*\n)*", re.MULTILINE)
_DUTY_NUMBER, _AWAY_NUMBER = "+819000000100", "+819000000101"
_MOST_AREAS = 4


def sample_staff(rulebook: Rulebook) -> list[Contact]:
    """Someone on duty, two in each department that a tier names, and each body that one tells."""
    tiers = rulebook.criteria.tiers
    contacts = [Contact("見本の防災当番", Group.STAFF, (), (Person(mobiles=(_DUTY_NUMBER,)),), duty=True)]
    for department in dict.fromkeys(name for tier in tiers for name in tier.departments):
        for _ in range(2):
            person = Person(mobiles=(f"+819000000{100 + len(contacts)}",))
            contacts.append(
                Contact(f"見本の職員{len(contacts)}", Group.STAFF, (), (person,), department=department)
            )
    for number, name in enumerate(dict.fromkeys(name for tier in tiers for name in tier.tells)):
        person = Person(phones=(f"+81136000{100 + number}",))
        contacts.append(Contact(f"{name}（見本）", Group.AGENCY, (), (person,)))
    return contacts


class StormDemo(Demo):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._rulebook = load_rulebook(self.town)
        self.storm = Storm(self._rulebook)
        self._reported: dict[str, str] = {}

    def _adapt(self, home: Path) -> None:
        """So that a town can rehearse with its own folder. Whatever this misses is still refused."""
        profile = home / "town.toml"
        profile.write_text(_CHANNEL_TABLES.sub("", read_text(profile) + "\n"), "utf-8")

    def _contacts(self) -> list[Contact]:
        self.sandbox.answer(_AWAY_NUMBER, "2")
        areas = (*self.storm.riverside[:1], *self.storm.slopes)
        return [*sample_contacts(areas), *sample_staff(self._rulebook)]

    def play(self, scenes: Iterable[Scene], pace: float) -> Iterator[tuple[str, str]]:
        """Each thing that happens, beside its kind."""
        for scene in scenes:
            if scene.story:
                yield "story", scene.story
            reply = self._http.post(
                f"{self.url}/v1/observations", json={"observations": scene.observations}, timeout=30
            )
            if reply.status_code != 202:
                raise SetupError(f"An observation was refused: {reply.json()['detail']}")
            for seen in (each for each in scene.observations if each["kind"] == "water_level"):
                yield "reading", f"{seen['station']} {seen['metres']:.2f} m"
            yield from self.news()
            if self._stopping.wait(pace):
                raise KeyboardInterrupt

    def drafts(self) -> list[dict[str, Any]]:
        return [each for each in self._get("recommendations")["recommendations"] if each["draft"]]

    def wait_for_staff(self) -> Iterator[tuple[str, str]]:
        """Until everyone who was called out has answered, and someone on duty has been rung."""
        self._wait(
            "the call-out", lambda: not any(c["counts"]["no_answer"] for c in self._get("call-outs")["items"])
        )
        if self.drafts():
            self._wait("the call to duty staff", self._duty_calls)
            yield "call", self._duty_calls()[-1]
        yield from self.news()

    def hold_at_the_peak(self) -> Iterator[tuple[str, str]]:
        while self.drafts():
            if self._stopping.wait(1):
                raise KeyboardInterrupt
            yield from self.news()

    def news(self) -> Iterator[tuple[str, str]]:
        advice, lines = self._get("recommendations"), []
        for each in (own for own in advice["recommendations"] if own["draft"]):
            link = f"{self.url}/console/issuances/{each['draft']}"
            lines.append(("draft", each["draft"], f"{_title(each)}\n{link}"))
        for each in self._get("call-outs")["items"]:
            counts = ": {coming} coming, {cannot} cannot".format(**each["counts"])
            lines.append(
                ("call-out", each["tier"], each["tier"] + counts * (not each["counts"]["no_answer"]))
            )
        for each in (own for own in advice["liftings"] if own["met"]):
            lines.append(
                (
                    "lifting",
                    each["hazard"] + each["areas"][0],
                    f"{HAZARD_NAMES[each['hazard']]} {_few(each['areas'])}",
                )
            )
        for kind, key, line in lines:
            if self._reported.get(key) != line:
                self._reported[key] = line
                yield kind, line

    def _duty_calls(self) -> list[str]:
        calls = self.sandbox.received("voice")
        return [call.text for call in calls if call.recipient == _DUTY_NUMBER and "下書き" in call.text]

    def _get(self, path: str) -> dict[str, Any]:
        return dict(self._http.get(f"{self.url}/v1/{path}", timeout=10).json())


def _title(recommendation: dict[str, Any]) -> str:
    hazard, level = HAZARD_NAMES[recommendation["hazard"]], recommendation["level"]
    places = filter(None, [recommendation["river"], _few(recommendation["areas"]) or "(choose its areas)"])
    return f"{hazard} 警戒レベル{level} {ORDER_NAMES[level]}　{' '.join(places)}"


def _few(areas: list[str]) -> str:
    return "、".join(areas[:_MOST_AREAS]) + "…" * (len(areas) > _MOST_AREAS)
