"""Typing an observation, and taking one back. The forms have their own page, which no refresh touches."""

from collections.abc import Sequence

from flask import abort, flash, redirect, request, url_for
from markupsafe import Markup
from werkzeug.datastructures import MultiDict
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.advice import jma_names, sentences
from gateway.advice.jma_names import PHENOMENON_OF
from gateway.advice.needs import Draft, Fate
from gateway.orders.reading import InvalidRequestError
from gateway.orders.terms import Language, Mode
from gateway.problems import Caution, HanshoError, InvalidError, SetupError
from gateway.watching import intake, situation
from gateway.watching.situation import Situation
from gateway.web.console import observation_fields as fields
from gateway.web.console.base import explain, page, render, t, user
from gateway.web.context import ID, gateway
from gateway.web.errors import status_of
from gateway.wording.slots import hazard_name, heading

_MOST_DRAFTS_NAMED = 5
"""They are carried to the next page in a cookie."""
_CAUSES = {
    "station": ("観測所を選んでください。", "Choose the gauge."),
    "metres": (
        "水位は、3.25 のようにメートルの数字で入力してください。",
        "Give the level in metres, such as 3.25.",
    ),
    "forecast_metres": (
        "予測水位は、3.25 のようにメートルの数字で入力してください。",
        "Give the forecast in metres, such as 3.25.",
    ),
    "what": ("事象を選んでください。", "Choose what was seen or is expected."),
    "name": ("情報の名称を選んでください。", "Choose the name of the warning or bulletin."),
    "river": ("河川を指定してください（100文字以内）。", "Name the river, in up to 100 characters."),
    "hazard": ("災害の種類を選んでください。", "Choose the hazard."),
    "level": ("危険度の色を選んでください。", "Choose the colour."),
    "place": ("場所は60文字以内で入力してください。", "Give the place in up to 60 characters."),
    "note": ("メモは500文字以内で入力してください。", "Keep the note within 500 characters."),
    "over_danger_level": (
        "危険潮位を超えているか選んでください。",
        "Say whether it is over the danger level.",
    ),
    "water_level.": (
        "水位、傾向、予測水位のどれかを入力してください。",
        "Give a level, a trend or a forecast.",
    ),
    "rain_index.": (
        "指数、到達した基準、傾向のどれかを入力してください。",
        "Give a value, a step or a trend.",
    ),
    "rain_index.value": (
        "指数は0〜1000の数字で入力してください。",
        "Give the index as a number from 0 to 1000.",
    ),
    "intensity.value": ("震度を選んでください。", "Choose the intensity."),
}
"""By field, or by kind and field. The API's own reasons are in English, and name its JSON."""


@page("GET", "/watch/observe", Role.DRAFTER)
def observation_form() -> str:
    return _form(request.args)


@page("POST", "/watch/observe", Role.DRAFTER)
def observe() -> Redirect | tuple[str, int]:
    mode, kind = _mode_and_kind(request.form)
    before = _situation(mode)
    try:
        typed = fields.as_observation(request.form, gateway().rulebook, gateway().clock())
        body = {"mode": mode, "observations": [typed]}
        found = intake.read(gateway(), body)
        intake.observe(gateway(), body, user().name)
    except (InvalidError, SetupError) as error:
        wrong = error.field.removeprefix("observations.0").strip(".").partition(".")[0]
        return _form(request.form, _explain(error, kind, wrong), wrong), status_of(error)
    after = _situation(mode)
    for each in found.observations:
        said = Markup('<span lang="ja">{}</span>').format(sentences.describe(each))
        flash(Markup(t("記録しました：{}", "Recorded: {}")).format(said))
        if not _has_a_new_say(before, after):
            _warn(
                "この観測は古いか、より新しい観測があるため、判定には使われません。",
                "It is too old, or a later one stands, so the criteria do not use it.",
            )
    return _say_what_followed(before, after, found.cautions)


@page("POST", f"/watch/observations/<{ID}:observation_id>/take-back", Role.DRAFTER)
def take_back_observation(observation_id: int) -> Redirect:
    before = {mode: _situation(mode) for mode in Mode}
    mode = intake.take_back(gateway(), observation_id, user().name)
    flash(t("観測を取り消しました。", "The observation is taken back."))
    return _say_what_followed(before[mode], _situation(mode))


def _mode_and_kind(given: MultiDict[str, str]) -> tuple[Mode, str]:
    if given.get("mode") not in tuple(Mode) or given.get("kind") not in fields.KINDS:
        abort(400)
    return Mode(given["mode"]), given["kind"]


def _form(given: MultiDict[str, str], error: str = "", wrong: str = "") -> str:
    (mode, kind), rulebook = _mode_and_kind(given), gateway().rulebook
    return render(
        "observe",
        mode=mode,
        kind=kind,
        given=given,
        error=error,
        wrong=wrong,
        kinds=fields.kinds_for(rulebook),
        rulebook=rulebook,
        fact_details=fields.fact_details(rulebook),
        warning_names=fields.warning_names(),
        jma_names=jma_names,
        hazards=list(PHENOMENON_OF),
    )


def _explain(error: HanshoError, kind: str, field: str) -> str:
    cause = _CAUSES.get(f"{kind}.{field}") or _CAUSES.get(field)
    return t(*cause) if cause and isinstance(error, InvalidRequestError) else explain(error)


def _situation(mode: Mode) -> Situation:
    with gateway().database.read() as connection:
        return situation.load(gateway(), connection, mode)


def _has_a_new_say(before: Situation, after: Situation) -> bool:
    known, earlier = after.picture.known, {row.id for row in before.rows}
    rows = (after.rows[position] for position, each in known.observations().items() if known.is_current(each))
    return any(row.id not in earlier and row.actor == user().name for row in rows)


def _say_what_followed(before: Situation, after: Situation, cautions: Sequence[Caution] = ()) -> Redirect:
    for caution in cautions:
        _warn(caution.message_ja, caution.message)
    old, new = _waiting(before), _waiting(after)
    changed = [each for each in new.values() if each.id not in old or _differs(each, old[each.id])]
    for draft in changed[:_MOST_DRAFTS_NAMED]:
        if draft.id in old:
            _name(draft, t("下書きを更新しました（未発信）：", "A draft was updated, and is not sent: "))
        else:
            _name(draft, t("下書きを作成しました（未発信）：", "A draft was made, and is not sent: "))
    gone = [each for each in old.values() if each.id not in new]
    for draft in gone[:_MOST_DRAFTS_NAMED]:
        _name(draft, t("下書きを取り下げました：", "A draft was withdrawn: "))
    if not (changed or gone):
        flash(t("下書きの作成や変更はありません。", "No draft was made or changed."))
    return redirect(url_for(".watch", mode=after.picture.mode, _anchor="messages"), 303)


def _waiting(seen: Situation) -> dict[str, Draft]:
    return {draft.id: draft for draft in seen.needs.drafts if draft.fate is Fate.WAITING}


def _differs(draft: Draft, earlier: Draft) -> bool:
    """In what would be sent. Its reasons change with every reading."""
    own, other = draft.recommendation, earlier.recommendation
    return (own.level, own.details, draft.areas) != (other.level, other.details, earlier.areas)


def _name(draft: Draft, what_happened: str) -> None:
    own, language = draft.recommendation, Language(t("ja", "en"))
    title = (
        f"{own.river or hazard_name(own.hazard, language)} {heading(own.hazard, own.level or 4, language)}"
    )
    link = url_for(".issuance", issuance_id=draft.id)
    flash(Markup('{}<a href="{}">{}</a>').format(what_happened, link, title), "caution")


def _warn(japanese: str, english: str) -> None:
    flash(t(japanese, english), "caution")
