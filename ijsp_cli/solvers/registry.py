"""The solvers by name: ours, and those that the user adds.

Configs and options look a solver up here. Plugins come from files, installed packages or a
notebook.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.notes import log
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.solvers.base import Params, Solver, Stop
from ijsp_cli.solvers.exact.cpsat import CPSAT
from ijsp_cli.solvers.genetic.ga import GA
from ijsp_cli.solvers.genetic.pns import PNS
from ijsp_cli.solvers.memetic.evolution import MEMETIC
from ijsp_cli.solvers.plugins.calls import PluginCall
from ijsp_cli.solvers.plugins.definition import BUILT_IN, DEFINED, Definition
from ijsp_cli.solvers.plugins.origins import File, Origin, installed
from ijsp_cli.solvers.rule import RULE

SOLVERS: dict[str, Solver] = {
    "ga": GA,
    "memetic": MEMETIC,
    "pns": PNS,
    "cpsat": CPSAT,
    "rule": RULE,
}


class Plugin(NamedTuple):
    """A user's solver, which answers what a config asks of a `Solver`."""

    definition: Definition
    call: PluginCall
    default_seeds: int = 30
    sees_real_shops: bool = True
    extra: None = None

    @property
    def label(self) -> str:
        return self.definition.name

    @property
    def params(self) -> type[Params]:
        return self.definition.params

    @property
    def default_stop(self) -> Stop:
        return self.definition.default_stop

    @property
    def sees_scenarios(self) -> bool:
        return "ranking" in self.definition.asks_for

    @property
    def code(self) -> str:
        return self.call.code


_loaded: dict[Definition, PluginCall] = {}


def load_plugins(paths: Iterable[Path]) -> None:
    files: dict[str, Path] = {}
    for path in dict.fromkeys(paths):
        if not (names := _load(File.read(path))):
            raise InputError(f'{path}: defines no solver; mark a function with @solver("NAME")')
        for name in names:
            if (other := files.setdefault(name.lower(), path)) != path:
                raise InputError(f"{path}: {other} has a solver {quoted(name)} too; rename one")


def find_installed(name: str) -> None:
    """Only a name that nothing else answers to makes an installed package's code run."""
    if name.lower() in (*BUILT_IN, *DEFINED):
        return
    points = installed()
    if named := [point for point in points if point.name.lower() == name.lower()]:
        if len(set(named)) > 1:
            raise InputError(f"two installed packages offer a solver {quoted(name)}; remove one")
        _load(named[0])
        return
    for point in (
        points if name.lower() not in SOLVERS else ()
    ):  # a module of solvers may go by any name
        try:
            _load(point)
        except InputError as error:
            log.warning("%s", error)


def known_solvers() -> dict[str, Solver | Plugin]:
    plugins = (
        Plugin(each, _loaded.get(each) or PluginCall.local(each)) for each in DEFINED.values()
    )
    return {**SOLVERS, **{plugin.label: plugin for plugin in plugins}}


def plugin_call_for(algorithm: str) -> PluginCall | None:
    """A user's solver may be called `rule`, and then takes the place of ours."""
    solver = known_solvers()[algorithm]
    return solver.call if isinstance(solver, Plugin) else None


def _load(origin: Origin) -> list[str]:
    definitions, code = origin.load()
    for definition in definitions:
        try:
            definition.params, definition.default_stop  # noqa: B018  (refused before any run)
        except ValueError as error:
            raise InputError(f"{origin}: {' '.join(str(error).split())}") from None
        _loaded[definition] = PluginCall(definition.name, code, origin)
    return [definition.name for definition in definitions]
