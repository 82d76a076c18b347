import json
import os
import re
import subprocess
import sys
import wave
from pathlib import Path

import pytest
from click.testing import CliRunner

from gateway.cli import main
from gateway.sandbox import Sandbox

EXAMPLES = Path(__file__).parents[2] / "examples"
ORDER = EXAMPLES / "flood.json"


def hansho(*arguments, code=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture
def home(tmp_path):
    hansho("init", tmp_path / "home", "--town", "rankoshi")
    return tmp_path / "home"


@pytest.mark.parametrize("typed", ["radio,radoi", ","])
def test_a_worker_refuses_a_channel_that_does_not_exist(home, typed):
    assert (
        "Use: radio, emergency_mail" in hansho("worker", "--home", home, "--channels", typed, code=2).output
    )


@pytest.mark.parametrize("command", main.list_commands(None))
def test_every_command_explains_itself(command):
    assert len(hansho(command, "--help").output.split()) > 15


def test_the_home_can_be_named_before_the_command_after_it_or_in_the_environment(home):
    printed = [
        hansho("--home", home, "token", "create", "a"),
        hansho("token", "create", "b", "--home", home),
        hansho("token", "create", "c", env={"HANSHO_HOME": str(home)}),
    ]
    assert all(re.fullmatch(r"hansho_[\w-]{43}\n", result.stdout) for result in printed)
    hansho("token", "revoke", "b", "--home", home)
    assert re.findall("in use|revoked", hansho("token", "list", "--home", home).stdout) == [
        "in use",
        "revoked",
        "in use",
    ]


def test_a_user_is_made_with_a_password_from_standard_input(home):
    made = hansho(
        "user", "create", "clerk", "--role", "approver", "--totp", "--home", home, input="a sample password\n"
    )
    assert "otpauth://totp/" in made.stdout
    assert hansho("user", "list", "--home", home).stdout == "clerk\tapprover\tpassword and code\n"
    assert "12 characters" in hansho("user", "password", "clerk", "--home", home, input="\n", code=1).stderr


@pytest.mark.parametrize(
    ("arguments", "environment", "says"),
    [
        (["init", "{home}", "--town", "sosa"], {}, "already holds a town"),
        (["init", "{home}/new", "--town", "atlantis"], {}, "rankoshi"),
        (["serve", "--home", "{home}/nowhere"], {}, "hansho init"),
        (["token", "revoke", "nobody"], {}, "hansho token list"),
        (["preview", "{home}/town.toml"], {}, "not JSON"),
        (["preview", ORDER, "--town", "sosa"], {}, "no area or group called 豊国下"),
        (["preview", ORDER, "--fax", "{home}/no/folder.pdf"], {}, "No such file"),
        (["backup", "{home}/no/backup.zip"], {}, "no folder"),
        (["serve"], {"HANSHO_PUBLIC_URL": "bousai.example.jp"}, "HANSHO_PUBLIC_URL"),
        (["worker"], {"HANSHO_CALLS_ROUNDS": "many"}, "HANSHO_CALLS_ROUNDS"),
        (["web"], {"HANSHO_LINE_ACCESS_TOKEN": "sample", "HANSHO_LINE_RATE": "-1"}, "HANSHO_LINE_RATE"),
    ],
)
def test_an_error_says_what_to_do_without_a_traceback(home, arguments, environment, says):
    filled = [str(argument).format(home=home) for argument in arguments]
    assert says in hansho(*filled, code=1, env={"HANSHO_HOME": str(home)} | environment).stderr


def test_an_unknown_channel_key_is_reported_with_its_line(home):
    profile = home / "town.toml"
    profile.write_text(profile.read_text("utf-8") + "\n[channels.sms]\nspeed = 3\n", "utf-8")
    line = len(profile.read_text("utf-8").splitlines())
    assert f"line {line}: sms has no key speed" in hansho("token", "list", "--home", home, code=1).stderr


def test_preview_shows_counts_and_reach_and_writes_the_audio_and_the_fax(home, tmp_path):
    hansho("import", "contacts", EXAMPLES / "contacts.csv", "--home", home)
    shown = hansho(
        "preview", ORDER, "--home", home, "--wav", tmp_path / "a.wav", "--fax", tmp_path / "a.pdf"
    ).stdout
    assert re.search(r"\d+/200 characters · manual", shown)
    assert "…" not in shown
    assert "→ voice: 2, by hand" in shown
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    with wave.open(str(tmp_path / "a.wav")) as audio:
        assert audio.getnframes() > 30 * audio.getframerate()


def test_preview_with_no_ledger_prints_only_json_and_takes_a_lifting_at_its_word():
    lifting = json.dumps(
        {"mode": "actual", "action": "lift", "hazard": "flood", "level": 4, "areas": ["吉崎"]}
    )
    command = [sys.executable, "-m", "gateway", "preview", "-", "--town", "sosa", "--json"]
    printed = subprocess.run(command, input=lifting, capture_output=True, text=True, check=True)
    assert "「避難指示」の発令を解除します" in json.loads(printed.stdout)["messages"]["radio"]["text"]
    assert printed.stderr == ""


def test_check_fails_on_credentials_that_a_provider_refuses_and_sends_nothing(tmp_path):
    hansho("init", tmp_path, "--town", "blank")
    assert "becomes a task" in hansho("check", "--home", tmp_path).stdout
    with Sandbox() as sandbox:
        environment = sandbox.environment("line") | {"HANSHO_LINE_ACCESS_TOKEN": "expired"}
        assert re.search(
            "STOP +│ Channel line", hansho("check", "--home", tmp_path, env=environment, code=1).stdout
        )
        assert sandbox.requests("line") == 0


def test_the_demo_shows_every_channel_and_ignores_the_users_own_providers(tmp_path):
    with Sandbox() as own:
        environment = os.environ | own.environment() | {"TMPDIR": str(tmp_path), "DATABASE_URL": "nonsense"}
        command = [sys.executable, "-m", "gateway", "demo", "--once"]
        shown = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
        assert [own.requests(channel) for channel in ("sms", "voice", "x", "l_alert")] == [0] * 4
    assert re.findall(r"── (\w+)", shown) == ["Radio", "SMS", "Post", "Call", "Fax", "Facebook", "Tasks"]
    assert "0136-00-0003: pressed 1" in shown
    wav, pdf = (Path(re.search(f"{kind}: (.+)", shown)[1]).read_bytes()[:4] for kind in ("WAV", "PDF"))
    assert (wav, pdf) == (b"RIFF", b"%PDF")


def test_the_storm_calls_staff_out_and_leaves_drafts_that_nobody_has_released(tmp_path):
    command = [sys.executable, "-m", "gateway", "demo", "--storm", "--once"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    shown = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"Draft +洪水 警戒レベル(\d)", shown) == ["3", "4"]
    assert re.search(r"災害対策本部: \d+ coming, 1 cannot", shown)
    assert "まだ発信していません" in shown
    assert "Drafts that wait: 2." in shown
