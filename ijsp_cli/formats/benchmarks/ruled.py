"""A ruled text table: a job id, then machine and duration for each task."""

import re

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body, parse_size, split_numbers
from ijsp_cli.formats.builder import Operation, check_size
from ijsp_cli.formats.text import at_line, filled_lines
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

RULED_HEADING = re.compile(r"job\s+id\s+machine\s+dur\w*(\s+machine\s+dur|$)", re.IGNORECASE)
_SIZE = re.compile(r"#\s*num\s+of\s+(jobs|machines)\s*:\s*(.*)", re.IGNORECASE)


def read_ruled(name: str, text: str, source: str) -> Instance:
    lines = filled_lines(text)
    sizes, header_line, line, tasks = {}, 0, 1, 0
    for line, words in lines:
        if size := _SIZE.match(words):
            what = size.group(1).lower()
            sizes[what] = parse_size(size.group(2), what, at_line(source, line))
            header_line = header_line or line
        elif RULED_HEADING.match(words):
            tasks = words.lower().count("machine")
            break
    if len(sizes) < 2 or not tasks:
        raise InputError(
            f"{at_line(source, line)}: expected '#Num of jobs:' and '#Num of machines:', "
            "then the heading 'job id  machine  dur ...'"
        )
    body = Body(source, header_line, sizes["jobs"], sizes["machines"])
    check_size(body.jobs * tasks, at_line(source, line))
    ids: set[str] = set()
    for line, words in lines:
        if words.startswith(("#", "--")):
            continue
        cells = split_numbers(words, at_line(source, line))
        if len(cells) != 1 + 2 * tasks:
            raise body.error(
                line, f"{counted(len(cells), 'cell')}, but the heading has {1 + 2 * tasks}"
            )
        if cells[0] in ids:
            raise body.error(line, f"job {quoted(cells[0])} stands here a second time")
        ids.add(cells[0])
        body.rows.append(BenchmarkLine(line, cells))
        if len(body.rows) > body.jobs:
            break
    body.expect_rows(body.rows, "the jobs")
    operations = (
        Operation(row.line, row.cells[0], machine, duration, None)
        for row in body.rows
        for machine, duration in zip(row.cells[1::2], row.cells[2::2], strict=True)
    )
    return body.instance(
        name, [BenchmarkLine(row.line, row.cells[1::2]) for row in body.rows], operations
    )
