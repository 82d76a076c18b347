"""Notices (お知らせ): those that are current or scheduled, the presets, and composing one."""

from flask import flash, request
from werkzeug.datastructures import MultiDict
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.issuing import presets, schedule
from gateway.orders.terms import Action
from gateway.problems import InvalidError
from gateway.web.console import notice_fields
from gateway.web.console.base import asked_mode, done, page, render, t, user
from gateway.web.console.compose import explain_form, show_form
from gateway.web.context import gateway
from gateway.web.errors import status_of


@page("GET", "/notices", Role.VIEWER)
def notices() -> str:
    mode = asked_mode()
    with gateway().database.read() as connection:
        values = {
            "current": gateway().history(connection, mode).current_notices(),
            "scheduled": schedule.upcoming(connection, mode),
            "presets": presets.every(connection),
        }
    return render("notices", mode=mode, **values)


@page("GET", "/compose/notice", Role.DRAFTER)
def compose_notice() -> str:
    """The mode always comes from the link, and never from a preset."""
    given = MultiDict(request.args)
    if name := request.args.get("preset"):
        with gateway().database.read() as connection:
            given = notice_fields.as_fields(presets.get(connection, name).request, gateway().town)
        given.update({"mode": request.args.get("mode", ""), "preset_name": name})
    given["action"] = Action.NOTICE
    return show_form(given)


@page("POST", "/presets", Role.DRAFTER)
def save_preset() -> str | tuple[str, int]:
    """The form comes back as it was, so that the notice can be sent as well."""
    body = notice_fields.as_body(request.form)
    kept = {name: value for name, value in body.items() if name not in presets.NEVER_KEPT}
    try:
        name = presets.save(gateway(), request.form.get("preset_name", ""), kept, user().name).name
    except InvalidError as error:
        return show_form(request.form, explain_form(error)), status_of(error)
    flash(
        t(
            f"定型文「{name}」を保存しました。まだ発信されていません。",
            f"Saved as {name}. Nothing is sent yet.",
        )
    )
    return show_form(request.form)


@page("POST", "/presets/remove", Role.DRAFTER)
def remove_preset() -> Redirect:
    name = presets.remove(gateway(), request.form.get("name", ""), user().name).name
    return done(f"定型文「{name}」を削除しました。", f"{name} is removed.", ".notices", mode=asked_mode())
