"""Running ijsp as a user does, and reading what it writes."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = ROOT / (os.environ.get("DATA") or "../shared/data")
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
