"""The command that shows what the criteria make of some observations."""

import os
import time
from datetime import datetime
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from gateway.cli.options import with_home

if TYPE_CHECKING:
    from gateway.advice.picture import Advice
    from gateway.advice.recommendations import Grounds

_MAX_FILE = 256 * 1024


@click.command()
@with_home
@click.argument("file", type=click.File("rb"))
@click.option("--town", metavar="NAME", help="Use a shipped profile, or a profile's folder, with no ledger.")
@click.option("--json", "as_json", is_flag=True, help="Print the body of GET /v1/recommendations.")
def advise(home: Path, file: IO[bytes], town: str | None, as_json: bool) -> None:
    """Show what the town's issuing criteria make of FILE. Nothing is stored or sent.

    FILE is observations as for POST /v1/observations or one JMA telegram, or - for standard input. With
    --town, nothing is in force, and each observation counts as current.
    """
    from gateway.advice import jma

    if not jma.looks_like_xml(raw := file.read(jma.MAX_BYTES + 1)) and len(raw) > _MAX_FILE:
        raise click.ClickException(f"The file is over the limit of {_MAX_FILE} bytes.")
    advice = _for_a_profile(town, raw) if town else _for_a_home(home, raw)
    if as_json:
        click.echo(advice.model_dump_json(indent=2))
    else:
        _show(advice)


def _for_a_profile(name: str, raw: bytes) -> "Advice":
    from gateway.advice import jma
    from gateway.advice.criteria_file import load_rulebook
    from gateway.advice.jma.outcome import TelegramAdvice
    from gateway.advice.known import Known
    from gateway.advice.picture import Picture
    from gateway.advice.reading import read_observations
    from gateway.orders.reading import read_json
    from gateway.orders.state import State
    from gateway.orders.terms import JAPAN, Mode
    from gateway.towns.folder import find_profile, load_town

    rulebook = load_rulebook(load_town(find_profile(name), os.environ))
    if jma.looks_like_xml(raw):
        telegram = jma.read_telegram(raw, rulebook.criteria)
        picture = Picture(Known(rulebook, telegram.observations), telegram.mode or Mode.ACTUAL, State())
        return TelegramAdvice.of(picture.advice(picture.recommendations), telegram, telegram.ignored)
    read = read_observations(
        read_json(raw, list_is="observations"),
        rulebook,
        datetime.fromtimestamp(time.time(), JAPAN),
        any_time=True,
    )
    picture = Picture(Known(rulebook, read.observations), read.mode, State())
    return picture.advice(picture.recommendations, read.cautions)


def _for_a_home(home: Path, raw: bytes) -> "Advice":
    from gateway.advice import jma
    from gateway.app import Gateway
    from gateway.orders.reading import read_json
    from gateway.watching import intake, situation, telegrams

    gateway = Gateway.open(home)
    if jma.looks_like_xml(raw):
        return telegrams.suppose(gateway, raw)
    read = intake.read(gateway, read_json(raw, list_is="observations"))
    with gateway.database.read() as connection:
        return situation.load(gateway, connection, read.mode, supposing=read.observations).advice(
            read.cautions
        )


def _show(advice: "Advice") -> None:
    from gateway.advice.jma.outcome import TelegramAdvice
    from gateway.orders.terms import HAZARD_NAMES, ORDER_NAMES, Hazard, Mode

    def title(hazard: Hazard, level: int | None, river: str | None) -> str:
        number = f"警戒レベル{level} " if hazard.has_levels else ""
        return f"{HAZARD_NAMES[hazard]} {number}{ORDER_NAMES[level or 4]} {river or ''}".rstrip()

    if isinstance(advice, TelegramAdvice) and (telegram := advice.telegram):
        fate = f"Ignored. {telegram.message}" if telegram.ignored else telegram.message
        click.echo(f"Telegram: {telegram.title} {telegram.at:%Y-%m-%d %H:%M}. {fate}")
    for each in advice.recommendations:
        drill = "【訓練】" * (each.mode is Mode.DRILL)
        click.secho(f"Recommended: {drill}{title(each.hazard, each.level, each.river)}", bold=True, fg="red")
        click.echo(f"  Areas: {'、'.join(each.areas) or 'a person must choose them'}")
        _show_grounds(*each.criteria)
    if not advice.recommendations:
        click.echo("No order is recommended.")
    for near in advice.near:
        click.secho(f"Near: {title(near.hazard, near.level, near.river)}", bold=True, fg="yellow")
        _show_grounds(near)
        click.echo(f"    → {near.question}")
    for lifting in advice.liftings:
        if lifting.met:
            click.secho(
                f"Could be lifted: {HAZARD_NAMES[lifting.hazard]} {'、'.join(lifting.areas)}", bold=True
            )
            _show_grounds(*lifting.criteria)
    for tier in [advice.mobilisation, *advice.mobilisation.also] if advice.mobilisation else ():
        click.secho(f"Call-out: {tier.tier}{'' if tier.automatic else ' (offered)'}", bold=True, fg="cyan")
        click.echo(f"  {'、'.join(tier.departments) or 'All staff'}")
    for warning in advice.warnings:
        click.echo(f"{click.style(warning.code, fg='yellow')}: {warning.message}")


def _show_grounds(*every: "Grounds") -> None:
    for grounds in every:
        click.echo(f"  [{grounds.section}] {grounds.says}")
        for line in filter(None, [*grounds.reasons, grounds.note]):
            click.echo(f"    {line}")
