"""Characters that the fax's font lacks: what is printed, and who is told."""

from fontTools.ttLib import TTFont
from pylopdf_fonts_jp import sans_path

from gateway.media.fax_font import printable
from gateway.operations.wording_checkup import check_wording
from gateway.towns.folder import load_town
from gateway.wording.library import Library
from gateway.wording.pronunciation import Pronouncer
from tests.wording.support import home_with, propose, warnings


def test_the_sender_is_told_once_of_each_character_that_will_not_print():
    proposal = propose("rankoshi", shelters=["한会館"], details={"note": "🌊に注意🌊"})
    assert warnings(proposal, "unprintable_character") == [
        "The fax's font lacks these characters, and prints 〓 for each: 한 (U+D55C), 🌊 (U+1F30A)"
    ]


def test_a_character_with_an_equivalent_prints_as_that_and_needs_no_warning():
    note = "葛\U000e0100城の𠮷田橋➔❌、CO₂≒0、⚠️"
    assert printable(note) == "葛城の𠮷田橋→×、CO2≈0、⚠"
    assert warnings(propose("rankoshi", details={"note": note}), "unprintable_character") == []


def test_whatever_is_typed_only_characters_of_the_font_are_printed():
    in_font = set(map(chr, TTFont(sans_path()).getBestCmap()))
    assert set(printable("".join(map(chr, range(0x20000))))) <= in_font


def test_the_check_up_names_an_area_that_will_not_print(tmp_path):
    town = load_town(home_with(tmp_path / "home", {"areas.csv": "名称\n本町\n한町\n"}, "blank"))
    findings = check_wording(Library(town), Pronouncer.of(town))
    assert [finding.names for finding in findings if finding.subject == "Fax"] == [["한町"]]
