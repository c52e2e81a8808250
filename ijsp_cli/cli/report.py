import os
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.options import text
from ijsp_cli.cli.output import example, say

EXAMPLE = example("ijsp report results/first")


def report(
    folder: Annotated[Path, Argument(help="A result folder.", show_default=False)],
    out: Annotated[
        Path | None,
        text("An .html file, or a folder for it.  [default: the result folder]", "PATH"),
    ] = None,
    figures: Annotated[
        bool,
        Option(help="Also write each chart as SVG and PDF."),
    ] = True,
    quiet: options.Quiet = False,
) -> None:
    """Write one HTML page with the conclusions, schedules and studies.

    The page needs no network and no other file.
    """
    from ijsp_cli.experiment.results.ownership import OwnFiles, is_our_page, not_ours
    from ijsp_cli.formats.writing import write_file
    from ijsp_cli.studies.index import runs_in
    from ijsp_cli.studies.report.charts import cases_in, figure_files
    from ijsp_cli.studies.report.page import report_page

    out = out or folder
    is_file = out.suffix.lower() in (".html", ".htm") and not out.is_dir()
    page = out if is_file else out / "report.html"
    runs = runs_in(folder)
    cases = cases_in(runs) if runs else []
    contents = {page.name: report_page(folder, runs, cases).encode(errors="replace")}
    if runs and figures and not is_file:
        contents |= figure_files(runs, cases)
    if page.name != "report.html":
        if os.path.lexists(page) and not is_our_page(page):
            raise not_ours(page)
        write_file(page, contents[page.name])
    else:
        with closing(OwnFiles(page.parent)) as files:
            files.require_ours(contents)
            for name, content in contents.items():
                files.try_write(name, content)
        files.require_written()
    say(f"Wrote {page}")
