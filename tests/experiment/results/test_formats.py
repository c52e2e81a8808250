"""What users have stored. Never regenerate a fixture: it stands for their folders."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from tests.commands import FIXTURES, here, rows, write
from tests.planning.plans import places, plan


def kept(before, after):
    return [{column: row[column] for column in before[0]} for row in after if row["seed"] in "01"]


@pytest.mark.parametrize("fixture", ["format_1", "format_1_unread_dues", "format_2"])
def test_a_stored_folder_opens_whole_and_continues(fixture):
    shutil.copytree(FIXTURES / fixture, "r")
    stored = rows("r/runs.csv")
    assert "all 4 runs verified" in here("verify r").stdout
    here("report r"), here("compare r --metric epsilon --no-figures")
    assert "6 runs, 4 of them stored" in here("solve r/config.yaml --seeds 3 --out r").stderr
    assert kept(stored, rows("r/runs.csv")) == stored
    assert list(rows("r/runs.csv")[0])[: len(stored[0])] == list(stored[0])
    here("verify r")


def test_a_stored_real_shop_opens_whole():
    shutil.copytree(FIXTURES / "format_3", "r")
    assert "all 2 runs verified" in here("verify r").stdout
    here("report r")
    assert "3 runs, 2 of them stored" in here("solve r/config.yaml --seeds 3 --out r").stderr


def test_a_plan_of_the_second_release_is_continued():
    shutil.copytree(FIXTURES / "plan_2", "monday")
    said = plan("monday/shop.csv", "--from", "monday", out="tuesday")
    assert "The remaining steps keep their sequence" in said
    assert places("tuesday") == places("monday")
    assert list(rows("tuesday/plan.csv")[0])[:8] == list(rows("monday/plan.csv")[0])
    assert "verified" in here("verify monday").stdout


def test_a_plan_of_the_third_release_keeps_its_priorities_marks_and_downtime():
    shutil.copytree(FIXTURES / "plan_3", "monday")
    said = plan("monday/shop.csv", "--from", "monday", out="tuesday")
    assert "The remaining steps keep their sequence" in said and "start the highest step" in said
    assert places("tuesday") == places("monday") and ("A", "10") not in places("tuesday")
    old, new = (rows(f"{day}/orders.csv")[2]["end"] for day in ("monday", "tuesday"))
    assert abs(datetime.fromisoformat(new) - datetime.fromisoformat(old)) <= timedelta(minutes=2)
    assert "verified" in here("verify monday").stdout


def test_stored_runs_gain_the_due_dates_that_are_now_read():
    shutil.copytree(FIXTURES / "format_1_unread_dues", "old")
    shutil.copytree("old", "r")
    here("solve r/config.yaml --out r")
    assert all(run["tardiness_hi"] for run in rows("r/runs.csv"))
    assert "kept apart" not in here("compare old r --no-figures").stderr
    write("r/shop.txt", Path("r/shop.txt").read_text().replace("(9,9)", "(8,9)"))
    assert (
        "was due at [9, 9] with weight 1 and is now"
        in here("solve r/config.yaml --out r", 2).stderr
    )


def test_plain_options_find_the_first_releases_folder_and_schedule():
    """Both as release 1.0.0 gave them."""
    here("solve ft10 --seeds 1 --generations 20")
    (run,) = rows("results/ft10-ga-89bde5/runs.csv")
    assert (run["makespan_mid"], run["evaluations"]) == ("1039", "5206")


def test_a_fuzzy_folder_with_operators_opens_whole():
    shutil.copytree(FIXTURES / "format_4", "r")
    assert "all 2 runs verified" in here("verify r").stdout
    assert "3 runs, 2 of them stored" in here("solve r/config.yaml --seeds 3 --out r").stderr


def test_a_plan_of_the_fourth_release_keeps_its_operators_and_their_absences():
    shutil.copytree(FIXTURES / "plan_4", "monday")
    assert "The remaining steps keep" in plan("monday/shop.yaml", "--from", "monday", out="again")
    steps = rows("again/plan.csv")
    assert (steps[0]["job"], steps[0]["operator"]) == ("WO-1", "Operator 2")
    assert not any("01-05" in s["start_median"] for s in steps if s["machine"] == "Lathe")
    assert "verified" in here("verify monday").stdout
