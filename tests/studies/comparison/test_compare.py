import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ijsp_cli import InputError
from ijsp_cli.studies.comparison.published import read_published
from ijsp_cli.studies.comparison.tables import ComparisonTables
from ijsp_cli.studies.inference import statistics
from tests.commands import CASES, here, rows, write

QUICK = "--generations 2 --set population=6"


def comparison(samples):
    runs = [(i, v, float(x), 1.0) for (i, v), values in samples.items() for x in values]
    return ComparisonTables(
        pd.DataFrame(runs, columns=["instance", "variant", "value", "seconds"]), "a", 0.05
    )


def test_holm():
    """Sorted, 0.01 × 3, 0.03 × 2 and 0.04 × 1, which may not fall below the one before."""
    adjusted = statistics.holm([0.04, np.nan, 0.01, 0.03])
    assert adjusted == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_effect_sizes():
    """Both samples have a deviation of 1; of the 9 pairs ours wins 8 and ties 1."""
    row = statistics.independent(np.array([1.0, 2, 3]), np.array([3.0, 4, 5]), 0.05)
    assert (row["a12"], row["hedges_g"]) == pytest.approx((8.5 / 9, -2 * 0.8))
    assert row["ci_high"] == pytest.approx(-2 + 2.776445 * (2 / 3) ** 0.5)


def test_the_tests_are_scipys_on_the_right_samples():
    rng = np.random.default_rng(0)
    samples = {
        (i, v): rng.normal(100 * (n + 1) + 3 * k, 1, 8)
        for n, i in enumerate("uvwxyz")
        for k, v in enumerate("abc")
    }
    result = comparison(samples)
    a, b, c = (np.array([samples[i, v].mean() for i in "uvwxyz"]) for v in "abc")
    pair = result.across_instances().iloc[0]
    assert (pair["variant"], pair["against"], pair["wins"], pair["losses"]) == ("b", "a", 0, 6)
    assert pair["t_p"] == pytest.approx(stats.ttest_rel(np.log(b), np.log(a)).pvalue)
    assert (pair["wilcoxon_p"], pair["wilcoxon_p_holm"]) == pytest.approx((2 / 64, 6 / 64))
    assert pair["difference_pct"] == pytest.approx(100 * (stats.gmean(b / a) - 1))
    first = result.by_instance().iloc[0]
    assert first["t_p"] == pytest.approx(
        stats.ttest_ind(samples["u", "b"], samples["u", "a"], equal_var=False).pvalue
    )
    assert first["mann_whitney_p"] == pytest.approx(
        stats.mannwhitneyu(samples["u", "b"], samples["u", "a"]).pvalue
    )
    assert result.ranks()["mean_rank"].tolist() == [1, 2, 3]
    assert result.ranks()["friedman_chi2"][0] == stats.friedmanchisquare(a, b, c).statistic


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "samples",
    [
        {(i, v): [5, 5, 5] for i in "xy" for v in "abc"},
        {(i, v): [5 + k] * 3 for i in "xy" for k, v in enumerate("abc")},
        {("x", "a"): [1], ("x", "b"): [2]},
        {("x", "a"): [0, 0], ("x", "b"): [1, 2], ("y", "a"): [0, 0], ("y", "b"): [1, 4]},
        {("x", "a"): [1, 2], ("y", "b"): [1, 2]},
    ],
    ids=["equal", "constant", "single runs", "zero baseline", "nothing shared"],
)
def test_whatever_is_missing_has_a_reason(samples):
    result = comparison(samples)
    tables = ["overview", "side_by_side", "across_instances", "by_instance", "normality", "ranks"]
    gaps = [
        row for name in tables for _, row in getattr(result, name)().iterrows() if row.isna().any()
    ]
    assert gaps and all(row["note"] for row in gaps)


def test_folders_side_by_side_with_published_figures():
    write("a/x.txt", "1 1\n0 5\n"), write("b/x.txt", "1 1\n0 6\n")
    here(f"solve ft06 a/x.txt --seeds 3 {QUICK} --out first")
    here(f"solve ft06 b/x.txt --seeds 3 {QUICK} --set crossover=ppx --out second")
    write("p.csv", "Instance;Method;Lower bound;Mean error pct\nft06;Theirs;50;12,5\n")
    done = here("compare first second --published p.csv --out both")
    assert "kept apart" in done.stderr and "Theirs: 12.50%" in done.stdout
    (pair,) = rows("both/comparison_pairs.csv")
    assert (pair["variant"], pair["against"], pair["instances"]) == ("second/ga", "first/ga", "1")
    ours = next(row for row in rows("both/comparison_published.csv") if row["method"] == "first/ga")
    assert float(ours["mean_error_pct"]) == pytest.approx(
        2 * float(rows("first/summary.csv")[0]["mean"]) - 100
    )
    assert not any("nan" in path.read_text().lower() for path in Path("both").glob("comparison*"))
    here("robustness first --scenarios 77 --no-figures")
    here("compare first second --metric epsilon --out both --no-figures")
    assert (
        "77 uniform scenarios"
        in json.loads(Path("both/comparison.json").read_text())["conclusion"][0]
    )
    epsilons = [float(row["epsilon"]) for row in rows("first/robustness.csv")[:3]]
    assert float(rows("both/comparison.csv")[0]["mean"]) == pytest.approx(np.mean(epsilons))
    assert "did you mean 'first/ga'" in here("compare first second --baseline first", 2).stderr
    assert "only one variant" in here("compare first", 2).stderr


@pytest.mark.parametrize(
    ("row", "message"),
    [("x,A,5,much", "mean_error_pct cannot be 'much'"), ("x,B,6,1", "another lower bound")],
)
def test_bad_published_figures(row, message):
    with pytest.raises(InputError, match=f"p.csv, line 3: {message}"):
        read_published(
            write("p.csv", f"instance,method,lower_bound,mean_error_pct\nx,C,5,1\n{row}\n")
        )


def test_a_sampled_p_at_its_floor_is_given_as_a_ceiling():
    said = here(["compare", CASES / "friedman_floor.csv", "--out", "r", "--no-figures"]).stdout
    assert "Friedman p ≤ 5e-05" in said
