"""Fixing how a name is spoken, and hearing it."""

from flask import Response, request
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.orders.terms import fold
from gateway.problems import InvalidError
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
    names = (*town.area_names, *(shelter.name for shelter in town.shelters))
    every = ({name: Reading(name, "") for name in names} | listed).values()
    return render("readings", readings=[each for each in every if wanted in fold(each.written + each.kana)])


@page("POST", "/readings", Role.DRAFTER)
def fix_reading() -> Redirect:
    written, kana = request.form.get("written", "").strip(), _kana()
    if not 0 < len(written) <= 100 or not written.isprintable():
        raise InvalidError("Give the word, in up to 100 characters.", "表記を100文字以内で入力してください。")
    with gateway().database.write() as connection:
        upsert(connection, tables.readings, written=written, kana=kana, source=user().name)
        events.record(connection, user().name, "reading_fixed", detail=f"{written} {kana}")
    return done(
        f"「{written}」の読みを保存しました。", f"Saved the reading of {written}.", ".readings", q=written
    )


@page("POST", "/readings/sample.wav", Role.DRAFTER)
def hear_reading() -> Response:
    speech = gateway().town.profile.speech.model_copy(update={"chime": False})
    return wav_response(studio().broadcast(as_spoken(_kana()), speech))


def _kana() -> str:
    return to_katakana(request.form.get("kana", "")[:200])
