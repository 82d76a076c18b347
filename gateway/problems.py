"""What Hansho tells a person when something is wrong: in English for the API, in Japanese for staff."""

from pydantic import BaseModel


class HanshoError(Exception):
    """Something that a person can act on, and that is shown without a traceback."""

    def __init__(self, message: str, message_ja: str = "", *, field: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.message_ja = message_ja or message
        self.field = field


class InvalidError(HanshoError):
    """The input is wrong in itself."""


class ConflictError(HanshoError):
    """The input does not agree with what is in force."""


class NotFoundError(HanshoError):
    pass


class ForbiddenError(HanshoError):
    pass


class SetupError(HanshoError):
    """The town's folder or the environment is wrong."""


class UnavailableError(HanshoError):
    """The ledger cannot be reached or written just now."""


class Caution(BaseModel, frozen=True, title="Warning"):
    """Something that the sender should know, and that stops nothing."""

    code: str
    message: str
    message_ja: str


def caution(code: str, message: str, message_ja: str) -> Caution:
    return Caution(code=code, message=message, message_ja=message_ja)
