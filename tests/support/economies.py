"""Work that a gateway does once as it starts, and that each test, having a gateway of its own, would repeat.

Only the tests' own process is affected. The processes that they start run as they are deployed.
"""

from functools import partial

import sqlalchemy
from argon2 import PasswordHasher, profiles
from werkzeug.routing import Rule

from gateway.accounts import users
from gateway.store import database


class _CompiledStatements(dict):
    """SQLAlchemy's keys begin with an engine's own dialect object, though all of one class compile alike."""

    def get(self, key):
        return super().get((type(key[0]), *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((type(key[0]), *key[1:]), compiled)


def _once_for_each_route(compile_builder):
    """Werkzeug compiles two functions for each route, which is nearly all that `create_app` spends."""
    builders = {}

    def builder(rule, append_unknown=True):
        key = (rule.rule, rule.subdomain, rule.host, repr(rule.defaults), append_unknown)
        if key not in builders:
            builders[key] = compile_builder(rule, append_unknown)
        return builders[key]

    return builder


def install(patch):
    options = {"compiled_cache": _CompiledStatements()}
    patch.setattr(database, "create_engine", partial(sqlalchemy.create_engine, execution_options=options))
    patch.setattr(Rule, "_compile_builder", _once_for_each_route(Rule._compile_builder))
    # It is still Argon2id. A hash names its own cost, so the stored homes' are checked at the full one.
    patch.setattr(users, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))
