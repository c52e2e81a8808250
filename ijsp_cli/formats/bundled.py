"""The instances and configs that ship with ijsp."""

import csv
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

from ijsp_cli.model.instance import Instance

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
INSTANCES, CONFIGS, EXAMPLES = (_ROOT / name for name in ("instances", "configs", "examples"))


def shipped_example(source: str) -> Path | None:
    """examples/NAME is found from any folder."""
    path = EXAMPLES.parent / source
    return path if Path(source).parts[:1] == ("examples",) and os.path.exists(path) else None


def _numbered(family: str, *numbers: int) -> list[str]:
    return [f"{family}{number:02}" for number in numbers]


FAMILIES = {
    "ft": _numbered("ft", 6, 10, 20),
    "la": _numbered("la", *range(1, 41)),
    "abz": [f"abz{number}" for number in range(5, 10)],
    "orb": _numbered("orb", *range(1, 11)),
    "ta": _numbered("ta", *range(1, 81)),
}
SETS = {
    "hard12": ["ft10", "ft20", *_numbered("la", 21, 24, 25, 27, 29, 38, 40), *FAMILIES["abz"][2:]],
    "pns17": [*FAMILIES["orb"][:5], *_numbered("la", *range(16, 26)), *FAMILIES["abz"][:2]],
    **FAMILIES,
}
NAMES = [name for names in FAMILIES.values() for name in names]


@cache
def _bounds() -> dict[str, int]:
    with (INSTANCES / "bounds.csv").open(encoding="utf-8") as file:
        return {row["midpoint_digest"]: int(row["lower_bound"]) for row in csv.DictReader(file)}


def published_bound(instance: Instance) -> int | None:
    """The literature's bound, for any instance whose routes and midpoints are a benchmark's."""
    return (
        None
        if instance.has_choices or instance.constraints
        else _bounds().get(instance.midpoint_digest)
    )


def published_fuzzy_bound(instance: Instance) -> int | None:
    """On the expected makespan, where the durations (a + 2b + c) / 4 are a benchmark's."""
    twice, odd = divmod(instance.lo + instance.hi + instance.lane("mode").durations, 2)
    return None if odd.any() else published_bound(replace(instance, lo=0 * twice, hi=twice))
