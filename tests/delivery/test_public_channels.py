import json
import re
import wave

import pytest
import requests

from gateway.towns.folder import shipped_towns
from tests.support import eventually
from tests.support.samples import resident


def task_content(office, issuance, channel):
    return office.task(office.deliveries(issuance, channel=channel)[0]).content


@pytest.mark.parametrize("town", shipped_towns())
def test_every_public_channel_in_the_manual_is_sent_or_is_a_task_for_its_department(open_office, town):
    office = open_office(town, channels=(), working=False)
    profile = office.gateway.town.profile
    issuance = office.post(**{"level": None, "channels": None} | profile.example)
    found = {
        (each["channel"], each["name"], each["department"]): each["state"]
        for each in office.deliveries(issuance)
    }
    for route in profile.routes:
        if route.channel not in ("voice", "email"):
            expected = {"radio": "pending", "web": "delivered"}.get(route.channel, "manual")
            assert found[route.channel, route.means, route.department] == expected


def test_the_audio_is_made_even_with_no_link_to_the_radio(open_office):
    office = open_office(channels=())
    issuance = office.post(channels=["radio"])
    office.settle(issuance)
    assert office.deliveries(issuance, state="manual", reason="channel_off")
    with wave.open(str(office.home / "audio" / f"{issuance['id']}.wav")) as audio:
        assert audio.getnframes() / audio.getframerate() > 30


def test_broadcasts_reach_the_radio_most_urgent_first_with_their_zones_and_sample_rate(open_office, tmp_path):
    office = open_office(
        channels=(), working=False, HANSHO_RADIO_FOLDER=str(tmp_path), HANSHO_SPEECH_SAMPLE_RATE="8000"
    )
    (office.home / "areas.csv").write_text("名称,放送区域\n豊国下,1\n港1,7、8\n栄,\n", "cp932")
    office.post(channels=["radio"], areas=["豊国下", "栄"])
    tsunami = office.post(channels=["radio"], hazard="tsunami", areas=["港1"])
    office.start_worker()
    eventually(lambda: len(list(tmp_path.glob("*.wav"))) == 2)
    first, second = (json.loads(path.read_text("utf-8")) for path in sorted(tmp_path.glob("*.json")))
    assert (first["id"], first["zones"], second["zones"]) == (tsunami["id"], ["7", "8"], [])
    with wave.open(str(next(tmp_path.glob("*.wav")))) as audio:
        assert audio.getframerate() == 8000


def test_each_l_alert_hand_over_restates_every_area_and_replaces_the_last(idle_office):
    office = idle_office
    first = office.post(channels=["l_alert"], areas=["豊国下", "水上"])
    office.post(channels=["l_alert"], hazard="landslide", level=3, areas=["栄"])
    [text] = task_content(office, office.lift(channels=["l_alert"], areas=["水上"]), "l_alert")["parts"]
    assert text.partition("■発令状況\n")[2].splitlines() == [
        "発令／警戒レベル4 避難指示／洪水／豊国下（トヨクニシモ）",
        "発令／警戒レベル3 高齢者等避難／土砂災害／栄（サカエ）の土砂災害警戒区域",
        "解除／警戒レベル4 避難指示／洪水／水上（ミズカミ）",
    ]
    assert office.states(first) == ["superseded"]


def test_a_bridge_gets_the_same_fields_as_a_person_would(open_office):
    office = open_office(channels=("emergency_mail", "l_alert"))
    issuance = office.post(channels=["emergency_mail", "l_alert"])
    [mail], [alert] = office.received("emergency_mail", 1), office.received("l_alert", 1)
    assert (mail.title, mail.text) == (
        "蘭越町：警戒レベル4 避難指示",
        issuance["messages"]["emergency_mail"]["text"],
    )
    assert [(row["area"], row["reading"]) for row in alert.request["data"]["restated"]] == [
        ("豊国下", "トヨクニシモ")
    ]


def test_a_webhook_carries_a_link_to_the_audio_and_a_station_without_one_is_a_task(open_office):
    office = open_office("tomi", channels=(), working=False)
    wired = office.sandbox.environment("webhook", targets=["コミュニティFMラジオ"])
    office.gateway.channels.update(office.another_gateway(**wired).channels)
    office.start_worker()
    issuance = office.post(areas=["田中区"], channels=["webhook", "radio"])
    office.settle(issuance)
    [hook] = office.sandbox.received("webhook")
    link = hook.request["data"]["audio_url"]
    assert "田中区" in hook.text
    assert requests.get(link).content == (office.home / "audio" / f"{issuance['id']}.wav").read_bytes()
    assert requests.get(link.replace("/broadcast", "x/broadcast")).status_code == 404
    assert [task["name"] for task in office.deliveries(issuance, channel="webhook", state="manual")] == [
        "とうみケーブルテレビ"
    ]


def test_an_exhausted_line_quota_is_a_task_and_not_a_retry(open_office):
    office = open_office(channels=("line",))
    office.sandbox.fail("line", "down", times=None)
    issuance = office.post(channels=["line"])
    office.settle(issuance)
    assert (office.deliveries(issuance)[0]["reason"], office.sandbox.requests("line")) == ("channel_down", 1)


def test_one_click_unsubscribes_and_merely_opening_the_link_does_not(open_office):
    office = open_office(channels=("email",))
    office.add(resident(1, emails=("odd..dots.@example.invalid",)))
    office.post(level=3)
    link = re.search(r"http://\S+/unsubscribe/\S+", office.received("email", 1)[0].text)[0]
    assert requests.get(link).ok
    assert len(office.deliveries(office.post(level=4))) == 1
    assert requests.post(link, {"List-Unsubscribe": "One-Click"}, allow_redirects=False).status_code == 200
    assert office.deliveries(office.post(level=5)) == []
