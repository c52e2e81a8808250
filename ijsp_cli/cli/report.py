from pathlib import Path
from typing import Annotated

from typer import Argument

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
    quiet: options.Quiet = False,
) -> None:
    """Write one HTML page with the summary, charts and studies.

    The page needs no network and no other file.
    """
    from ijsp_cli.formats.writing import write_file
    from ijsp_cli.studies.report import report_page

    out = out or folder
    is_file = out.suffix.lower() in (".html", ".htm") and not out.is_dir()
    page = out if is_file else out / "report.html"
    write_file(page, report_page(folder, figures=None if is_file else out / "figures"))
    say(f"Wrote {page}")
