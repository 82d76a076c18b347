"""Reading a request to the API, and writing its reply."""

from typing import Any, TypeVar

from flask import Response, request
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from gateway.advice import jma
from gateway.orders.reading import NotJsonError, read_json
from gateway.problems import InvalidError

XML_TYPES = ("application/xml", "text/xml")

Model = TypeVar("Model", bound=BaseModel)


def json_body() -> dict[str, Any]:
    try:
        return read_json(request.get_data())
    except NotJsonError as error:
        raise BadRequest(error.message) from None


def xml_body() -> bytes | None:
    """None if it is not XML. Only XML may be over the usual limit, so call this after authentication."""
    usual, request.max_content_length = request.max_content_length, jma.MAX_BYTES
    raw = request.get_data()
    if request.mimetype in XML_TYPES or jma.looks_like_xml(raw):
        return raw
    request.max_content_length = usual
    if usual and len(raw) > usual:
        raise RequestEntityTooLarge
    return None


def read_as(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InvalidError(problem["msg"], field=".".join(map(str, problem["loc"]))) from None


def as_json(body: BaseModel) -> Response:
    return Response(body.model_dump_json(), mimetype="application/json")
