"""The fax sheet, as it comes out of a machine at 204 by 98 dots an inch."""

from dataclasses import replace
from itertools import combinations

import pypdfium2
import pytest
import zxingcpp
from PIL import Image

from gateway.media.fax_layout import draw
from gateway.wording.composer import Audience, Composer
from gateway.wording.sheet import fill_sheet
from tests.wording.support import propose, shipped, squeezed

LINK = "https://bousai.town.example/c/AbCdEfGhIjKlMnOpQrStUv"
LONG_NAME = "社会福祉法人𠮷野会特別養護老人ホーム髙﨑の里" * 4
POINTS = 72 / 25.4


def sheet_for(town, addressee="見本園", **request):
    return fill_sheet(propose(town, **request).composer, Audience(care=True, addressee=addressee, link=LINK))


def pages_of(sheet):
    return list(pypdfium2.PdfDocument(draw(sheet)))


def text_of(pages):
    return squeezed("".join(page.get_textpage().get_text_bounded() for page in pages))


def as_received(page):
    grey = page.render(scale=204 / 72, grayscale=True).to_pil()
    coarse = grey.resize((grey.width, grey.height * 98 // 204), Image.Resampling.BOX)
    return coarse.point(lambda shade: 255 * (shade > 160)).resize(grey.size, Image.Resampling.NEAREST)


def assert_legible(pages):
    """Every line is inside the margins, clear of every other line and of the QR code, which can be read."""
    [code] = zxingcpp.read_barcodes(as_received(pages[0]))
    assert code.text == LINK
    corner, opposite, height = code.position.top_left, code.position.bottom_right, pages[0].get_height()
    dot = 72 / 204
    qr_code = (corner.x * dot, height - opposite.y * dot, opposite.x * dot, height - corner.y * dot)
    for page in pages:
        lines = page.get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_TEXT])
        boxes = [line.get_bounds() for line in lines] + [qr_code] * (page is pages[0])
        for left, bottom, right, top in boxes:
            assert min(left, bottom, page.get_width() - right, height - top) > 5 * POINTS
        for a, b in combinations(boxes, 2):
            assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


@pytest.mark.parametrize(
    ("town", "request_", "at_a_glance"),
    [
        (
            "rankoshi",
            {"areas": ["豊国下", "水上"], "shelters": ["水上地区集会所"]},
            "洪水 警戒レベル4 避難指示 発令 危険な場所から全員、今すぐ避難してください。"
            "直ちに施設の利用者の避難を開始してください。対象 豊国下、水上地区 避難場所 水上地区集会所",
        ),
        (
            "rankoshi",
            {"mode": "drill", "level": 3, "areas": ["豊国下", "水上"], "shelters": ["水上地区集会所"]},
            "訓練 これは訓練です 訓練 見本園 様",
        ),
        (
            "sosa",
            {"action": "lift", "areas": ["吉崎"], "shelters": ["生涯学習センター"]},
            "避難指示 解除 引き続き気象情報に注意してください。対象 吉崎地区 閉鎖 生涯学習センター",
        ),
        (
            "sosa",
            {"hazard": "tsunami", "details": {"warning": "大津波警報"}},
            "匝瑳市役所 大津波警報 避難指示 発令",
        ),
    ],
    ids=["order", "drill", "lifting", "tsunami"],
)
def test_a_usual_notice_is_one_legible_page(town, request_, at_a_glance):
    sheet = sheet_for(town, **request_)
    pages = pages_of(sheet)
    assert len(pages) == 1
    assert_legible(pages)
    for words in (at_a_glance, "見本園 様", "2026年8月31日 14時05分", "□ 確認しました", sheet.body):
        assert squeezed(words) in text_of(pages)


def test_every_area_of_a_long_list_is_printed():
    areas = [area for area in shipped("miyako").town.area_names if area != "田老"]  # So no district is whole.
    pages = pages_of(sheet_for("miyako", areas=areas))
    assert_legible(pages)
    assert "、".join(areas) in text_of(pages[1:])


def test_the_most_crowded_sheet_overlaps_nowhere_and_loses_no_name():
    request = {"areas": ["苫小牧川386mm"], "details": {"river": "苫小牧川", "note": "あ" + "ー" * 99}}
    sheet = sheet_for("tomakomai", LONG_NAME, mode="drill", **request)
    sheet = replace(sheet, sender="苫" * 30, what_to_do="逃" * 90, care="守" * 90)
    pages = pages_of(sheet)
    assert_legible(pages)
    assert "𠮷野会" in text_of(pages)
    assert "〓" not in text_of(pages)
    assert len(shelters := dict(sheet.rows)["避難場所"].split("、")) == 24
    assert [name for name in shelters if name not in text_of(pages)] == []
    assert all("訓練" in text_of([page])[:4] for page in pages)


def test_a_mixed_issuance_shows_which_areas_are_under_which_order():
    issued = propose("miyako", level=3, shelters=["見本小学校"]).composer.notices[0]
    names = shipped("miyako").town.area_names
    others = [
        issued.model_copy(update={"action": "update", "level": level, "areas": areas})
        for level, areas in ((5, names[1:70]), (4, names[70:]))
    ]
    composer = Composer(shipped("miyako"), [issued, *map(issued.model_validate, map(dict, others))])
    pages = pages_of(fill_sheet(composer, Audience(care=True, addressee=LONG_NAME, link=LINK)))
    assert_legible(pages)
    assert "警戒レベル5緊急安全確保の追加情報:松山" in text_of(pages[:1])


def test_a_character_that_the_font_lacks_leaves_a_mark():
    assert "葛城〓園" in text_of(pages_of(sheet_for("blank", "葛\U000e0100城🌊園")))


def test_a_second_notice_begins_on_its_own_line_however_crowded_the_sheet():
    body = "一文です。\n" * 40 + "【土砂災害】\n二つ目です。"
    sheet = replace(sheet_for("rankoshi", hazard="flood", level=4, areas=["豊国下"]), body=body)
    lines = [line for page in pages_of(sheet) for line in page.get_textpage().get_text_bounded().splitlines()]
    assert ("【土砂災害】" in lines, "一文です。" in lines[:-3]) == (True, False)
