"""The labelled sections that may end a benchmark file: due dates, weights and releases."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ijsp_cli.formats.builder import Due, Operation
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import parse_duration, parse_signed, parse_weight
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST

SECTIONS = ("due dates", "weights", "releases")
NEVER_DUE = "-"

Place = Callable[[int], str]


def ends_of(cell: str) -> list[str]:
    return [part.strip() for part in cell.strip("()").split(",")]


def read_dues(
    jobs: list[str], sections: Mapping[str, Sequence[Any]], place: Place
) -> dict[str, Due]:
    if "due dates" not in sections:
        if "weights" in sections:
            warn(f"{place(sections['weights'][0].line)}: without due dates, weights are not used")
        return {}
    weights = [FINEST] * len(jobs)
    if "weights" in sections:
        weights = _values(sections["weights"], len(jobs), "weights", parse_weight, place)
    try:
        ends = _values(sections["due dates"], len(jobs), "due dates", _due, place)
    except InputError as error:  # the makespan can do without them
        warn(f"{error}, so the due dates are not used")
        return {}
    rows = sections["due dates"]
    if with_a_mode := [row for row in rows if any(cell.count(",") > 1 for cell in row.cells)]:
        warn(
            f"{place(with_a_mode[0].line)}: due dates have no mode, so (a,b,c) is read as (a,c), "
            "with the midpoint as its most likely value"
        )
    triples = zip(jobs, ends, weights, strict=True)
    return {job: Due(due[0], due[1], weight) for job, due, weight in triples if due}


def with_releases(
    options: list[Operation], rows: Sequence[Any] | None, place: Place
) -> list[Operation]:
    if not rows:
        return options
    count = sum(not op.is_alternative for op in options)
    times = iter(_values(rows, count, "releases", lambda t: parse_duration(t, "a release"), place))
    return [op if op.is_alternative else op._replace(release=next(times)) for op in options]


def _due(cell: str) -> tuple[int, int] | None:
    if cell == NEVER_DUE:
        return None
    ends = [parse_signed(end, "a due date") for end in ends_of(cell)]
    if ends != sorted(ends):
        raise InputError(f"the due date {cell} is not in rising order")
    return ends[0], ends[-1]


def _values(
    rows: Sequence[Any], count: int, what: str, parse: Callable[[str], Any], place: Place
) -> list[Any]:
    values: list[Any] = []
    for row in rows:
        try:
            values += map(parse, row.cells)
        except InputError as error:
            raise InputError(f"{place(row.line)}: {error}") from None
    if len(values) != count:
        raise InputError(f"{place(rows[-1].line)}: {len(values)} {what} where {count} are needed")
    return values


def section_lines(instance: Instance) -> Iterator[str]:
    jobs = range(len(instance.job_names))
    if instance.has_dues:
        dues = zip(map(instance.due_of, jobs), instance.has_due, strict=True)
        yield "DUE DATES"
        yield " ".join(f"({due.lo:f},{due.hi:f})" if is_due else NEVER_DUE for due, is_due in dues)
        if set(weights := [*map(instance.weight_of, jobs)]) != {1}:
            yield "WEIGHTS"
            yield " ".join(f"{weight:f}" for weight in weights)
    if instance.release is not None:
        yield "RELEASES"
        for job in jobs:
            releases = instance.release[instance.operations_of(job)]
            yield " ".join(f"{instance.time(release):f}" for release in releases)
