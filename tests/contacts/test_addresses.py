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
