"""A town that is only a folder, and what `hansho check` says of it."""

import pytest
from click.testing import CliRunner

from gateway.cli import main
from gateway.operations.checkup import check_profile
from gateway.problems import InvalidError, SetupError
from gateway.towns.folder import load_town
from gateway.wording.library import Library
from tests.wording.support import home_with, propose

PROFILE = 'name = "青葉村"\noffice = "青葉村役場"\nmayor = "村長"\n'


def own_town(folder, files=None):
    files = {"town.toml": PROFILE, "areas.csv": "名称,よみ\n上郷,かみごう\n下郷,しもごう\n"} | (files or {})
    return home_with(folder, {"readings.csv": "表記,よみ\n青葉村,あおばむら\n"} | files, "blank")


def findings(folder, severity):
    found = (each for each in check_profile(folder) if each.severity == severity)
    return "\n".join(f"{each.found} {' '.join(each.names)}" for each in found)


def test_a_new_town_needs_only_two_files(tmp_path):
    (tmp_path / "town.toml").write_text(PROFILE)
    (tmp_path / "areas.csv").write_bytes("名称,よみ\r\n上郷,かみごう\r\n下郷,しもごう\r\n".encode("cp932"))
    radio = propose(Library(load_town(tmp_path)), areas=["上郷"]).messages["radio"]
    assert "こちらは、青葉村役場です。" in radio.text
    assert "カミゴーチクニタイシ" in radio.speech
    assert radio.source == "standard"


def test_an_unknown_area_gets_the_nearest_names():
    with pytest.raises(InvalidError, match=r"Nearest: .*豊国下"):
        propose("rankoshi", areas=["豊國下"])


@pytest.mark.parametrize(
    ("addition", "report"),
    [
        ("name_en = Aoba\n", r"town\.toml, line 4: "),
        ('\nmayer = "村長"\n', r"town\.toml, line 5: mayer: no such setting"),
        ("[speech]\nchime = true\nspeed = 9\n", r"town\.toml, line 6: speech\.speed"),
        (
            '[[sirens]]\nwarning = "a"\nseconds = [1]\n[[sirens]]\nwarning = "b"\nseconds = []',
            "line 9: sirens",
        ),
    ],
)
def test_a_broken_profile_is_reported_with_its_file_and_line(tmp_path, addition, report):
    with pytest.raises(SetupError, match=report):
        load_town(own_town(tmp_path, {"town.toml": PROFILE + addition}))


def test_a_variable_overrides_a_setting_and_is_named_when_it_is_wrong(tmp_path):
    home = own_town(tmp_path)
    assert load_town(home, {"HANSHO_SPEECH_SPEED": "1.2"}).profile.speech.speed == 1.2
    with pytest.raises(SetupError, match=r"^HANSHO_LIMITS_SMS_SEGMENTS"):
        load_town(home, {"HANSHO_LIMITS_SMS_SEGMENTS": "many"})


def test_a_town_with_the_longest_names_allowed_passes_its_check(tmp_path):
    files = {
        "town.toml": PROFILE.replace("青葉村", "長" * 10),
        "areas.csv": f"名称\n{'甲' * 30}\n{'乙' * 30}\n丙\n",
    }
    assert findings(own_town(tmp_path, files), "STOP") == ""


def test_the_check_exits_with_0_for_a_shipped_town_and_with_1_for_a_broken_one(tmp_path):
    assert CliRunner().invoke(main, ["check", "--town", "blank"]).exit_code == 0
    broken = own_town(tmp_path, {"town.toml": "name = \n"})
    result = CliRunner().invoke(main, ["check", "--town", str(broken)])
    assert (result.exit_code, "STOP" in result.output) == (1, True)


def test_the_check_stops_on_faults_that_only_a_real_order_would_reach(tmp_path):
    templates = {
        "radio/issue.j2": "{{ areas }}{{ order }}\n{% if details.river %}{{ rivr }}{% endif %}",
        "phrases/reply.j2": "{{ replly }}",
        "phrases/greeting.j2": "\n\n{{ adressee }}",
        "radio/draft.j2": "{% if %}",
    }
    stops = findings(own_town(tmp_path, {f"templates/{n}": text for n, text in templates.items()}), "STOP")
    for place in ("issue.j2, line 2", "reply.j2, line 1", "greeting.j2, line 3", "draft.j2, line 1"):
        assert place in stops


def test_the_check_warns_of_what_would_not_stop_a_message(tmp_path):
    files = {
        "town.toml": PROFILE + 'public_groups = ["海沿い"]\n',
        "areas.csv": "名称,よみ\n上郷,かみごう\n下郷,\n",
        "templates/radio/lift.j2": "{{ areas }}の{{ order }}（旧 避難勧告）を解除しました。",
        "templates/radio/issue.j2.txt": "",
    }
    warned = findings(own_town(tmp_path, files), "WARN")
    for found in ("guess: 下郷", "unconfirmed: 上郷", "2021: 避難勧告", "radio/issue.j2.txt", "lack: 海沿い"):
        assert found in warned
