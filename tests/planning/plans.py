"""Making a plan quickly, and editing its sheet."""

import csv
import re
from pathlib import Path

from ijsp_cli.planning.options import settled_options
from tests.commands import ROOT, here, rows, write

EXAMPLE = ROOT / "examples/workshop.csv"
WEEK = ["--start", "2027-01-04 06:00", "--shifts", "Mon-Fri 06:00-22:00"]


def plan(table, *options, out="out", seconds=0.3, status=0):
    """What it printed, in one line. `table` is a path or the text of a CSV file."""
    path = write("shop.csv", table) if "\n" in str(table) else table
    common = ["--time-limit", seconds, "--by-count", "--workers", 1, "--out", out]
    done = here(["plan", path, *options, *common], status)
    return re.sub(r"\s+", " ", f"{done.stdout} {done.stderr}")


def settle_options(source, typed):
    with settled_options(source, typed) as options:
        return options


def saved(table, name="edited.csv"):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(table[0]))
        writer.writeheader()
        writer.writerows(table)
    return name


def places(folder):
    return {
        (row["job"], row["operation"]): (row["machine"], int(row["position"]))
        for row in rows(f"{folder}/plan.csv")
    }
