from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.output import example, log, say, say_whole
from ijsp_cli.cli.tables import say_table
from ijsp_cli.formats.commands import command_text
from ijsp_cli.model.errors import InputError

EXAMPLE = example("ijsp estimate examples/orders.csv --history examples/log.csv --out ranges.csv")


@options.with_groups
def estimate(
    source: Annotated[
        str, Argument(help="The shop's table, or a shop file.", metavar="TABLE", show_default=False)
    ],
    *,
    history: Annotated[
        str | None,
        options.text("A log of what past steps really took.  [default: the shop file's]", "FILE"),
    ] = None,
    out: Annotated[
        Path | None,
        options.text("The CSV or xlsx file to write.  [default: NAME-ranges.csv]", "FILE"),
    ] = None,
    reading: options.ReadingOptions,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Learn a range for each step from a log of past work.

    It writes the table again with the columns min, max and distribution. A backtest says how well
    such ranges would have held, and is drawn beside the table as NAME-calibration.png.
    """
    from ijsp_cli.estimation.figure import calibration_png
    from ijsp_cli.estimation.history import History
    from ijsp_cli.estimation.rewriting import table_with_ranges
    from ijsp_cli.formats.escaping import file_name
    from ijsp_cli.formats.options.reading import read_hints
    from ijsp_cli.formats.sheets.pages import file_and_sheet
    from ijsp_cli.formats.shop.declared.shop_file import ShopFile, shop_file_at
    from ijsp_cli.formats.sources import read_one
    from ijsp_cli.formats.writing import write_file, write_new

    shop_file = ShopFile(path) if (path := shop_file_at(source)) else None
    settings = shop_file.options.under(reading.section) if shop_file else reading.section
    hints = read_hints(settings)._replace(shop_file=shop_file)
    if not (history := history or settings.get("history")):
        raise InputError("give the log of past work, as --history FILE")
    learnt = History(history, hints)
    start = hints.start or datetime.now()  # any will do, so that the table's dates can be read
    instance = read_one(source, hints._replace(reviser=learnt, start=start))
    if learnt.rows is None:
        raise InputError(f"{source}: a benchmark names no products or steps; give a table")
    log.info("%s", "\n  ".join(learnt.account()))
    out = out or Path(file_name(f"{instance.name}-ranges") + ".csv")
    # A text table can be written again without loss, but a workbook cannot.
    exports = map(str, shop_file.files) if shop_file else ()
    for own in (history, source if out.suffix.lower() == ".xlsx" else "", *exports):
        file = file_and_sheet(own)[0]
        if out.is_file() and file.is_file() and out.samefile(file):
            raise InputError(
                f"{out}: this is your own file, which would be harmed; choose another --out"
            )
    content = table_with_ranges(learnt.rows, learnt.durations, hints, source, out)
    write_new({out: content}, overwrite)
    learnt.warn_if_far_off()
    say(*learnt.sentences())
    if len(learnt.centres):
        say("", "Actual times, as multiples of the planned ones:")
        cells = [
            [str(name), f"{steps:.0f}", f"{bias:.2f}", f"{low:.2f} to {high:.2f}"]
            for name, low, bias, high, steps in learnt.centres.itertuples()
        ]
        say_table(["work centre", "steps", "median", "90% range"], cells, 1)
    if learnt.backtest:
        write_file(out.with_name(f"{out.stem}-calibration.png"), calibration_png(learnt))
    say(
        "",
        "A table cannot say that steps share the doubt about the log. `ijsp plan --history` counts",
        "that, so its dates are safer.",
    )
    options_used = ["--correlation", f"{learnt.correlation:g}"] if learnt.correlation else []
    following = f"Plan it with: {command_text(['ijsp', 'plan', out, *options_used])}"
    if shop_file:  # the new table lacks its other tables and its options
        log_option = [] if history == settings.get("history") else ["--history", history]
        command = command_text(["ijsp", "plan", source, *log_option])
        following = f"It is for you to read. To plan with these ranges, run: {command}"
    say_whole("", f"Wrote {out}. {following}")
