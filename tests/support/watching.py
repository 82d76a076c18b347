"""A made-up river for the sample town, and a way to observe it."""

from datetime import datetime, timedelta

from gateway.orders.terms import JAPAN
from gateway.watching import intake

CRITERIA = """
rivers = [{ name = "見本川" }, { name = "隣川" }]
advisers = [{ name = "見本気象台", phone = "0136-00-0001（内線12）" }, { name = "番号のない事務所" }]

[[gauges]]
name = "見本橋"
river = "見本川"
levels = { "氾濫注意水位" = 2.0, "避難判断水位" = 3.0, "氾濫危険水位" = 3.02, "計画高水位" = 3.4 }

[[gauges]]
name = "隣橋"
river = "隣川"

[[criteria]]
section = "1-1"
says = "注意水位に達し、さらに上がる。"
hazard = "flood"
level = 3
river = "見本川"
areas = ["豊国下"]
all = [{ gauge = "見本橋", at_least = "氾濫注意水位" }, { gauge = "見本橋", trend = "rising" }]

[[criteria]]
section = "1-2"
says = "危険水位に達した。"
note = "夜でもためらわない。"
reading = "到達は以上と読む。"
hazard = "flood"
level = 4
river = "見本川"
areas = ["豊国下"]
all = [{ gauge = "見本橋", at_least = "氾濫危険水位" }]

[[criteria]]
section = "1-3"
says = "危険水位に達し、水門が働かない。"
hazard = "flood"
level = 5
river = "見本川"
areas = ["豊国下"]
all = [{ gauge = "見本橋", at_least = "氾濫危険水位" }, { fact = "樋門・水門の機能支障" }]

[[criteria]]
section = "2-1"
says = "注意報が夜にかかる。"
hazard = "landslide"
level = 3
all = [{ warning = "レベル2土砂災害注意報", overnight = true }]

[[criteria]]
section = "2-2"
says = "前兆が見つかった。"
hazard = "landslide"
level = 4
all = [{ fact = "土砂災害の前兆現象" }]
areas_from = "observations"

[[criteria]]
section = "3-1"
says = "ほかの川で、警報のもとで漏水が見つかった。"
hazard = "flood"
level = 3
except_rivers = ["見本川"]
all = [{ warning = "レベル3大雨警報" }, { fact = "軽微な漏水" }]

[[criteria]]
section = "3-2"
says = "強い雨が夜にかかる。"
hazard = "inland_flood"
level = 3
all = [{ fact = "夜間の強い降雨", overnight = true }]

[[liftings]]
section = "4"
says = "水位が下がり、現地も安全。"
hazard = "flood"
all = [{ gauge = "見本橋", below = "氾濫注意水位" }, { fact = "現地の安全を確認" }]
"""


def write_criteria(office, text=CRITERIA):
    (office.home / "criteria.toml").write_text(text, "utf-8")


def observe(office, *observations, minutes_ago=0, mode="actual"):
    at = datetime.fromtimestamp(office.gateway.clock(), JAPAN) - timedelta(minutes=minutes_ago)
    body = {"mode": mode, "observations": [{"at": at.isoformat()} | each for each in observations]}
    return intake.observe(office.gateway, body, "テレメータ")
