"""Where users' solvers come from: a file named on the command line, or an installed package.

Loading an origin runs its code and gives the solvers that it defines, with a hash of their source.
"""

import hashlib
import sys
from contextlib import redirect_stdout
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ijsp_cli.formats.text import at_line, read_bytes
from ijsp_cli.model.errors import InputError
from ijsp_cli.solvers.plugins.definition import DEFINED, Definition, described, solver

GROUP = "ijsp.solvers"


class Loaded(NamedTuple):
    definitions: list[Definition]
    code: str


def digest(source: bytes) -> str:
    return "p" + hashlib.sha256(source).hexdigest()[:10]


class File(NamedTuple):
    """A plugin's file. It travels with each run, so a cluster needs no shared disk."""

    path: str
    source: bytes

    @classmethod
    def read(cls, path: Path) -> "File":
        return cls(str(path.absolute()), read_bytes(path))

    def __str__(self) -> str:
        return self.path

    def load(self) -> Loaded:
        before, code = dict(DEFINED), digest(self.source)
        module = sys.modules[f"ijsp_plugin_{code}"] = ModuleType(f"ijsp_plugin_{code}")
        module.__file__ = self.path
        sys.path.append(str(Path(self.path).parent))  # last, so that it shadows nothing of ours
        try:
            with redirect_stdout(sys.stderr):
                exec(compile(self.source, self.path, "exec"), module.__dict__)
        except SyntaxError as error:
            place = at_line(error.filename or self.path, error.lineno or 1)
            raise InputError(f"{place}: not valid Python: {error.msg}") from None
        except (Exception, SystemExit) as error:
            raise InputError(f"{self}: cannot be loaded: {described(error, self.path)}") from None
        return Loaded([each for key, each in DEFINED.items() if before.get(key) is not each], code)

    def make_importable(self, folder: Path) -> None:
        """A process that the solver spawns finds its functions by importing their module."""
        loading = f"from {__name__} import File\n\nFile{tuple(self)!r}.load()\n"
        (folder / f"ijsp_plugin_{digest(self.source)}.py").write_text(loading, encoding="utf-8")
        sys.path.append(str(folder))


class Installed(NamedTuple):
    """An entry point, which names a solver or a module of solvers."""

    name: str
    value: str

    def __str__(self) -> str:
        return f"the entry point {self.name} = {self.value}"

    def load(self) -> Loaded:
        point = EntryPoint(self.name, self.value, GROUP)
        try:
            with redirect_stdout(sys.stderr):
                target = point.load()
            if callable(target) and all(each.function is not target for each in DEFINED.values()):
                solver(self.name)(target)
            source = Path(str(sys.modules[point.module].__file__)).read_bytes()
        except (Exception, SystemExit) as error:
            raise InputError(f"{self}: cannot be loaded: {described(error, '')}") from None
        offered = vars(target).values() if isinstance(target, ModuleType) else [target]
        own = [each for each in DEFINED.values() if any(each.function is o for o in offered)]
        return Loaded(own, digest(source))


Origin = File | Installed


def installed() -> list[Installed]:
    """Listing them runs none of their code."""
    return [Installed(point.name, point.value) for point in entry_points(group=GROUP)]
