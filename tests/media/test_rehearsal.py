"""The manual's fixed phrases are synthesised before any order needs them."""

from tests.support import eventually


def test_a_worker_fills_the_speech_cache_with_no_order_posted(open_office):
    office = open_office(channels=("radio",), working=False, HANSHO_SPEECH_REHEARSE="true")
    (office.home / "cache").unlink()  # It leads to the one that all tests share.
    office.start_worker()
    eventually(lambda: len(list(office.home.glob("cache/speech/*.npy"))) > 4, "several rounds of phrases")
    assert office.sandbox.received("radio") == []
