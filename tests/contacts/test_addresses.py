import pytest

from gateway.contacts.addresses import AddressMap
from gateway.towns.profile import Profile
from gateway.towns.town import Area, Town

NAMES = (
    "雲雀町 東町 東光一条一丁目 東光二条一丁目 東八条二丁目 東八条三丁目 東十八条二丁目 一条通三丁目 "
    "北1条西12丁目 本町一丁目 本町二丁目 大字栄 里甲 里乙 市場イ 市場ロ 一番町 二番町 "
    "中の島 緑ケ丘 豊岡 西5線 1区"
)


def areas_of(address, areas):
    profile = Profile(name="見本市", office="見本市役所", mayor="市長")
    return " ".join(AddressMap(Town(None, profile, tuple(areas), (), ())).areas(address))


@pytest.mark.parametrize(
    ("address", "areas"),
    [
        ("見本市雲雀町甲12", "雲雀町"),
        ("見本市雲雀町ロ12", "雲雀町"),
        ("見本市雲雀町乙第3号", "雲雀町"),
        ("見本市里乙12", "里乙"),
        ("見本市市場イ12", "市場イ"),
        ("見本市市場ハ12", ""),
        ("見本市東8条2丁目3", "東八条二丁目"),
        ("見本市東１８条２丁目", "東十八条二丁目"),
        ("見本市東八条3-1-5", "東八条三丁目"),
        ("見本市東8条9丁目1", ""),
        ("見本市東9条2丁目1", ""),
        ("見本市1条通3丁目4", "一条通三丁目"),
        ("見本市北一条西十二丁目", "北1条西12丁目"),
        ("見本市東光3条1丁目", ""),
        ("見本市豊岡4条2丁目", "豊岡"),
        ("見本市西五線北3号", ""),
        ("見本市西五線12", "西5線"),
        ("見本市本町2-3-4", "本町二丁目"),
        ("見本市本町2-3", "本町一丁目 本町二丁目"),
        ("見本市本町二丁目十二番三号", "本町二丁目"),
        ("見本市雲雀町百二十三番地", "雲雀町"),
        ("見本市2番町5", "二番町"),
        ("見本市中ノ島5", "中の島"),
        ("見本市緑が丘5", "緑ケ丘"),
        ("見本市1区12", "1区"),
        ("見本県見本市見本県見本市雲雀町5", "雲雀町"),
        ("見本市中央区雲雀町6", "雲雀町"),
        ("見本市北区大字栄字川端6", "大字栄"),
        ("見本市中央区寺町通御池上る雲雀町488", "雲雀町"),
        ("東京都中央区雲雀町6", ""),
        ("隣市中央区雲雀町6", ""),
    ],
)
def test_each_form_of_address_finds_its_area_and_no_other(address, areas):
    assert areas_of(address, map(Area, NAMES.split())) == areas


@pytest.mark.parametrize(
    ("address", "areas"),
    [
        ("見本市北区新栄1", "北区新栄"),
        ("北区新栄1", "北区新栄"),
        ("見本市中区大字新栄1", "中区新栄 新栄町"),
        ("見本市中区新栄町1", "新栄町"),
        ("見本市北区港町1", ""),
    ],
)
def test_a_ward_that_is_a_group_keeps_an_address_within_it(address, areas):
    wards = {"北区新栄": "北区", "中区新栄": "中区", "新栄町": "中区", "港町": "中区"}
    assert areas_of(address, (Area(name, groups=(ward,)) for name, ward in wards.items())) == areas


@pytest.mark.parametrize(
    ("address", "names", "areas"),
    [
        ("本町3丁目1", "本町一丁目 本町西", ""),
        ("本町3丁目1", "本町東 本町西", "本町東 本町西"),
        ("昆布町3丁目1", "昆布町一丁目 昆布西", ""),
        ("若葉1丁目1", "若葉町一丁目 若葉町二丁目", "若葉町一丁目"),
        ("北24西6", "北十条西", ""),
        ("北24西6", "北十条西 北二十四条西六丁目", "北二十四条西六丁目"),
        ("山12", "山田町", ""),
        ("曙12", "曙1 曙2 曙公宅", "曙1 曙2 曙公宅"),
        ("栄12", "栄上 栄下", "栄上 栄下"),
        ("東8条3丁目1", "東八条一丁目 東八条南一丁目", ""),
        ("東8条3丁目1", "東八条南一丁目", ""),
        ("大字本郷1234", "大字本郷 本郷一丁目", "大字本郷"),
        ("本郷3丁目1", "大字本郷 本郷一丁目", ""),
        ("大字本郷1丁目1", "大字本郷 大字本郷一丁目", "大字本郷一丁目"),
    ],
)
def test_an_area_that_only_starts_as_the_address_does_is_not_taken(address, names, areas):
    assert areas_of(f"見本市{address}", map(Area, names.split())) == areas


@pytest.mark.parametrize(
    ("address", "areas"),
    [("岐阜県揖斐郡池田町池田1", ()), ("長野県北安曇郡池田町池田1", ("池田",)), ("池田町池田1", ("池田",))],
)
def test_a_namesake_in_another_prefecture_is_not_the_town(address, areas):
    profile = Profile(name="池田町", office="池田町役場", mayor="町長", code="204811")
    assert AddressMap(Town(None, profile, (Area("池田"),), (), ())).areas(address) == areas


@pytest.mark.parametrize(
    ("cells", "areas"),
    [
        ("札幌市,水上1-1", ()),
        ("札幌市中央区,水上1-1", ()),
        ("見本郡見本町,水上1-1", ("水上",)),
        (",水上1-1", ("水上",)),
        ("札幌市,見本町水上1-1", ("水上",)),
    ],
)
def test_a_column_of_municipalities_says_where_a_short_address_is(imported, cells, areas):
    [contact] = imported(f"名称,市区町村名,住所,電話\n見本園,{cells},0136-00-0001\n,見本町,,\n").added
    assert contact.areas == areas
