"""What differs on Windows. `make test-windows` runs these under Wine."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="run by `make test-windows`")

ROOT = Path(__file__).parents[1]
QUICKLY = ["--workers", "1", "--time-limit", "1"]


def ijsp(*arguments, cwd, status=0):
    command = [sys.executable, "-I", "-X", "utf8", "-m", "ijsp_cli", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return " ".join((done.stdout + done.stderr).split())


@pytest.fixture
def shop(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "shop")
    ijsp("plan", "shop.yaml", *QUICKLY, "--out", "current", cwd=tmp_path / "shop")
    return tmp_path / "shop"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def test_a_plan_goes_on_from_another_drive(shop):
    if shop.drive == ROOT.drive:
        pytest.skip("the checkout and the temporary files are on one drive")
    options = ["--why", "WO-3102", *QUICKLY, "--out", shop / "trial"]
    assert "WO-3102" in ijsp("plan", "--from", shop / "current", *options, cwd=ROOT)
    ijsp("verify", shop / "trial", cwd=ROOT)


def test_a_file_that_is_held_open_is_named_and_the_plan_stays_whole(shop):
    before = contents(shop / "current")
    morning = ["--start", "2027-01-05 06:00", "--continue", "--out", "current", *QUICKLY]
    with (shop / "current/plan.csv").open("rb"):
        assert "plan.csv" in ijsp("plan", "shop.yaml", *morning, cwd=shop, status=1)
    assert contents(shop / "current") == before
    ijsp("plan", "shop.yaml", *morning, cwd=shop)
    assert contents(shop / "current")["plan.csv"] != before["plan.csv"]


def test_cmd_takes_the_advice_and_doubled_percent_signs(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/cases/windows/windows_cmd_quotes/two.csv", tmp_path)
    dry_run = ["plan", "two.csv", "--start", "today", "--unit", "min", "--dry-run"]
    advice = re.search(r'--column "[^"]+"', ijsp(*dry_run, cwd=tmp_path, status=2))[0]
    line = f'"{sys.executable}" -I -m ijsp_cli {" ".join(dry_run)} {advice} --spread -10%%..+40%%'
    (tmp_path / "plan.bat").write_text(f"@{line}\n")
    command = [os.environ["COMSPEC"], "/c", "plan.bat"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "step by step" in done.stdout, done.stderr
