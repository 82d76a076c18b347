from tests.channels.conftest import connect, sandbox, server

__all__ = ["connect", "sandbox", "server"]
