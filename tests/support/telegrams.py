"""Made-up telegrams in JMA's form, and a small town that watches them."""

from datetime import UTC, datetime, timedelta

from gateway.orders.terms import JAPAN

NOW = datetime(2026, 9, 1, 2, 0, tzinfo=JAPAN)
TOWN, NEIGHBOUR, OFFICE, COAST, SECTION = "0139400", "0139500", "016000", "111", "810104000100"
UPPER, LOWER = "81010400010000004", "81010400010000005"
QUAKE = "20260901015500"

CRITERIA = f"""
[jma]
town = "{TOWN}"
office = "{OFFICE}"
regions = ["016030", "016033"]
seismic_region = "117"
tsunami_regions = {{ "{COAST}" = "北海道日本海沿岸南部" }}

[[rivers]]
name = "尻別川"
codes = ["{SECTION}"]

[[gauges]]
name = "蘭越"
river = "尻別川"
code = "{UPPER}"

[[gauges]]
name = "名駒"
river = "尻別川"
code = "{LOWER}"

[[criteria]]
section = "1"
says = "レベル4土砂災害危険警報が出た。"
hazard = "landslide"
level = 4
all = [{{ warning = "レベル4土砂災害危険警報" }}]

[[criteria]]
section = "2"
says = "津波注意報以上が出た。"
hazard = "tsunami"
all = [{{ warning = "津波注意報" }}]

[[criteria]]
section = "3"
says = "名駒に氾濫危険警報が出た。"
hazard = "flood"
level = 4
river = "尻別川"
areas = ["豊国下"]
all = [{{ bulletin = "レベル4氾濫危険警報", station = "名駒" }}]
"""


class Clock:
    def __init__(self):
        self.now = NOW.timestamp()

    def __call__(self):
        return self.now

    @property
    def time(self):
        return datetime.fromtimestamp(self.now, JAPAN)

    def advance(self, **span):
        self.now += timedelta(**span).total_seconds()


def ago(**span):
    return NOW - timedelta(**span)


def report(
    title,
    body="",
    *,
    at=NOW,
    status="通常",
    info="発表",
    office="札幌管区気象台",
    event="",
    serial="",
    head_title="",
    headline="",
    family="meteorology1",
):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control>
<Title>{title}</Title>
<DateTime>{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}</DateTime>
<Status>{status}</Status>
<EditorialOffice>{office}</EditorialOffice>
</Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
<Title>{head_title or title}</Title>
<ReportDateTime>{at.replace(second=0, microsecond=0).isoformat()}</ReportDateTime>
<EventID>{event}</EventID>
<InfoType>{info}</InfoType>
<Serial>{serial}</Serial>
<Headline>{headline}</Headline>
</Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/{family}/"
 xmlns:eb="http://xml.kishou.go.jp/jmaxml1/elementBasis1/">{body}</Body>
</Report>
""".encode()


def kind(code, status="発表", more=""):
    return f"<Kind><Code>{code}</Code><Status>{status}</Status>{more}</Kind>"


NOTHING = "<Kind><Status>発表警報・注意報はなし</Status></Kind>"


def weather(subject, *kinds, town=TOWN, others=None, **envelope):
    """A kind is a code, or its XML. With none, nothing is in force."""
    own = "".join(kind(each) if each.isdigit() else each for each in kinds) or NOTHING
    items = "".join(
        f"<Item>{xml}<Area><Code>{code}</Code></Area></Item>"
        for code, xml in {**(others or {}), town: own}.items()
    )
    body = f'<Warning type="気象警報・注意報（市町村等）">{items}</Warning>'
    return report(f"気象警報・注意報（Ｒ０６）（{subject}）", body, **envelope)


def summary(*kinds, **envelope):
    return weather("集約通報", *kinds, office="気象庁本庁", **envelope)


def landslide(code, **envelope):
    body = f"<Warning><Item>{kind(code)}<Area><Code>{TOWN}</Code></Area></Item></Warning>"
    return report("土砂災害警戒情報", body, **{"head_title": "後志地方レベル４土砂災害危険警報"} | envelope)


def coast(code, area=COAST, height="", first=""):
    return (
        f"<Item><Area><Code>{area}</Code></Area><Category><Kind><Code>{code}</Code></Kind></Category>"
        f"<FirstHeight>{first}</FirstHeight>"
        f'<MaxHeight><eb:TsunamiHeight description="{height}">NaN</eb:TsunamiHeight></MaxHeight></Item>'
    )


def tsunami(*coasts, title="津波警報・注意報・予報a", **envelope):
    """A coast is the code for the town's own, or its XML."""
    items = "".join(coast(each) if each.isdigit() else each for each in coasts)
    body = f"<Tsunami><Forecast>{items}</Forecast></Tsunami>" if items else ""
    return report(title, body, family="seismology1", **{"event": QUAKE, "office": "気象庁本庁"} | envelope)


def tsunami_information(*coasts, **envelope):
    return tsunami(*coasts, title="津波情報a", **envelope)


def quake(of_region, city=None, town=TOWN, **envelope):
    """With no `city`, it is 震度速報. `city` is the town's intensity, or its XML."""
    own = city if city and "<" in city else f"<MaxInt>{city}</MaxInt>"
    cities = f"<City><Code>{town}</Code>{own}</City>" if city else ""
    area = f"<Area><Name>後志地方西部</Name><Code>117</Code><MaxInt>{of_region}</MaxInt>{cities}</Area>"
    body = f"<Intensity><Observation><Pref>{area}</Pref></Observation></Intensity>"
    title = "震源・震度に関する情報" if city else "震度速報"
    return report(title, body, family="seismology1", **{"event": QUAKE} | envelope)


def distant_quake(codes, remark="", **envelope):
    body = (
        f"<Comments><ForecastComment><Code>{codes}</Code></ForecastComment>"
        f"<FreeFormComment>{remark}</FreeFormComment></Comments>"
    )
    envelope = {"event": QUAKE, "head_title": "遠地地震に関する情報", "family": "seismology1"} | envelope
    return report("震源・震度に関する情報", body, **envelope)


def rain_flash(tag, region="016030", town=TOWN, **envelope):
    headline = (
        f'<Information type="情報タグ"><Item><Kind><Condition>{tag}</Condition></Kind>'
        f"<Areas><Area><Code>{region}</Code></Area></Areas></Item></Information>"
    )
    body = f"<MeteorologicalInfos><Item><Area><Code>{town}</Code></Area></Item></MeteorologicalInfos>"
    return report("府県気象防災速報", body, headline=headline, **envelope)


def river(code, levels=None, readings=None, *, name="尻別川", section=SECTION, town=TOWN, **envelope):
    """`levels` and `readings` are by gauge. Readings start with the present one, and "" is 欠測."""

    def station(gauge):
        return f"<Station><Name>観測所{gauge[-1]}</Name><Code>{gauge}</Code></Station>" if gauge else ""

    headline = (
        f'<Information type="指定河川洪水予報（予報区域）"><Item><Kind><Name>レベル{code[0]}</Name>'
        f"<Code>{code}</Code></Kind><Areas><Area><Name>{name}</Name><Code>{section}</Code></Area></Areas>"
        "</Item></Information>"
    )
    items = "".join(
        f"<Item><Kind><Property><Type>主文</Type><Text>【警戒レベル{level}相当】今後、警戒レベル５相当も</Text>"
        f"</Property></Kind><Stations>{station(gauge)}</Stations></Item>"
        f"<Item><Areas><Area><Code>{gauge}</Code><CityCode>{town}</CityCode></Area></Areas></Item>"
        for gauge, level in (levels or {}).items()
    )
    series = "".join(
        "<Item><Kind><Property><WaterLevelPart>"
        + "".join(
            f'<eb:WaterLevel type="水位" refID="{step}">{metres}</eb:WaterLevel>'
            f'<eb:WaterLevel type="レベル" refID="{step}">99</eb:WaterLevel>'
            for step, metres in enumerate(values, 1)
        )
        + f"</WaterLevelPart></Property></Kind>{station(gauge)}</Item>"
        for gauge, values in (readings or {}).items()
    )
    read_at = envelope.get("at", NOW) - timedelta(minutes=10)
    body = (
        f'<Warning>{items}</Warning><MeteorologicalInfos type="水位・流量情報"><TimeSeriesInfo><TimeDefines>'
        f'<TimeDefine timeId="1"><DateTime>{read_at.isoformat()}</DateTime></TimeDefine></TimeDefines>'
        f"{series}</TimeSeriesInfo></MeteorologicalInfos>"
    )
    return report("指定河川洪水予報", body, headline=headline, event=section, **envelope)


def watch(office, criteria=CRITERIA):
    """Gives the office these criteria, and a clock that stands at NOW until the test moves it."""
    (office.home / "criteria.toml").write_text(criteria, "utf-8")
    office.gateway.clock = office.clock = Clock()
    return office


def in_force(office, mode="actual"):
    """The names of the warnings that count."""
    seen = office.get(f"/v1/recommendations?mode={mode}")["observations"]
    return {each["name"] for each in seen if "name" in each and each["current"] and not each["lifted"]}
