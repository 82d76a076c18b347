"""What staff should know of an order's shelters before it goes out. None of it holds the order up."""

from collections.abc import Iterable, Iterator

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice
from gateway.orders.request import IssuanceRequest
from gateway.orders.shelters import Shelters
from gateway.orders.terms import Action, Hazard, ShelterState
from gateway.problems import Caution, caution
from gateway.towns.town import Town
from gateway.wording.advice import Advice
from gateway.wording.composer import Composer
from gateway.wording.shelters import directions, hazards_by_area, misdirections

_MOST_NAMED = 10


def without_those_that_turn_people_away(asked: Notice, shelters: Shelters) -> tuple[Notice, list[Caution]]:
    if isinstance(asked, GeneralNotice):
        # A notice is how a town says that one has room again, so it is the latest word.
        overruled = [name for name in asked.open_shelters if shelters[name].turns_people_away]
        return asked, [_about(_OVERRULED, overruled)] if overruled else []
    if asked.action not in (Action.ISSUE, Action.UPDATE):
        return asked, []
    found: dict[tuple[str, str, str], list[str]] = {}
    for status in (shelters[name] for name in asked.shelters):
        if status.turns_people_away:
            found.setdefault(_FULL if status.state is ShelterState.FULL else _CLOSED, []).append(status.name)
        elif status.was_just_closed:
            found.setdefault(_REOPENED, []).append(status.name)
        elif status.state is ShelterState.PREPARING:
            found.setdefault(_PREPARING, []).append(status.name)
    kept = tuple(name for name in asked.shelters if not shelters[name].turns_people_away)
    return asked.model_copy(update={"shelters": kept}), [_about(*each) for each in found.items()]


def cautions(request: IssuanceRequest, composer: Composer, shelters: Shelters) -> Iterator[Caution]:
    """`shelters` are as the issuance would leave them."""
    town, first = composer.library.town, composer.notices[0]
    for words in dict.fromkeys(composer.edits.values()):
        if wrong := misdirections(town, composer.notices, words):
            yield _about(_EDIT_UNUSED, wrong)
    if wrong := misdirections(town, composer.notices, first.details.note or ""):
        yield _about(_IN_THE_NOTE, wrong)
    if isinstance(first, GeneralNotice):
        in_force = frozenset().union(*hazards_by_area(first).values())
        if wrong := [name for name in first.open_shelters if not town.shelter_suits(name, in_force)]:
            yield _about(_IN_A_NOTICE, wrong)
    elif not first.says_what_remains:
        sending = [each for each in composer.notices if Advice(each, town.profile.wording).names_shelters]
        yield from _of_orders(request, town, sending, shelters)


def _of_orders(
    request: IssuanceRequest, town: Town, notices: Iterable[Notice], shelters: Shelters
) -> Iterator[Caution]:
    unsuited, preparing, left_without, unready, unnamed = [], [], [], [], []
    ready = shelters.that_are(ShelterState.OPEN)
    for notice in notices:
        found, hazards = directions(town, notice), hazards_by_area(notice)
        unsuited += [name for name in notice.shelters if name not in found.for_all]
        preparing += [name for name in found.names if name in notice.preparing]
        by_the_manual = directions(town, notice.model_copy(update={"barred": frozenset()})).by_area
        expecting = notice.areas if request.shelters else [a for areas, _ in by_the_manual for a in areas]
        directed = {area for areas, _ in found.by_area for area in areas}
        left_without += [area for area in expecting if area not in directed]
        if request.shelters and not found.given and found.names:
            yield _about(_ONLY_DEFAULTS, found.names)
        # High ground needs nobody to open it.
        if notice.action is Action.ISSUE and notice.hazard is not Hazard.TSUNAMI and not request.shelters:
            for area in notice.areas:
                own = (name for name in ready if town.serves(name, area, notice.hazard))
                if not (usable := [name for name in own if town.shelter_suits(name, hazards[area])]):
                    unready.append(area)
                unnamed += [name for name in usable if name not in found.names]
    is_kept_track_of = bool(town.shelters) or any(each.said for each in shelters)
    for about, names in (
        (_OTHER_HAZARD, unsuited),
        (_PREPARING, preparing),
        (_NONE_LEFT, left_without),
        (_OPEN_AND_UNNAMED, unnamed),
        (_NONE_READY, [area for area in unready if is_kept_track_of and area not in left_without]),
    ):
        if names:
            yield _about(about, names)


def _about(warning: tuple[str, str, str], names: Iterable[str]) -> Caution:
    code, english, japanese = warning
    every = list(dict.fromkeys(names))
    listed = "、".join(every[:_MOST_NAMED]) + ("…" if every[_MOST_NAMED:] else "")
    return caution(code, english.format(listed), japanese.format(listed))


_FULL = ("unsuited_shelter", "Full, and so left out: {}", "{}は満員のため、案内から外しました。")
_CLOSED = (
    "closed_shelter",
    "Reported closed by a keeper or staff, and so left out: {}. To name one, first set it to open.",
    "{}は閉鎖の報告があるため、案内から外しました。案内するには、先に「避難所」の画面で開設中にしてください。",
)
_REOPENED = (
    "shelter_reopened",
    "Closed within the last day, and opened again by this order: {}. Check that someone is there.",
    "{}は1日以内に閉鎖したばかりですが、この発令で再び開設中になります。受け入れできるか確認してください。",
)
_OVERRULED = (
    "shelter_reopened",
    "Last reported full or closed, and opened again by this notice: {}. Check that it can take people.",
    "{}は満員か閉鎖と報告されていますが、このお知らせで開設中になります。受け入れできるか確認してください。",
)
_PREPARING = (
    "shelter_preparing",
    "Still being prepared, and named all the same: {}",
    "{}はまだ準備中ですが、そのまま案内します。受け入れできるか確認してください。",
)
_OTHER_HAZARD = (
    "unsuited_shelter",
    "Not designated for another hazard that is in force, and so not named to the areas under it: {}",
    "{}は、発令中のほかの災害の指定避難場所ではないため、その地区には案内しません。",
)
_NONE_LEFT = (
    "no_shelter_left",
    "No shelter is left to name for {}. Choose another, or add one later in an update.",
    "{}に案内できる避難場所が残っていません。ほかを選ぶか、あとから追加情報で知らせてください。",
)
_ONLY_DEFAULTS = (
    "no_shelter_left",
    "None of the shelters given is left, so the manual's are named: {}",
    "指定した避難場所がどれも使えないため、マニュアルの避難先を案内します：{}",
)
_NONE_READY = (
    "no_shelter_ready",
    "No shelter is known to be open for {}.",
    "{}には、開設を確認できた避難場所がまだありません。",
)
_OPEN_AND_UNNAMED = (
    "shelter_not_named",
    "Open for these areas, but named only if the order gives it: {}",
    "{}は開設中ですが、この発令では案内していません。案内するには、避難場所に選んでください。",
)
_EDIT_UNUSED = (
    "unsuited_shelter",
    "An edit names a shelter that is full, closed or unsuited, so the template's words go instead: {}",
    "編集した文面に、満員・閉鎖・この災害に不適の避難場所（{}）があるため、元の文面で発信します。",
)
_IN_THE_NOTE = (
    "unsuited_shelter",
    "details.note names a shelter that is full, closed or unsuited, so that sentence is left out: {}",
    "補足のうち、満員・閉鎖・この災害に不適の避難場所（{}）を案内する文は省きます。",
)
_IN_A_NOTICE = (
    "unsuited_shelter",
    "Not designated for a hazard that is in force, so nobody under it is sent there: {}",
    "{}は、発令中の災害の指定避難場所ではないため、その地区には案内しません。",
)
