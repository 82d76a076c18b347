"""What programs can rely on, as data. `python -m tests.released.surface` prints it, to keep at a release."""

import json

import click

from gateway.cli import main
from gateway.web import openapi


def commands(command=main, path="hansho"):
    """Each command's arguments and options."""
    found = {
        path: {
            name: {"required": each.required, "takes_a_value": not getattr(each, "is_flag", False)}
            | {"choices": [str(choice) for choice in getattr(each.type, "choices", ())]}
            for each in command.params
            for name in (*each.opts, *each.secondary_opts)
        }
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


def surface():
    return {"openapi": openapi.document(), "commands": commands()}


if __name__ == "__main__":
    print(json.dumps(surface(), ensure_ascii=False, indent=1))
