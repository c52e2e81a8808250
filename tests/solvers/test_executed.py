"""The rankings `mean` and `p95`."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ijsp_cli import InputError, read_instance, simulate, solve
from ijsp_cli.simulation.estimates import Purpose, generator
from tests.commands import here, rows, write
from tests.shops import ALL_FEATURES, all_schedules, random_shop, with_features

SHORT = {"params": {"iterations": 6000}}


def test_the_best_order_in_the_mean_is_not_the_crisp_one():
    """At its midpoint, A is on time behind B. In fact it is then late by 2.5 on average, which
    costs 10. With A first, B is late by 10 on average, which costs 1."""
    rushed = "job,machine,min,max,due,weight\nA,M,0,20,20,4\nB,M,10,10,10,0.1\n"
    instance = read_instance(write("shop.csv", rushed))
    crisp = solve(instance, algorithm="memetic", objective="tardiness", ranking="crisp")
    mean = solve(instance, objective="tardiness", ranking="mean")
    assert (list(crisp.sequence), list(mean.sequence)) == ([1, 0], [0, 1])
    assert float(mean.predicted) == pytest.approx(1, abs=0.04)


def test_the_mean_and_the_percentile_can_want_different_machines():
    """On U the step takes 10 on average and 19 at the 95th percentile; on S always 12."""
    table = "job,step,machine,min,max\nA,1,U,0,20\nA,1,S,12,12\n"
    instance = read_instance(write("shop.csv", table))
    mean, safe = (solve(instance, ranking=ranking) for ranking in ("mean", "p95"))
    assert (list(mean.choices), list(safe.choices)) == ([0], [1])
    assert float(mean.predicted) == pytest.approx(10, abs=0.3) and mean.bound in (10, None)
    assert safe.predicted == 12 and safe.bound is None


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_running_work_stays_first_though_the_urgent_order_would_gain(objective):
    table = "job,step,machine,min,max,due\nA,1,M,40,60,500\nB,1,M,1,3,50\nB,2,N,40,60,50\n"
    free = read_instance(write("shop.csv", table))
    running = replace(free, started=np.array([1, 0, 0]))
    firsts = [
        solve(each, objective=objective, ranking="mean", **SHORT).sequence[0]
        for each in (free, running)
    ]
    assert firsts == [1, 0]


def test_the_distribution_decides():
    """U's mean is 10 if it is uniform, and 20 / 3 if it peaks at 0."""
    table = "job,step,machine,min,mode,max\nA,1,U,0,0,20\nA,1,S,8,8,8\n"
    instance = read_instance(write("shop.csv", table))
    peaked = solve(instance, ranking="mean")
    assert list(peaked.choices) == [0]
    assert float(peaked.predicted) == pytest.approx(20 / 3, abs=0.3)
    assert solve(instance, ranking="mean", distribution="uniform").predicted == 8


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize(
    ("ranking", "of"), [("mean", np.mean), ("p95", lambda v: np.quantile(v, 0.95))]
)
def test_tiny_shops_with_every_feature_come_close_to_the_best(objective, ranking, of):
    for seed in range(4):
        instance = with_features(random_shop(seed, 3, 2, 3, longest=30), seed, ALL_FEATURES)

        def executed(schedule, instance=instance):
            settings = {"choices": schedule.choices, "objective": objective, "scenarios": 3000}
            return of(simulate(instance, schedule.sequence, **settings))

        result = solve(instance, objective=objective, ranking=ranking)
        best = min(map(executed, all_schedules(instance)))
        assert executed(result) <= 1.02 * best + 0.05
        assert (result.bound or 0) <= 1.01 * best


def test_predicted_is_unbiased_and_runs_repeat():
    instance = random_shop(1, 6, 6, 6, longest=60)
    results = [solve(instance, ranking="mean", seed=seed, **SHORT) for seed in range(40)]
    errors = np.array(
        [
            float(result.predicted)
            - simulate(instance, result.sequence, scenarios=20_000, seed=n).mean()
            for n, result in enumerate(results)
        ]
    )
    assert 0 < errors.std() < 1 and abs(errors.mean()) < 3 * errors.std() / 40**0.5
    again = solve(instance, ranking="mean", seed=39, **SHORT)
    assert (again.sequence, again.predicted) == (results[-1].sequence, results[-1].predicted)


def test_no_two_purposes_share_scenarios():
    streams = [generator(purpose, seed) for purpose in Purpose for seed in range(3)]
    streams += map(np.random.default_rng, range(4))  # those of `robustness`
    assert len({stream.random() for stream in streams}) == len(streams)


def test_a_crisp_instance_is_searched_as_under_crisp():
    instance = read_instance("la16")
    instance = replace(instance, hi=instance.lo)
    runs = [
        solve(instance, algorithm="memetic", ranking=r, **SHORT) for r in ("crisp", "mean", "p95")
    ]
    assert len({(tuple(r.sequence), r.evaluations, r.predicted, r.bound) for r in runs}) == 1


@pytest.mark.parametrize("algorithm", ["ga", "pns", "cpsat"])
def test_other_solvers_refuse_before_any_run(algorithm):
    done = here(f"solve ft06 --ranking p95 --algorithm {algorithm} --out out", status=2)
    assert "memetic" in done.stderr and not Path("out").exists()
    with pytest.raises(InputError, match="memetic"):
        solve(read_instance("ft06"), algorithm=algorithm, ranking="mean")


def test_verify_recomputes_predicted_and_the_winner_is_chosen_without_it():
    here("solve la16 --ranking mean --seeds 6 --set iterations=3000 --out out")
    here("verify out")
    runs, (summary,) = rows("out/runs.csv"), rows("out/summary.csv")
    assert all(run["selection"] != run["predicted"] for run in runs)
    assert float(summary["predicted_mean"]) == pytest.approx(
        np.mean([float(run["predicted"]) for run in runs]), abs=0.01
    )
    winner = min(runs, key=lambda run: float(run["selection"]))
    (best,) = Path("out/best").iterdir()
    assert max(float(row["end_hi"]) for row in rows(best)) == float(winner["makespan_hi"])

    journal = Path("out/journal.jsonl")
    first, *others = journal.read_text().splitlines()
    line = json.loads(first)
    line["record"]["predicted"] = str(float(line["record"]["predicted"]) + 0.5)
    journal.write_text("\n".join([json.dumps(line), *others, ""]))
    done = here("verify out", status=1)
    assert "but the sequence gives" in done.stdout + done.stderr
