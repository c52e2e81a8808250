"""Which code made a run, and which runs made a study."""

import os
import shutil
from pathlib import Path

import pytest

from ijsp_cli.model import loaded_code
from ijsp_cli.solvers.registry import SOLVERS
from tests.commands import FIXTURES, here, rows, write

CONFIG = "instances: [ft06]\nstop: {generations: 2}\nparams: {population: 4}\n"


@pytest.fixture
def upgrade(monkeypatch):
    """As a new process would see the package, after a change to one of its files."""

    def change(file_name):
        sources = dict(loaded_code._AT_IMPORT)
        (module,) = (name for name in sources if f".{name}".endswith(f".{file_name}"))
        sources[module] += b"\nCHANGED = 1\n"
        monkeypatch.setattr(loaded_code, "_AT_IMPORT", sources)
        monkeypatch.setattr(loaded_code, "_on_disk", lambda: sources)
        loaded_code.code_of.cache_clear()

    yield change
    loaded_code.code_of.cache_clear()


@pytest.mark.parametrize(
    ("file_name", "changed"),
    [
        ("crossover", {"ga"}),
        ("tabu", {"memetic", "cpsat"}),
        ("prover", {"cpsat"}),
        ("ranking", set(SOLVERS)),
        ("errors", set()),
        ("store", set()),
        ("compilation", set()),
    ],
)
def test_a_solvers_code_is_what_it_imports(upgrade, file_name, changed):
    before = {name: solver.code for name, solver in SOLVERS.items()}
    upgrade(file_name)
    assert {name for name, solver in SOLVERS.items() if solver.code != before[name]} == changed


@pytest.mark.parametrize(("file_name", "is_mixed"), [("crossover", True), ("tabu", False)])
def test_mixed_runs_are_named_wherever_they_are_used(upgrade, file_name, is_mixed):
    write("c.yaml", CONFIG + "variants: {a: {}, b: {}}")
    write("t.yaml", CONFIG + "tune: {space: {population: [6]}}")
    here("solve c.yaml --seeds 1 --out r"), here("tune t.yaml --seeds 1 --no-figures")
    upgrade(file_name)
    assert ("code of ga has changed" in here("solve c.yaml --seeds 2 --out r").stderr) == is_mixed
    assert len({run["code"] for run in rows("r/runs.csv")}) == 1 + is_mixed
    here("report r")
    said = [Path("r/report.html").read_text(), here("verify r").stderr]
    for study in ("compare r", "robustness r", "tune t.yaml --seeds 2"):
        said.append(here(f"{study} --no-figures").stdout)
    assert ["The runs of ga are mixed" in text for text in said] == [is_mixed] * 5


def test_the_first_releases_runs_count_as_other_code():
    shutil.copytree(FIXTURES / "format_1", "r")
    assert "mixed" not in here("verify r").stderr
    assert "come from release 1.0.0" in here("solve r/config.yaml --seeds 3 --out r").stderr


@pytest.mark.parametrize("out", ["", "--out {}/r", "--out elsewhere"])
def test_a_study_whose_runs_have_changed_is_flagged(out):
    write("c.yaml", CONFIG + "seeds: 2\nvariants: {a: {}, b: {}}")
    here("solve c.yaml --out r")
    here(f"compare r --no-figures {out.format(Path.cwd())}")
    folder = "elsewhere" if "elsewhere" in out else "r"

    def is_flagged():
        here(f"report {folder} --out page.html")
        return "have changed since" in Path("page.html").read_text()

    assert not is_flagged() and "stale" not in here("verify r").stderr
    solved = here("solve c.yaml --out r --generations 3 --overwrite")
    assert is_flagged()
    for done in (solved, here("verify r")):
        assert ("comparison*: stale" in done.stderr) == (folder == "r")


def test_a_stale_report_is_mentioned():
    write("c.yaml", CONFIG)
    here("solve c.yaml --seeds 1 --out r"), here("report r")
    assert "stale" not in here("solve c.yaml --seeds 1 --out r").stderr
    assert "report.html: stale" in here("solve c.yaml --seeds 2 --out r").stderr


def test_folders_on_different_drives(monkeypatch):
    def relpath(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    write("x.txt", "1 1\n0 5\n")
    write("t.yaml", CONFIG.replace("ft06", "x.txt") + "seeds: 1\ntune: {space: {population: [6]}}")
    monkeypatch.setattr(os.path, "relpath", relpath)
    here("tune t.yaml --no-figures --out r")
    here("solve r/best.yaml --out again")
    assert rows("again/runs.csv")[0]["instance"] == "x"


@pytest.mark.parametrize("foreign", ["tuning.json", "robustness.json"])
def test_a_foreign_file_hides_no_stale_study(foreign):
    write("c.yaml", CONFIG + "seeds: 2\nvariants: {a: {}, b: {}}")
    here("solve c.yaml --out r"), here("compare r --no-figures")
    write(f"r/{foreign}", "[1, 2]")
    assert "comparison*: stale" in here("solve c.yaml --out r --seeds 3").stderr
