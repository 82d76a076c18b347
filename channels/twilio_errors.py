"""What Twilio's error codes mean (twilio.com/docs/api/errors). Only those listed as such fail a number."""

import re
from dataclasses import replace

from channels.base import Outcome, Progress, Receipt, Verdict
from channels.reply import Reply

OPTED_OUT = "21610"
SMS_NOT_PERMITTED, CALL_NOT_PERMITTED = "21408", "21215"

OF_THE_NUMBER = {
    "13223": "the number is not valid",
    "13224": "the number is not valid, or cannot be dialled",
    "13225": "Twilio blocks calls to this number",
    "21211": "the number is not valid",
    "21214": "the number cannot be reached",
    "21216": "Twilio blocks calls to this number",
    "21217": "the number is not valid",
    OPTED_OUT: "the recipient has opted out",
    "21614": "the number is not a mobile",
    "30003": "the phone is off or out of range",
    "30004": "the number blocks messages",
    "30005": "the number is not in use",
    "30006": "the number is not a mobile",
}
OF_THE_ACCOUNT = {
    "20003": "the credentials were refused",
    "20005": "the account is not active",
    "21210": "the sender's number is not verified",
    "21212": "the sender is not valid",
    "21219": "a trial account reaches only verified numbers",
    "21606": "the sender cannot send SMS from this account",
    "21608": "a trial account reaches only verified numbers",
    "21609": "the gateway's public URL was refused",
    "21659": "the sender is not one of the account's numbers",
    "30002": "the account is suspended",
}
OF_FULL_LINES = {
    "10004": "the account has too many calls under way",
    "21611": "the sender's queue is full",
    "22005": "the account's queue of calls is full",
    "30001": "the sender's queue overflowed",
}
OF_NOBODY_IN_PARTICULAR = {
    CALL_NOT_PERMITTED: "the account may not call this country or range of numbers",
    SMS_NOT_PERMITTED: "the account may not text this country",
    "21612": "the sender cannot reach this network",
    "21617": "the text is too long",
    "30007": "the carrier filtered the message",
    "30008": "the carrier gave no cause",
    "30036": "the message expired in the queue",
    "30450": "Twilio took the traffic for fraud, and blocks it for 15 to 30 minutes",
}
_CAUSES = OF_THE_NUMBER | OF_THE_ACCOUNT | OF_FULL_LINES | OF_NOBODY_IN_PARTICULAR

# Abroad, or 0120, 0570, 0800 and 0990, which an account that may ring Japan may still be barred from.
_SPECIAL_RANGE = re.compile(r"\+(?!81)|\+81(120|570|800|990)")


def failure(reply: Reply, recipient: str = "") -> Outcome:
    outcome, code = reply.failure(), reply.text_at("code")
    if not (400 <= reply.status < 500 and code.isdecimal() and len(code) <= 6):
        return outcome
    detail = f"Twilio {code}: {_CAUSES.get(code, outcome.detail)}"
    barred = code in (SMS_NOT_PERMITTED, CALL_NOT_PERMITTED)
    if code in OF_THE_NUMBER or (barred and _SPECIAL_RANGE.match(recipient)):
        return Outcome(Verdict.REFUSED, detail, opted_out=code == OPTED_OUT)
    if code in OF_THE_ACCOUNT or code == SMS_NOT_PERMITTED:
        return Outcome(Verdict.DOWN, detail)
    if code in OF_FULL_LINES:
        return Outcome(Verdict.RETRY, detail, retry_after=outcome.retry_after, lines_full=True)
    if code in OF_NOBODY_IN_PARTICULAR:
        return Outcome(Verdict.REFUSED, detail, unexplained=True)
    return replace(outcome, detail=detail)


def failed_receipt(reference: str, code: str, status: str) -> Receipt:
    if code in OF_THE_NUMBER:
        progress = Progress.FAILED
    elif code in OF_THE_ACCOUNT:
        progress = Progress.DOWN
    else:
        progress = Progress.LINES_FULL if code in OF_FULL_LINES else Progress.LOST
    detail = f"Twilio {code}: {_CAUSES.get(code, status)}" if code else status
    return Receipt(progress, reference, detail, opted_out=code == OPTED_OUT)
