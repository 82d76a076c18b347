"""Fax through a mail-to-fax service. The service reports by mail, so the gateway never learns of delivery."""

import re

from pydantic import Field, field_validator

from channels.base import Message, Outcome, Verdict
from channels.mail import mailbox, pdf_alone
from channels.smtp import SmtpChannel, SmtpSettings

SLOT = re.compile(r"\{(national|international|e164)\}")


class MailFaxSettings(SmtpSettings):
    address: str = Field(
        description="The service's address for a number, with {national} (03…), {international} (813…) "
        "or {e164} (+813…), as in {national}@fax.example."
    )
    rate: float = Field(default=2, gt=0, description="Faxes handed over a second.")
    concurrency: int = Field(default=2, ge=1, le=500, description="Connections to the server.")

    @field_validator("address")
    @classmethod
    def _have_a_slot(cls, address: str) -> str:
        filled = SLOT.sub("0", address)
        if filled == address or "{" in filled or not mailbox(filled):
            raise ValueError("must be a mail address with {national}, {international} or {e164} in it")
        return address


class MailFax(SmtpChannel[MailFaxSettings]):
    name = "fax"
    provider = "mail"
    settings_type = MailFaxSettings
    needs = "sheet"

    def send(self, message: Message) -> Outcome:
        number = message.recipient
        if not re.fullmatch(r"\+[0-9]{8,15}", number):
            return Outcome(Verdict.REFUSED, "the number is not valid")
        # From Japan, 010 dials abroad.
        national = f"0{number[3:]}" if number.startswith("+81") else f"010{number[1:]}"
        forms = {"national": national, "international": number[1:], "e164": number}
        address = SLOT.sub(lambda slot: forms[slot[1]], self.settings.address)
        # With no body, which these services would print as a page ahead of the order.
        return self.mail(message, address, pdf_alone(message.attachment), {})
