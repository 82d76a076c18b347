"""Settings that come from the environment, and the channels that they switch on."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_origin
from urllib.parse import urlsplit

from pydantic import SecretStr, TypeAdapter, ValidationError

from channels import adapters
from channels.base import Channel
from channels.http import BaseUrl
from gateway.channel_kinds import KINDS
from gateway.problems import SetupError
from gateway.towns.folder import line_of, read_text
from gateway.towns.town import Town

JMA_URL = "https://www.data.jma.go.jp/developer/xml"
TIMEOUT_WITH_A_STANDBY = 8
"""Seconds for an attempt, unless the town sets its own: the standby must not wait long for a hang."""


def channel_names() -> tuple[str, ...]:
    """Every channel. `web` is the gateway's own page and `vehicle` is people, so neither has an adapter."""
    return tuple(dict.fromkeys((*KINDS, *adapters())))


@dataclass(frozen=True)
class Settings:
    database_url: str = field(repr=False)
    redis_url: str = field(repr=False)
    """Empty for the embedded broker."""
    public_url: str
    """Empty if nothing outside can reach the gateway."""
    proxies: int
    """How many reverse proxies stand in front, and are trusted to name the client."""
    jma_url: str = JMA_URL
    """The address under which JMA's feed/ and data/ are."""
    jma_poll: bool | None = None
    """None leaves it to criteria.toml."""

    @classmethod
    def read(cls, home: Path, environment: Mapping[str, str]) -> "Settings":
        public_url = environment.get("HANSHO_PUBLIC_URL", "").strip().rstrip("/")
        if public_url and not _is_web_address(public_url):
            raise SetupError("HANSHO_PUBLIC_URL must look like https://bousai.example.jp, with no query.")
        redis_url = environment.get("REDIS_URL", "")
        if redis_url and not redis_url.startswith(("redis://", "rediss://", "unix://", "redis+socket://")):
            raise SetupError("REDIS_URL must start with redis://, rediss:// or unix://.")
        proxies = environment.get("HANSHO_PROXIES") or "0"
        if not proxies.isdecimal():
            raise SetupError("HANSHO_PROXIES must be the number of reverse proxies, such as 1.")
        database_url = environment.get("DATABASE_URL") or f"sqlite:///{home / 'hansho.db'}"
        return cls(database_url, redis_url, public_url, int(proxies), *_jma(environment))


def _jma(environment: Mapping[str, str]) -> tuple[str, bool | None]:
    url = environment.get("HANSHO_JMA_URL", "").strip() or JMA_URL
    try:
        url = TypeAdapter(BaseUrl).validate_python(url)
    except ValidationError:
        url = ""
    if not _is_web_address(url):
        raise SetupError(f"HANSHO_JMA_URL must look like {JMA_URL}, with no query.")
    poll = environment.get("HANSHO_JMA_POLL", "").strip()
    try:
        return url, TypeAdapter(bool).validate_python(poll) if poll else None
    except ValidationError:
        raise SetupError("HANSHO_JMA_POLL must be true or false.") from None


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname) and not parts.query + parts.fragment


@dataclass(frozen=True)
class ChannelSetup:
    adapter: Channel[Any] | None
    missing: tuple[str, ...] = ()
    """The variables that would switch the channel on."""
    begun: bool = False
    """Some of what it needs is set, so it is probably off by mistake."""
    is_borrowed: bool = False
    """It is on only by a customary variable, such as TWILIO_ACCOUNT_SID."""
    standby: "ChannelSetup | None" = None
    """None unless the town has set one of its keys."""
    share: bool = False
    """Of a standby: it is used beside the main provider, and not only in its place."""


@dataclass(frozen=True)
class _Source:
    """Where one provider's keys are: a table of town.toml, and variables named after it."""

    town: Town
    environment: Mapping[str, str]
    path: tuple[str, ...]
    """The channel's name, and then "standby" if it is that."""
    table: Mapping[str, Any]

    def variable(self, key: str) -> str:
        return "_".join(("HANSHO", *self.path, key)).upper()

    def value(self, key: str) -> Any:
        return self.environment.get(self.variable(key), "").strip() or self.table.get(key)

    def place(self, key: str) -> str:
        return _place(self.town, "channels", *self.path, key)


@dataclass(frozen=True)
class _Given:
    """What a source holds for one provider. Only the provider that is chosen has it validated."""

    adapter: type[Channel[Any]]
    values: dict[str, Any]
    variables: dict[str, str]
    """The variable that gave each key, where one did."""
    setup: ChannelSetup


def set_up_channels(town: Town, environment: Mapping[str, str]) -> dict[str, ChannelSetup]:
    routed = (route.channel for route in town.profile.routes)
    for name in (*town.profile.channels, *routed):
        if name not in channel_names():
            place = (
                _place(town, "channels", name) if name in town.profile.channels else town.folder / "town.toml"
            )
            raise SetupError(f"{place}: no channel is called {name}. Use: {', '.join(channel_names())}.")
    return {name: _set_up_both(name, town, environment) for name in adapters()}


def _set_up_both(name: str, town: Town, environment: Mapping[str, str]) -> ChannelSetup:
    main = _Source(town, environment, (name,), town.profile.channels.get(name, {}))
    if not isinstance(table := main.table.get("standby", {}), dict):
        raise SetupError(f"{main.place('standby')}: write the standby as a table, [channels.{name}.standby].")
    second = _Source(town, environment, (name, "standby"), table)
    if not table and not any(key.startswith(second.variable("")) and environment[key] for key in environment):
        return _set_up(main, "standby")
    try:
        share = TypeAdapter(bool).validate_python(second.value("share") or False)
    except ValidationError:
        raise SetupError(f"The key share of {name}'s standby must be true or false.") from None
    standby = replace(_set_up(second, "share", TIMEOUT_WITH_A_STANDBY), share=share)
    timeout = TIMEOUT_WITH_A_STANDBY if standby.adapter else None
    return replace(_set_up(main, "standby", timeout), standby=standby)


def _set_up(source: _Source, own_key: str, timeout: float | None = None) -> ChannelSetup:
    providers, name = adapters()[source.path[0]], ".".join(source.path)
    known = {"provider", own_key}.union(
        *(adapter.settings_type.model_fields for adapter in providers.values())
    )
    for key in source.table.keys() - known:
        raise SetupError(f"{source.place(key)}: {name} has no key {key}. Use: {', '.join(sorted(known))}.")
    chosen = source.value("provider")
    if chosen and str(chosen) not in providers:
        raise SetupError(f"The provider of {name} must be one of: {', '.join(providers)}.")
    given = [_read(adapter, source) for key, adapter in providers.items() if chosen in (None, "", key)]
    # A customary variable may be there for another channel, so a provider that needs none comes first.
    best = min(
        given, key=lambda each: (bool(each.setup.missing), each.setup.is_borrowed, not each.setup.begun)
    )
    return best.setup if best.setup.missing else replace(best.setup, adapter=_make(best, source, timeout))


def _read(adapter: type[Channel[Any]], source: _Source) -> _Given:
    model, environment = adapter.settings_type, source.environment
    values = {key: value for key, value in source.table.items() if key in model.model_fields and value != ""}
    variables = {}
    for key, described in model.model_fields.items():
        # A standby's own table outranks a customary variable, which is usually the main provider's.
        customary = "" if key in values and source.path[1:] else model.environment.get(key, "")
        for variable in (customary, source.variable(key)):
            if given := environment.get(variable, "").strip():
                values[key], variables[key] = _decode(variable, given, described.annotation), variable
    required = [key for key, described in model.model_fields.items() if described.is_required()]
    if missing := [key for key in required if key not in values]:
        names = tuple(model.environment.get(key, source.variable(key)) for key in missing)
        setup = ChannelSetup(None, names, begun=len(missing) < len(required))
    else:
        setup = ChannelSetup(None, is_borrowed=not all(map(source.value, required)))
    return _Given(adapter, values, variables, setup)


def _make(given: _Given, source: _Source, timeout: float | None) -> Channel[Any]:
    values = ({"timeout": timeout} if timeout else {}) | given.values
    try:
        return given.adapter(given.adapter.settings_type.model_validate(values))
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0]) if problem["loc"] else ""
        place = given.variables.get(key) or f"{source.place(key)}: channels.{'.'.join(source.path)}.{key}"
        raise SetupError(f"{place.rstrip('.')}: {problem['msg']}") from None


def secrets_of(adapter: Channel[Any]) -> list[str]:
    values = [value for _, value in adapter.settings]
    values += [inner for value in values if isinstance(value, Mapping) for inner in value.values()]
    return [value.get_secret_value() for value in values if isinstance(value, SecretStr)]


def secret_keys(adapter: Channel[Any]) -> set[str]:
    return {
        key
        for key, field in type(adapter.settings).model_fields.items()
        if "SecretStr" in str(field.annotation)
    }


def _decode(variable: str, value: str, annotation: Any) -> Any:
    """A table or a list is written as JSON. Anything else may start with a bracket, as a password can."""
    structured = get_origin(annotation) in (dict, list, tuple) and value[0] in "[{"
    try:
        return json.loads(value) if structured else value
    except ValueError:
        raise SetupError(f"{variable} starts like JSON but is not valid JSON.") from None


def _place(town: Town, *keys: str) -> str:
    path = town.folder / "town.toml"
    return f"{path}, line {line_of(read_text(path), keys)}"
