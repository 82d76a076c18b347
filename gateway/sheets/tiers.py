"""A header in two tiers, whose upper cells say what the lower ones are about."""

import re
from itertools import zip_longest

_CHANGES_THE_MEANING = re.compile("区域|浸水|危険|警戒|ハザード|不可|不適|できない|しない|対象外|法人")
_LEGEND_OR_TITLE = re.compile("[○〇◯×△※。]|一覧|名簿|リスト|現在")


def joined(upper: list[str], lower: list[str]) -> list[str]:
    """洪水 under 浸水想定区域 is 洪水（浸水想定区域）, and so is matched as a header with a remark is."""
    labels, spanning = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        if below in ("", above):
            labels.append(above)
            spanning = ""
        else:
            # A cell that is merged across holds its text in the first column only.
            spanning = above or spanning
            labels.append(f"{below}（{spanning}）" if spanning else below)
    return labels


def under_headings(upper: list[str], lower: list[str], name_index: int) -> list[str]:
    """The row above a whole header is mostly a title or a date, so only a telling heading in it counts."""
    labels, spanning = [], ""
    for index, (above, below) in enumerate(zip_longest(upper[: len(lower)], lower, fillvalue="")):
        if above:
            is_heading = index > name_index and _CHANGES_THE_MEANING.search(above)
            spanning = above if is_heading and not _LEGEND_OR_TITLE.search(above) else ""
        labels.append(f"{below}（{spanning}）" if spanning and below not in ("", spanning) else below)
    return labels


def is_lower_tier(text: str, label: str) -> bool:
    """Whether a cell is the label, or the label without its upper tier."""
    return label == text or label.startswith(f"{text}（")
