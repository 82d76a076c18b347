"""A town's own templates, and the texts that staff edit."""

from dataclasses import replace

import pytest

from gateway.problems import InvalidError
from gateway.towns.folder import load_town
from gateway.wording.composer import Audience
from gateway.wording.library import Library
from gateway.wording.messages import checked_edit, editable_text
from tests.wording.support import broadcast, home_with, propose, shipped, warnings

ORDER = "templates/radio/issue-flood-4.j2"
WORKING = "{{ areas }}に{{ named_order }}。\r\n高台へ逃げてください。\r\n"


def overriding(folder, files, **request):
    return propose(Library(load_town(home_with(folder, files))), **request)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_an_override_words_its_notice_however_notepad_saved_it(tmp_path, encoding):
    proposal = overriding(tmp_path, {ORDER: WORKING.encode(encoding)}, areas=["水上"])
    assert proposal.messages["radio"].text == "水上地区に警戒レベル4「避難指示」。\n高台へ逃げてください。"
    assert "高台へ逃げてください。" in proposal.messages["email"].text
    assert not warnings(proposal, "template_failed")


def test_an_override_leaves_the_other_notices_alone(tmp_path):
    assert overriding(tmp_path, {ORDER: WORKING}, level=3).messages["radio"].text == broadcast(
        "rankoshi", level=3
    )


def test_an_override_cannot_lose_the_marks_of_a_drill(tmp_path):
    text = overriding(tmp_path, {ORDER: WORKING}, mode="drill").messages["radio"].text
    assert text.startswith("訓練、訓練。\n")
    assert text.endswith("逃げてください。\nこれは訓練です。")


@pytest.mark.parametrize(
    ("second_line", "reason"),
    [
        ("{% if %}", "Expected an expression"),
        ("{{ rivr }}", "rivr"),
        ("{{ details.river }}", "was not given"),
        ("{{ keep('all') }}", "knows no clause"),
        ("{% include '../town.toml' %}", "no template"),
        ("{% include 'radio/issue-flood-4.j2' %}", "recursion"),
        ("{{ areas.__class__.__mro__ }}", "unsafe"),
        ("{{ keep.__self__.names }}", "unsafe"),
        ("{{ optional.parse_raw('{}') }}", "parse_raw"),
        ("{{ details.parse_raw('{}') }}", "parse_raw"),
        ("{{ prefers.parse_raw('{}') }}", "parse_raw"),
    ],
)
def test_a_template_that_fails_is_passed_over_and_its_file_and_line_are_named(tmp_path, second_line, reason):
    proposal = overriding(tmp_path, {ORDER: "{{ areas }}に{{ order }}。\n" + second_line})
    assert proposal.messages["radio"].text == broadcast("rankoshi")
    warning = warnings(proposal, "template_failed")[0]
    assert f"{tmp_path / ORDER}, line 2" in warning
    assert reason in warning


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        (ORDER, "{# later #}\n", "empty"),
        (ORDER, "{{ areas }}に{{ order }}。〇〇小学校へ。", "placeholder"),
        (ORDER, "{{ order }}です。", "leaves out the areas"),
        (ORDER, "{{ areas }}は逃げてください。", "leaves out the order's name"),
        (ORDER, "{{ areas }}{{ order * 40000 }}", "runs past"),
        (ORDER, b"\x81\x00\xff\xff\x81", "not text"),
        ("templates/radio/_layout.j2", "緊急放送！", "leaves out the areas"),
        ("templates/phrases/care.j2", "", "empty"),
        ("templates/x/any.j2", "{{ areas }}{{ order }}" + "長" * 140, "too long for x"),
        ("templates/sms/any.j2", "{{ areas }}{{ order }}" + "長" * 200, "too long for sms"),
        ("templates/sms/any.j2", "{{ areas }}{{ order }} 0136-57-5111", "refused"),
        ("templates/short/_facts.j2", "長" * 200, "too long"),
    ],
    ids=lambda value: value[:30],
)
def test_a_template_whose_text_cannot_be_sent_is_passed_over_and_named(tmp_path, name, content, reason):
    proposal, usual = overriding(tmp_path, {name: content}, level=4), propose("rankoshi")
    for channel in ("radio", "sms", "x"):
        assert proposal.messages[channel] == usual.messages[channel]
    assert proposal.messages["emergency_mail"].count <= 200
    assert any(
        str(tmp_path / name) in each and reason in each for each in warnings(proposal, "template_failed")
    )


@pytest.mark.parametrize("channel", ["radio", "emergency_mail", "sms", "x", "voice", "fax", "line"])
def test_a_text_that_is_saved_unchanged_is_sent_unchanged(channel):
    composer = propose("miyako", mode="drill", areas=shipped("miyako").town.area_names[:60]).composer
    edited = replace(
        composer, edits={channel: checked_edit(composer, channel, editable_text(composer, channel))}
    )
    assert edited.text(channel).parts == composer.text(channel).parts


def test_an_edit_keeps_a_drills_marks_and_a_facilitys_lines():
    composer = propose("rankoshi", mode="drill").composer
    edited = replace(composer, edits={"sms": checked_edit(composer, "sms", " 高台へ\x00。\r\n\r\n")})
    assert edited.text("sms", Audience(care=True)).parts == (
        "【訓練】高台へ。\n直ちに施設の利用者の避難を開始してください。【訓練】",
    )


def test_a_facilitys_lines_follow_an_edit_that_leaves_them_no_room():
    edited = replace(propose("rankoshi").composer, edits={"sms": "避" * 201})
    assert edited.text("sms", Audience(care=True)).parts == (
        "避" * 201,
        "直ちに施設の利用者の避難を開始してください。",
    )


@pytest.mark.parametrize(
    ("channel", "typed", "reason"),
    [
        ("radio", " \n", "empty"),
        ("radio", "〇〇地区へ", "placeholder"),
        ("radio", "避難勧告です", "abolished"),
        ("radio", "長" * 5001, "over 5000"),
        ("sms", "電話：0136-57-5111", "refuse"),
        ("sms", "一通目\n---\n", "empty"),
        ("emergency_mail", "題だけ", "empty"),
        ("emergency_mail", "題\nexample.jp を見て", "refuse"),
        ("emergency_mail", "題" * 14 + "𠮷\n本文", "16 against a limit of 15"),
        ("emergency_mail", "題\n" + "本" * 100 + "\n" + "文" * 99, "201 against a limit of 200"),
    ],
    ids=lambda value: value[:20],
)
def test_an_edit_that_cannot_be_sent_as_it_is_is_refused(channel, typed, reason):
    with pytest.raises(InvalidError, match=reason):
        checked_edit(propose("rankoshi").composer, channel, typed)
