"""Options that several commands share, so that they read the same everywhere."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ijsp_cli.cli import completion
from ijsp_cli.cli.output import be_quiet
from ijsp_cli.model.errors import InputError, quoted

if TYPE_CHECKING:
    from ijsp_cli.experiment.execution.runner import Execution
    from ijsp_cli.formats.hints import Hints
    from ijsp_cli.formats.options.document import Section


def text(description: str, metavar: str, *names: str, offers: Any = None) -> Any:
    """An option that stays text here, to be checked by the same rules as its key in a config."""
    return Option(
        *names, help=description, metavar=metavar, show_default=False, autocompletion=offers
    )


Objective = Annotated[
    str | None,
    text(
        "What to minimise: makespan, tardiness or late-orders.  [default: makespan]",
        "NAME",
        offers=completion.objectives,
    ),
]
Ranking = Annotated[
    str | None,
    text(
        "How to compare two intervals: mp (by the midpoint), lex1 (lower end first), lex2 (upper "
        "end first), yx (midpoint, then width) or crisp (as if every duration were its midpoint). "
        "fuzzy takes the expected value of (min, mode, max). mean and p95 compare simulated "
        "executions.  [default: mp]",
        "NAME",
        offers=completion.rankings,
    ),
]
Distribution = Annotated[
    str | None,
    text(
        "How a duration is drawn from its range: uniform, triangular or lognormal.  "
        "[default: uniform; triangular if the table has most likely times]",
        "NAME",
    ),
]
Correlation = Annotated[
    str | None,
    text(
        "How strongly the steps of one job overrun together, from 0 to 1.  "
        "[default: 0, or as learnt from a log]",
        "R",
    ),
]
Scenarios = Annotated[
    str | None, text("Execute each schedule K times, with random durations.  [default: 1000]", "K")
]
Workers = Annotated[
    int | None, Option(min=1, max=4096, metavar="N", help="How many cores to use.  [default: all]")
]
Out = Annotated[Path | None, text("The result folder.  [default: under results/]", "DIR")]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace what is stored under the same name, if it differs.")
]
Figures = Annotated[bool, Option(help="Draw the figures, as PNG and PDF.")]
Quiet = Annotated[bool, Option("--quiet", "-q", callback=be_quiet, help="Print only errors.")]


@dataclass
class Reading:
    """The options of a command that reads instance files."""

    column: Annotated[
        list[str] | None,
        text(
            "Say what a column of your table means, as in due=Deadline. ROLE= leaves a column out. "
            "May be repeated.",
            "ROLE=HEADER",
        ),
    ] = None
    table: Annotated[
        list[str] | None,
        text(
            "Name a further table of the shop: orders, routings, machines, operators, shifts, "
            "holidays, downtime, overtime or changeovers. KIND= leaves one out. May be repeated.",
            "KIND=FILE[:SHEET]",
        ),
    ] = None
    ignore: Annotated[
        list[str] | None,
        text("Pass over this column without a warning. May be repeated.", "HEADER"),
    ] = None
    operators: Annotated[
        str | None, text("Add N like operators. Each step needs one, on any machine.", "N")
    ] = None
    start: Annotated[
        str | None,
        text(
            'When work begins: "2027-01-04 06:00", now, today or tomorrow.  '
            "[default: the earliest release]",
            "DATE",
        ),
    ] = None
    shifts: Annotated[
        str | None,
        text(
            'The working hours, as "Mon-Fri 06:00-14:00,14:30-22:00".  [default: always]', "HOURS"
        ),
    ] = None
    holidays: Annotated[
        list[str] | None, text("Days without work, as 2027-01-01,2027-03-26..2027-03-29.", "DATES")
    ] = None
    unit: Annotated[
        str | None,
        text("The unit of the times: s, min, h or d.  [default: from the headers]", "UNIT"),
    ] = None
    per_piece: Annotated[
        bool | None, Option("--per-piece", help="Multiply the times by the quantity.")
    ] = None
    date_order: Annotated[
        str | None, text("How to read 03/04/2027: dmy (day first) or mdy (month first).", "ORDER")
    ] = None
    decimal: Annotated[
        str | None, text("Which is the decimal mark in 1,250 or 1.250: comma or point.", "MARK")
    ] = None
    format: Annotated[
        str | None,
        text(
            "The file's layout, if a message asks for it: interval, pairs, flexible, workers, "
            "routes-first, durations-first, orlib, taillard, ruled, minizinc, json or table.",
            "LAYOUT",
        ),
    ] = None

    @property
    def section(self) -> "Section":
        return given(**vars(self))

    @property
    def hints(self) -> "Hints":
        from ijsp_cli.formats.options.reading import read_hints

        return read_hints(self.section)


@dataclass
class Runs:
    """The options of a command that makes runs."""

    seeds: Annotated[
        str | None,
        text("Make N runs, with the seeds 0 to N - 1.  [default: 30; 1 for cpsat and rule]", "N"),
    ] = None
    generations: Annotated[str | None, text("Stop after N generations.", "N")] = None
    stall: Annotated[str | None, text("Stop after N generations without improvement.", "N")] = None
    time_limit: Annotated[str | None, text("Stop each run after S seconds.", "S")] = None
    plugin: Annotated[
        list[Path] | None, text("Load your own solvers from this file. May be repeated.", "FILE.py")
    ] = None
    workers: Workers = None
    scheduler: Annotated[
        str | None, text("Run on the Dask cluster at tcp://HOST:PORT.", "ADDRESS")
    ] = None
    out: Out = None
    overwrite: Overwrite = False
    quiet: Quiet = False

    @property
    def section(self) -> "Section":
        stop = given(generations=self.generations, stall=self.stall, time_limit=self.time_limit)
        return given(seeds=self.seeds, stop=stop)

    @property
    def execution(self) -> "Execution":
        from ijsp_cli.experiment.execution.runner import Execution

        return Execution(self.workers, self.scheduler, self.overwrite)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """A parameter of the type `Reading` or `Runs` stands for all the options of that group."""
    parameters, groups = list[Parameter](), {}
    for name, own in signature(command).parameters.items():
        if own.annotation in (Reading, Runs):
            groups[name] = own.annotation
            parameters += signature(own.annotation).parameters.values()
        else:
            parameters.append(own)

    @wraps(command)
    def wrapped(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(*(values.pop(each.name) for each in fields(group)))
        command(**values)

    by_name = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in parameters]
    wrapped.__signature__ = Signature(by_name)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


def given(**values: Any) -> "Section":
    """The options that the user gave, as a layer above a config."""
    from ijsp_cli.formats.options.document import Section

    section = Section("options")
    for key, value in values.items():
        if value not in (None, [], {}):
            section.put(key, value, "--" + key.replace("_", "-"))
    return section


def assignments(pairs: list[str] | None) -> "Section":
    section = given()
    for pair in pairs or []:
        key, equals, value = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if not equals or not key:
            raise InputError(f"--set: {quoted(pair)} is not KEY=VALUE")
        if key in section:
            raise InputError(f"--set: the key {quoted(key)} is repeated")
        section.put(key, value, f"--set {key}")
    return section
