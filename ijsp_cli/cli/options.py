"""Options that several commands share, so that they read the same everywhere."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from keyword import iskeyword
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ijsp_cli.cli import completion
from ijsp_cli.cli.output import be_quiet
from ijsp_cli.formats.options import declared
from ijsp_cli.model.errors import InputError, quoted

if TYPE_CHECKING:
    from ijsp_cli.experiment.execution.runner import RunSettings
    from ijsp_cli.formats.hints import Hints
    from ijsp_cli.formats.options.document import Section


def text(description: str, metavar: str, *names: str, offers: Any = None) -> Any:
    """An option that stays text here, to be checked by the same rules as its key in a config."""
    return Option(
        *names, help=description, metavar=metavar, show_default=False, autocompletion=offers
    )


def option_for(option: declared.Declared) -> Any:
    flag = "--" + option.key.replace("_", "-")
    if not option.metavar:
        return Option(flag, help=option.help)
    if option is declared.WORKERS:
        limits = option.check
        return Option(min=limits[0], max=limits[-1], metavar=option.metavar, help=option.help)
    return text(option.help, option.metavar, flag, offers=_OFFERS.get(option.key))


_OFFERS = {
    "objective": completion.objectives,
    "ranking": completion.rankings,
    "execution": lambda: ["order", "priority", "best"],
}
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
Distribution = Annotated[str | None, option_for(declared.DISTRIBUTION)]
Correlation = Annotated[str | None, option_for(declared.CORRELATION)]
Scenarios = Annotated[
    str | None, text("Execute each schedule K times, with random durations.  [default: 1000]", "K")
]
Workers = Annotated[int | None, option_for(declared.WORKERS)]
Out = Annotated[Path | None, option_for(declared.OUT)]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace what is stored under the same name, if it differs.")
]
Figures = Annotated[bool, Option(help="Draw the figures, as PNG and PDF.")]
Quiet = Annotated[bool, Option("--quiet", "-q", callback=be_quiet, help=declared.QUIET.help)]


class Group:
    """The values that a command got for a group of declared options."""

    OPTIONS: tuple[declared.Declared, ...] = ()

    def __init__(self, *values: Any) -> None:
        self._values = dict(zip((option.key for option in self.OPTIONS), values, strict=True))

    @classmethod
    def parameters(cls) -> list[Parameter]:
        parameters = []
        for option in cls.OPTIONS:
            kind: Any = list[str] if option.is_repeated else str if option.metavar else bool
            name = f"{option.key}_" if iskeyword(option.key) else option.key
            annotation = Annotated[kind | None, option_for(option)]
            parameters.append(
                Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        return parameters

    @property
    def section(self) -> "Section":
        return given(**self._values)


class PlanOptions(Group):
    OPTIONS = declared.FOR_A_PLAN


class ReadingOptions(Group):
    """The options of a command that reads instance files."""

    OPTIONS = declared.FOR_READING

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
    def execution(self) -> "RunSettings":
        from ijsp_cli.experiment.execution.runner import RunSettings

        return RunSettings(self.workers, self.scheduler, self.overwrite)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """A parameter whose type is a `Group`, or `Runs`, stands for all the options of that group."""
    parameters: list[Parameter] = []
    groups = {}
    for name, own in signature(command).parameters.items():
        if own.annotation is Runs:
            members = list(signature(Runs).parameters.values())
        elif own.annotation in (ReadingOptions, PlanOptions):
            members = own.annotation.parameters()
        else:
            parameters.append(own)
            continue
        groups[name] = own.annotation, members
        parameters += members

    @wraps(command)
    def wrapped(**values: Any) -> None:
        for name, (group, members) in groups.items():
            values[name] = group(*(values.pop(member.name) for member in members))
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
