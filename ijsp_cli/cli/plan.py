import shutil
import textwrap
from collections.abc import Sequence
from typing import Annotated

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given
from ijsp_cli.cli.output import be_quiet, example, say

EXAMPLE = example(
    'ijsp plan examples/workshop.csv --start "2027-01-04 06:00" \\',
    '    --shifts "Mon-Fri 06:00-22:00" --time-limit 1 --out monday',
)


@options.with_groups
def plan(
    source: Annotated[
        str | None,
        Argument(
            help="A shop file, CSV file, workbook or folder of tables.  [default: as in --from]",
            metavar="TABLE",
            show_default=False,
        ),
    ] = None,
    *,
    planning: options.PlanOptions,
    reading: options.ReadingOptions,
    workers: options.Workers = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn a spreadsheet of orders into a plan that a shop can follow.

    It says when all is done, which orders will be late and what would help most, and writes
    plan.html and plan.xlsx. Ctrl-C stops the search and still writes the best plan so far.
    """
    from ijsp_cli.planning.making import make_plan
    from ijsp_cli.planning.options import settled_options
    from ijsp_cli.planning.output.walkthrough import walkthrough
    from ijsp_cli.planning.request import read_request

    typed = planning.section.under(reading.section).under(given(workers=workers, out=out))
    with settled_options(source, typed) as settled:
        be_quiet(settled.switches.quiet)
        if settled.switches.dry_run:
            say(*walkthrough(read_request(settled)), "Nothing was planned or written.")
            return
        answers, folder, _ = make_plan(settled)
    width = min(shutil.get_terminal_size().columns, 100)
    wrapper = textwrap.TextWrapper(width, "  ", "    ", break_on_hyphens=False)
    for answer in answers:
        say(answer.question, *_as_table([answer.header, *answer.rows] if answer.rows else []))
        for line in answer.lines:
            is_command = line.startswith("ijsp ")  # which must stay in one piece
            say(f"    {line}" if is_command else wrapper.fill(line))
    say("", f"What each machine does is in {folder / 'plan.html'} and plan.xlsx")


def _as_table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
