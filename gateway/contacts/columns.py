"""The columns of a contact file, and the words that are written in them."""

import re

from gateway.contacts import number_headers
from gateway.contacts.rivals import FACILITY, facility_before_person, own_before_head_office
from gateway.orders.terms import GROUP_NAMES, Group, Language, fold
from gateway.sheets.columns import KANA_WORDS, Column, ending

NAME, GROUP, AREA, PERSON, RANK = "名称", "区分", "地区", "担当者", "順位"
PHONE, FAX, MOBILE, EMAIL = "電話番号", "FAX番号", "携帯番号", "メールアドレス"
LANGUAGE, DRILL, ADDRESS = "言語", "訓練", "住所"
DEPARTMENT, DUTY = "部署", "当番"
AREA_CODE, MUNICIPALITY, PREFECTURE = "市外局番", "市区町村名", "都道府県名"
WAYS_TO_REACH = (PHONE, FAX, MOBILE, EMAIL)
CONTEXT = {AREA_CODE, MUNICIPALITY, PREFECTURE}
"""Columns that only qualify another, and that a form may have filled in on its empty rows."""
HEADERS = (NAME, GROUP, AREA, PERSON, RANK, PHONE, FAX, MOBILE, EMAIL, LANGUAGE, DRILL)
STAFF_HEADERS = (DEPARTMENT, DUTY)

_CARE_LISTS = (
    "要配慮者利用施設名称 要配慮者利用施設名 要配慮者利用施設 介護サービス事業所名称 介護サービス事業所名"
)

_SHELTER_LISTS = ("避難所", "避難場所", "指定避難所", "指定緊急避難場所", "福祉避難所")
_NAMED = (
    "施設|事業所|事業者|事業場|機関|団体|組織|法人|会社|企業|店舗|校|園|院|館|会|団|所|クラブ|ホーム|センター|"
    "住民|利用者|対象者|登録者|支援者|本人|世帯主|職員|委員|団員"
)
_OF_A_PLACE = "都道府県|市区?町村|公共団体|自治体|建物|住所|ファイル|サービス名|区分|種別|分類"
_OF_THE_STAFF = "担当|管理者|責任者|代表者|部署|部門|[課係]名"
_FAX, _MOBILE, _MAIL = number_headers.FAX_WORDS, number_headers.MOBILE_WORDS, "メール|mail"
_NUMBER = "(?:番号|no|number)?"
_ENDS_IN_FAX = ending(f"(?:{_FAX}){_NUMBER}")
_ENDS_IN_PHONE = ending(f"(?:電話|(?<![a-z])tel|phone){_NUMBER}", unless=f"{_FAX}|{_MOBILE}|{_MAIL}")
_ENDS_IN_MAIL = ending(f"(?:{_MAIL})(?:アドレス|address)?")
_ENDS_IN_ADDRESS = ending("住所|所在地|連結表記|(?<!mail)address")


def _means_phone(label: str) -> bool:
    return _ENDS_IN_PHONE(label) or number_headers.names_phone_and_fax(label)


def _means_fax(label: str) -> bool:
    """電話番号（FAX） is a fax, whereas 電話・FAX holds either."""
    if number_headers.names_phone_and_fax(label):
        return False
    return _ENDS_IN_FAX(label) and not re.search(f"(?:電話|tel)[^(]*(?:{_FAX})", fold(label))


COLUMNS = (
    Column(
        NAME,
        f"{_CARE_LISTS} 施設名称 施設名 施設の名称 事業所名称 事業所名 団体名 組織名 機関名 学校名 "
        "町内会名 自治会名 自主防災組織名 分団名 連絡先名 宛先 "
        "organization organisation facility name 氏名 名前 お名前",
        required=True,
        meaning=ending(
            f"名称|(?:{_NAMED})等?の?(?:名|氏名|名前)|^(?:{FACILITY})|"
            "(?:facility|organi[sz]ation|company|school|full)name",
            unless=f"{KANA_WORDS}|{_OF_A_PLACE}|{_OF_THE_STAFF}",
        ),
        rivals=facility_before_person,
        is_vital=True,
    ),
    Column(GROUP, "連絡先区分 グループ 種別 分類 種類 施設区分 施設種別 group category type"),
    Column(
        AREA,
        "地区名 対象地区 担当地区 対象地域 地域 区域 行政区 行政区名 エリア area areas district",
        repeats=True,
        meaning=ending("(?:地区|行政区)(?:名|名称)?|(?:対象|担当|受持|配信)(?:地域|区域|エリア)名?"),
        is_dispensable=True,
    ),
    Column(
        PERSON,
        "担当者名 担当者氏名 担当 代表者 代表者名 代表者氏名 責任者 管理者 氏名 名前 person contact name",
        meaning=ending(
            "(?:担当者|担当職員|代表者|責任者|管理者)の?(?:名|氏名)?|"
            "(?:施設|会|校|園|院|所|団|区)長の?(?:名|氏名)"
        ),
        is_dispensable=True,
    ),
    Column(RANK, "連絡順位 連絡順 優先順位 優先度 順番 rank priority order"),
    Column(
        PHONE,
        "電話 TEL TEL番号 固定電話 固定電話番号 代表電話 代表電話番号 自宅電話 自宅電話番号 連絡先電話番号 "
        "連絡先電話 連絡先TEL 連絡先 緊急連絡先 夜間連絡先 夜間電話 phone phones phonenumber telephone "
        "telephonenumber",
        repeats=True,
        meaning=_means_phone,
        rivals=own_before_head_office(_means_phone, "電話|tel"),
    ),
    Column(
        FAX,
        "FAX ファックス ファックス番号 ファクス ファクス番号 ファクシミリ 連絡先FAX 電話番号(FAX) "
        "連絡先(FAX番号) faxes faxnumber",
        repeats=True,
        meaning=_means_fax,
        by_remark=number_headers.is_fax_by_remark,
        rivals=own_before_head_office(_means_fax, _FAX),
    ),
    Column(
        MOBILE,
        "携帯 携帯電話 携帯電話番号 携帯TEL 担当者携帯 電話番号(携帯) 電話(携帯) TEL(携帯) 連絡先(携帯) SMS "
        "SMS番号 mobile mobiles mobilephone mobilenumber cellphone",
        repeats=True,
        meaning=ending(f"(?:{_MOBILE})(?:電話|tel|phone)?{_NUMBER}", unless=_MAIL),
    ),
    Column(
        EMAIL,
        "メール Eメール Eメールアドレス 電子メール 電子メールアドレス 連絡先メールアドレス 携帯メール "
        "携帯メールアドレス 携帯(メール) 連絡先(メール) email emails mail emailaddress mailaddress",
        repeats=True,
        meaning=_ENDS_IN_MAIL,
        rivals=own_before_head_office(_ENDS_IN_MAIL, "e?メール(?:アドレス)?|e?mail"),
    ),
    Column(
        LANGUAGE,
        "使用言語 希望言語 配信言語 language lang",
        # 対応言語 is what a facility can speak, and not what it asks to be told in.
        meaning=ending("(?:希望|配信|通知|連絡|受信|送信)(?:する|の|用)?言語"),
        is_dispensable=True,
    ),
    Column(DRILL, "訓練対象 訓練参加 訓練配信 drill"),
    Column(
        DEPARTMENT,
        "部署名 所属課 所属課名 課 課名 課室 課室名 所属部署 所属部署名 所属 所属名 所属先 部課 部課名 "
        "担当課 担当部署 department dept",
    ),
    Column(DUTY, "防災当番 当番職員 当番者 当直 宿直 宿日直 duty onduty oncall"),
    Column(
        ADDRESS,
        "所在地 所在地_連結表記 施設所在地 施設住所 現住所 address",
        meaning=_ENDS_IN_ADDRESS,
        rivals=own_before_head_office(_ENDS_IN_ADDRESS, "住所|所在地"),
        is_vital=True,
    ),
    Column(AREA_CODE, "電話市外局番 電話番号(市外局番) areacode", repeats=True),
    Column(
        MUNICIPALITY, "市区町村 市町村名 市町村 所在市町村 所在地_市区町村 住所(市区町村) city", repeats=True
    ),
    Column(PREFECTURE, "都道府県 所在地_都道府県 住所(都道府県) prefecture", repeats=True),
)

_GROUP_ALIASES = {
    Group.CARE_FACILITY: "要配慮者施設 福祉施設 社会福祉施設 介護施設 高齢者施設 障害者施設 医療施設",
    Group.SUPPORTER: "避難支援者 避難支援等実施者 支援者 民生委員 民生児童委員 民生委員・児童委員",
    Group.NEIGHBORHOOD: "町内会 町内会長 町会 自治会 自治会長 区長 行政区 自主防災組織 自主防災会 自主防",
    Group.SCHOOL: "学校等 教育機関 教育施設",
    Group.SHELTER: "避難場所 指定避難所 指定緊急避難場所 避難所管理者",
    Group.FIRE_CORPS: "消防団員 水防団 分団",
    Group.AGENCY: "防災関係機関 行政機関 警察 警察署 消防 消防署",
    Group.MEDIA: "報道 報道関係 放送局 マスコミ メディア",
    Group.STAFF: "市職員 町職員 村職員 役場職員",
    Group.RESIDENT: "市民 町民 村民 一般 個人 登録者 登録住民",
}
GROUP_WORDS = {
    fold(word): group
    for group in Group
    for word in (group, group.replace("_", ""), GROUP_NAMES[group], *_GROUP_ALIASES[group].split())
}
LANGUAGE_NAMES = {
    Language.JAPANESE: "日本語",
    Language.EASY_JAPANESE: "やさしい日本語",
    Language.ENGLISH: "英語",
}
_LANGUAGE_ALIASES = {
    Language.JAPANESE: "jp jpn ja-jp japanese にほんご - なし",
    Language.EASY_JAPANESE: "やさしい やさしいにほんご 易しい日本語 優しい日本語 easyjapanese",
    Language.ENGLISH: "eng en-us en-gb english えいご",
}
LANGUAGE_WORDS = {
    fold(word): language
    for language in Language
    for word in (language, LANGUAGE_NAMES[language], *_LANGUAGE_ALIASES[language].split())
}


def is_shelter_list(name_header: str) -> bool:
    return fold(name_header).startswith(_SHELTER_LISTS)


def group_implied_by(name_header: str) -> Group | None:
    is_care_list = fold(name_header).startswith(tuple(_CARE_LISTS.split()))
    return Group.CARE_FACILITY if is_care_list else None
