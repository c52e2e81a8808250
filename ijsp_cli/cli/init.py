from pathlib import Path
from typing import Annotated

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.output import example, say
from ijsp_cli.model.errors import InputError

EXAMPLE = example("ijsp init experiment.yaml")


def init(
    path: Annotated[Path, Argument(help="The file to write.")] = Path("experiment.yaml"),
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a commented config to start from."""
    from ijsp_cli.experiment.config.experiment import is_config
    from ijsp_cli.formats.bundled import CONFIGS
    from ijsp_cli.formats.writing import write_file

    if not is_config(str(path)):
        raise InputError(f"{path}: a config's name must end in .yaml or .yml")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; give --overwrite to replace it")
    write_file(path, (CONFIGS / "template.yaml").read_bytes())
    say(f"Wrote {path}. Run it with: ijsp solve {path}")
