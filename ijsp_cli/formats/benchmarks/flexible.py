"""A flexible job shop. Each job's row has its number of operations, then for each operation its
number of machines and that many pairs of machine and duration."""

from collections.abc import Iterator

from ijsp_cli.formats.benchmarks.body import Body, Row, whole_number
from ijsp_cli.formats.notes import warn
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

Step = list[tuple[str, str]]


def looks_flexible(body: Body) -> bool:
    """The counts seldom fit a row by chance. Where they do, full tours show a classical shop."""
    if body.has_third_number:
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


def read_flexible(name: str, body: Body) -> Instance:
    jobs = [_steps(body, row) for row in body.rows]
    body.expect_rows(body.rows, "the jobs")
    routes = [
        Row(row.line, [machine for step in steps for machine, _ in step])
        for row, steps in zip(body.rows, jobs, strict=True)
    ]
    operations = (
        body.operation(row, job, *option)._replace(is_alternative=index > 0)
        for job, (row, steps) in enumerate(zip(body.rows, jobs, strict=True))
        for step in steps
        for index, option in enumerate(step)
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


def _fits(body: Body, row: Row) -> bool:
    try:
        steps = _steps(body, row)
    except InputError:
        return False
    return all(_is_machine(body, machine) for step in steps for machine, _ in step)


def _steps(body: Body, row: Row) -> list[Step]:
    cells, steps, position = row.cells, [], 1
    if not (count := whole_number(cells[0])):
        raise body.error(row.line, f"the number of operations is {quoted(cells[0])}, not 1 or more")
    for number in range(1, count + 1):
        which = f"operation {number} of {count}"
        if position < len(cells) and not whole_number(cells[position]):
            cause = f"the number of machines of {which} is {quoted(cells[position])}, not 1 or more"
            raise body.error(row.line, cause)
        if position == len(cells) or (end := position + 1 + 2 * int(cells[position])) > len(cells):
            raise body.error(row.line, f"the row ends inside {which}; is the file cut off?")
        machines = cells[position + 1 : end : 2]
        if len({machine.lstrip("0") for machine in machines}) < len(machines):
            raise body.error(row.line, f"{which} names a machine twice")
        steps.append(list(zip(machines, cells[position + 2 : end : 2], strict=True)))
        position = end
    if position < len(cells):
        raise body.error(row.line, f"the row goes on after its {counted(count, 'operation')}")
    return steps
