import shutil
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import completion, options
from ijsp_cli.cli.options import given, text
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
    previous: Annotated[
        Path | None,
        text("Start from the plan in this folder, with its lists and options.", "DIR", "--from"),
    ] = None,
    continues: Annotated[
        bool,
        Option(
            "--continue",
            help="Go on from the plan in --out, if there is one. This is the daily command.",
        ),
    ] = False,
    time_limit: Annotated[
        str | None, text("Search for S seconds in all.  [default: 10]", "S")
    ] = None,
    by_count: Annotated[
        bool,
        Option(
            "--by-count", help="Count the search's work in place of seconds, so the plan repeats."
        ),
    ] = False,
    objective: Annotated[
        str | None,
        text(
            "What to minimise: makespan (the end of all work), tardiness (the sum of lateness) or "
            "late-orders (their number).  [default: tardiness if there are due dates]",
            "NAME",
            offers=completion.objectives,
        ),
    ] = None,
    ranking: Annotated[
        str | None,
        text(
            "Judge a plan by its mean result, or by p95, the result that 95% of executions reach. "
            "The rankings of `solve` work too.  [default: mean]",
            "NAME",
            offers=completion.rankings,
        ),
    ] = None,
    execution: Annotated[
        str | None,
        text(
            "How the shop follows the plan: order keeps a fixed sequence on each machine, priority "
            "starts the highest step that has arrived, and best takes whichever simulates better.  "
            "[default: best]",
            "order|priority|best",
            offers=lambda: ["order", "priority", "best"],
        ),
    ] = None,
    deadline: Annotated[
        str | None, text("Report the chance of being done by then.", "TIME")
    ] = None,
    arrivals: Annotated[
        str | None,
        text(
            "How many new orders to expect: 12/day, 60/week or none.  [default: as many as the "
            "earlier plans saw arrive]",
            "RATE",
        ),
    ] = None,
    spread: Annotated[
        str | None, text("Assume ranges around single times: 30%, or --spread=-10%..+40%.", "SHARE")
    ] = None,
    history: Annotated[str | None, text("Learn ranges from a log of past work.", "FILE")] = None,
    distribution: options.Distribution = None,
    correlation: options.Correlation = None,
    progress: Annotated[
        str | None, text("Read what is done or running from plan.xlsx or an export.", "FILE")
    ] = None,
    down: Annotated[
        list[str] | None,
        text(
            'Take out a machine or an operator, as in "Mill 2027-01-06". May be repeated.',
            '"NAME FROM..TO"',
        ),
    ] = None,
    overtime: Annotated[
        list[str] | None,
        text(
            'Add hours for machines or operators, as in "Mill;Ada 2027-01-09 06:00..14:00". '
            "May be repeated.",
            '"NAME FROM..TO"',
        ),
    ] = None,
    promise: Annotated[str | None, text("Say what date this order can be given.", "JOB")] = None,
    add: Annotated[
        str | None,
        text(
            "Try further orders, in the columns of the shop's own table. The plan is kept.", "FILE"
        ),
    ] = None,
    why: Annotated[
        str | None, text("Show where this order's time goes, and what would save it.", "JOB")
    ] = None,
    first: Annotated[
        list[str] | None, text("Put this order before all others. May be repeated.", "JOB")
    ] = None,
    release: Annotated[
        list[str] | None,
        text("Give an order another release date. May be repeated.", '"JOB DATE"'),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what was understood, and stop.")
    ] = False,
    reading: options.Reading,
    workers: options.Workers = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn a spreadsheet of orders into a plan that a shop can follow.

    It says when all is done, which orders will be late and what would help most, and writes
    plan.html and plan.xlsx. Ctrl-C stops the search and still writes the best plan so far.
    """
    from ijsp_cli.planning.options import settled_options
    from ijsp_cli.planning.output.walkthrough import walkthrough
    from ijsp_cli.planning.plan import make_plan
    from ijsp_cli.planning.request import read_request

    typed = given(objective=objective, ranking=ranking, deadline=deadline, execution=execution)
    typed = typed.under(
        given(spread=spread, history=history, distribution=distribution, correlation=correlation)
    )
    typed = typed.under(given(progress=progress, down=down, overtime=overtime, promise=promise))
    typed = typed.under(given(time_limit=time_limit, arrivals=arrivals, workers=workers, out=out))
    typed = typed.under(given(add=add, why=why, first=first, release=release))
    switches = {"continue": continues, "by_count": by_count, "dry_run": dry_run, "from": previous}
    typed = typed.under(given(**{key: value or None for key, value in switches.items()}))
    with settled_options(source, typed.under(reading.section)) as settled:
        be_quiet(settled.switches.quiet)
        request = read_request(settled)
        if settled.switches.dry_run:
            say(*walkthrough(request), "Nothing was planned or written.")
            return
        answers, folder = make_plan(request)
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
