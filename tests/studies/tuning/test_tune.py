import re
from pathlib import Path

import pytest
import yaml

from tests.commands import here, journal, rows, write

# A population of 4 is hopeless beside one of 100, so the right winner is known.
BASE = "instances: [la16, mine.txt]\nseeds: 6\nparams: {population: 4}\nstop: {generations: 10}\n"
SPACE = "space: {population: [2, 4, 100], mutation_rate: {low: 0.05, high: 0.25, steps: 2}}"


def tune(section, status=0):
    here("instances convert ft10 --out study/mine.txt")
    write("study/t.yaml", f"{BASE}tune: {{{section}}}\n")
    return here("tune study/t.yaml --out r", status)


@pytest.mark.parametrize(("strategy", "settings"), [("grid", 6), ("sequential", 4)])
def test_the_winner_is_found_checked_and_written(strategy, settings):
    done = tune(f"strategy: {strategy}, {SPACE}")
    assert done.stdout.startswith(f"At most {len(journal('r'))} runs: {settings} settings")
    assert re.search("On fresh seeds .*: confirmed", done.stdout)
    best = rows("r/tuning.csv")[0]
    assert yaml.safe_load(Path("r/best.yaml").read_text())["params"]["population"] == 100
    means = {}
    for run in (run for run in rows("r/runs.csv") if int(run["seed"]) < 6):
        means[run["variant"], run["instance"]] = means.get(
            (run["variant"], run["instance"]), 0
        ) + float(run["predicted"])
    expected = sum(
        50 * (means[best["variant"], i] / means["default", i] - 1) for i in ("la16", "mine")
    )
    assert float(best["difference_pct"]) == pytest.approx(expected)
    here("solve r/best.yaml --out again")
    tuned = [
        run["predicted"]
        for run in rows("r/runs.csv")
        if run["variant"] == best["variant"] and int(run["seed"]) < 6
    ]
    assert [run["predicted"] for run in rows("again/runs.csv")] == tuned


def test_optuna_drops_poor_settings_early_and_replays():
    section = (
        "strategy: optuna, trials: 12, holdout: [la17], "
        "space: {population: {low: 2, high: 200, log: true}}"
    )
    assert "On held-out instances" in tune(section).stdout
    table, runs = rows("r/tuning.csv"), journal("r")
    assert int(table[0]["population"]) > 30
    assert {row["runs"] for row in table if row["note"] == "dropped early"} == {"6"}
    assert {run["variant"] for run in rows("r/runs.csv") if run["instance"] == "la17"} == {
        "default",
        table[0]["variant"],
    }
    tune(section)
    assert journal("r") == runs


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("space: {populaton: [5]}", "did you mean 'population'"),
        ("space: {population: [5, 1]}", "population cannot be '1'"),
        ("space: {mutation_rate: {low: 1, high: 0}}", "low must be below high"),
        (f"holdout: [la16], {SPACE}", "is also tuned on"),
        ("strategy: grid", "nothing to tune"),
    ],
)
def test_a_bad_space_is_refused_before_any_run(section, message):
    errors = tune(section, status=2).stderr
    assert "t.yaml, line 5" in errors and message in errors
    assert not Path("r").exists()


def test_a_winner_that_is_clearly_worse_on_fresh_seeds_is_not_recommended():
    plugin = (
        "from ijsp_cli import solver\n@solver('luck')\ndef luck(instance, seed, lucky=False):\n"
    )
    plugin += (
        "    jobs = list(range(6)) * 6\n    return jobs if lucky == (seed < 6) else sorted(jobs)\n"
    )
    write(
        "t.yaml",
        "instances: [ft06]\nseeds: 6\nalgorithm: luck\ntune: {space: {lucky: [false, true]}}\n",
    )
    said = here(
        ["tune", "t.yaml", "--plugin", write("luck.py", plugin), "--out", "r", "--no-figures"]
    ).stdout
    assert "significantly worse" in said and "best.yaml keeps the default" in said
    assert yaml.safe_load(Path("r/best.yaml").read_text())["params"] == {"lucky": False}
