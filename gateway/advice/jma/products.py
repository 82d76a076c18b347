"""JMA's products by their Control/Title, which is all that names one within the XML."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gateway.advice.jma import landslide, quake, rain_flash, river, tsunami, weather
from gateway.advice.jma.telegram import Findings, Report
from gateway.advice.jma_names import Phenomenon
from gateway.orders.terms import fold

TSUNAMI_WARNING, TSUNAMI_INFORMATION = "VTSE41", "VTSE51"
QUAKE_BY_TOWN, QUAKE_BY_REGION = "VXSE53", "VXSE51"
RIVER_FORECAST, LANDSLIDE, SUMMARY = "VXKO", "VXWW50", "VPWS50"


@dataclass(frozen=True)
class Product:
    code: str
    """For rivers, without the two digits that JMA varies."""
    title: str
    read: Callable[[Report], Findings] | None = None


def _weather(code: str, subject: str, *phenomena: Phenomenon) -> Product:
    return Product(
        code, f"気象警報・注意報（Ｒ０６）（{subject}）", partial(weather.read, phenomena=phenomena)
    )


READ = (
    Product(TSUNAMI_WARNING, "津波警報・注意報・予報a", tsunami.read),
    Product(TSUNAMI_INFORMATION, "津波情報a", tsunami.read),
    Product(QUAKE_BY_TOWN, "震源・震度に関する情報", quake.read_by_town),
    Product(QUAKE_BY_REGION, "震度速報", quake.read_by_region),
    _weather("VPWW55", "大雨", Phenomenon.RAIN),
    _weather("VPWW56", "土砂", Phenomenon.LANDSLIDE),
    _weather("VPWW57", "高潮", Phenomenon.SURGE),
    Product(RIVER_FORECAST, "指定河川洪水予報", river.read),
    Product("VXSU", "水位周知河川に関する情報", river.read),
    Product(LANDSLIDE, "土砂災害警戒情報", landslide.read),
    Product("VPBS50", "府県気象防災速報", rain_flash.read),
    _weather("VPWW58", "暴風", Phenomenon.WIND, Phenomenon.SNOWSTORM),
    _weather("VPWW59", "波浪", Phenomenon.WAVES),
    _weather("VPWW60", "大雪", Phenomenon.SNOW),
    Product(SUMMARY, "気象警報・注意報（Ｒ０６）（集約通報）", weather.read_summary),
)
"""Most urgent first."""

_NOT_READ = (
    # The old forms hide level 4, and give the code 08 another level.
    Product("VPWW53", "気象特別警報・警報・注意報"),
    Product("VPWW54", "気象警報・注意報（Ｈ２７）"),
    # VPBS50's twin, which names towns only in prose.
    Product("VPOA50", "記録的短時間大雨情報"),
    # No order rests on thunder, fog or frost.
    Product("VPWW61", "気象警報・注意報（Ｒ０６）（その他注意報）"),
    # An outlook, and not warnings in force.
    Product("VPWP50", "気象警報・注意報時系列情報（Ｒ０６）"),
)
_BY_TITLE = {fold(each.title): each for each in (*READ, *_NOT_READ)}


def find(title: str) -> Product | None:
    return _BY_TITLE.get(fold(title))
