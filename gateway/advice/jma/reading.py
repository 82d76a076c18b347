"""A telegram's envelope, and the choice of a reader for its body."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from pydantic import ValidationError

from gateway.advice.criteria import Criteria
from gateway.advice.jma import products
from gateway.advice.jma.document import Node, parse
from gateway.advice.jma.telegram import Ignored, InfoType, Report, Telegram
from gateway.orders.terms import Mode
from gateway.problems import InvalidError

Meaning = TypeVar("Meaning")

_REPORT = "{http://xml.kishou.go.jp/jmaxml1/}Report"
_MODES = {"通常": Mode.ACTUAL, "訓練": Mode.DRILL, "試験": None}
_INFO_TYPES = {"発表": InfoType.ISSUE, "訂正": InfoType.CORRECTION, "取消": InfoType.CANCELLATION}
_MAX_NAME = 200


def read_telegram(raw: bytes, criteria: Criteria) -> Telegram:
    root = parse(raw)
    telegram = _envelope(root)
    product = products.find(telegram.title)
    if not telegram.mode:
        return replace(telegram, ignored=Ignored.TEST)
    if not product or not product.read:
        return replace(telegram, ignored=Ignored.NOT_READ if product else Ignored.UNKNOWN_PRODUCT)
    telegram = replace(telegram, info_type=_one_of(root, "Head/InfoType", _INFO_TYPES))
    if telegram.cancels:
        return telegram
    try:
        found = product.read(Report(root, telegram.time, criteria)) or Ignored.ANOTHER_TOWN
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{str(problem['input'])[:60]} ({problem['msg'][:200]})"
        raise InvalidError(
            f"The telegram holds a value that cannot be read: {cause}", f"電文に読めない値があります：{cause}"
        ) from None
    if isinstance(found, Ignored):
        return replace(telegram, ignored=found)
    return replace(telegram, observations=tuple(found))


def _envelope(root: Node) -> Telegram:
    if root.tag != _REPORT:
        raise InvalidError(
            f"This is no JMA telegram: its root is {root.tag[:_MAX_NAME]}, and not {_REPORT}.",
            f"気象庁の電文ではありません。ルート要素が{_REPORT}ではなく{root.tag[:_MAX_NAME]}です。",
        )
    if not (title := root.text("Control/Title")[:_MAX_NAME]):
        raise InvalidError("The telegram has no Control/Title.", "電文にControl/Titleがありません。")
    if not (time := root.time("Control/DateTime")):
        raise InvalidError(
            "The telegram's Control/DateTime is missing, or is no time.",
            "電文のControl/DateTimeがないか、日時として読めません。",
        )
    office, event = (root.text(path)[:_MAX_NAME] for path in ("Control/EditorialOffice", "Head/EventID"))
    product, serial = products.find(title), root.text("Head/Serial")
    return Telegram(
        product=product.code if product else "",
        title=title,
        stream="/".join((title, office, root.text("Control/Status"), event)),
        event=event,
        time=time,
        digest=root.digest(),
        mode=_one_of(root, "Control/Status", _MODES),
        serial=int(serial) if serial.isdecimal() and len(serial) < 9 else 0,
    )


def _one_of(root: Node, path: str, meanings: Mapping[str, Meaning]) -> Meaning:
    if (word := root.text(path)) not in meanings:
        known = "、".join(meanings)
        raise InvalidError(
            f'The telegram\'s {path} is "{word[:20]}". It must be one of {known}.',
            f"電文の{path}が「{word[:20]}」です。{known}のいずれかが必要です。",
        )
    return meanings[word]
