"""python tools/command_reference.py > docs/commands.md"""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from ijsp_cli.cli.app import app

_OPENING = """\
# Commands and options

This page lists every command's options as `--help` prints them. One that several commands share is
explained only once. `make docs` writes the page from the program.
"""


def _sections(command: Any, name: str, told: set[str], parent: Any = None) -> Iterator[str]:
    context = command.context_class(
        command,
        parent=parent,
        info_name=name,
        terminal_width=100,
        help_option_names=[] if parent else ["--help", "-h"],
    )
    options = [each for each in command.params if each.param_type_name == "option"]
    shared = [each for each in options if each.help in told and not each.hidden]
    told.update(each.help for each in options)
    command.epilog = None
    command.params = [each for each in command.params if each not in shared]
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    if shared:
        yield f"As above, it also takes {', '.join(f'`{each.opts[0]}`' for each in shared)}.\n"
    for own, each in getattr(command, "commands", {}).items():
        yield from _sections(each, own, told, context)


def reference() -> str:
    return "\n".join([_OPENING, *_sections(get_command(app), "ijsp", set())])


if __name__ == "__main__":
    print(reference(), end="")
