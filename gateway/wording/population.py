"""How many households and people live in some areas, as far as the town's list says."""

from collections.abc import Iterable, Sequence

from pydantic import BaseModel, Field

from gateway.orders.notice import Notice, Standing
from gateway.towns.town import Town
from gateway.wording.names import Names


class AreaPopulation(BaseModel):
    area: str
    households: int | None
    people: int | None
    in_part: bool = Field(description="Only a zone or a part of it is meant. The figures are for all of it.")


class Population(BaseModel):
    """Each area counts once, however many hazards cover it."""

    households: int | None = Field(description="Of the areas that have a figure. Null if none has.")
    people: int | None
    areas_without_figures: list[str] = Field(description="Those that one total, or both, leaves out.")
    areas: list[AreaPopulation]
    summary: str = Field(description="The totals in words, with what they leave out or overstate.")
    summary_ja: str

    @property
    def is_known(self) -> bool:
        return self.households is not None or self.people is not None


def population_of(town: Town, orders: Iterable[Notice | Standing]) -> Population:
    names, listed = Names(town), {area.name: area for area in town.areas}
    in_part: dict[str, bool] = {}
    for order in orders:
        for name, given in order.zones_by_area.items():
            in_part[name] = bool(names.zone_of(order, given)) and in_part.get(name, True)
    areas = [
        AreaPopulation(
            area=name,
            households=listed[name].households if name in listed else None,
            people=listed[name].people if name in listed else None,
            in_part=zoned,
        )
        for name, zoned in in_part.items()
    ]
    households, people = _total(each.households for each in areas), _total(each.people for each in areas)
    english, japanese = _summaries(areas, households, people)
    return Population(
        households=households,
        people=people,
        areas_without_figures=[each.area for each in areas if None in (each.households, each.people)],
        areas=areas,
        summary=english,
        summary_ja=japanese,
    )


def in_words(households: int | None, people: int | None) -> str:
    """120世帯 250人. A figure that is missing is said to be, so that it is not taken for none."""
    return " ".join(
        [
            "世帯数不明" if households is None else f"{households:,}世帯",
            "人数不明" if people is None else f"{people:,}人",
        ]
    )


def _total(counts: Iterable[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return sum(known) if known else None


def _summaries(
    areas: Sequence[AreaPopulation], households: int | None, people: int | None
) -> tuple[str, str]:
    if households is None and people is None:
        return "areas.csv has no households or people for these areas.", "世帯数・人口は未登録です。"
    totals = ((households, "households"), (people, "people"))
    english = [", ".join(f"{'unknown' if n is None else format(n, ',')} {what}" for n, what in totals) + "."]
    japanese = []
    # A column that the town does not keep at all is already said to be unknown.
    lacking = sum(
        (households is not None and each.households is None) or (people is not None and each.people is None)
        for each in areas
    )
    if lacking:
        english.append(f"Figures are missing for {lacking} of the {len(areas)} areas, and are not counted.")
        japanese.append(f"{len(areas)}地区のうち{lacking}地区は未登録の数があり、その分を含みません")
    if any(each.in_part for each in areas):
        english.append("Where only a zone or a part is meant, the whole area is counted.")
        japanese.append("一部の区域だけが対象の地区も、地区全体の数です")
    return " ".join(english), in_words(households, people) + (
        f"（{'。'.join(japanese)}）" if japanese else ""
    )
