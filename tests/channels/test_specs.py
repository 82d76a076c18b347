"""Requests are checked against the providers' own OpenAPI documents."""

import json
import re
from urllib.parse import parse_qsl, urlsplit

import jsonschema
import pytest
import yaml

from channels.base import NoAnswerError
from tests.channels.support import LANDLINE, MOBILE, message


def operation_for(spec, request, method):
    path = urlsplit(request.url).path
    [found] = [
        item for name, item in spec["paths"].items() if re.fullmatch(re.sub(r"{\w+}", "[^/]+", name), path)
    ]
    return found[method]


def validate(document, schema, spec):
    jsonschema.Draft4Validator({**schema, "components": spec["components"]}).validate(document)


@pytest.fixture
def twilio_spec(shared_file):
    return json.loads(shared_file("specs/twilio-api-v2010.cut.json").read_text())


def test_twilio_forms_have_only_the_fields_and_types_of_its_spec(connect, server, twilio_spec):
    sms, voice = connect("sms", base_url=server.url), connect("voice", base_url=server.url)
    sms.send(message(MOBILE, callback_url=server.url))
    voice.send(message(LANDLINE, callback_url=server.url))
    voice.send(message(LANDLINE, "避" * 4000, callback_url=server.url))
    voice.retract("CA" + "0" * 32)

    assert len(server.requests) == 4
    for request in server.requests:
        content = operation_for(twilio_spec, request, "post")["requestBody"]["content"]
        schema = content[request.headers["content-type"]]["schema"]
        form = {
            name: int(value) if schema["properties"][name].get("type") == "integer" else value
            for name, value in parse_qsl(request.body.decode())
        }
        validate(form, schema, twilio_spec)


def test_the_twilio_listing_uses_only_filters_of_its_spec(connect, server, twilio_spec):
    with pytest.raises(NoAnswerError):
        connect("sms", base_url=server.url).look_up(message(MOBILE))

    [request] = server.requests
    known = {each["name"] for each in operation_for(twilio_spec, request, "get")["parameters"]}
    assert {"To"} <= dict(parse_qsl(urlsplit(request.url).query)).keys() <= known


def test_line_requests_fit_its_spec(connect, server, shared_file):
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    spec = yaml.load(shared_file("specs/line-messaging-api.yml").read_text(), loader)
    server.respond = lambda request: (200, {"type": "limited", "value": 2, "totalUsage": 1})
    line = connect("line", base_url=server.url)
    line.send(message())
    line.probe()

    broadcast, *probes = (each for each in server.requests if "/insight/" not in each.url)  # Another spec's.
    operation, body = operation_for(spec, broadcast, "post"), json.loads(broadcast.body)
    validate(body, operation["requestBody"]["content"][broadcast.headers["content-type"]]["schema"], spec)
    validate(body["messages"][0], spec["components"]["schemas"]["TextMessage"], spec)
    assert all(each["name"].lower() in broadcast.headers for each in operation["parameters"])
    assert [operation_for(spec, each, "get")["operationId"] for each in probes] == [
        "getMessageQuota",
        "getMessageQuotaConsumption",
    ]


def test_ntt_cpaas_requests_have_only_the_fields_of_infobips_models(connect, sandbox, server, shared_file):
    models = json.loads(shared_file("specs/infobip-sms-fields.json").read_text())["models"]
    models["SmsMessageContent"] = models["SmsTextContent"]

    def check(value, declared):
        model = next((models[name] for name in re.findall(r"\w+", declared) if name in models), None)
        if isinstance(value, list):
            return sum(check(each, declared) for each in value)
        if isinstance(value, dict):
            required = {name for name, field in model.items() if not field["type"].startswith("Optional")}
            assert required <= value.keys() <= model.keys()
            return sum(check(each, model[name]["type"]) for name, each in value.items())
        assert value in model["enum"] if model else isinstance(value, int if "Int" in declared else str)
        return 1

    connect("sms", sandbox.settings("sms", ntt=True), base_url=server.url).send(
        message(MOBILE, callback_url=server.url)
    )

    assert check(json.loads(server.requests[0].body), "SmsRequest") == 9
