from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.output import example, say
from ijsp_cli.formats.commands import command_text
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.wording import counted

EXAMPLE = example(
    "ijsp init experiment.yaml",
    "ijsp init --describe examples/export shop.yaml",
    "ijsp init --shop works.xlsx",
)


def init(
    path: Annotated[
        Path | None,
        Argument(help="The config or shop file to write.", show_default="experiment.yaml"),
    ] = None,
    shop: Annotated[
        Path | None, Option(help="Write a shop's workbook instead.", metavar="FILE.xlsx")
    ] = None,
    describe: Annotated[
        Path | None,
        options.text(
            "Draft a shop file for this export: a file, FILE:SHEET or a folder.", "SOURCE"
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a config, a shop file for your export, or a filled-in workbook, to start from."""
    from ijsp_cli.formats.bundled import CONFIGS, shipped_example
    from ijsp_cli.formats.options.document import is_yaml
    from ijsp_cli.formats.writing import write_file

    if shop and (path or describe):
        raise InputError("--shop goes without another name, and without --describe")
    path = shop or path or Path("shop.yaml" if describe else "experiment.yaml")
    if shop and shop.suffix.lower() != ".xlsx":
        raise InputError(f"{shop}: a workbook's name must end in .xlsx")
    if not shop and not is_yaml(str(path)):
        raise InputError(f"{path}: its name must end in .yaml or .yml")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; give --overwrite to replace it")
    name = command_text([path])
    if shop:
        from ijsp_cli.presentation.shop_template import first_day, template_bytes

        write_file(shop, template_bytes())
        say(f'Wrote {shop}. Plan it with: ijsp plan {name} --start "{first_day()} 06:00"')
    elif describe:
        from ijsp_cli.formats.shop.declared.draft import TO_DO, draft_for

        export = describe if describe.exists() else shipped_example(str(describe)) or describe
        write_file(path, draft := draft_for(export, path))
        marks = counted(draft.count(TO_DO) - 1, "line")
        say(f"Wrote {path}, with {marks} marked {TO_DO}. Check it with: ijsp plan {name} --dry-run")
    else:
        write_file(path, (CONFIGS / "template.yaml").read_bytes())
        say(f"Wrote {path}. Run it with: ijsp solve {name}")
