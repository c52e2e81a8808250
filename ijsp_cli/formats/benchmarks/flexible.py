"""A flexible job shop. Each job's row has its number of operations, then for each operation its
number of machines and that many pairs of machine and duration.

In a shop with workers, each machine has a number of workers in place of its duration, and then that
many pairs of worker and duration. Its header's third number counts the workers.
"""

from collections.abc import Iterator

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body, whole_number
from ijsp_cli.formats.notes import warn
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

Step = list[tuple[str, str, str | None]]  # each machine with a duration, and perhaps a worker


def looks_flexible(body: Body) -> bool:
    """The counts seldom fit a row by chance. Where they do, full tours show a classical shop."""
    if body.third_number:
        return True
    fitting = sum(_fits(body, row) for row in body.rows)
    if fitting == len(body.rows) == body.jobs:
        if not _could_be_pairs(body):
            return True
        routes = [row.cells[::2] for row in body.rows]
        if all(len(set(route)) == len(route) == body.machines for route in routes):
            return False
        warn(
            f"{body.source}: read as a flexible job shop. Its numbers also fit pairs of machine "
            "and duration; for that, give --format pairs"
        )
        return True
    # A damaged flexible file gets its own error, and is not solved as something else.
    is_long = sum(len(row.cells) > 12 and _fits(body, row) for row in body.rows) >= 2
    return 2 * fitting > len(body.rows) and (is_long or not _could_be_pairs(body, rows_only=True))


def has_workers(body: Body) -> bool:
    plain, staffed = (sum(_fits(body, row, each) for row in body.rows) for each in (False, True))
    return bool(whole_number(body.third_number)) and staffed > plain


def read_flexible(name: str, body: Body, with_workers: bool) -> Instance:
    jobs = [_steps(body, row, with_workers) for row in body.rows]
    body.expect_rows(body.rows, "the jobs")
    routes = [
        BenchmarkLine(row.line, [machine for step in steps for machine, *_ in step])
        for row, steps in zip(body.rows, jobs, strict=True)
    ]
    operations = (
        body.operation(row, job, machine, time)._replace(is_alternative=index > 0, operator=worker)
        for job, (row, steps) in enumerate(zip(body.rows, jobs, strict=True))
        for step in steps
        for index, (machine, time, worker) in enumerate(step)
    )
    return body.instance(name, routes, operations, is_flexible=True)


def flexible_rows(instance: Instance, durations: list[str]) -> Iterator[str]:
    for job in range(len(instance.job_names)):
        cells = [str(len(instance.operations_of(job)))]
        for options in map(instance.options_of, instance.operations_of(job)):
            cells += [
                str(len(options)),
                *(f"{instance.machine[o]} {durations[o]}" for o in options),
            ]
        yield " ".join(cells)


def _could_be_pairs(body: Body, rows_only: bool = False) -> bool:
    if rows_only and len(body.rows) == 2 * body.jobs:  # or two matrices
        return True
    return all(
        not row.has_intervals
        and len(row.cells) % 2 == 0
        and all(_is_machine(body, cell) for cell in row.cells[::2])
        for row in body.rows
    )


def _is_machine(body: Body, cell: str) -> bool:
    return whole_number(cell) in range(body.machines + 1)


def _fits(body: Body, row: BenchmarkLine, with_workers: bool = False) -> bool:
    try:
        steps = _steps(body, row, with_workers)
    except InputError:
        return False
    return all(_is_machine(body, machine) for step in steps for machine, *_ in step)


def _steps(body: Body, row: BenchmarkLine, with_workers: bool) -> list[Step]:
    cells, which = iter(row.cells), "its first operation"

    def cell() -> str:
        if (found := next(cells, None)) is None:
            raise body.error(row.line, f"the row ends inside {which}; is the file cut off?")
        return found

    def count(what: str) -> range:
        if not (number := whole_number(text := cell())):
            raise body.error(row.line, f"the number of {what} is {quoted(text)}, not 1 or more")
        return range(1, number + 1)

    def worker() -> str:
        number, most = whole_number(text := cell()), whole_number(body.third_number)
        if number is None or (most and number > most):
            raise body.error(
                row.line, f"{which} names {quoted(text)}, which is none of the workers"
            )
        return str(number)

    steps: list[Step] = []
    for number in (operations := count("operations")):
        which, step = f"operation {number} of {operations[-1]}", Step()
        for _ in count(f"machines of {which}"):
            machine = cell()
            for _ in count(f"workers of {which}") if with_workers else range(1):
                name = worker() if with_workers else None
                step.append((machine, cell(), name))
        if len({(machine.lstrip("0"), name) for machine, _, name in step}) < len(step):
            raise body.error(row.line, f"{which} names a machine twice")
        steps.append(step)
    if next(cells, None) is not None:
        raise body.error(row.line, f"the row goes on after its {counted(len(steps), 'operation')}")
    return steps
