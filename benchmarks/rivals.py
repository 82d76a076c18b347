"""The two usual ways to send many texts, aimed at the same stand-in. Neither keeps a ledger."""

import os
from functools import cache

import apprise
from apprise.plugins.twilio import NotifyTwilio
from celery import Celery
from twilio.http.http_client import TwilioHttpClient
from twilio.rest import Client

celery = Celery("rival", broker=os.environ.get("REDIS_URL"))
celery.conf.update(task_ignore_result=True)


@cache
def _twilio():
    client = Client(
        os.environ["HANSHO_SMS_ACCOUNT_SID"],
        os.environ["HANSHO_SMS_AUTH_TOKEN"],
        http_client=TwilioHttpClient(timeout=10),
    )
    client.api.base_url = os.environ["HANSHO_SMS_BASE_URL"]
    return client


@celery.task(name="send_one")
def send_one(number, text):
    _twilio().messages.create(to=number, from_=os.environ["HANSHO_SMS_SENDER"], body=text)


def send_with_apprise(settings, numbers, text):
    """A URL for each recipient, which lets Apprise use its threads."""
    NotifyTwilio.notify_sms_url = settings["HANSHO_SMS_BASE_URL"] + "/2010-04-01/Accounts/{sid}/Messages.json"
    sid, token, sender = (settings[f"HANSHO_SMS_{key}"] for key in ("ACCOUNT_SID", "AUTH_TOKEN", "SENDER"))
    notifier = apprise.Apprise([f"twilio://{sid}:{token}@{sender}/{number}" for number in numbers])
    assert {service.notify_sms_url for service in notifier} == {NotifyTwilio.notify_sms_url}
    return lambda: notifier.notify(body=text)
