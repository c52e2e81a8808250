"""What the benchmark layouts share: remarks, the size header, and numbered machines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ijsp_cli.formats.benchmarks.sections import SECTIONS, ends_of, read_dues, with_releases
from ijsp_cli.formats.builder import Operation, build_instance, check_size
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_OPERATIONS
from ijsp_cli.model.wording import counted

Lines = Iterable[tuple[int, str]]

_WORD = re.compile(r"[^\W\d_]{3}")
_ANY_LABEL = re.compile(r"[^\d(]*[^\W\d_]{3}\D*$")
_CELL = re.compile(r"\s*(\([^(),]*(?:,[^(),]*){1,2}\)|[^\s()]+)")
_LABELS = {
    "secuencia de maquinas": "routes",
    "secuencia de máquinas": "routes",
    "machines": "routes",
    "duraciones": "durations",
    "times": "durations",
    "tiempos maximos de fin": "due dates",
    "tiempos máximos de fin": "due dates",
    **{section: section for section in SECTIONS},
}
# An operation takes at most three numbers, and a job two more for `-1 -1` or its due date.
_MAX_NUMBERS = 5 * MAX_OPERATIONS


class BenchmarkLine(NamedTuple):
    line: int
    cells: list[str]  # an interval keeps its brackets
    has_intervals: bool = False
    label: str | None = None  # the section that it stands in, where the file says


@dataclass
class Body:
    """One instance's size and rows, before we know what the rows mean."""

    source: str
    header_line: int
    jobs: int
    machines: int
    header_on_two_lines: bool = False
    rows: list[BenchmarkLine] = field(default_factory=list)
    sections: dict[str, list[BenchmarkLine]] = field(default_factory=dict)
    third_number: str = ""  # in a flexible file's header: the mean size of a choice, or the workers

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{at_line(self.source, line)}: {cause}")

    def operation(self, row: BenchmarkLine, job: int, machine: str, duration: str) -> Operation:
        """The duration is a number, (min,max) or (min,mode,max)."""
        if duration[0] != "(":
            return Operation(row.line, str(job), machine, duration, None)
        lo, *mode, hi = ends_of(duration)
        return Operation(row.line, str(job), machine, lo, hi, mode=mode[0] if mode else None)

    def expect_rows(self, rows: list[BenchmarkLine], what: str) -> None:
        """One row a job."""
        promise = f"the header on line {self.header_line} says {counted(self.jobs, 'job')}"
        if len(rows) > self.jobs:
            raise self.error(
                rows[self.jobs].line, f"{promise}, but {what} have {counted(len(rows), 'row')}"
            )
        if len(rows) < self.jobs:
            line = (rows or self.rows)[-1].line if self.rows else self.header_line
            cause = (
                f"{promise}, but {what} end after {counted(len(rows), 'row')}; is the file cut off?"
            )
            raise self.error(line, cause)

    def instance(
        self,
        name: str,
        routes: list[BenchmarkLine],
        operations: Iterable[Operation],
        is_flexible: bool = False,
    ) -> Instance:
        """`routes` holds only machine numbers, which may count from 0 or from 1."""
        check_size(sum(len(row.cells) for row in routes), at_line(self.source, routes[-1].line))
        used = {whole_number(cell) for row in routes for cell in row.cells}
        first = int(self.machines in used and 0 not in used)
        valid = range(first, first + self.machines)
        for row in routes:
            for cell in row.cells:
                if (number := whole_number(cell)) is None or number not in valid:
                    raise self.error(
                        row.line,
                        f"machine {quoted(cell)} is not one of the {self.machines} machines in the "
                        f"header on line {self.header_line} ({valid[0]} to {valid[-1]})",
                    )
        if len(used) < self.machines:
            # Where every job tours the same machines, the file is classical and has no idle one.
            tours = all(len(set(row.cells)) == len(row.cells) == len(used) for row in routes)
            if tours and len(routes) > 1 and len(used) > 2 and not is_flexible:
                stated = counted(self.machines, "machine")
                promise = f"the header on line {self.header_line} says {stated}"
                raise self.error(routes[0].line, f"every job visits {len(used)}, but {promise}")
            place = at_line(self.source, self.header_line)
            warn(f"{place}: only {len(used)} of the {self.machines} machines are used")
        numbered = [op._replace(machine=op.machine.lstrip("0") or "0") for op in operations]
        place_of = partial(at_line, self.source)
        released = with_releases(numbered, self.sections.get("releases"), place_of)
        jobs = list(dict.fromkeys(op.job for op in numbered))
        dues = read_dues(jobs, self.sections, place_of)
        workers = sorted({op.operator for op in numbered if op.operator}, key=int)
        instance = build_instance(name, released, place_of, map(str, valid), dues, workers)
        if (empty := int((instance.hi == 0).sum())) > 1:
            warn(
                f"{self.source}: {empty} operations take no time. Each still waits its turn on "
                "its machine; if a 0 means that a job skips the machine, take those out"
            )
        return instance


def whole_number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 100 else None


def parse_size(text: str, what: str, place: str) -> int:
    size = whole_number(text)
    if not size:
        raise InputError(f"{place}: the number of {what} is {quoted(text)}, not 1 or more")
    check_size(size, place, what)
    return size


def split_numbers(text: str, place: str) -> list[str]:
    cells = text.split(maxsplit=_MAX_NUMBERS)
    check_size(len(cells) // 5 + 1, place)
    return cells


def parse_body(lines: Lines, source: str, extras: int = 0) -> Body:
    """`extras` allows so many more numbers after the jobs and machines."""
    content = _without_remarks(lines)
    body = _parse_header(content, source, extras)
    label, numbers = None, 0
    for line, text in content:
        place = at_line(source, line)
        if text[0].isalpha() and (title := " ".join(text[:60].lower().split())) in _LABELS:
            label = _LABELS[title]
            continue
        if _ANY_LABEL.match(text, 0, 1000) and len(body.rows) % body.jobs == 0:
            label = None  # it stands between two matrices, whose shapes tell what they are
            continue
        has_intervals = "(" in text or ")" in text
        cells = _split_intervals(text, place) if has_intervals else split_numbers(text, place)
        rows = body.sections.setdefault(label, []) if label in SECTIONS else body.rows
        rows.append(BenchmarkLine(line, cells, has_intervals, label))
        numbers += len(cells)
        check_size(max(numbers // 6, len(rows) // 2 - 1), place)
    return body


def _without_remarks(lines: Lines) -> Iterator[tuple[int, str]]:
    for line, text in lines:
        text = text.partition("#")[0].partition("//")[0].rstrip()
        if text and text[:5].upper() != "DESV:":
            yield line, text


def _parse_header(content: Iterator[tuple[int, str]], source: str, extras: int) -> Body:
    found: list[tuple[int, str]] = []
    line = 1
    for line, text in content:
        if _WORD.search(text, 0, 1000) or not text.strip("+-=* "):  # a title, a label or a rule
            continue
        cells = text.split(maxsplit=2 + extras)
        if len(found) + len(cells) > 2 + extras:
            raise InputError(
                f"{at_line(source, line)}: expected the number of jobs and of machines, "
                f"not {quoted(text)}"
            )
        found += [(line, cell) for cell in cells]
        if len(found) >= 2:
            jobs = parse_size(found[0][1], "jobs", at_line(source, found[0][0]))
            machines = parse_size(found[1][1], "machines", at_line(source, line))
            return Body(
                source,
                found[0][0],
                jobs,
                machines,
                found[0][0] != line,
                third_number=found[2][1] if len(found) == 3 else "",
            )
    raise InputError(
        f"{at_line(source, line)}: no instance here: found neither the number of jobs and of "
        "machines, nor a table header such as job,machine,min,max"
    )


def _split_intervals(text: str, place: str) -> list[str]:
    check_size(text.count("("), place)
    cells, position = [], 0
    while position < len(text):
        match = _CELL.match(text, position)
        if not match:
            rest = quoted(text[position : position + 100].strip())
            raise InputError(f"{place}: expected an interval such as (3,5), not {rest}")
        cells.append(match[1])
        if len(cells) > _MAX_NUMBERS:
            check_size(len(cells), place)
        position = match.end()
    return cells
