"""The broadcast's samples, from the real engine."""

import io
import multiprocessing
import wave

import numpy as np
import pytest

from gateway.media import audio
from gateway.media.studio import GaveWayError, Studio, StudioError
from gateway.towns.profile import Speech
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import propose, shipped

PLAIN = Speech(chime=False)


def samples_of(wav):
    with wave.open(io.BytesIO(wav)) as file:
        assert (file.getnchannels(), file.getsampwidth()) == (1, 2)
        return np.frombuffer(file.readframes(file.getnframes()), "<i2"), file.getframerate()


def stretches(wav):
    """The sound and the silence by turns, each as its samples."""
    samples, rate = samples_of(wav)
    edges = np.flatnonzero(np.diff(samples == 0, prepend=False, append=False)).reshape(-1, 2)
    silences = edges[edges[:, 1] - edges[:, 0] > rate // 10]
    return [piece for piece in np.split(samples, silences.ravel()) if len(piece)]


def seconds(wav):
    return [len(piece) / samples_of(wav)[1] for piece in stretches(wav)]


def sosas_tsunami(warning, cache):
    proposal = propose("sosa", hazard="tsunami", areas=["吉崎"], details={"warning": warning})
    town = shipped("sosa").town
    script = Pronouncer.of(town).spell_out(proposal.messages["radio"].text)
    return audio.broadcast(script, town.profile.speech, proposal.composer.siren(), cache)


def test_sosas_tsunami_warning_opens_with_its_siren_and_its_body_is_heard_twice(speech_cache):
    wav = sosas_tsunami("津波警報", speech_cache)
    assert seconds(wav)[:4] == pytest.approx([5, 6, 5, 6], abs=0.02)
    # After two sirens: six phrases of call sign and leads; the body; 繰り返します; the body; the chime.
    spoken = [piece.tobytes() for piece in stretches(wav)[::2]][2 + 6 : -1]
    half = len(spoken) // 2
    assert half == 6 + 5  # The manual's sentences, and then the one that names its four refuges.
    assert spoken[:half] == spoken[half + 1 :]
    peak = np.abs(samples_of(wav)[0].astype(int)).max()
    assert 20000 < peak <= 32000


def test_a_major_warning_has_its_own_siren(speech_cache):
    siren = propose("sosa", hazard="tsunami", details={"warning": "大津波警報"}).composer.siren()
    wav = audio.broadcast("津波です。", PLAIN, siren, speech_cache)
    assert seconds(wav)[:6] == pytest.approx([3, 2, 3, 2, 3, 2], abs=0.02)


@pytest.mark.parametrize(
    "other", [{"mode": "drill"}, {"action": "lift"}, {"details": {"warning": "津波注意報"}}]
)
def test_a_drill_a_lifting_and_an_advisory_have_no_siren(other):
    request = {"hazard": "tsunami", "details": {"warning": "津波警報"}} | other
    assert not propose("sosa", **request).composer.siren()


def test_the_chime_rises_before_the_words_and_falls_after_them(speech_cache):
    samples, rate = samples_of(audio.broadcast("試験です。", Speech(), (), speech_cache))
    words = samples_of(audio.broadcast("試験です。", PLAIN, (), speech_cache))[0]
    chime = (len(samples) - len(words)) // 2

    def pitches(start):
        notes = (samples[start + round(0.45 * n * rate) :][: rate // 4] for n in range(4))
        return [4 * np.abs(np.fft.rfft(note)).argmax() for note in notes]

    assert pitches(0) == pytest.approx([440, 554, 659, 880], abs=5)
    assert pitches(chime + len(words)) == pytest.approx([880, 659, 554, 440], abs=5)


def test_pauses_pace_and_sample_rate_are_the_towns_to_set(speech_cache):
    script = "こちらは、蘭越町役場の災害対策本部です。"
    usual = seconds(audio.broadcast(script, PLAIN, (), speech_cache))
    own = Speech(chime=False, phrase_pause=0.8, sentence_pause=2, speed=0.6, sample_rate=8000)
    wav = audio.broadcast(script, own, (), speech_cache)
    assert usual[1::2] == pytest.approx([0.45, 1], abs=0.03)
    assert seconds(wav)[1::2] == pytest.approx([0.8, 2], abs=0.03)
    assert seconds(wav)[2] > 1.2 * usual[2]
    assert samples_of(wav)[1] == 8000


def test_a_phrase_is_taken_from_the_cache_and_made_again_if_its_file_is_spoilt(tmp_path):
    first = audio.broadcast("試験です。", PLAIN, (), tmp_path)
    [cached] = tmp_path.iterdir()
    np.save(cached, np.full(2400, 7, np.int16))
    assert set(stretches(audio.broadcast("試験です。", PLAIN, (), tmp_path))[0]) == {7}
    cached.write_bytes(cached.read_bytes()[:200])
    assert audio.broadcast("試験です。", PLAIN, (), tmp_path) == first


def test_the_studio_reports_a_failure_and_outlives_its_child(speech_cache):
    others, studio = set(multiprocessing.active_children()), Studio(speech_cache)
    try:
        with pytest.raises(StudioError, match="nothing that can be spoken"):
            studio.broadcast("。", PLAIN)
        [child] = set(multiprocessing.active_children()) - others
        child.kill()
        child.join()
        assert studio.broadcast("試験です。", PLAIN) == audio.broadcast("試験です。", PLAIN, (), speech_cache)
    finally:
        studio.close()
    assert set(multiprocessing.active_children()) <= others


def test_a_broadcast_that_gives_way_stops_between_phrases_and_is_the_same_when_resumed(speech_cache):
    studio, script, answers = Studio(speech_cache), "一つ目、二つ目、三つ目です。", iter([False, True])
    try:
        with pytest.raises(GaveWayError):
            studio.broadcast(script, PLAIN, (), lambda: next(answers))
        assert studio.broadcast(script, PLAIN, (), lambda: False) == studio.broadcast(script, PLAIN)
    finally:
        studio.close()
