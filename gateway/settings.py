"""Settings that come from the environment, and the channels that they switch on."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_origin
from urllib.parse import urlsplit

from pydantic import SecretStr, ValidationError

from channels import adapters
from channels.base import Channel
from gateway.channel_kinds import KINDS
from gateway.problems import SetupError
from gateway.towns.folder import line_of, read_text
from gateway.towns.town import Town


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
        return cls(database_url, redis_url, public_url, int(proxies))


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


def set_up_channels(town: Town, environment: Mapping[str, str]) -> dict[str, ChannelSetup]:
    routed = (route.channel for route in town.profile.routes)
    for name in (*town.profile.channels, *routed):
        if name not in channel_names():
            place = (
                _place(town, "channels", name) if name in town.profile.channels else town.folder / "town.toml"
            )
            raise SetupError(f"{place}: no channel is called {name}. Use: {', '.join(channel_names())}.")
    return {name: _set_up(name, providers, town, environment) for name, providers in adapters().items()}


def _set_up(
    name: str, providers: Mapping[str, type[Channel[Any]]], town: Town, environment: Mapping[str, str]
) -> ChannelSetup:
    table = town.profile.channels.get(name, {})
    known = {"provider"}.union(*(adapter.settings_type.model_fields for adapter in providers.values()))
    for key in table.keys() - known:
        choices = ", ".join(sorted(known))
        raise SetupError(f"{_place(town, 'channels', name, key)}: {name} has no key {key}. Use: {choices}.")
    chosen = environment.get(_variable(name, "provider")) or table.get("provider")
    if chosen and str(chosen) not in providers:
        raise SetupError(f"The provider of {name} must be one of: {', '.join(providers)}.")
    attempts = [
        _try(adapter, town, environment) for key, adapter in providers.items() if chosen in (None, key)
    ]
    return min(attempts, key=lambda setup: (setup.adapter is None, not setup.begun))


def _try(adapter: type[Channel[Any]], town: Town, environment: Mapping[str, str]) -> ChannelSetup:
    name, model = adapter.name, adapter.settings_type
    table = town.profile.channels.get(name, {})
    values = {key: value for key, value in table.items() if key in model.model_fields and value != ""}
    variables = {}
    for key in model.model_fields:
        for variable in (model.environment.get(key, ""), _variable(name, key)):
            if environment.get(variable, "").strip():
                values[key], variables[key] = (
                    _decode(variable, environment[variable].strip(), model.model_fields[key].annotation),
                    variable,
                )
    required = [key for key, described in model.model_fields.items() if described.is_required()]
    if missing := [key for key in required if key not in values]:
        names = tuple(model.environment.get(key, _variable(name, key)) for key in missing)
        return ChannelSetup(None, names, begun=len(missing) < len(required))
    try:
        return ChannelSetup(adapter(model.model_validate(values)))
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0]) if problem["loc"] else ""
        place = variables.get(key) or f"{_place(town, 'channels', name, key)}: channels.{name}.{key}"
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


def _variable(channel: str, key: str) -> str:
    return f"HANSHO_{channel}_{key}".upper()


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
