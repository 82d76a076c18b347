"""An order is never sent after it was lifted, raised or withdrawn, and a drill is never live."""

from channels.base import Outcome, Verdict
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident, staff


def texts_to(office, number):
    return [sms.text for sms in office.sandbox.received("sms") if sms.recipient == mobile(number)]


def test_a_raise_stops_the_lower_order_only_where_it_was_raised(idle_office):
    office = idle_office
    office.add(resident(1, "豊国下"), resident(2, "水上"), resident(3))
    lower, higher = office.post(level=3, areas=["豊国下", "水上"]), office.post(level=4)
    assert office.states(lower, recipient=mobile(1)) == ["superseded"]
    office.start_worker()
    office.settle(lower)
    office.settle(higher)
    assert ["避難指示" in text for text in texts_to(office, 1)] == [True]
    assert ["高齢者等避難" in text for text in texts_to(office, 2)] == [True]
    raised, narrowed = texts_to(office, 3)
    assert ("対象：豊国下地区" in raised, "対象：水上地区" in narrowed, "豊国下" in narrowed) == (
        True,
        True,
        False,
    )


def test_an_order_held_in_retry_never_follows_its_lifting(office):
    office.add(resident(1))
    office.sandbox.fail("sms", "throttle", times=None)
    order = office.post()
    eventually(lambda: office.sandbox.requests("sms"))
    lifting = office.lift()
    office.sandbox.recover("sms")
    office.settle(lifting)
    office.settle(order)
    assert ["解除" in text for text in texts_to(office, 1)] == [True]


def test_what_was_in_flight_at_the_lifting_is_stopped_when_it_comes_round_again(idle_office):
    office, gateway = idle_office, idle_office.gateway
    office.add(resident(1))
    order = office.post()
    taken = office.claim()
    office.lift(channels=["voice"])
    office.record(taken, Outcome(Verdict.RETRY))
    assert office.claim(gateway.clock() + 60) == []
    assert office.states(order) == ["superseded"]


def test_a_lifting_is_not_sent_after_a_new_order_for_any_hazard(idle_office):
    office = idle_office
    office.add(resident(1))
    office.post()
    lifting = office.lift()
    office.post(hazard="landslide", level=3)
    assert office.states(lifting) == ["superseded"]


def test_a_tasks_text_loses_the_areas_that_were_lifted(idle_office):
    office = idle_office
    order = office.post(areas=["豊国下", "水上"], channels=["emergency_mail"])
    office.lift(channels=["sms"])
    [text] = office.task(office.deliveries(order)[0]).content["parts"]
    assert ("水上" in text, "豊国下" in text) == (True, False)
    office.lift(areas=None, channels=["sms"])
    assert office.states(order) == ["superseded"]


def test_a_reworded_text_does_not_say_that_the_disaster_was_in_the_area_that_is_left(idle_office):
    office = idle_office
    order = office.post(
        hazard="landslide",
        level=5,
        areas=["豊国下", "水上"],
        details={"occurred": True},
        channels=["vehicle"],
    )
    office.lift(hazard="landslide")
    [text] = office.task(office.deliveries(order)[0]).content["parts"]
    assert "\n土砂災害が発生したため、水上地区の" in text


def test_a_correction_tells_those_it_reached_and_restores_what_was_in_force(open_office):
    office = open_office(working=False, channels=("sms", "x"))
    office.add(resident(1, "豊国下"), resident(2, "水上"))
    office.post(level=3, channels=["sms"])
    mistake = office.post(level=5, areas=["豊国下", "水上"], channels=["sms", "x"])
    worker = office.start_worker()
    office.settle(mistake)
    worker.stop()
    office.add(resident(3))

    correction = office.correct(mistake)
    office.start_worker()
    office.settle(correction)
    office.settle(mistake)
    assert [(each["area"], each["level"]) for each in office.get("/v1/orders")["items"]] == [("豊国下", 3)]
    assert office.get(f"/v1/issuances/{mistake['id']}")["state"] == "withdrawn"
    assert "発令中：豊国下地区に警戒レベル3 高齢者等避難" in texts_to(office, 1)[-1]
    assert "発令中の避難情報はありません" in texts_to(office, 2)[-1]
    [to_the_newcomer] = eventually(lambda: texts_to(office, 3))
    assert ("高齢者等避難 発令" in to_the_newcomer, "訂正" in to_the_newcomer) == (True, False)
    assert [(post.retracted, "訂正" in post.text) for post in office.sandbox.received("x")] == [
        (True, False),
        (False, True),
    ]


def test_a_mistake_corrected_before_it_left_is_never_heard_of(idle_office):
    office = idle_office
    office.add(resident(1), facility("見本の施設", phone(1)))
    mistake = office.post()
    assert office.deliveries(office.correct(mistake)) == []
    assert office.states(mistake) == ["superseded"] * 2


def test_those_whom_a_mistake_kept_from_the_real_order_are_told_of_it(idle_office):
    office = idle_office
    office.add(resident(1), facility("見本の施設", phone(1)))
    office.post()
    correction = office.correct(office.lift())
    office.start_worker()
    office.settle(correction)
    for channel in ("sms", "voice"):
        [message] = office.sandbox.received(channel)
        assert ("避難指示" in message.text, "発令中" in message.text) == (True, True)


def test_a_drill_reaches_only_those_marked_and_no_public_channel(open_office):
    office = open_office(channels=("sms", "voice", "x", "line", "radio", "emergency_mail"))
    office.add(resident(1, drill=True), resident(2), staff(8, drill=True), staff(9))
    office.add(facility("見本A", phone(1), drill=True), facility("見本B", phone(2)))
    office.sandbox.default_answer = "2"
    drill = office.post(mode="drill", channels=None)
    office.received("sms", 2)
    office.settle(drill)
    assert {each["recipient"] for each in office.deliveries(drill)} == {mobile(1), mobile(8), phone(1)}
    [call] = office.sandbox.received("voice")
    eventually(lambda: len(call.heard) == 2)
    for text in [*(sms.text for sms in office.sandbox.received("sms")), *call.heard]:
        assert ("訓練" in text[:3], "訓練" in text[-5:]) == (True, True)
    assert office.get("/v1/orders")["items"] == []
    assert len(office.get("/v1/orders?mode=drill")["items"]) == 1


def test_a_drill_uses_a_public_channel_that_it_names_and_outdates_nothing_live(open_office):
    office = open_office(working=False, channels=("sms", "x"))
    office.add(resident(1, drill=True))
    live = office.post(level=3)
    drill = office.post(mode="drill", level=5, channels=["x", "web"])
    assert [each["channel"] for each in office.deliveries(drill)] == ["x"]
    assert office.states(live) == ["pending"]
    assert office.correct(live, mode="drill", status=409)["field"] == "mode"
