"""Every printed conclusion, in both directions."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ijsp_cli.model.wording import chance
from ijsp_cli.studies.comparison.published import beside_published, published_lines
from ijsp_cli.studies.comparison.tables import ComparisonTables
from ijsp_cli.studies.inference import rank_tests, statistics
from ijsp_cli.studies.inference.verdicts import check_verdict, p_value, pair_verdict, rank_verdict
from tests.commands import CASES, here, rows, write


def compared(seeds=1, **means):
    """Each variant's mean on each instance. The first is the baseline; seeds differ a little."""
    runs = [
        (f"i{instance:02}", variant, mean * (1 + 1e-4 * seed), 1.0)
        for variant, values in means.items()
        for instance, mean in enumerate(values)
        for seed in range(seeds)
    ]
    table = pd.DataFrame(runs, columns=["instance", "variant", "value", "seconds"])
    return ComparisonTables(table, next(iter(means)), 0.05)


def verdict(seeds=1, **means):
    result = compared(seeds, **means)
    pair, own = next(result.across_instances().itertuples()), result.by_instance()
    return pair_verdict(
        pair, own[(own.variant == pair.variant) & (own.against == pair.against)], 0.05
    )


BASE = np.arange(100.0, 900, 100)
QUARTER_LESS = BASE * np.array([0.74, 0.75**2 / 0.74] * 4)


def test_a_clear_gain_and_the_same_as_a_loss():
    """Three quarters one way is four thirds the other."""
    gain, loss = verdict(6, a=BASE, b=QUARTER_LESS), verdict(6, b=QUARTER_LESS, a=BASE)
    assert gain.startswith("b against a: better on 8 of 8 instances, worse on 0, 25.00% lower")
    assert loss.startswith("a against b: better on 0 of 8 instances, worse on 8, 33.33% higher")
    assert "that is significant (" in gain and "that is significant (" in loss
    assert gain.endswith("significantly better on 8 and worse on 0.")
    assert loss.endswith("significantly better on 0 and worse on 8.")


def test_noise_is_not_significant():
    text = verdict(a=BASE, b=BASE * [0.9, 1.1, 0.95, 1.04, 0.99, 1.02, 0.97, 1.02])
    assert "that is not significant (" in text


def test_size_and_test_share_a_scale():
    """In absolute terms the ten large losses outweigh the two small gains, and significantly."""
    a = np.array([10, 12, *range(1000, 2000, 100)], float)
    b = a * [0.85, 0.85, *[1.014] * 10]
    assert stats.ttest_rel(b, a).pvalue < 0.05 and (b - a).mean() > 0
    assert "1.54% lower on average. Across instances that is not significant" in verdict(a=a, b=b)
    (pair,) = compared(a=a, b=b).across_instances().itertuples()
    assert pair.ci_low < pair.difference_pct < 0 < pair.ci_high
    assert compared(a=a, b=b).side_by_side()["b difference %"].iloc[-1] == pair.difference_pct


def test_two_variants_cannot_each_be_higher():
    assert "on average" not in verdict(a=[1, 2], b=[2, 1]) + verdict(a=[2, 1], b=[1, 2])


@pytest.mark.parametrize(("power", "words"), [(1, "lower.*higher"), (-1, "higher.*lower")])
def test_ranks_that_contradict_the_mean(power, words):
    ratios = np.array([0.3, *np.linspace(1.01, 1.02, 19)]) ** power
    text = verdict(a=np.ones(20), b=ratios)
    assert re.search(words.replace(".*", " on average. That average misleads: .*"), text)


def test_one_test_alone_is_named():
    """Six of seven small gains and the smallest a loss: Wilcoxon's exact p is 4/128."""
    text = verdict(a=[1] * 7, b=[0.2, 0.99, 0.98, 0.97, 0.96, 0.95, 1.001])
    assert "significant by the Wilcoxon only" in text and "Wilcoxon p = 0.031" in text


def test_zeros():
    """Two zeros tie. 1 against 0 is +200% of their mean, and 1 against 3 is -100%."""
    assert "20.63% lower on average. " in verdict(a=[0, 2, 5], b=[0, 1, 5])
    text = verdict(a=[0, 0, 3, 3, 3], b=[0, 1, 1, 1, 1])
    assert "better on 3 of 5 instances, worse on 1, 20.00% lower on average (as a share" in text


def test_too_few_seeds_is_no_negative_result():
    """Five against five gives 2/252 at best, and eight times that is above 0.05."""
    text = verdict(5, a=BASE, b=QUARTER_LESS)
    assert "needs 6 seeds of each variant" in text and "better on 0" not in text


def test_too_few_instances_is_no_negative_result():
    text = verdict(a=BASE[:5], b=QUARTER_LESS[:5])
    assert "needs 6 that differ, not 5" in text and "significant" not in text
    three = verdict(a=BASE[:6], b=QUARTER_LESS[:6], c=2 * BASE[:6])
    assert "that is significant (paired t-test" in three and "needs 7 instances" in three


def test_tied_runs_get_the_exact_p():
    """One of the 20 ways to split six runs in half is as low, and one as high."""
    assert statistics.independent(np.full(3, 55.0), np.full(3, 56.0), 0.05)["mann_whitney_p"] == 0.1


@pytest.mark.parametrize("seed", range(6))
def test_exact_tests_equal_scipys_enumeration(seed):
    rng, every = np.random.default_rng(seed), stats.PermutationMethod(n_resamples=10**4)
    first, second = rng.integers(0, 4, 4).astype(float), rng.integers(1, 5, 6).astype(float)
    expected = stats.mannwhitneyu(first, second, method=every).pvalue
    assert rank_tests.rank_sum(first, second) == pytest.approx(expected)
    assert rank_tests.rank_sum(second, first) == pytest.approx(expected)
    differences = rng.choice([-2.0, -1, 1, 2, 3], 8)
    expected = stats.wilcoxon(differences, method=every).pvalue
    assert rank_tests.signed_rank(differences)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("a", "b", "c", "sentence"),
    [
        # Six of the 6³ arrangements agree on all three instances.
        ([3] * 3, [1] * 3, [2] * 3, "b 1.00, c 2.00, a 3.00. They differ (Friedman p = 0.028)"),
        ([1, 2, 3], [2, 3, 1], [3, 1, 2], "They do not differ significantly (Friedman p = 1)"),
        ([3] * 2, [1] * 2, [2] * 2, "Friedman's test needs 3 instances to reach 0.05"),
    ],
)
def test_friedman(a, b, c, sentence):
    assert sentence in rank_verdict(compared(a=a, b=b, c=c).ranks(), 0.05)[0]


@pytest.mark.parametrize(
    ("differences", "sentence"),
    [
        ([-7] * 6, r"7.00% below the default \(Wilcoxon p = 0.031\): confirmed"),
        ([7] * 6, "7.00% above .*: not confirmed: a typical run is significantly worse"),
        ([-7, -6, -5, 4, 3, 2], "1.50% below .*: not confirmed, so it may be chance"),
        ([-1] * 19 + [39], "1.00% above .*: not confirmed: a few runs lose much"),
        ([-7] * 5, "better in 5 of 5 pairs .* needs 6 pairs that differ. Raise check_seeds"),
    ],
)
def test_a_winners_check(differences, sentence):
    row = statistics.paired(np.array(differences, float), "run")
    row |= {"runs": len(differences), "difference_pct": np.mean(differences)}
    assert re.search(sentence, check_verdict(pd.Series(row), "fresh seeds", 0.05))


def test_a_check_that_cannot_confirm_is_told_beforehand():
    config = (CASES / "tune_never_confirms.yaml").read_text()
    write("t.yaml", config), write("default.yaml", config.replace("check_seeds: 5", ""))
    assert "Set check_seeds to 6 or more" in here("tune t.yaml --dry-run").stderr
    done = here("tune default.yaml --no-figures")
    assert re.search(r"The best is population=400, [\d.]+% below the default", done.stdout)
    assert "): confirmed." in done.stdout and "cannot reach" not in done.stderr
    write("t.yaml", config.replace("n: 4}", "n: 400}"))
    assert "None beat the default" in here("tune t.yaml --no-figures").stdout


def test_published_figures_are_ranked_on_shared_instances():
    """Over all its own instances ours averages 6% and would lose; where both ran it wins."""
    write("p.csv", "instance,method,lower_bound,mean_error_pct\nx,A,100,3\nx,B,100,1\ny,B,100,20\n")
    runs = pd.DataFrame({"instance": ["x", "y"], "makespan_mid": [102, 110], "verified": True})
    table = beside_published(runs.assign(variant="ours", seconds=1), Path("p.csv"), "makespan_mid")
    lines = published_lines(table, "makespan_mid")
    assert [line.strip()[:10] for line in lines if line[0] == " "] == [
        *["ours: 6.00", "B: 10.50% "],
        *["B: 1.00% (", "ours: 2.00", "A: 3.00% ("],
    ]


def test_rounding_never_changes_the_meaning():
    assert [*map(chance, [0, 0.0004, 0.5, 0.9996, 1])] == ["0%", "0.04%", "50%", "99.96%", "100%"]
    assert (p_value(0.04996, 0.05), p_value(0.0504, 0.05)) == ("p = 0.04996", "p = 0.05")


QUICK = "instances: [la16, la17]\nseeds: 3\nstop: {generations: 2}\nparams: {population: 4}\n"


def test_a_config_is_studied_as_it_stands():
    write("c.yaml", QUICK + "variants: {gone: {}, a: {}, b: {}}")
    here("solve c.yaml")
    now = QUICK.replace(", la17", "").replace("seeds: 3", "seeds: 2")
    write("c.yaml", now + "variants: {b: {}, a: {}}\nrobustness: {scenarios: 7}")
    done = here("compare c.yaml --metric epsilon --no-figures")
    assert "the same 7 uniform" in done.stdout and "a against b:" in done.stdout
    assert "Left out: 14 stored runs" in done.stderr and "this needs 4 seeds" in done.stderr
    found = [(r["instance"], r["variant"], r["runs"]) for r in rows("results/c/comparison.csv")]
    assert found == [("la16", "a", "2"), ("la16", "b", "2")]
    here("robustness c.yaml --no-figures")
    assert len(rows("results/c/robustness.csv")) == 4


@pytest.mark.parametrize(("good", "poor"), ["ab", "ba"])
def test_the_leaders_and_the_safest_schedule(good, poor):
    variants = f"{good}: {{params: {{population: 200}}}}, {poor}: {{params: {{decoder: append}}}}"
    write("c.yaml", QUICK.replace(", la17", "") + f"variants: {{{variants}}}")
    said = here("robustness c.yaml --deadline 1100 --no-figures --out r").stdout
    epsilon = {row["variant"]: float(row["epsilon"]) for row in rows("r/robustness_summary.csv")}
    assert f"Best predicted: {min(epsilon, key=epsilon.get)}. Earliest to end: {good}." in said
    seed = re.search(rf"safest schedule \({good}, seed (\d)\) ends by 1100", said)[1]
    runs = {(run["variant"], run["seed"]): run for run in rows("r/robustness.csv")}
    chances = [float(run["deadline_chance"]) for run in runs.values()]
    assert float(runs[good, seed]["deadline_chance"]) == max(chances) > min(chances)
    ends = [int(row["end_hi"]) for row in rows("r/safest/la16.csv")]
    assert (len(ends), str(max(ends))) == (100, runs[good, seed]["makespan_hi"])
    assert "no schedule ends by 5 " in here("robustness r --deadline 5 --no-figures").stdout


def test_executions_are_measured_from_a_bound_that_holds_for_them():
    """The makespan [10, 20] has a proven midpoint of 15, but its executions average 12.5."""
    write("x.csv", "job,machine,min,max\nA,M,0,20\nB,N,10,10\n")
    here("solve x.csv --algorithm memetic --seeds 1 --out r")
    said = here("robustness r --scenarios 200000 --no-figures").stdout
    above = re.search(r"ends ([-\d.]+)% above the lower bound", said)[1]
    assert float(above) == pytest.approx(25, abs=0.3)


def test_a_sample_below_the_bound_is_not_called_above_it():
    write("x.csv", "job,machine,min,max\nA,M,0,20\n")
    here("solve x.csv --algorithm memetic --seeds 1 --out r")
    said = [
        here(f"robustness r --scenarios 1 --seed {seed} --no-figures").stdout for seed in (0, 2)
    ]
    assert "27.39% above" in said[0] and "at the lower bound, within sampling error" in said[1]
