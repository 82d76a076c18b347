"""Reading a request from JSON, with errors that name the field."""

import difflib
import json
from typing import Any

from pydantic import ValidationError

from gateway.orders.decoding import decode, stray_character
from gateway.orders.request import Details, IssuanceRequest
from gateway.problems import InvalidError

MAX_DEPTH = 8
_MOST_PROBLEMS = 20


class NotJsonError(InvalidError):
    pass


class InvalidRequestError(InvalidError):
    def __init__(self, problems: list[tuple[str, str]]) -> None:
        message = "; ".join(f"{field}: {reason}" for field, reason in problems)
        super().__init__(message, f"入力に誤りがあります。{message}", field=problems[0][0])
        self.problems = problems


def read_json(raw: bytes, *, list_is: str = "") -> dict[str, Any]:
    """With `list_is`, a bare list is taken as that field."""
    too_deep = NotJsonError(f"The body is nested more than {MAX_DEPTH} deep.", field="body")
    try:
        text = decode(raw, json.detect_encoding(raw))
    except InvalidError as error:
        raise _not_json(error.message, error.message_ja) from None
    try:
        body = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise too_deep from None
    except json.JSONDecodeError as error:
        raise _syntax_error(error) from None
    except ValueError:
        raise _not_json("a number has too many digits.", "数値の桁数が多すぎます。") from None
    if list_is and isinstance(body, list):
        body = {list_is: body}
    if not isinstance(body, dict):
        raise InvalidError("The body must be a JSON object.", field="body")
    level: list[Any] = [body]
    for _ in range(MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return body


def read_request(body: dict[str, Any]) -> IssuanceRequest:
    try:
        return IssuanceRequest.model_validate(body)
    except ValidationError as error:
        raise InvalidRequestError(
            [_explain(problem) for problem in error.errors()[:_MOST_PROBLEMS]]
        ) from None


def _not_json(reason: str, reason_ja: str) -> NotJsonError:
    return NotJsonError(
        f"The body is not JSON: {reason}", f"JSONとして読み取れません。{reason_ja}", field="body"
    )


def _syntax_error(error: json.JSONDecodeError) -> NotJsonError:
    if not error.doc.strip():
        return _not_json("it is empty.", "内容が空です。")
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    hint, hint_ja = stray_character(rest[:1])
    if not rest.strip() or error.msg.startswith("Unterminated"):
        hint, hint_ja = " It may have been cut short.", "途中で切れている可能性があります。"
    elif rest.startswith(("//", "/*", "#", "`")):
        hint, hint_ja = (
            " JSON has no comments or ``` lines. Remove it.",
            "コメントや```の行は削除してください。",
        )
    elif "trailing comma" in error.msg or (before.endswith(",") and rest.startswith(("}", "]"))):
        hint, hint_ja = " Remove the comma after the last item.", "最後の項目の後のカンマを削除してください。"
    return _not_json(f"{error}.{hint}", f"{error.lineno}行目{error.colno}文字目に誤りがあります。{hint_ja}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # With "mode" given twice, one reader would see a drill and another a live order.
    seen: dict[str, Any] = {}
    for name, value in pairs:
        if name in seen:
            raise InvalidError("This field is given twice.", field=name[:100])
        seen[name] = value
    return seen


def _explain(problem: Any) -> tuple[str, str]:
    path = [str(key)[:100] for key in problem["loc"]]
    field = problem.get("ctx", {}).get("field") or ".".join(path) or "body"
    if problem["type"] != "extra_forbidden":
        reason = problem["msg"].removeprefix("Value error, ")
        return field, reason.replace("a valid tuple", "a list").replace("Tuple", "List")
    known = [*IssuanceRequest.model_fields, *(f"details.{name}" for name in Details.model_fields)]
    exact = [name for name in known if name.rpartition(".")[2] == path[-1]]
    near = exact or difflib.get_close_matches(field, known, n=1)
    return field, "No such field." + (f" Did you mean {near[0]}?" if near else "")
