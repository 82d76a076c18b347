"""What the tests share."""

import os
import time

import pytest
from jinja2 import MemcachedBytecodeCache


class _InMemory(dict):
    def set(self, key, value, timeout=None):
        self[key] = value


COMPILED_PAGES = MemcachedBytecodeCache(_InMemory())
"""Each test has an application of its own, which would compile every page afresh."""


def eventually(condition, what="the condition", patience=40):
    """Waits for a true value, and returns it. The patience is only there to end a test that has failed."""
    give_up = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


def lacks(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
