import json
import logging

from prometheus_client.parser import text_string_to_metric_families

from gateway.logs import JsonFormatter, Redactor
from tests.support import eventually
from tests.support.samples import resident


def metrics(office):
    families = text_string_to_metric_families(office.client.get("/metrics").text)
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_ready_needs_a_worker_that_has_lately_been_woken_through_the_broker(idle_office):
    office = idle_office
    assert office.get("/healthz") == {"status": "ok"}
    assert "No worker" in office.client.get("/readyz").json["detail"]
    worker = office.start_worker()
    eventually(lambda: "broker" in office.client.get("/readyz").json["detail"])
    worker.beat("woken_at")
    assert office.get("/readyz")["status"] == "ready"
    worker.stop()
    assert office.client.get("/readyz").status_code == 503


def test_the_metrics_give_the_age_of_the_oldest_waiting_delivery(idle_office):
    office = idle_office
    office.add(resident(1), resident(2))
    now = office.gateway.clock()
    office.gateway.clock = lambda: now
    office.post()
    office.gateway.clock = lambda: now + 90
    found = metrics(office)
    assert found["hansho_oldest_waiting_delivery_age_seconds", "sms"] == 90
    assert (found["hansho_waiting_deliveries", "sms"], found["hansho_waiting_deliveries", "fax"]) == (2, 0)
    assert (found["hansho_recent_deliveries", "sms", "pending"], found[("hansho_ready",)]) == (2, 0)


def test_a_log_line_is_json_with_its_ids_and_no_secret_or_whole_number():
    leak = (
        "s3cret-key +819000000001 %2B819000000001 090-0000-0001 sample@example.invalid redis://:hunter2@host"
    )
    try:
        raise ValueError(leak)
    except ValueError as error:
        fields = {"msg": leak, "exc_info": (ValueError, error, error.__traceback__), "levelname": "ERROR"}
    record = logging.makeLogRecord(fields | {"issuance_id": "20261220-abcdefgh", "delivery_id": 7})
    line = JsonFormatter(Redactor(["s3cret-key"])).format(record)
    assert json.loads(line).items() >= {"issuance_id": "20261220-abcdefgh", "delivery_id": 7}.items()
    assert [
        word for word in ("s3cret", "9000000001", "0000-0001", "sample@", "hunter2") if word in line
    ] == []
