import errno
import json
import os
import time
from pathlib import Path

import psutil
import pytest
from pydantic import ValidationError

from channels.base import Verdict
from tests.channels.support import TEXT, build, eventually, message, wav

ZONES = ["北 1", "$(false); {wav}"]


def broadcast(seconds=0.05):
    return message(attachment=wav(seconds), data={"id": "sample", "zones": ZONES})


def test_a_watcher_sees_the_sidecar_and_then_the_whole_audio(tmp_path, monkeypatch):
    seen, rename = [], Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda old, new: seen.append((new.suffix, rename(old, new).read_bytes()))
    )

    name = build("radio", "folder", folder=tmp_path).send(broadcast()).reference

    assert [suffix for suffix, _ in seen] == [".json", ".wav"]
    assert (
        json.loads(seen[0][1]).items()
        >= {"id": "sample", "zones": ZONES, "text": TEXT, "audio": name}.items()
    )
    assert seen[1][1] == wav()
    assert len(list(tmp_path.iterdir())) == 2


def test_names_sort_in_the_order_of_sending_even_if_the_clock_goes_back(tmp_path, monkeypatch):
    radio, names = build("radio", "folder", folder=tmp_path), []
    for moment in (2e9, 2e9, 1e9, 3e9):
        monkeypatch.setattr(time, "time", lambda moment=moment: moment)
        names.append(radio.send(broadcast()).reference)

    assert sorted(file.name for file in tmp_path.glob("*.wav")) == names


def test_a_full_disk_leaves_nothing_behind(tmp_path, monkeypatch):
    def fill_up_after_the_sidecar(_):
        if list(tmp_path.glob("*.json")):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up_after_the_sidecar)

    assert build("radio", "folder", folder=tmp_path).send(broadcast()).verdict is Verdict.RETRY
    assert list(tmp_path.iterdir()) == []


def test_probes_notice_a_missing_folder_or_player(tmp_path):
    folders = [build("radio", "folder", folder=path) for path in (tmp_path, tmp_path / "missing")]
    players = [
        build("radio", "player", command=[name, "{wav}"]) for name in ("true", str(tmp_path / "missing"))
    ]

    assert [each.probe().verdict for each in folders + players] == [Verdict.ACCEPTED, Verdict.DOWN] * 2


def test_an_upload_names_the_issuance_and_the_zones(connect, sandbox):
    connect("radio").send(broadcast())

    [upload] = sandbox.received("radio")
    assert (upload.request["id"], upload.request["zones"], upload.text) == ("sample", ZONES, TEXT)


def test_zones_reach_the_player_as_one_untouched_argument(tmp_path):
    command = f"""sh -c 'printf %s "$1" > "$2"' {{wav}} {{zones}} {tmp_path / "zones"}"""
    build("radio", "player", command=command).send(broadcast())

    assert (tmp_path / "zones").read_text() == ",".join(ZONES)


def test_the_player_is_allowed_the_length_of_the_audio():
    player = build("radio", "player", command=["sh", "-c", "sleep 0.2", "{wav}"], timeout=0.01)
    assert player.send(broadcast(seconds=20)).delivered


def test_a_stuck_player_is_ended_with_its_children(tmp_path):
    script = f"sleep 60 & echo $! > {tmp_path / 'pid'}; wait"
    build("radio", "player", command=["sh", "-c", script, "{wav}"], timeout=0.5).send(broadcast())

    def ended():
        try:
            return psutil.Process(int((tmp_path / "pid").read_text())).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert eventually(ended)


@pytest.mark.parametrize("keys", [{"command": "true"}, {"command": "true {wav}", "concurrency": 2}])
def test_a_player_must_be_given_the_audio_and_plays_one_at_a_time(keys):
    with pytest.raises(ValidationError):
        build("radio", "player", **keys)


def test_a_player_that_must_give_way_is_asked_to_stop_and_its_broadcast_is_kept(tmp_path):
    script = f"trap 'touch {tmp_path / 'released'}; exit' TERM; touch {tmp_path / 'playing'}; sleep 60 & wait"
    player = build("radio", "player", command=["sh", "-c", script, "{wav}"])

    outcome = player.send(message(attachment=wav(), must_give_way=(tmp_path / "playing").exists))

    assert (outcome.verdict, outcome.isolated) == (Verdict.RETRY, True)
    assert (tmp_path / "released").exists()
