import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ijsp_cli.cli import completion, options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, say

if TYPE_CHECKING:
    from ijsp_cli.experiment.config.document import Section

EXAMPLE = example(
    'ijsp plan examples/workshop.csv --start "2027-01-04 06:00" \\',
    '    --shifts "Mon-Fri 06:00-22:00" --time-limit 1 --out monday',
)


@options.reads_instances
def plan(
    source: Annotated[
        str,
        Argument(
            help="The shop: a CSV file, a workbook, or a folder of tables.",
            metavar="TABLE",
            show_default=False,
        ),
    ],
    *,
    previous: Annotated[
        Path | None, text("An earlier plan's folder: keep its order and options.", "DIR", "--from")
    ] = None,
    time_limit: Annotated[str | None, text("For the whole search.  [default: 10]", "S")] = None,
    objective: Annotated[
        str | None,
        text(
            "makespan, tardiness or late-orders.  [default: tardiness if there are due dates]",
            "NAME",
            offers=completion.objectives,
        ),
    ] = None,
    ranking: Annotated[
        str | None,
        text("mean, p95, or any of `solve`.  [default: mean]", "NAME", offers=completion.rankings),
    ] = None,
    execution: Annotated[
        str | None,
        text(
            "How the shop follows the plan: in a fixed order, by priority, or the best of the two."
            "  [default: best]",
            "order|priority|best",
            offers=lambda: ["order", "priority", "best"],
        ),
    ] = None,
    deadline: Annotated[
        str | None, text("Report the chance of being done by then.", "TIME")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what was understood, and stop.")
    ] = False,
    reading: "Section",
    workers: options.Workers = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
) -> None:
    """From a spreadsheet to a plan that a shop can run.

    Says when all is done, which orders will be late and what matters most, and writes plan.html
    and plan.xlsx. Ctrl-C stops the search and still writes the best plan so far.
    """
    from ijsp_cli.planning.plan import make_plan
    from ijsp_cli.planning.request import read_request
    from ijsp_cli.planning.walkthrough import walkthrough

    asked = given(objective=objective, ranking=ranking, deadline=deadline, execution=execution)
    asked = asked.under(given(stop=given(time_limit=time_limit))).under(reading)
    request = read_request(source, asked, previous)
    if dry_run:
        say(*walkthrough(request), "Nothing was planned or written.")
        return
    answers, folder = make_plan(request, out, workers)
    width = min(shutil.get_terminal_size().columns, 100)
    for question, lines in answers:
        say(question)
        for line in lines:
            say(
                textwrap.fill(
                    line,
                    width,
                    initial_indent="  ",
                    subsequent_indent="    ",
                    break_on_hyphens=False,
                )
            )
    say("", f"What each machine does is in {folder / 'plan.html'} and plan.xlsx")
