"""A matrix of routes and one of (lo,hi) durations: our own layout, and the paper's authors'."""

from itertools import pairwise

from ijsp_cli.formats.benchmarks.body import Body, Row
from ijsp_cli.formats.builder import Operation
from ijsp_cli.model.instance import Instance


def read_intervals(name: str, body: Body) -> Instance:
    routes = [row for row in body.rows if not row.has_intervals and row.label != "due dates"]
    for row in routes:
        if row.label == "durations" or not row.cells[0][0].isdigit():
            raise body.error(row.line, "expected machine numbers, or intervals such as (3,5)")
    body.expect_rows(routes, "the routes")
    durations = _without_due_dates(body, [row for row in body.rows if row.has_intervals])
    body.expect_rows(durations, "the durations")
    for route, times in zip(routes, durations, strict=True):
        if 2 * len(route.cells) != len(times.cells):
            raise body.error(
                times.line,
                f"{len(times.cells) // 2} durations, but the job's route on line {route.line} "
                f"has {len(route.cells)} machines",
            )
    operations = (
        Operation(times.line, str(job), *cells)
        for job, (route, times) in enumerate(zip(routes, durations, strict=True))
        for cells in zip(route.cells, times.cells[::2], times.cells[1::2], strict=True)
    )
    return body.instance(name, routes, operations)


def _without_due_dates(body: Body, rows: list[Row]) -> list[Row]:
    """The authors' files end in a row of due dates. In a square instance it looks like a job,
    so only its label or the blank line above it tells a lost or doubled row from a whole file."""
    if any(row.label for row in rows):
        return [row for row in rows if row.label != "due dates"]
    if not body.header_on_two_lines or len(rows) < 2 or len(rows[-1].cells) != 2 * body.jobs:
        return rows
    spacing = {below.line - above.line for above, below in pairwise(rows[:-1])}
    set_apart = rows[-1].line - rows[-2].line > max(spacing, default=1)
    return rows[:-1] if set_apart and (spacing or len(rows) > body.jobs) else rows


def interval_text(instance: Instance, remark: str = "") -> str:
    jobs = [instance.operations_of(job) for job in range(len(instance.job_names))]
    size = len(jobs), len(instance.machine_names)
    title = f"# {instance.name}  {size[0]} jobs  {size[1]} machines  {remark}"
    routes = (" ".join(str(instance.machine[op]) for op in job) for job in jobs)
    lo, hi = (list(map(instance.time, ends)) for ends in (instance.lo, instance.hi))
    durations = (" ".join(f"({lo[op]:f},{hi[op]:f})" for op in job) for job in jobs)
    return "\n".join([title.rstrip(), f"{size[0]} {size[1]}", *routes, *durations, ""])
