"""Local stand-ins for the providers, for the demo and the tests.

They share no code with the adapters, so that a mistake in one is not repeated in the other.
"""

from gateway.sandbox.records import Received
from gateway.sandbox.server import Sandbox

__all__ = ["Received", "Sandbox"]
