from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say
from ijsp_cli.cli.tables import say_table
from ijsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from ijsp_cli.model.instance import Instance

app = Typer(
    help="List, generate and convert instances.",
    epilog=example("ijsp instances list hard12"),
    no_args_is_help=True,
)

_SOURCES = "Bundled names, sets, files, FILE:NAME or folders."
Sources = Annotated[list[str], Argument(help=_SOURCES, show_default=False)]
Destination = Annotated[
    Path | None,
    text(
        "A folder, or for one instance a .txt, .csv, .tsv or .xlsx file.  [default: print]", "PATH"
    ),
]
Kind = Literal["txt", "csv", "tsv", "xlsx"]
To = Annotated[Kind | None, Option(help="Write our benchmark layout (txt), or a planner's table.")]


@app.command("list", epilog=example("ijsp instances list hard12"))
@options.with_groups
def list_instances(
    sources: Annotated[
        list[str] | None, Argument(help=_SOURCES, show_default="all bundled")
    ] = None,
    *,
    reading: options.ReadingOptions,
) -> None:
    """Show instances with their sizes and published lower bounds."""
    from ijsp_cli.formats.bundled import FAMILIES, SETS, published_bound
    from ijsp_cli.formats.sources import read_all

    rows = [
        [
            instance.name,
            "crisp" if instance.is_crisp else "interval",
            *(str(len(names)) for names in (instance.job_names, instance.machine_names)),
            str(instance.operation_count),
            str(published_bound(instance) or "-"),
            _features(instance),
        ]
        for instance in read_all(sources or list(FAMILIES), reading.hints)
    ]
    header = ["instance", "durations", "jobs", "machines", "operations", "lower bound"]
    if any(row[-1] for row in rows):
        header.append("also has")
    say_table(header, [row[: len(header)] for row in rows], 2)
    if not sources:
        say("", "Sets: " + ", ".join(f"{name} ({len(names)})" for name, names in SETS.items()))


@app.command(epilog=example("ijsp instances generate ft10 la21 --spread 30% --seed 1 --out wide"))
@options.with_groups
def generate(
    sources: Sources,
    *,
    spread: Annotated[
        str | None,
        text("How far an end may lie from its duration.  [default: 15%; skewed: 25%]", "SHARE"),
    ] = None,
    skewed: Annotated[
        bool, Option("--skewed", help="Let an interval reach further up than down.")
    ] = False,
    below: Annotated[
        str | None,
        text(
            "How far down a skewed interval may reach.  [default: a fifth of the spread]", "SHARE"
        ),
    ] = None,
    widen: Annotated[
        str | None, text("Keep the intervals, and widen each by so much.", "SHARE")
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="The seed of the random intervals.")] = 0,
    due_factor: Annotated[
        str | None,
        text(
            "Add weights, and due dates at F times each job's work. Alone, it leaves the "
            "durations as they are.",
            "F",
        ),
    ] = None,
    to: To = None,
    reading: options.ReadingOptions,
    out: Destination = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Draw random intervals around crisp durations, and add due dates."""
    from ijsp_cli.experiment.config.instance_generator import Recipe
    from ijsp_cli.formats.sources import read_all

    intervals = given(spread=spread, skewed=skewed, below=below, widen=widen, seed=seed)
    recipe, made = intervals.under(given(due_factor=due_factor)).parse(Recipe), []
    for instance in read_all(sources, reading.hints):
        made.append(recipe.apply(instance))
        if instance.mode is not None and made[-1].mode is None:
            log.warning("%s: its modes are dropped with its old intervals", instance.name)
        if instance.has_dues and recipe.due_factor:
            log.warning("%s: its own due dates and weights are replaced", instance.name)
    for instance in (each for each in made if each.is_crisp and recipe.draws_intervals):
        log.warning(
            "%s: still crisp: its durations are too small for so little spread", instance.name
        )
    _write(made, to, out, overwrite, str(recipe))


@app.command(epilog=example("ijsp instances convert ft06 --out shop.xlsx"))
@options.with_groups
def convert(
    sources: Sources,
    *,
    to: To = None,
    reading: options.ReadingOptions,
    out: Destination = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Write instances in our layout, or as a planner's table."""
    from ijsp_cli.formats.sources import read_all

    _write(read_all(sources, reading.hints), to, out, overwrite)


def _features(instance: "Instance") -> str:
    features = {
        "choices": instance.has_machine_choices,
        "releases": instance.release is not None,
        "due dates": instance.has_dues,
        "modes": instance.mode is not None,
    }
    return ", ".join(
        [*(name for name, is_there in features.items() if is_there), *instance.constraints]
    )


def _write(
    instances: list["Instance"],
    to: Kind | None,
    out: Path | None,
    overwrite: bool,
    remark: str = "",
) -> None:
    from ijsp_cli.formats.writing import instance_bytes, instance_files, write_new

    if out is None:
        if len(instances) > 1 or to == "xlsx":
            raise InputError("give --out: only one instance, as text, can be printed")
        print(instance_bytes(instances[0], to, remark).decode(), end="", flush=True)
        return
    files = instance_files(instances, to, out, remark)
    write_new(files, overwrite)
    say(f"Wrote {next(iter(files))}" if len(files) == 1 else f"Wrote {len(files)} files to {out}")
