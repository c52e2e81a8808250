"""Whatever else a table holds, it gives its own shop, a warning about the column, or a refusal."""

import csv
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_one
from ijsp_cli.formats.writing import instance_bytes
from tests.commands import here, write
from tests.planning.plans import WEEK, plan

ERP_HEADERS = """Pos,Position,Line,Line No,Item,Stage,Seq,Sequence,Order,order_index,Level,Assembly
Rev,Batch,Activity,Task,Priority,Unit,UoM,Qty,Mode,State,Available,Ready,Customer,Cost,Plant,Type
ID,Resource,Hours,Time,Sort order,Run,Station,Category,Resource type,Description,Index"""
MACHINES = ["Saw", "Mill", "Lathe 1", "Lathe 2", "Paint, wet", "Drill/Tap"]


def shop_rows(rng, has_choices):
    return [
        {"job": f"J{job}", "step": 10 * step, "machine": machine, "min": lo, "max": lo + step}
        for job in range(rng.randint(2, 5))
        for step in range(1, rng.randint(2, 5))
        for machine in rng.sample(MACHINES, rng.choice([1, 1, 2]) if has_choices else 1)
        for lo in [rng.randint(1, 9)]
    ]


def unrelated_cells(rng, rows):
    of_job = {row["job"]: rng.choice([10, 20, 30]) for row in rows}
    return rng.choice(
        [
            [of_job[row["job"]] for row in rows],
            [1] * len(rows),
            [rng.randint(1, 3) for _ in rows],
            rng.sample(range(1000, 9000), len(rows)),
            [rng.choice(["North", "EA", "Active", "Closed", "", "x"]) for _ in rows],
        ]
    )


def saved(rows, headings):
    with Path("x.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, headings, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return "x.csv"


def content(instance):
    def step(op):
        release = instance.lane("lo").releases[op]
        return sorted(
            (instance.machine_names[instance.machine[o]], *map(instance.time, times), release)
            for o in instance.options_of(op)
            for times in [(instance.lo[o], instance.hi[o])]
        )

    return {
        name: [step(op) for op in instance.operations_of(job)]
        for job, name in enumerate(instance.job_names)
    }


@pytest.mark.parametrize("is_for_a_plan", [False, True])
def test_unrelated_columns_never_change_a_shop_unremarked(is_for_a_plan):
    hints, unchanged = Hints(is_for_a_plan=is_for_a_plan), 0
    for seed in range(400):
        rng = random.Random(seed)
        is_numbered = rng.random() < 0.5
        rows = shop_rows(rng, has_choices=is_numbered)
        headings = [name for name in rows[0] if is_numbered or name != "step"]
        expected = content(read_one(saved(rows, headings), hints))
        extras = rng.sample(re.split("[,\n]", ERP_HEADERS), rng.randint(1, 3))
        for heading in extras:
            for row, cell in zip(rows, unrelated_cells(rng, rows), strict=True):
                row[heading] = cell
        if is_numbered:
            rng.shuffle(rows)
        try:
            found = read_one(
                saved(rows, rng.sample(headings + extras, len(headings + extras))), hints
            )
        except InputError as error:
            assert any(repr(heading) in str(error) for heading in extras), seed
            assert is_for_a_plan or is_numbered, seed  # 1.0.0 solved the others
            continue
        is_named = any(repr(heading) in note for heading in extras for note in found.notes)
        assert content(found) == expected or is_named, (seed, extras)
        unchanged += content(found) == expected
    assert unchanged > 200  # so refusing everything does not pass


@pytest.mark.parametrize("seed", range(20))
def test_an_exported_table_reads_back(seed):
    rng = random.Random(seed)
    rows = shop_rows(rng, has_choices=True)
    dues = {row["job"]: rng.choice([46391, 46400]) for row in rows}  # these look like dates
    rows = [row | {"due (number)": dues[row["job"]]} for row in rows]
    shop = read_instance(saved(rows, list(rows[0])))
    shop = replace(shop, unit=rng.choice([None, "min"]))
    for target in ("csv", "xlsx"):
        path = write(f"copy.{target}", instance_bytes(shop, target))
        copy = read_instance(path, start="2027-01-04")
        assert (copy.digest, copy.machine_names) == (shop.digest, shop.machine_names)
    assert read_instance(shop.to_frame()).digest == shop.digest


def test_no_table_of_a_result_is_taken_for_a_shop():
    rows = shop_rows(random.Random(1), has_choices=True)
    plan(saved(rows, list(rows[0])), *WEEK, "--unit", "h")
    plan("x.csv", "--from", "out")
    here("robustness out --scenarios 10 --no-figures")
    written = [path for kind in ("csv", "xlsx") for path in Path("out").rglob(f"*.{kind}")]
    assert len(written) > 15
    for path in written:
        with pytest.raises(InputError):
            read_instance(path)
