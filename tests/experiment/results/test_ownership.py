"""No command replaces a file that it did not write, and none loses a run."""

import errno
import fcntl
import shutil
from pathlib import Path

import pytest

from ijsp_cli.experiment.results import store
from tests.commands import FIXTURES, contents, here, journal, rows, tables, write

SOLVE = "solve ft06 --generations 2 --set population=6 --out r"
CONFIG = "instances: [ft06]\nseeds: 2\nstop: {generations: 2}\nparams: {population: 4}\n"
TUNE = "tune t.yaml --out r --no-figures"


def test_an_instance_file_inside_the_result_folder():
    write("mine/instances/shop.json", '[{"job": "A", "machine": "Saw", "duration": 3}]')
    before = contents("mine")
    assert "did not write this file" in here("solve mine/instances/shop.json --out mine", 2).stderr
    assert contents("mine") == before


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("instances/la01.json", SOLVE.replace("ft06", "la01")),
        ("best/ft06__new.csv", f"{SOLVE} --variant new --overwrite"),
        ("robustness.csv", "robustness r"),
        ("robustness.json", "robustness r"),
        ("safest/ft06.csv", "robustness r --deadline 70"),
        ("figures/epsilon.pdf", "robustness r"),
        ("comparison_pairs.tex", "compare r"),
        ("best.yaml", TUNE),
        ("report.html", "report r"),
        ("figures/convergence_ft06.svg", "report r"),
        ("index.html", "report r --out r/index.html"),
    ],
)
def test_a_users_file_is_never_replaced(name, command):
    write("t.yaml", CONFIG + "tune: {space: {population: [6]}}")
    here(f"{SOLVE} --seeds 1"), here(f"{SOLVE} --seeds 1 --variant other")
    write(f"r/{name}", "mine")
    before = contents("r")
    assert f"{name}: ijsp did not write this file" in here(command, 2).stderr
    assert contents("r") == before


def test_a_users_lock_file_is_not_emptied():
    write("r/.lock", "mine")
    here(f"{SOLVE} --seeds 1")
    assert Path("r/.lock").read_text() == "mine"


def test_an_edited_table_is_set_aside():
    assert "edited" not in here(f"{SOLVE} --seeds 1").stderr + here(f"{SOLVE} --seeds 2").stderr
    write("r/summary.csv", "my notes")
    assert "kept as summary.edited-1.csv" in here(f"{SOLVE} --seeds 3").stderr
    assert Path("r/summary.edited-1.csv").read_text() == "my notes"
    here("verify r")


def test_the_first_releases_files_are_known_as_ours():
    shutil.copytree(FIXTURES / "format_1", "r")
    write("r/comparison.csv", "mine")
    here("robustness r --no-figures"), here("solve r/config.yaml --seeds 3 --out r")
    here("compare r --no-figures", 2)
    assert not list(Path("r").rglob("*edited*"))


@pytest.mark.parametrize("kept", [None, 0, 0.5])
def test_runs_that_the_journal_lost_come_back_from_the_tables(kept):
    here(f"{SOLVE} --seeds 4 --variant =x")
    whole, lines, path = contents("r"), journal("r"), Path("r/journal.jsonl")
    path.unlink() if kept is None else write(path, whole[path][: int(kept * len(whole[path]))])
    assert "has lost" in here("verify r", 1).stderr
    done = here("robustness r --no-figures --out study")
    assert "has lost" in done.stderr and "Executed 4 schedules" in done.stdout
    assert "restored from the tables" in here(f"{SOLVE} --seeds 1 --variant =x").stderr
    assert journal("r") == lines
    assert all(contents("r")[name] == whole[name] for name in whole if name.suffix == ".csv")
    here("verify r")


@pytest.mark.parametrize("command", [f"{SOLVE} --seeds 3", "verify r", "compare r", "report r"])
def test_runs_that_cannot_be_recovered_stop_everything(command):
    here(f"{SOLVE} --seeds 2")
    write("r/journal.jsonl", "")
    write("r/schedules.csv", Path("r/schedules.csv").read_text().replace("ga,1,", "ga,1,0 "))
    before = contents("r")
    assert "ft06, variant ga, seed 1. Nothing was changed" in here(command, 2).stderr
    assert contents("r") == before


def test_runs_lost_from_the_tables_too_are_missed():
    here(f"{SOLVE} --seeds 3")
    write("r/journal.jsonl", journal("r")[0] + b"\n")
    Path("r/runs.csv").unlink(), Path("r/schedules.csv").unlink()
    assert "have lost 2 runs" in here("robustness r --no-figures").stderr
    assert "have lost 2 runs" in here(f"{SOLVE} --seeds 3").stderr
    here("verify r")


def held_open(monkeypatch, name):
    """As on Windows, while Excel has the file."""
    replace = Path.replace

    def refusing(self, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_table_held_open_does_not_stop_the_experiment(monkeypatch):
    here(f"{SOLVE} --seeds 1")
    with monkeypatch.context() as patched:
        held_open(patched, "runs.csv")
        patched.setattr(store, "_MIN_REFRESH_SECONDS", 0)
        done = here(f"{SOLVE} --seeds 5", 1)
    assert "runs.csv: cannot be written" in done.stderr and "Results are in" in done.stdout
    assert len(journal("r")) == len(rows("r/schedules.csv")) == 5
    assert "5 of them stored" in here(f"{SOLVE} --seeds 5").stderr
    assert len(rows("r/runs.csv")) == 5


def test_discarded_runs_do_not_come_back_from_a_table_held_open(monkeypatch):
    here(f"{SOLVE} --seeds 3")
    changed = f"{SOLVE} --seeds 1 --set crossover=ppx"
    with monkeypatch.context() as patched:
        held_open(patched, "runs.csv")
        here(f"{changed} --overwrite", 1)
    here(changed), here(f"{changed} --out fresh")
    assert tables("r") == tables("fresh")


def test_a_study_writes_what_it_can(monkeypatch):
    here(f"{SOLVE} --seeds 1")
    held_open(monkeypatch, "robustness.csv")
    assert "robustness.csv: cannot be written" in here("robustness r --no-figures", 1).stderr
    assert rows("r/robustness_summary.csv")


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks(monkeypatch, number):
    def flock(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(fcntl, "flock", flock)
    assert "has no locks" in here(f"{SOLVE} --seeds 1").stderr
    assert len(rows("r/runs.csv")) == 1
