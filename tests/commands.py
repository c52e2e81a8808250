"""Running ijsp as a user does, and reading what it writes."""

import csv
import io
import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from ijsp_cli.__main__ import _run
from ijsp_cli.experiment.execution import runner
from ijsp_cli.experiment.execution.executor import attempt

ROOT = Path(__file__).parents[1]
DATA = ROOT / (os.environ.get("DATA") or "../shared/data")
FIXTURES = ROOT / "tests/fixtures"
CASES = FIXTURES / "cases"
IJSP = [sys.executable, "-m", "ijsp_cli"]


def arguments(command):
    return [*IJSP, *(command.split() if isinstance(command, str) else map(str, command))]


def ijsp(command, status=0, **options):
    done = subprocess.run(
        arguments(command), capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


class _Inline:
    def __init__(self, _workers, _on_progress):
        pass

    def run_all(self, runs):
        return ((run, attempt(run, 1)) for run in runs)

    def close(self):
        pass


def here(command, status=0):
    """As `ijsp`, but in this process and without workers: ten times as quick, and patchable."""
    log, out, errors = logging.getLogger("ijsp"), io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", arguments(command)[2:]),
        patch.object(runner, "LocalPool", _Inline),
        patch.multiple(log, handlers=[], propagate=True),
        redirect_stdout(out),
        redirect_stderr(errors),
    ):
        ended = _run()
    log.setLevel(logging.NOTSET)
    assert ended == status, errors.getvalue()
    return subprocess.CompletedProcess(command, ended, out.getvalue(), errors.getvalue())


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.name != ".lock"}


def start(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        arguments(command), text=True, start_new_session=True, **pipes | options
    )


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def tables(folder):
    """Every CSV file's content, timings aside."""
    return {
        path.relative_to(folder).as_posix(): [row | {"seconds": None} for row in rows(path)]
        for path in Path(folder).rglob("*.csv")
    }


def journal(folder):
    path = Path(folder, "journal.jsonl")
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def wait_until(condition, seconds=120):
    """The limit only keeps a broken build from hanging; it is no speed target."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.01)
    return value


def enter_case(name):
    """Copies the files of a case, such as `reading/yaml_hash`, into the test's folder."""
    shutil.copytree(CASES / name, ".", dirs_exist_ok=True)


def said(command, status=0):
    """All that a command prints, in one line. The command is quoted as in a shell."""
    done = here(shlex.split(command), status)
    return re.sub(r"\s+", " ", f"{done.stdout} {done.stderr}")
