"""The standard layout: a row for each job, of machine and duration in turn."""

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body
from ijsp_cli.formats.builder import Operation
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

_END = ["-1", "-1"]


def read_pairs(name: str, body: Body, may_be_cut: bool = False) -> Instance:
    """`may_be_cut`: the file stops without a line end, so a short last job is suspect."""
    body.expect_rows(body.rows, "the jobs")
    terminated = body.rows[0].cells[-2:] == _END
    rows = [_operations_only(body, row, terminated) for row in body.rows]
    lengths = {len(row.cells) // 2 for row in rows[:-1]}
    if not terminated and lengths == {body.machines} and len(rows[-1].cells) < 2 * body.machines:
        last = counted(len(rows[-1].cells) // 2, "operation")
        cause = f"the last job has {last}, all others {body.machines}"
        if may_be_cut:
            raise body.error(rows[-1].line, f"{cause}: cut off? If not, give --format pairs")
        warn(f"{at_line(body.source, rows[-1].line)}: {cause}")
    operations = (
        Operation(row.line, str(job), machine, duration, None)
        for job, row in enumerate(rows)
        for machine, duration in zip(row.cells[::2], row.cells[1::2], strict=True)
    )
    return body.instance(
        name, [BenchmarkLine(row.line, row.cells[::2]) for row in rows], operations
    )


def _operations_only(body: Body, row: BenchmarkLine, terminated: bool) -> BenchmarkLine:
    cells = row.cells
    if row.has_intervals:
        raise body.error(row.line, "intervals where pairs of machine and duration were expected")
    if len(cells) % 2:
        raise body.error(
            row.line, f"{counted(len(cells), 'number')}: a machine or its duration is missing"
        )
    if terminated and cells[-2:] != _END:
        raise body.error(row.line, "this row does not end in -1 -1 as the first does; cut off?")
    while cells[-2:] == _END:  # some files pad short jobs with it
        del cells[-2:]
    if not cells:
        raise body.error(row.line, "a job with no operations")
    return row
