"""Hard and large shops, beside the first release in the same run."""

from fractions import Fraction
from pathlib import Path

import pandas as pd

from benchmarks import shops
from benchmarks.common import (
    FIRST_RELEASE,
    OUT,
    published_bounds,
    release,
    save,
    solved,
    written,
)
from ijsp_cli.model.generation import symmetric

_UNSEEN = 201  # no parameter was chosen on this seed


def _side_by_side(name: str, files: list[Path], limit: float, seeds: int = 1) -> pd.DataFrame:
    """Mean midpoints by instance."""
    options = [*files, "--algorithm", "memetic", "--time-limit", limit, "--seeds", seeds]
    ours = solved(name, *options)
    both = {"1.0.0": solved(f"old-{name}", *options, env=release(FIRST_RELEASE)), "memetic": ours}
    return pd.DataFrame(
        {k: runs.groupby("instance")["makespan_mid"].mean() for k, runs in both.items()}
    )


def _above(midpoints: pd.DataFrame, reference: pd.Series) -> pd.DataFrame:
    return 100 * (midpoints.div(reference.reindex(midpoints.index), axis=0) - 1)


def hard(data: Path) -> None:
    known = pd.read_csv(data / "crisp.csv", index_col="instance")
    found = _side_by_side("hard", sorted(data.glob("crisp/*")), 10)
    engines = known[["optalcp", "cp_optimizer", "ts_pr_mean"]].add_suffix(" (published)")
    gaps = _above(found.join(engines), known["best_known"])
    families = gaps.index.str.replace(r"^dmu.*", "dmu", regex=True)
    save("hard", gaps.groupby(families).mean().reset_index())


def classical(data: Path) -> None:
    bounds = published_bounds(data)
    found = _side_by_side("classical", sorted(data.glob("classical/*")), 1, seeds=10)
    save("classical", _above(found, bounds).mean().to_frame("mean_error_pct").reset_index())


def generated(_data: Path) -> None:
    """The same kinds, with intervals. Only the last has a known optimum, at the midpoints."""
    crisp = [
        *(shops.two_stage(*size, _UNSEEN) for size in ((30, 20), (50, 20))),
        *(shops.taillard(*size, _UNSEEN, 1000) for size in ((100, 100), (100, 1000), (1000, 100))),
        shops.packed(100, 10_000, _UNSEEN),
    ]
    files = written("generated", (symmetric(each, Fraction(15, 100), 0) for each in crisp))
    found = _side_by_side("generated", files, 10)
    bounds = pd.read_csv(OUT / "generated/runs.csv", index_col="instance")["bound"]
    save("generated", _above(found, bounds).add_suffix(" above the bound, %").reset_index())


def _taillard(data: Path, limit: float, found: pd.DataFrame) -> None:
    known = pd.read_csv(data / "taillard70.csv", index_col="instance")
    best = known["best_published"].reindex(found.index)
    table = pd.DataFrame(
        {
            "mean_error_pct": _above(found.join(best), known["lower_bound"]).mean(),
            "beats_published": found.lt(best, axis=0).sum(),
            "equals_it": found.eq(best, axis=0).sum(),
        }
    )
    save(f"taillard-{limit}s", table.rename_axis("method").reset_index())


def taillard(data: Path) -> None:
    _taillard(data, 1, _side_by_side("taillard-1", sorted(data.glob("taillard70/*")), 1))


def taillard_long(data: Path) -> None:
    options = "--algorithm", "memetic", "--time-limit", 10, "--seeds", 1
    runs = solved("taillard-10", data / "taillard70", *options).set_index("instance")
    _taillard(data, 10, runs["makespan_mid"].to_frame("memetic"))
