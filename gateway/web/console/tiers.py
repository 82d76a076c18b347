"""Starting a tier of staff call-out by hand."""

from flask import abort, request
from werkzeug.wrappers import Response as Redirect

from gateway.accounts.roles import Role
from gateway.orders.terms import Mode
from gateway.watching import mobilising
from gateway.web.console.base import done, page, user
from gateway.web.context import gateway


@page("POST", "/tiers", Role.APPROVER)
def start_tier() -> Redirect:
    if request.form.get("mode") not in tuple(Mode):
        abort(400)
    mode, name = Mode(request.form["mode"]), request.form.get("tier", "")
    mobilising.start_by_hand(gateway(), mode, name, user().name)
    return done(f"{name}の職員を呼び出しています。", f"{name} is being called out.", ".board", mode=mode)
