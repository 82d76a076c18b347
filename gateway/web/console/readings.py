"""Fixing how a name is spoken, and hearing it."""

from flask import Response, request
from sqlalchemy import select
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.orders.terms import fold
from gateway.problems import ForbiddenError, InvalidError
from gateway.store import events, tables
from gateway.store.database import upsert
from gateway.towns.lists import to_katakana
from gateway.towns.town import Reading
from gateway.web.console.base import done, page, render, user
from gateway.web.context import gateway, studio
from gateway.web.recipients import wav_response
from gateway.wording.pronunciation import as_spoken


@page("GET", "/readings", Role.DRAFTER)
def readings() -> str:
    town, wanted = gateway().town, fold(request.args.get("q", ""))
    with gateway().database.read() as connection:
        listed = gateway().pronouncer(connection).listed
        fixed = set(connection.scalars(select(tables.readings.c.written)))
    names = (*town.area_names, *(shelter.name for shelter in town.shelters))
    every = ({name: Reading(name, "") for name in names} | listed).values()
    found = [each for each in every if wanted in fold(each.written + each.kana)]
    return render("readings", readings=found, fixed=fixed, may_set=_may_set)


@page("POST", "/readings", Role.DRAFTER)
def fix_reading() -> Redirect:
    kana, written = _kana(), _written()
    with gateway().database.write() as connection:
        upsert(connection, tables.readings, written=written, kana=kana, source=user().name)
        events.record(connection, user().name, "reading_fixed", detail=f"{written} {kana}")
    return done(
        f"「{written}」の読みを保存しました。", f"Saved the reading of {written}.", ".readings", q=written
    )


@page("POST", "/readings/reset", Role.DRAFTER)
def reset_reading() -> Redirect:
    written = _written()
    with gateway().database.write() as connection:
        if connection.execute(tables.readings.delete().where(tables.readings.c.written == written)).rowcount:
            events.record(connection, user().name, "reading_reset", detail=written)
    return done(f"「{written}」の読みを元に戻しました。", f"Reset the reading of {written}.", ".readings")


@page("POST", "/readings/sample.wav", Role.DRAFTER)
def hear_reading() -> Response:
    speech = gateway().town.profile.speech.model_copy(update={"chime": False})
    return wav_response(studio().broadcast(as_spoken(_kana()), speech))


def _may_set(written: str) -> bool:
    """A reading for 避難指示 would change what every later broadcast says, with nobody else having looked."""
    town = gateway().town
    return user().can(Role.APPROVER) or written in (*town.area_names, *(each.name for each in town.shelters))


def _written() -> str:
    """The word whose reading the form would change, if this user may change it."""
    written = request.form.get("written", "").strip()
    if not 0 < len(written) <= 100 or not written.isprintable():
        raise InvalidError("Give the word, in up to 100 characters.", "表記を100文字以内で入力してください。")
    if not _may_set(written):
        raise ForbiddenError(
            "Only an approver can change the reading of a word that names no area or shelter.",
            "地区名と避難場所名のほかの読みを変更するには、承認者の権限が必要です。",
        )
    return written


def _kana() -> str:
    return to_katakana(request.form.get("kana", "")[:200])
