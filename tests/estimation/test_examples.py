"""Small logs, with everything that `estimate` says and writes. See tests/transcripts.py."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ijsp_cli.estimation import figure
from ijsp_cli.estimation.history import History
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_one
from tests.commands import write
from tests.transcripts import assert_as_approved, said, text_file, workbook

EXAMPLES = Path(__file__).with_name("examples")
ESTIMATE = "estimate {} --history log.csv --start 2027-01-04 --out {}"


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The figure's lines, in place of its pixels."""
    lines = []

    def render(draw, kind):
        panels = draw().axes
        for place, axes in enumerate(panels):
            assert axes.get_subplotspec().get_geometry() == (1, len(panels), place, place)
            lines.append(" ".join(label.get_text() for label in axes.get_yticklabels()))
            lines.extend(str(line.get_xydata()[::12].round(2).tolist()) for line in axes.lines)
        return {kind: b""}

    monkeypatch.setattr(figure, "render", render)
    return lines


def past_steps(orders=30):
    """A piece takes 6, 9 or 15 minutes, and a Lid takes half as long again at the Mill."""
    rng = random.Random(0)
    for job in range(orders):
        product, pieces, pace = ("Lid", "Box", "Pin")[job % 3], 5 + job * 7 % 20, rng.random()
        for step, (machine, minutes) in enumerate({"Saw": 6, "Mill": 9, "Paint": 15}.items(), 1):
            slow = 1.5 if (product, machine) == ("Lid", "Mill") else 0.8 + 0.1 * step
            noise = (0.9 + 0.2 * pace) * (1 + 0.1 * step * (rng.random() - 0.5))
            wild = 3 if (job, step) == (7, 1) else 1
            yield job, 10 * step, machine, product, pieces, minutes, slow * noise * wild


def planned_times():
    log = "Order,step,machine,product,quantity,planned (min/pc),actual (h),Worker\n"
    for *cells, pieces, minutes, factor in past_steps():
        actual = pieces * minutes * factor / 60
        log += ",".join(map(str, [*cells, pieces, minutes, f"{actual:.2f}", "Ada\n"]))
    write("log.csv", log + "90,10,Saw,Lid,x,6,-1,\n,10,Saw,Lid,5,6,1,\n91,10,Saw,Lid,5,6,?,\n")
    shop = "job,step,machine,product,quantity,Setup (h),Run time (min/pc)\n"
    shop += (
        "A,10,Saw,Lid,10,0.5,6\nA,20,Mill,Lid,10,,9\nB,10,Mill,Box,40,,9\nB,20,Laser,Box,40,,2\n"
    )
    write("shop.csv", shop)
    yield from said(ESTIMATE.format("shop.csv", "ranges.csv"))
    yield from text_file("ranges.csv")
    instance = read_one("shop.csv", Hints(reviser=History("log.csv", Hints())))
    shared = np.bincount(instance.effects.op, (instance.effects.loading / 1e6) ** 2)
    yield f"The variance that each step shares with others: {shared.round(3).tolist()}"


def clock_times():
    log, start = "job,operation,machine,product,quantity,started,ended\n", datetime(2026, 3, 2, 8)
    for *cells, pieces, minutes, factor in past_steps():
        end = start + timedelta(minutes=round(pieces * minutes * factor))
        times = (f"{each:%d/%m/%Y %H:%M}" for each in (start, end))
        log += ",".join(map(str, [*cells, pieces, *times])) + "\n"
        start += timedelta(hours=12)
    write("log.csv", log + "90,10,Saw,Lid,5,20/04/2026 08:00,\n")
    shop = "job,operation,machine,product,quantity,min (min),mode (min),max (min)\n"
    shop += "A,10,Saw,Lid,10,50,50,50\nA,20,Mill,Lid,10,0,60,200\nB,20,Mill,Cap,40,300,300,300\n"
    write("shop.csv", shop + "C,30,Paint,Pin,80,100,100,100\n")
    yield from said(ESTIMATE.format("shop.csv", "ranges.csv") + ' --shifts "daily 06:00-22:00"')
    yield from text_file("ranges.csv")


def a_short_log_and_a_workbook():
    write("log.csv", "job,machine,actual\nA,Saw,90 min\nA,Saw,0:30\nB,Saw,2.5\nC,Mill,0.1 d\n")
    book = openpyxl.Workbook()
    for row in (["job", "machine", "duration (min)"], ["X", "Saw", 100], ["X", "Mill", 7.5]):
        book.active.append(row)
    book.create_sheet("Remarks").append(["Keep", "this"])
    book.save("shop.xlsx")
    yield from said(ESTIMATE.format("shop.xlsx", "ranges.xlsx"))
    yield from workbook("ranges.xlsx")
    yield from said(ESTIMATE.format("shop.xlsx:Sheet", "ranges.csv"))
    yield from text_file("ranges.csv")


@pytest.mark.parametrize("example", [planned_times, clock_times, a_short_log_and_a_workbook])
def test_examples(example, drawn):
    assert_as_approved([*example(), *drawn], EXAMPLES / f"{example.__name__}.txt")
