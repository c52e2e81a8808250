"""python tools/command_reference.py > docs/commands.md"""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from ijsp_cli.cli.app import app

_OPENING = """\
# Commands and options

This page lists every command with its options, as `--help` prints them. `make docs` writes it from
the program, and a test checks that the two agree.
"""


def _sections(command: Any, name: str, parent: Any = None) -> Iterator[str]:
    context = command.context_class(
        command,
        parent=parent,
        info_name=name,
        terminal_width=100,
        help_option_names=["--help", "-h"],
    )
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for own, each in getattr(command, "commands", {}).items():
        yield from _sections(each, own, context)


def reference() -> str:
    return "\n".join([_OPENING, *_sections(get_command(app), "ijsp")])


if __name__ == "__main__":
    print(reference(), end="")
