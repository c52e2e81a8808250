"""Crisp layouts with two matrices, one of routes and one of durations, in either order."""

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body, whole_number
from ijsp_cli.formats.builder import Operation
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

_PADDING = "-1"  # no operation


def looks_like_matrices(body: Body) -> bool:
    """A row of pairs is twice as wide as a matrix, unless its job skips machines."""
    if not body.rows or any(row.label for row in body.rows):
        return bool(body.rows)
    as_flexible = sum(len(row.cells) == body.machines for row in body.rows)
    if len(body.rows) == body.jobs:  # pairs, or a file cut off after its first matrix
        odd = as_flexible == body.jobs and body.machines % 2 == 1
        return odd or _permutations(body, body.rows) == body.jobs
    return 2 * as_flexible > len(body.rows)


def read_matrices(name: str, body: Body, routes_first: bool | None) -> Instance:
    for row in body.rows:
        if row.has_intervals or len(row.cells) != body.machines:
            found = "intervals" if row.has_intervals else counted(len(row.cells), "number")
            stated = counted(body.machines, "machine")
            promise = f"the header on line {body.header_line} says {stated}"
            raise body.error(row.line, f"{found}, but {promise}")
    routes = [row for row in body.rows if row.label == "routes"]
    durations = [row for row in body.rows if row.label != "routes"]
    if not routes:
        routes, durations = body.rows[: body.jobs], body.rows[body.jobs :]
        body.expect_rows(routes, "the numbers")
        if not durations:
            raise body.error(
                routes[-1].line,
                "only one matrix; is the file cut off? One matrix without routes may also be an "
                "open shop or a flow shop: for a flow shop, add a matrix of routes",
            )
        body.expect_rows(durations, "the numbers of the second matrix")
        if not (
            _first_is_routes(body, routes, durations) if routes_first is None else routes_first
        ):
            routes, durations = durations, routes
    body.expect_rows(durations, "the durations")
    body.expect_rows(routes, "the routes")
    for route, times in zip(routes, durations, strict=True):
        _drop_padding(body, route, times)
    operations = (
        Operation(times.line, str(job), machine, duration, None)
        for job, (route, times) in enumerate(zip(routes, durations, strict=True))
        for machine, duration in zip(route.cells, times.cells, strict=True)
    )
    return body.instance(name, routes, operations)


def _drop_padding(body: Body, route: BenchmarkLine, times: BenchmarkLine) -> None:
    if _PADDING not in route.cells and _PADDING not in times.cells:
        return
    pairs = list(zip(route.cells, times.cells, strict=True))
    if any(machine == _PADDING and time not in (_PADDING, "0") for machine, time in pairs):
        raise body.error(
            route.line, f"machine -1 is no operation, but line {times.line} has its time"
        )
    if not (kept := [pair for pair in pairs if _PADDING not in pair]):
        raise body.error(route.line, "a job with no operations")
    route.cells[:], times.cells[:] = zip(*kept, strict=True)


def _first_is_routes(body: Body, first: list[BenchmarkLine], second: list[BenchmarkLine]) -> bool:
    tours = _permutations(body, first), _permutations(body, second)
    if 2 * max(tours) > body.jobs >= 2 * min(tours):
        return tours[0] > tours[1]
    strays = _strays(body, first), _strays(body, second)
    if strays[0] != strays[1] or strays[0]:
        return strays[0] <= strays[1]
    if [row.cells for row in first] == [row.cells for row in second]:
        return True
    raise body.error(
        first[0].line,
        "ambiguous: either matrix could hold the machines. "
        "Give --format routes-first or --format durations-first",
    )


def _numberings(body: Body) -> tuple[set[int], set[int]]:
    return set(range(body.machines)), set(range(1, body.machines + 1))


def _permutations(body: Body, rows: list[BenchmarkLine]) -> int:
    """How many rows name every machine once."""
    numberings = _numberings(body)
    wide = (row for row in rows if len(row.cells) == body.machines)
    return sum(set(map(whole_number, row.cells)) in numberings for row in wide)


def _strays(body: Body, rows: list[BenchmarkLine]) -> int:
    """How many cells cannot be machines."""
    numbers = [whole_number(cell) for row in rows for cell in row.cells if cell != _PADDING]
    return min(sum(number not in valid for number in numbers) for valid in _numberings(body))
