"""Asking a town's criteria, with no ledger."""

from datetime import datetime, timedelta
from functools import cache

from gateway.advice.criteria_file import load_rulebook
from gateway.advice.known import Known
from gateway.advice.picture import Picture
from gateway.advice.reading import read_observations
from gateway.orders.state import Entry, State
from gateway.orders.terms import JAPAN, Hazard
from gateway.towns.folder import find_profile, load_town

NOW = datetime(2026, 9, 1, 2, 0, tzinfo=JAPAN)


@cache
def rulebook_of(town):
    return load_rulebook(load_town(find_profile(town)))


def ago(minutes):
    return (NOW - timedelta(minutes=minutes)).isoformat()


def in_force(hazard, level, areas, river=None):
    """An order that was issued three hours ago."""
    facts, at = frozenset([("river", river)] if river else []), NOW - timedelta(hours=3)
    return State(Entry(area, Hazard(hazard), level, at, "order", "order", facts) for area in areas)


def advise(town, *observations, state=None):
    """`town` is a shipped profile's name, or a rulebook."""
    rulebook = rulebook_of(town) if isinstance(town, str) else town
    read = read_observations({"observations": list(observations)}, rulebook, NOW)
    picture = Picture(Known(rulebook, read.observations, NOW.timestamp()), read.mode, state or State())
    return picture.advice(picture.recommendations, read.cautions)


def highest(advice):
    """The hazard and the level of the gravest recommendation, or None."""
    return next(((each.hazard, each.level) for each in advice.recommendations), None)


def gauge(station, metres=None, **more):
    return {"kind": "water_level", "station": station, "metres": metres, **more}


def warning(name, **more):
    return {"kind": "warning", "name": name, **more}


def bulletin(river, name, **more):
    return {"kind": "river_bulletin", "river": river, "name": name, **more}


def risk(hazard, level, *areas, **more):
    return {"kind": "risk", "hazard": hazard, "level": level, "areas": areas, **more}


def index(river, value=None, **more):
    return {"kind": "rain_index", "river": river, "value": value, **more}


def report(what, *areas, **more):
    return {"kind": "report", "what": what, "areas": areas, **more}


def outlook(what, *areas, **more):
    return {"kind": "outlook", "what": what, "areas": areas, **more}
