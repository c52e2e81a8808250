"""Which code this process runs. Its files may be upgraded under it, so they are read at import."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_LAYERS = (
    "model",
    "kernels",
    "simulation",
    "solvers",
    "experiment",
)  # all that a worker needs for a run
_IMPORT = re.compile(rb"from ijsp_cli\.([\w.]+) import (\([^)]*\)|.*)")
_NO_SAY_IN_A_RESULT = {"model.errors", "model.limits", "model.version", "kernels.cache"}


def _on_disk() -> dict[str, bytes]:
    sources = {}
    for path in (path for layer in _LAYERS for path in (_PACKAGE / layer).rglob("*.py")):
        module = ".".join(path.relative_to(_PACKAGE).with_suffix("").parts)
        with suppress(OSError):  # in mid-upgrade
            sources[module] = path.read_bytes().replace(b"\r\n", b"\n")
    return sources


_AT_IMPORT = _on_disk()


def _digest(sources: dict[str, bytes]) -> str:
    # The letter keeps a spreadsheet from reading 123e45 as a number.
    return "c" + hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:10]


def whole_code() -> str:
    return _digest(_AT_IMPORT)


def changed_on_disk() -> bool:
    return _on_disk() != _AT_IMPORT


@cache
def code_of(module: str) -> str:
    """A hash of a solver's module and all that it imports. Ask once its kernels are loaded."""
    root = module.removeprefix("ijsp_cli.")
    then, now = _with_imports(root, _AT_IMPORT), _with_imports(root, _on_disk())
    # Kernels load late, so after an upgrade this process may hold a blend: that is a third code.
    return _digest(then if now == then else then | {"later": _digest(now).encode()})


def _with_imports(root: str, sources: dict[str, bytes]) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    waiting = [root]
    while waiting:
        module = waiting.pop()
        if module in sources and module not in found and module not in _NO_SAY_IN_A_RESULT:
            found[module] = sources[module]
            for package, names in _IMPORT.findall(sources[module]):
                waiting.append(package.decode())
                waiting += [(package + b"." + name).decode() for name in re.findall(rb"\w+", names)]
    return found
