import io

import openpyxl
import pytest

from gateway.orders.terms import Hazard
from gateway.towns.folder import load_town
from gateway.towns.hazard_words import KNOWN_HEADERS
from gateway.towns.importing import plan_shelters

DANGER_MARKS = (
    "洪水（浸水想定区域内） 土砂災害（警戒区域） 津波（浸水深） 洪水（使用不可） 津波（不適） "
    "土砂災害（イエロー） 津波浸水 土砂災害のおそれ 津波の影響 洪水被害想定 洪水時閉鎖 津波時使用禁止 "
    "土砂災害対象外 土砂災害の有無 津波避難対象 洪水（指定なし） 洪水（○：使用不可）"
)
DANGER_LISTS = "使用できない災害 開設しない災害 対象外の災害 想定される災害の種類 対象災害（除く）"
HARMLESS_REMARKS = (
    "（想定最大規模） （見本川） （○：使用可、×：使用不可） （1:指定、0:未指定） （該当は1） ※1 （2階以上）"
)


def plan(town, content, **options):
    return plan_shelters(town, content.encode() if isinstance(content, str) else content, "new", **options)


def note(changes, code):
    return next(each.message for each in changes.notes if each.code == code)


def merged_workbook(heading):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["名称", heading], [None, "洪水", "津波"], ["見本甲", None, "○"]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:C1")
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(("labels", "cell"), [(DANGER_MARKS, "○"), (DANGER_LISTS, "洪水")])
def test_a_header_that_may_mean_danger_is_not_a_designation(town, labels, cell):
    for label in labels.split():
        changes = plan(town, f"名称,{label}\n見本甲,{cell}\n")
        assert changes.added[0].hazards is None, label
        assert note(changes, "hazards_not_read").endswith(label)


def test_known_headers_and_harmless_remarks_are_read(town):
    labels = [(label, hazard) for hazard, labels in KNOWN_HEADERS.items() for label in labels.split()]
    labels += [(f"洪水{remark}", Hazard.FLOOD) for remark in HARMLESS_REMARKS.split()]
    for label, hazard in labels:
        assert plan(town, f"名称,{label}\n見本甲,○\n").added[0].hazards == (hazard,), label


def test_a_danger_column_is_pointed_out_beside_those_that_are_read(town):
    changes = plan(town, "名称,洪水,津波浸水\n見本甲,○,○\n")
    assert changes.added[0].hazards == (Hazard.FLOOD,)
    assert note(changes, "hazard_columns_not_read").endswith("津波浸水")


def test_a_merged_heading_says_whether_the_marks_under_it_are_designations(town):
    changes = plan(town, merged_workbook("浸水想定区域・警戒区域の該当"))
    assert changes.added[0].hazards is None
    assert note(changes, "hazards_not_read").endswith("津波（浸水想定区域・警戒区域の該当）")
    assert plan(town, merged_workbook("災害種別")).added[0].hazards == (Hazard.TSUNAMI,)


@pytest.mark.parametrize(
    ("header", "hazards"),
    [
        ("名称,浸水想定区域,\n,洪水,津波", None),
        (",浸水想定区域,\n名称,洪水,津波", None),
        (",,令和6年4月1日現在\n名称,洪水,津波", (Hazard.FLOOD,)),
        ("名称,風水害,\n,高潮,洪水", (Hazard.STORM_SURGE,)),
        ("名称,地震・津波,\n,地震,津波", (Hazard.EARTHQUAKE,)),
    ],
)
def test_the_upper_tier_counts_for_each_column_that_it_spans(town, header, hazards):
    assert plan(town, f"{header}\n見本甲,○,×\n").added[0].hazards == hazards


def test_a_person_can_map_a_column_by_its_lower_tier(town):
    changes = plan(town, "名称,判定,\n,洪水,津波\n見本甲,○,○\n", mapping=["津波=津波"])
    assert changes.added[0].hazards == (Hazard.TSUNAMI,)


def test_a_danger_column_in_the_home_is_not_read_when_a_guess_fails(home):
    (home / "shelters.csv").write_text(
        "名称,洪水（使用不可）,開設する災害（津波）\n見本会館,○,未定\n", "utf-8"
    )
    assert load_town(home).shelters[0].hazards is None
