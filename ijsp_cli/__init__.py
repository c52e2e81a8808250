"""Job shop scheduling with interval durations.

The names in `__all__` are the whole public API; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ijsp_cli.model import loaded_code  # noqa: F401  (it must see the files before any is loaded)
from ijsp_cli.model.version import __version__ as __version__

if TYPE_CHECKING:
    from ijsp_cli.api.commands import compare, plan
    from ijsp_cli.api.evaluator import Evaluator
    from ijsp_cli.api.reading import read_instance, read_shop
    from ijsp_cli.api.runs import Result, evaluate, read_results, simulate, solve
    from ijsp_cli.model.errors import IjspError, InputError
    from ijsp_cli.model.instance import Instance
    from ijsp_cli.model.interval import Interval
    from ijsp_cli.model.shop import Machine, Order, Shop, Step
    from ijsp_cli.solvers.plugins.definition import solver
    from ijsp_cli.solvers.plugins.progress import report_progress

__all__ = [
    "Evaluator",
    "IjspError",
    "InputError",
    "Instance",
    "Interval",
    "Machine",
    "Order",
    "Result",
    "Shop",
    "Step",
    "compare",
    "evaluate",
    "plan",
    "read_instance",
    "read_results",
    "read_shop",
    "report_progress",
    "simulate",
    "solve",
    "solver",
]
_NAMES_BY_MODULE = {
    "api.commands": ("compare", "plan"),
    "api.evaluator": ("Evaluator",),
    "api.reading": ("read_instance", "read_shop"),
    "api.runs": ("Result", "evaluate", "read_results", "simulate", "solve"),
    "model.errors": ("IjspError", "InputError"),
    "model.instance": ("Instance",),
    "model.interval": ("Interval",),
    "model.shop": ("Machine", "Order", "Shop", "Step"),
    "solvers.plugins.definition": ("solver",),
    "solvers.plugins.progress": ("report_progress",),
}


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `ijsp --help` does not wait for numpy."""
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"ijsp_cli.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
