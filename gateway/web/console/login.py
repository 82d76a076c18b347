"""Logging in and out, and choosing the language."""

import threading

from flask import redirect, request, session, url_for
from werkzeug.exceptions import TooManyRequests
from werkzeug.wrappers import Response

from gateway.accounts import users
from gateway.accounts.roles import Role
from gateway.orders.terms import fold
from gateway.web import throttle
from gateway.web.console.base import page, render, t
from gateway.web.context import extension, gateway

# A password takes 64 MB and much of a core to check. One at a time leaves the rest for issuing.
_checking = threading.Lock()
_queueing = threading.Semaphore(4)


@page("GET", "/login", None)
def login() -> str:
    return render("login", error="")


@page("POST", "/login", None)
def log_in() -> Response | tuple[str, int]:
    name, password, code = (request.form.get(field, "")[:200] for field in ("name", "password", "code"))
    # Counted by name and address, so that a stranger's guesses do not lock out the clerk at the desk.
    limits = [
        (throttle.FAILED_LOGINS, fold(name), request.remote_addr or ""),
        (throttle.FAILED_LOGINS_ANYWHERE, request.remote_addr or ""),
    ]
    try:
        for limit in limits:
            extension("throttle").count(*limit)
        if not _queueing.acquire(blocking=False):
            raise TooManyRequests
    except TooManyRequests:
        return render(
            "login",
            error=t("試行が多すぎます。5分ほど待ってください。", "Too many attempts. Wait five minutes."),
        ), 429
    try:
        with _checking:
            secret = users.log_in(gateway().database, name, password, code)
    finally:
        _queueing.release()
    if not secret:
        return render(
            "login",
            error=t("名前、パスワードまたは確認コードが違います。", "The name, password or code is wrong."),
        ), 401
    for limit in limits:
        extension("throttle").forgive(*limit)
    session.clear()
    session["secret"] = secret
    return redirect(_within_console(request.args.get("next", "")), 303)


@page("POST", "/logout", Role.VIEWER)
def log_out() -> Response:
    users.log_out(gateway().database, session["secret"])
    session.clear()
    return redirect(url_for(".login"), 303)


@page("GET", "/language/<any(ja, en):code>", None)
def language(code: str) -> Response:
    response = redirect(_within_console(request.args.get("next", "")))
    response.set_cookie(
        "lang", code, max_age=365 * 86400, httponly=True, samesite="Lax", secure=request.is_secure
    )
    return response


def _within_console(path: str) -> str:
    board = url_for(".board")
    return path if path.startswith(board) and path.isprintable() else board
