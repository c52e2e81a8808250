"""The command tree. Commands import what they need when they run, which keeps --help quick."""

from typing import Annotated

import typer

from ijsp_cli.cli import (
    compare,
    estimate,
    import_,
    init,
    instances,
    plan,
    report,
    robustness,
    solve,
    tune,
    verify,
)
from ijsp_cli.cli.output import configure_logging, example
from ijsp_cli.model.version import __version__

app = typer.Typer(
    help="Job shop scheduling with interval durations.",
    epilog=example("ijsp solve ft10 --algorithm memetic --seeds 5"),
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
for module in (solve, plan, estimate, robustness, compare, tune, report, import_, verify, init):
    name = module.__name__.rpartition(".")[2]
    app.command(name.rstrip("_"), epilog=module.EXAMPLE)(getattr(module, name))
app.add_typer(instances.app, name="instances")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ijsp {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    configure_logging()
