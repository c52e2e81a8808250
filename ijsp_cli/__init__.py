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
    from ijsp_cli.api.runs import (
        IjspError,
        InputError,
        Instance,
        Interval,
        Result,
        evaluate,
        read_instance,
        read_results,
        report_progress,
        simulate,
        solve,
        solver,
    )

__all__ = [
    "Evaluator",
    "IjspError",
    "InputError",
    "Instance",
    "Interval",
    "Result",
    "compare",
    "evaluate",
    "plan",
    "read_instance",
    "read_results",
    "report_progress",
    "simulate",
    "solve",
    "solver",
]
_MODULES = {"compare": "commands", "plan": "commands", "Evaluator": "evaluator"}


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `ijsp --help` does not wait for numpy."""
    if name in __all__:
        module = _MODULES.get(name, "runs")
        return getattr(import_module(f"ijsp_cli.api.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
