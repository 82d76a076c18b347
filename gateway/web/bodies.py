"""Reading a request to the API, and writing its reply."""

from typing import Any, TypeVar

from flask import Response, request
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import BadRequest

from gateway.orders.reading import NotJsonError, read_json
from gateway.problems import InvalidError

Model = TypeVar("Model", bound=BaseModel)


def json_body() -> dict[str, Any]:
    try:
        return read_json(request.get_data())
    except NotJsonError as error:
        raise BadRequest(error.message) from None


def read_as(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InvalidError(problem["msg"], field=".".join(map(str, problem["loc"]))) from None


def as_json(body: BaseModel) -> Response:
    return Response(body.model_dump_json(), mimetype="application/json")
