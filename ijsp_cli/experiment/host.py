"""What this process runs on."""

import gc
import math
import os
import platform
from contextlib import suppress
from pathlib import Path

from ijsp_cli.model.version import __version__

_CGROUPS = Path("/sys/fs/cgroup")


def collect_garbage_seldom() -> None:
    """At its usual rate, collecting takes a fifth of an import, a compilation or a large plan."""
    gc.set_threshold(100_000)


def usable_cpus() -> int:
    """`os.cpu_count()` ignores affinity and container quotas."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([affinity or 1, *map(math.ceil, _quotas())]))


def _quotas() -> list[float]:
    groups = [Path()]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups += [own, *own.parents]
    quotas = []
    for group in set(groups):
        for files in (
            [_CGROUPS / group / "cpu.max"],
            [_CGROUPS / "cpu" / group / f"cpu.cfs_{part}_us" for part in ("quota", "period")],
        ):
            with suppress(OSError, ValueError):  # absent, or "max"
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                quotas += [quota / period] if quota > 0 else []
    return quotas


def describe_machine() -> dict[str, object]:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
    return {
        "system": platform.system(),
        "processor": processor.strip("\t :"),
        "cpus": usable_cpus(),
    }


def package_versions() -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    versions = {"python": platform.python_version(), "ijsp": __version__}
    for package in ("numpy", "numba", "scipy", "ortools", "optuna", "distributed"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
