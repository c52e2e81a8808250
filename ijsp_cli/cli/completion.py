"""What the shell offers after Tab. Only then are the modules with these names loaded."""

import os
from pathlib import Path


def algorithms() -> list[str]:
    from ijsp_cli.solvers.plugins.origins import installed
    from ijsp_cli.solvers.registry import SOLVERS

    return [*SOLVERS, *(point.name for point in installed())]


def rankings() -> list[str]:
    from ijsp_cli.model.ranking import RANKINGS

    return list(RANKINGS)


def objectives() -> list[str]:
    from ijsp_cli.model.objective import OBJECTIVES

    return list(OBJECTIVES)


def metrics() -> list[str]:
    from ijsp_cli.studies.settings import METRIC_NAMES

    return list(METRIC_NAMES)


def sources(incomplete: str) -> list[str]:
    """Bundled names and files. With no name to offer, the shell lists the files itself."""
    from ijsp_cli.formats.bundled import NAMES, SETS

    names = [name for name in (*SETS, *NAMES) if incomplete and name.startswith(incomplete)]
    files = (f"{path.name}/" if os.path.isdir(path) else path.name for path in Path().iterdir())
    return [*names, *sorted(files)] if names else []
