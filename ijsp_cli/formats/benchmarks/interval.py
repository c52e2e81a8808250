"""A matrix of routes and one of (lo,hi) durations: our own layout, and the paper's authors'."""

from itertools import pairwise

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body
from ijsp_cli.formats.benchmarks.flexible import flexible_rows
from ijsp_cli.formats.benchmarks.sections import section_lines
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted


def read_intervals(name: str, body: Body) -> Instance:
    routes = [row for row in body.rows if not row.has_intervals]
    for row in routes:
        if row.label == "durations" or not row.cells[0][0].isdigit():
            raise body.error(row.line, "expected machine numbers, or intervals such as (3,5)")
    body.expect_rows(routes, "the routes")
    durations = _without_due_dates(body, [row for row in body.rows if row.has_intervals])
    body.expect_rows(durations, "the durations")
    for route, times in zip(routes, durations, strict=True):
        if odd := next((cell for cell in times.cells if cell[0] != "("), None):
            raise body.error(times.line, f"expected an interval such as (3,5), not {quoted(odd)}")
        if len(route.cells) != len(times.cells):
            raise body.error(
                times.line,
                f"{counted(len(times.cells), 'duration')}, but the job's route on line "
                f"{route.line} has {counted(len(route.cells), 'machine')}",
            )
    operations = (
        body.operation(times, job, *cells)
        for job, (route, times) in enumerate(zip(routes, durations, strict=True))
        for cells in zip(route.cells, times.cells, strict=True)
    )
    return body.instance(name, routes, operations)


def _without_due_dates(body: Body, rows: list[BenchmarkLine]) -> list[BenchmarkLine]:
    """The authors' files end in a row of due dates. In a square instance it looks like a job,
    so only its label or the blank line above it tells a lost or doubled row from a whole file."""
    if body.sections or (rows and rows[-1].label):
        return rows
    if not body.header_on_two_lines or len(rows) < 2 or len(rows[-1].cells) != body.jobs:
        return rows
    spacing = {below.line - above.line for above, below in pairwise(rows[:-1])}
    set_apart = rows[-1].line - rows[-2].line > max(spacing, default=1)
    if set_apart and (spacing or len(rows) > body.jobs):
        body.sections["due dates"] = [rows.pop()]
    return rows


def interval_text(instance: Instance, remark: str = "") -> str:
    """Our own layout; with a choice of machines, the flexible one with intervals."""
    jobs = [instance.operations_of(job) for job in range(len(instance.job_names))]
    size = len(jobs), len(instance.machine_names)
    title = f"# {instance.name}  {size[0]} jobs  {size[1]} machines  {remark}"
    options = map(instance.duration_of, range(len(instance.machine)))
    durations = [f"({','.join(f'{end:f}' for end in ends)})" for ends in options]
    if instance.has_choices:
        rows = list(flexible_rows(instance, durations))
    else:
        rows = [" ".join(str(instance.machine[op]) for op in job) for job in jobs]
        rows += [" ".join(durations[op] for op in job) for job in jobs]
    return "\n".join([title.rstrip(), f"{size[0]} {size[1]}", *rows, *section_lines(instance), ""])
