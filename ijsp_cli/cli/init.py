from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.output import example, say
from ijsp_cli.model.errors import InputError

EXAMPLE = example("ijsp init experiment.yaml", "ijsp init --shop works.xlsx")


def init(
    path: Annotated[
        Path | None, Argument(help="The config to write.", show_default="experiment.yaml")
    ] = None,
    shop: Annotated[
        Path | None, Option(help="Write a shop's workbook instead.", metavar="FILE.xlsx")
    ] = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a commented config, or a small filled-in workbook of a shop, to start from."""
    from ijsp_cli.experiment.config.experiment import is_config
    from ijsp_cli.formats.bundled import CONFIGS
    from ijsp_cli.formats.writing import write_file

    if path and shop:
        raise InputError("give either a config's name or --shop")
    path = shop or path or Path("experiment.yaml")
    if shop and shop.suffix.lower() != ".xlsx":
        raise InputError(f"{shop}: a workbook's name must end in .xlsx")
    if not shop and not is_config(str(path)):
        raise InputError(f"{path}: a config's name must end in .yaml or .yml")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; give --overwrite to replace it")
    if shop:
        from ijsp_cli.presentation.shop_template import first_day, template_bytes

        write_file(shop, template_bytes())
        say(f'Wrote {shop}. Plan it with: ijsp plan {shop} --start "{first_day()} 06:00"')
    else:
        write_file(path, (CONFIGS / "template.yaml").read_bytes())
        say(f"Wrote {path}. Run it with: ijsp solve {path}")
