"""Which providers a town's settings switch on."""

import pytest

from gateway.problems import SetupError
from gateway.settings import set_up_channels
from gateway.towns.folder import create_home, find_profile, load_town

TWILIO = {"TWILIO_ACCOUNT_SID": "AC1", "TWILIO_AUTH_TOKEN": "first"}
NTT = 'api_key = "key"\nsender = "Sample"\nbase_url = "http://127.0.0.1:9"\n'


@pytest.fixture
def sms_with(tmp_path):
    def set_up(toml, **environment):
        create_home(tmp_path, find_profile("blank"))
        with (tmp_path / "town.toml").open("a") as file:
            file.write(f"\n{toml}")
        return set_up_channels(load_town(tmp_path), TWILIO | environment)["sms"]

    return set_up


def test_customary_variables_alone_make_no_standby(sms_with):
    setup = sms_with("", HANSHO_SMS_SENDER="Sample")
    assert (setup.adapter.provider, setup.standby, setup.adapter.settings.timeout) == ("twilio", None, 10)


def test_twilio_can_stand_by_for_ntt_cpaas_on_its_customary_variables(sms_with):
    setup = sms_with(f'[channels.sms]\n{NTT}[channels.sms.standby]\nsender = "Sample"\nshare = true')
    assert (setup.adapter.provider, setup.standby.adapter.provider, setup.standby.share) == (
        "ntt_cpaas",
        "twilio",
        True,
    )


def test_a_second_accounts_own_keys_outrank_the_customary_variables(sms_with):
    table = '[channels.sms.standby]\nsender = "Second"\naccount_sid = "AC2"'
    setup = sms_with(table, HANSHO_SMS_SENDER="First", HANSHO_SMS_STANDBY_AUTH_TOKEN="second")
    keys = [each.adapter.settings for each in (setup, setup.standby)]
    assert [(each.account_sid, each.auth_token.get_secret_value()) for each in keys] == [
        ("AC1", "first"),
        ("AC2", "second"),
    ]


def test_a_standby_that_lacks_a_key_is_off_and_says_which(sms_with):
    standby = sms_with("", HANSHO_SMS_SENDER="Sample", HANSHO_SMS_STANDBY_PROVIDER="ntt_cpaas").standby
    assert (standby.adapter, standby.missing[0]) == (None, "HANSHO_SMS_STANDBY_API_KEY")


@pytest.mark.parametrize(
    ("toml", "says"),
    [
        ("[channels.sms.standby]\nsendr = 1", r"line \d+: sms.standby has no key sendr"),
        ('[channels.sms]\nstandby = "ntt_cpaas"', "write the standby as a table"),
        (f'[channels.sms.standby]\n{NTT}share = "half"', "must be true or false"),
        (f"[channels.sms.standby]\n{NTT}rate = 0", r"line \d+: channels.sms.standby.rate"),
        ('[channels.sms.standby]\nprovider = "other"', "one of: twilio, ntt_cpaas"),
    ],
)
def test_a_mistake_in_a_standby_is_named(sms_with, toml, says):
    with pytest.raises(SetupError, match=says):
        sms_with(toml)


def test_a_key_is_held_only_to_the_limits_of_the_provider_that_is_used(sms_with):
    setup = sms_with(f"[channels.sms]\n{NTT}validity_period = 40000")
    assert (setup.adapter.provider, setup.adapter.settings.validity_period) == ("ntt_cpaas", 40000)
