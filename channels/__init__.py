"""One small adapter for each provider. A module placed here is found by itself."""

import importlib
import inspect
import pkgutil
from functools import cache
from typing import Any

from channels.base import Channel


@cache
def adapters() -> dict[str, dict[str, type[Channel[Any]]]]:
    """Every adapter, by channel and then by provider, the usual one first."""
    found: dict[str, dict[str, type[Channel[Any]]]] = {}
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        for _, member in inspect.getmembers(importlib.import_module(module.name), inspect.isclass):
            if issubclass(member, Channel) and hasattr(member, "name") and not inspect.isabstract(member):
                found.setdefault(member.name, {})[member.provider] = member
    return {
        channel: dict(sorted(providers.items(), key=lambda pair: not pair[1].is_usual))
        for channel, providers in found.items()
    }
