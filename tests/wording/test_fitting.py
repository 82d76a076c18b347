"""Whatever is issued, each part fits its channel and stands alone. Lengths are counted afresh here."""

import re
import unicodedata
from datetime import timedelta

import pytest
import yaml
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gateway.orders.notice import Notice, Standing
from gateway.orders.request import Details
from gateway.orders.terms import Action, Hazard, Language, Mode
from gateway.problems import InvalidError
from gateway.towns.folder import shipped_towns
from gateway.wording.composer import Audience, Composer
from gateway.wording.counting import x_weight
from gateway.wording.messages import checked_edit
from tests.wording.support import NOW, propose, shipped, warnings

LINK = "https://bousai.town.example/c/" + "k" * 22
ORDERS = {3: "高齢者等避難", 4: "避難指示", 5: "緊急安全確保"}
ORDERS_EN = {3: "Evacuation of the Elderly", 4: "Evacuation Instruction", 5: "Emergency Safety Measures"}
HAZARDS = {
    "flood": "洪水|氾濫",
    "inland_flood": "内水氾濫",
    "landslide": "土砂災害",
    "storm_surge": "高潮",
    "tsunami": "津波",
    "typhoon": "台風",
    "heavy_rain": "大雨",
    "fire": "火災",
    "earthquake": "地震",
    "volcano": "噴火",
}
ACTIONS = {
    Language.JAPANESE: {
        "issue": "避難して|避難を[開始]|確保して",
        "update": "追加情報",
        "lift": "解除",
        "correct": "訂正",
        "remind": "継続中",
    },
    Language.EASY_JAPANESE: {
        "issue": "でました",
        "update": "つづいて",
        "lift": "おわりました",
        "correct": "まちがい",
        "remind": "もういちど",
    },
    Language.ENGLISH: {
        "issue": "issued",
        "update": "Update",
        "lift": "lifted",
        "correct": "Correction",
        "remind": "Reminder",
    },
}
ON_ORDERS = [action for action in Action if action is not Action.NOTICE]
NEVER_SENT = r"None|[〇○●]{2}|\{\{|\{%|避難勧告|避難準備情報|避難準備・|（緊急）|、、|、。|。。"
# Shrinking a failure over a hundred areas takes minutes.
UNSHRUNK = settings(phases=[Phase.generate])
PHONE, ADDRESS, MAIL = "0136-57-5111", "bousai.example.jp", "info@town.example"


def units(text):
    return sum(2 if ord(character) > 0xFFFF else 1 for character in text)


def length(channel, text):
    if channel == "x":
        text = text.replace(f"https://{ADDRESS}", "u" * 23)
        return sum(1 if character.isascii() else 2 for character in text)
    return units(text) + (text.count("\n") if channel == "emergency_mail" else 0)


def some(longest):
    return st.sampled_from([None, None, "見本", "鬱" * longest, "𠮷" * longest])


details = st.builds(
    Details,
    **{name: some(60) for name in ("river", "cause", "place")},
    closed_road=some(60) | st.just(f"町道（問合せ：{PHONE}）"),
    note=some(500) | st.sampled_from([f"TEL:{PHONE}", f"詳細は https://{ADDRESS} へ", f"連絡は {MAIL} へ"]),
    warning=st.sampled_from([None, "大津波警報", "津波警報", "津波注意報", "報" * 60]),
    tsunami_height=st.sampled_from([None, "3m", "巨大", "高い", "10m超"]),
    basis=st.sampled_from([None, "shaking", "distant"]),
    **{name: st.sampled_from([None, NOW.replace(hour=13)]) for name in ("warning_at", "tsunami_arrival")},
    **{name: st.sampled_from([None, True, False]) for name in ("occurred", "storm", "stay_home", "night")},
)
shelters = st.sampled_from([(), ("見本小学校",), tuple(f"{n}{'館' * 97}" for n in range(100))])


@st.composite
def issuances(draw, town):
    """The notices of one issuance: several where its areas stand differently."""
    names = draw(st.randoms(use_true_random=False)).sample(town.area_names, k=len(town.area_names))
    count = draw(st.sampled_from([1, 2, 3, 9, 40, len(names) - 1, len(names)]))
    areas, hazard, action = (
        tuple(names[:count]),
        draw(st.sampled_from(Hazard)),
        draw(st.sampled_from(ON_ORDERS)),
    )
    tsunami = hazard is Hazard.TSUNAMI
    action = Action.ISSUE if tsunami and action is Action.UPDATE else action
    ended = action in (Action.LIFT, Action.CORRECT)
    remaining = [
        Standing(hazard=other, level=4, areas=tuple(names[draw(st.sampled_from([0, 1, -1])) :]))
        for other in draw(
            st.sets(st.sampled_from([Hazard.LANDSLIDE, Hazard.STORM_SURGE]), max_size=2 * ended)
        )
    ]
    given_details = draw(details)
    if action is Action.REMIND:  # It is made from what is in force, and takes only a note.
        warning = draw(st.sampled_from([None, "大津波警報", "津波警報", "津波注意報"])) if tsunami else None
        given_details = Details(note=given_details.note, warning=warning)
    notice = Notice(
        mode=draw(st.sampled_from(Mode)),
        action=action,
        hazard=hazard,
        level=draw(st.sampled_from([3, 4, 5] if hazard.has_levels else [3, 4] if tsunami else [4])),
        areas=areas,
        issued_at=NOW,
        details=given_details,
        shelters=draw(shelters),
        remaining=tuple(sorted(remaining, key=lambda order: order.hazard)) if hazard.has_levels else (),
        mistaken_action=draw(st.sampled_from([Action.ISSUE, Action.UPDATE, Action.LIFT])),
        mistaken_at=NOW.replace(hour=13),
        since=(NOW - timedelta(days=1), NOW.replace(hour=13)) if action is Action.REMIND else (),
    )
    if not hazard.has_levels or len(areas) < 2 or not draw(st.booleans()):
        return [notice]
    rest = {"areas": areas[1:], "action": Action.UPDATE if action is Action.ISSUE else action, "level": 5}
    return [notice.model_copy(update={"areas": areas[:1]}), notice.model_copy(update=rest)]


def areas_named(town, text):
    """By the line that lists them, so that 大谷 is not found in 大谷上, nor 高 in 高齢者."""
    line = re.search(r"^(?:対象：|地区：|ばしょは、|Area: )(.+?)(?:です。|\.)?$", text, re.M)[1]
    line = re.sub("(の(海岸堤防|土砂災害警戒|洪水浸水)|, (seaward|in the)).*", "", line)
    if line in ("all areas", town.profile.name + "全域"):
        return set(town.area_names)
    names = re.findall(r"\((.+?)\)", line) or re.sub("（.+?）", "", line).split("、")
    return set(town.resolve_areas(names))


def assert_stands_alone(town, notice, text, language):
    english = language is Language.ENGLISH
    assert (town.profile.name_en if english else town.profile.name) in text
    assert "08/31 14:05" in text
    assert (ORDERS_EN if english else ORDERS)[notice.level] in text
    assert re.search(notice.hazard.replace("_", " ") if english else HAZARDS[notice.hazard], text.lower())
    assert re.search(ACTIONS[language][notice.action], text)
    if notice.hazard.has_levels:
        assert f"{'Level ' if english else '警戒レベル'}{notice.level}" in text


def assert_fit_to_send(notice, text):
    assert not re.search(NEVER_SENT, text)
    if not notice.hazard.has_levels:
        assert not re.search("レベル|Level", text)
    assert ("訓練" in text[:3], "訓練" in text[-6:]) == (notice.mode is Mode.DRILL,) * 2


def notices_of_parts(town, notices, parts):
    """Pairs each part with its notice, and checks that every area is named, once, and no other."""
    named = [areas_named(town, part) for part in parts]
    assert sorted(area for areas in named for area in areas) == sorted(a for n in notices for a in n.areas)
    return [next(notice for notice in notices if areas <= set(notice.areas)) for areas in named]


@pytest.mark.parametrize("name", shipped_towns())
@settings(UNSHRUNK, max_examples=40)
@given(data=st.data())
def test_each_part_of_a_short_form_fits_and_stands_alone(name, data):
    library = shipped(name)
    composer = Composer(library, data.draw(issuances(library.town)))
    for channel, limit in (("emergency_mail", 200), ("x", 280), ("sms", 201)):
        text = composer.text(channel)
        notices = notices_of_parts(library.town, composer.notices, text.parts)
        for notice, part, draft in zip(notices, text.parts, text.drafts, strict=True):
            assert length(channel, part) <= limit
            assert units(draft.title) <= 15
            assert_stands_alone(library.town, notice, f"{draft.title}\n{part}", Language.JAPANESE)
            assert_fit_to_send(notice, part)
            refused = {"emergency_mail": (PHONE, ADDRESS, MAIL), "sms": (PHONE,), "x": ()}[channel]
            assert not any(contact in part for contact in refused)
    assert not composer.faults


@pytest.mark.parametrize("name", shipped_towns())
@settings(UNSHRUNK, max_examples=30)
@given(
    data=st.data(), language=st.sampled_from(Language), care=st.booleans(), link=st.sampled_from(["", LINK])
)
def test_each_sms_holds_the_recipients_own_areas_and_lines(name, data, language, care, link):
    library = shipped(name)
    notices = data.draw(issuances(library.town))
    own = data.draw(st.sampled_from([(), notices[-1].areas[:3]]))
    composer = Composer(library, notices)
    parts = composer.text("sms", Audience(own, language, care, "見本園", link)).parts
    told = [notices[-1].model_copy(update={"areas": own})] if own else notices
    for notice, part in zip(notices_of_parts(library.town, told, parts), parts, strict=True):
        assert units(part) <= (201 if language is Language.JAPANESE else 402)
        assert_stands_alone(library.town, notice, part, language)
        assert_fit_to_send(notice, part)
        assert link in part
        restores = notice.action == "correct" and notice.within(frozenset(notice.areas)).remaining
        under_order = bool(restores) or notice.action in ("issue", "update", "remind")
        assert bool(re.search("利用者|(your|any) users", part)) == (care and under_order)
    assert not composer.faults


@pytest.mark.parametrize("name", shipped_towns())
@settings(UNSHRUNK, max_examples=20)
@given(data=st.data())
def test_the_long_forms_lose_no_area_and_line_fits(name, data):
    library, town = shipped(name), shipped(name).town
    composer = Composer(library, data.draw(issuances(town)))
    for channel in ("radio", "voice", "fax", "email", "line"):
        text = composer.text(channel)
        for part in text.parts:
            assert_fit_to_send(composer.notices[0], part)
            assert channel != "line" or units(part) <= 5000
        for notice in composer.notices:
            assert ORDERS[notice.level] in text.whole
            if len(notice.areas) == len(town.areas) and town.profile.lists_whole_town:
                assert "全域" in text.whole
            elif not any(draft.dropped for draft in text.drafts):
                whole = [g for g in town.profile.public_groups if set(town.groups[g]) <= set(notice.areas)]
                by_district = {area for group in whole if group in text.whole for area in town.groups[group]}
                assert all(area in text.whole for area in set(notice.areas) - by_district)
    assert not composer.faults


def test_the_longest_list_of_areas_is_split_into_numbered_parts_with_a_warning():
    proposal = propose("miyako", areas=shipped("miyako").town.area_names[1:])
    parts = proposal.messages["emergency_mail"].parts
    assert len(parts) > 1
    assert all(part.startswith(f"({n}/{len(parts)})") for n, part in enumerate(parts, 1))
    assert f"emergency_mail goes out in {len(parts)} parts." in warnings(proposal, "split")


def test_the_least_needed_clause_goes_first():
    proposal = propose(
        "rankoshi",
        areas=["豊国下", "水上", "豊国上"],
        shelters=["水上地区集会所", "豊国下集会所", "豊国上地区地域研修センター"],
    )
    assert proposal.messages["emergency_mail"].dropped == ["media"]


def test_a_group_stands_for_its_areas_before_a_message_is_split():
    areas = [
        area for group in ("祢津地区", "和地区", "北御牧地区") for area in shipped("tomi").town.groups[group]
    ]
    [post] = propose("tomi", areas=areas).messages["x"].parts
    assert "対象：祢津地区、和地区、北御牧地区\n" in post


def test_an_english_sms_for_the_whole_town_is_one_message_and_not_one_for_each_area():
    composer = propose("rankoshi", mode="drill", level=3, areas=["全域"]).composer
    [part] = composer.text("sms", Audience(language=Language.ENGLISH, care=True, link=LINK)).parts
    assert "all areas" in part


def test_a_very_long_link_lengthens_an_sms_and_does_not_split_it_by_area():
    composer = propose("rankoshi", areas=["港1", "港2", "水上"]).composer
    [part] = composer.text("sms", Audience(care=True, link=LINK + "k" * 80)).parts
    assert units(part) <= 402
    assert not composer.faults


@pytest.mark.parametrize(
    "contact",
    ["電話：0136-57-5111", "Tel.0136575111", "０９０－１２３４－５６７８", "(0136)57-5111", "57-5111"],
)
def test_a_note_with_a_phone_number_is_withheld_from_carriers_with_a_warning(contact):
    proposal = propose("miyako", details={"note": f"問合せ {contact}"})
    holding = {channel for channel, message in proposal.messages.items() if "問合せ" in message.text}
    assert proposal.messages.keys() - holding == {"sms", "emergency_mail"}
    assert len(warnings(proposal, "detail_withheld")) == 2


def test_dates_times_and_heights_are_not_taken_for_phone_numbers():
    proposal = propose("miyako", details={"note": "2026/08/31 09:00 09:30 水位0.5m"})
    assert "水位0.5m" in proposal.messages["emergency_mail"].text


@pytest.mark.parametrize(("channel", "limit"), [("emergency_mail", 200), ("x", 280), ("sms", 201)])
@pytest.mark.parametrize("character", ["鬱", "𠮷", "🌊"])
def test_a_note_is_kept_up_to_the_limit_and_dropped_whole_beyond_it(channel, limit, character):
    def message(note):
        notice = propose("blank", level=5).composer.notices[0]
        notice = notice.model_copy(update={"details": Details(note=note)})
        return Composer(shipped("blank"), [notice]).text(channel).whole

    weight = length(channel, character)
    bare = message(None).removesuffix("\n詳細はテレビ・ラジオ等でご確認ください。")
    room = limit - length(channel, bare + "\n")
    for excess in (-1, 0, 1):
        count, padding = divmod(room + excess, weight)
        note = character * count + "a" * padding
        text = message(note)
        assert text == (message(None) if excess > 0 else f"{bare}\n{note}")


@pytest.mark.parametrize(("channel", "limit"), [("x", 280), ("sms", 201), ("line", 5000)])
@pytest.mark.parametrize("character", ["鬱", "𠮷", "🌊"])
def test_an_edit_is_accepted_up_to_the_limit_and_refused_beyond_it(channel, limit, character):
    composer = propose("blank").composer
    count, padding = divmod(limit, length(channel, character))
    at_limit = character * count + "a" * padding
    assert checked_edit(composer, channel, at_limit) == at_limit
    assert checked_edit(composer, channel, at_limit[1:]) == at_limit[1:]
    with pytest.raises(InvalidError, match=str(limit)):
        checked_edit(composer, channel, at_limit + "a")


@pytest.mark.parametrize(
    "group", ["WeightedTweetsWithDiscountedEmojiCounterTest", "UnicodeDirectionalMarkerCounterTest"]
)
def test_a_post_is_weighed_as_in_the_conformance_file_of_x(shared_file, group):
    cases = yaml.safe_load(shared_file("specs/twitter-text-validate.yml").read_text())["tests"][group]
    weighed = {case["description"]: x_weight(case["text"]) for case in cases}
    assert weighed
    assert weighed == {case["description"]: case["expected"]["weightedLength"] for case in cases}


def test_x_weighs_a_link_as_23_and_a_composed_character_as_one():
    assert x_weight("避難 https://example.jp/a/very/long/path/to/the/page") == 4 + 1 + 23
    assert x_weight("👨‍👩‍👧‍👦") == x_weight(unicodedata.normalize("NFD", "が")) == 2
