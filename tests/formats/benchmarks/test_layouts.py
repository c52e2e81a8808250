"""Benchmark layouts. One 2×3 instance, written in each of them."""

import json
import random
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.bundled import published_bound
from ijsp_cli.formats.detect import read_file
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_all
from ijsp_cli.formats.writing import Target, instance_bytes
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.bounds import bound_in
from tests.commands import rows, write
from tests.shops import shop, shops

CRISP = shop([(2, 5, 5), (0, 7, 7), (1, 4, 4)], [(1, 6, 6), (2, 0, 0), (0, 9, 9)])
INTERVAL = shop([(2, 4, 6), (0, 7, 7), (1, 3, 5)], [(1, 6, 6), (2, 0, 1), (0, 8, 9)])
PAIRS, ROUTES, FROM_ONE = "2 5 0 7 1 4\n1 6 2 0 0 9\n", "2 0 1\n1 2 0\n", "3 1 2\n2 3 1\n"
TIMES, INTERVALS = "5 7 4\n6 0 9\n", "(4,6) (7,7) (3,5)\n(6,6) (0,1) (8,9)\n"
TAILLARD = f"Nb of jobs, Nb of Machines, Time seed\n 2 3 77\nTimes\n{TIMES}Machines\n{FROM_ONE}"
ORLIB = f"Prose.\n +++\n instance one\n +++\n Someone's 2x3 instance\n 2 3\n{PAIRS} +++\n"
RECORDS = [
    {"job": job, "operation": step, "machine": int(machine), "duration": int(time)}
    for job, row in enumerate(map(str.split, PAIRS.splitlines()))
    for step, (machine, time) in enumerate(zip(row[::2], row[1::2], strict=True))
]
LAYOUTS = {
    "pairs": (CRISP, f"# a remark\n2 3\n{PAIRS}"),
    "pairs from 1": (CRISP, "2 3\n3 5 1 7 2 4\n2 6 3 0 1 9"),
    "terminated": (CRISP, "2 3\n" + PAIRS.replace("\n", " -1 -1\n")),
    "routes first": (CRISP, f"2 3\n{ROUTES}{TIMES}"),
    "durations first": (CRISP, f"2\t3\n{TIMES}\n{FROM_ONE}"),
    "taillard": (CRISP, TAILLARD),
    "orlib": (CRISP, ORLIB),
    "json": (CRISP, json.dumps({"jobs": 2, "machines": 3, "data": RECORDS[::-1]}, indent=1)),
    "ruled": (
        CRISP,
        "#Num of jobs: 2\n#Num of machines: 3\n  task 0  task 1  task 2\n"
        f"job id{'  machine  dur' * 3}\n---- ---\n0 2 5 0 7 1 4\n1 1 6 2 0 0 9\n",
    ),
    "ours": (INTERVAL, f"# x  2 jobs  3 machines\n2 3\n{ROUTES}{INTERVALS}"),
    "blank lines": (
        INTERVAL,
        f"\n2\n\n3\n\n{ROUTES}\n{INTERVALS.replace(',', ', ')}\n(30,30)\t(40,40)\n",
    ),
    "labelled": (
        INTERVAL,
        f"NUMERO DE TRABAJOS\n2\nNUMERO DE RECURSOS\n3\nSECUENCIA DE MAQUINAS\n{ROUTES}"
        f"DURACIONES\n{INTERVALS}TIEMPOS MAXIMOS DE FIN\n(30,30) (40,40)\nDESV:0.05\n// min(0%)",
    ),
}
CHOICE = replace(
    shop([(0, 4, 4), (1, 6, 6), (2, 5, 5)], [(1, 3, 3)]),
    first_op=np.array([0, 2, 3]),
    option_counts=np.array([2, 1, 1]),
)
FLEXIBLE = "2 2 0 4 1 6 1 2 5\n1 1 1 3\n"
LAYOUTS |= {
    "flexible": (CHOICE, f"2 3\n{FLEXIBLE}"),
    "flexible from 1": (CHOICE, "2\t3\t1.33\n 2  2 1 4 2 6 1 3 5\n 1  1 2 3\n"),
    "fuzzy": (INTERVAL, f"2 3\n{ROUTES}(4,5,6) (7,7,7) (3,3,5)\n(6,6,6) (0,1,1) (8,8,9)\n"),
    "minizinc": (
        CRISP,
        "% ours\nn = 2; m = 3;\nd = [| 5, 7, 4\n | 6, 0, 9 |];\nmc = array2d(J, T, [2,0,1,1,2,0]);",
    ),
    "sections": (INTERVAL, f"2 3\n{ROUTES}{INTERVALS}DUE DATES\n(5,6) -\nWEIGHTS\n2 1\n"),
}
SQUARE = "\n3\n\n3\n\n" + "0 1 2\n" * 3 + "\n{}\n(30,30) (40,40) (50,50)\n"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\r\n")],
)
def test_layouts_are_told_apart_by_content(layout, encoding, line_end):
    expected, text = LAYOUTS[layout]
    assert (
        read_instance(write("file.csv", text.replace("\n", line_end).encode(encoding))) == expected
    )


def test_due_dates_and_modes_are_read():
    for layout in ("blank lines", "labelled"):
        assert read_instance(write("x", LAYOUTS[layout][1])).due_dates.hi.tolist() == [30, 40]
    assert read_instance(write("x", LAYOUTS["fuzzy"][1])).mode.tolist() == [5, 7, 3, 6, 1, 8]
    broken = read_instance(write("x", LAYOUTS["labelled"][1].replace(" (40,40)", "")))
    assert not broken.has_dues and "1 due dates where 2 are needed" in broken.notes[0]


def test_full_tours_are_not_mistaken_for_a_flexible_shop():
    """Each row also reads as one operation with two machines."""
    assert read_instance(write("x", "2 3\n1 2 0 1 2 3\n1 2 2 2 0 1\n")).operation_count == 6


def test_outside_flexible_shops(data):
    known = {row["instance"]: row for row in rows(data / "flexible.csv")}
    instances = read_all([str(data / "flexible")], Hints())
    assert len(instances) == 49 and all(each.has_choices for each in instances)
    for each in instances:
        assert bound_in(each, MAKESPAN, each.lane("hi")) <= int(known[each.name]["best_known"])
    more = {i.name: i for i in read_all([str(data / "more_layouts")], Hints())}
    assert [more[name].operation_count for name in ("lar01_1", "ta01_sparse")] == [50, 221]
    assert [published_bound(more[name]) for name in ("jobshop_ft06", "fuzzy_ft10")] == [55, 930]


def test_unequal_jobs_and_repeated_machines():
    expected = shop([(1, 4, 4)], [(0, 2, 2), (0, 3, 3), (1, 5, 5)])
    assert read_instance(write("x.txt", "2 2\n1 4\n0 2 0 3 1 5\n")) == expected


def test_two_matrices_of_small_numbers_need_format():
    path = write("x.txt", "2 2\n1 2\n2 1\n2 1\n2 1\n")
    with pytest.raises(InputError, match=r"x.txt, line 2: ambiguous.*--format routes-first"):
        read_instance(path)
    assert read_instance(path, format="routes-first").lo.tolist() == [2, 1, 2, 1]
    assert read_instance(path, format="durations-first").lo.tolist() == [1, 2, 2, 1]


def test_collections():
    write(
        "lib.txt", ORLIB + ORLIB.replace("Prose.", "").replace("one", "two").replace("0 9", "0 8")
    )
    write("tai.txt", TAILLARD + TAILLARD.replace("6 0 9", "6 0 8"))
    names = [instance.name for instance in read_all(["lib.txt", "tai.txt"], Hints())]
    assert names == ["one", "two", "tai_01", "tai_02"]
    assert read_instance("lib.txt:two") == read_instance("tai.txt:2") != CRISP
    with pytest.raises(InputError, match="no instance 'twoo' in it; did you mean 'two'"):
        read_instance("lib.txt:twoo")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: no instance here"),
        (f"3 3\n{PAIRS}", "line 3: the header on line 1 says 3 jobs.*cut off"),
        (f"1 3\n{PAIRS}", "line 3: the header on line 1 says 1 job"),
        (f"2 2\n{PAIRS}", "line 2: machine '2' is not one of the 2 machines"),
        (f"2 3\n{PAIRS[:-3]}", "line 3: 5 numbers"),
        (f"2 3\n{PAIRS[:-5]}", "line 3: the last job has 2 operations.*cut off"),
        (f"2 3\n{PAIRS.replace('7', '-7')}", "line 2: the duration is '-7', which is negative"),
        (
            f"2 3\n{PAIRS.replace('9', 'nan')}",
            "line 3: the duration is 'nan', which is not a number",
        ),
        ("2 3\n2 5 0 7 -1 -1\n1 6\n", "line 3: this row does not end in -1 -1"),
        (f"2 3\n{ROUTES}5 7 4\n", "line 4: .*cut off"),
        ("2 4\n0 1 2 3\n3 1 0 2\n", "line 3: .*cut off"),
        (f"2 3\n{ROUTES}5 7 4\n6 0\n", "line 5: 2 numbers, but the header on line 1 says 3"),
        (f"2 3\n{ROUTES}{INTERVALS.replace('3,5', '5,3')}", "line 4: min 5 is above max 3"),
        (f"2 3\n{ROUTES}{INTERVALS.replace('3,5', ',5')}", "line 4: min is empty"),
        (f"2 3\n{ROUTES}{INTERVALS[:-3]}", "line 5: expected an interval"),
        (
            f"2 3\n{ROUTES}{INTERVALS[:-6]}",
            "line 5: 2 durations, but the job's route on line 3 has 3",
        ),
        (f"2 4\n{ROUTES}{INTERVALS}", "line 2: .*header on line 1 says 4 machines"),
        (SQUARE.format("(1,2) (1,2) (1,2)\n" * 2), "line 11: .*end after 2 rows"),
        (SQUARE.format("(1,2) (1,2) (1,2)\n" * 4), "line 13: .*have 4 rows"),
        (ORLIB + ORLIB.replace("Prose.", "").replace("0 9", "0 8"), "line 12: a second, different"),
        (LAYOUTS["json"][1][:-20], r"line \d+: not valid JSON"),
        (LAYOUTS["json"][1].replace('"jobs": 2', '"jobs": 3'), "line 2: the header says '3' jobs"),
        (
            LAYOUTS["json"][1].replace('"duration": 9', '"duration": -9'),
            "line 5, record 1: .*negative",
        ),
        (f"2 3 1.3\n{FLEXIBLE[:-2]}", "line 3: the row ends inside operation 1 of 1"),
        (f"2 3 1.3\n{FLEXIBLE.replace('1 6', '0 6')}", "line 2: operation 1 of 2 names a machine"),
        (f"2 3 1.3\n{FLEXIBLE.replace('1 6', '7 6')}", "line 2: machine '7' is not one of the 3"),
        (f"3 3\n{FLEXIBLE}", "line 3: the header on line 1 says 3 jobs"),
        (LAYOUTS["fuzzy"][1].replace("4,5,6", "4,7,6"), "line 4: the mode 7 is outside"),
        ("3 3\n21 34 15\n42 18 27\n13 29 36\n", "line 4: .*open shop or a flow shop"),
        ("999999999999 3\n", "line 1: more than the limit of 250,000 jobs"),
        ("1 999999999\n0 1\n", "line 1: more than the limit of 250,000 machines"),
        ("1 1\n0 1e30\n", "line 2: .*past the limit"),
        ("1 1\n0 0.0000000001\n", "line 2: .*limit of 9 decimals"),
        ("1 1\n0 9e16 0 9e16\n", "line 2: the durations so far add up"),
        ("2 3\n\0\0", "line 2: binary data"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^bad.txt, {message}"):
        read_instance(write("bad.txt", text))


def test_the_limits_are_inclusive():
    assert (
        read_instance(write("x.txt", "250000 1\n" + "0 1\n" * 250_000)).operation_count == 250_000
    )
    with pytest.raises(InputError, match="limit of 250,000 operations"):
        read_instance(write("x.txt", "1 1\n" + "0 1 " * 250_001))
    small = b"1 1\n0 1\n#"
    assert read_instance(write("x.txt", small.ljust(64 * 2**20))).operation_count == 1
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_instance(write("x.txt", small.ljust(64 * 2**20 + 1)))


def test_one_name_for_two_instances_is_refused():
    (
        write("a/x.txt", LAYOUTS["pairs"][1]),
        write("b/x.txt", TAILLARD),
        write("c/x.txt", LAYOUTS["ours"][1]),
    )
    assert len(read_all(["a", "b"], Hints())) == 1
    with pytest.raises(
        InputError, match=r"two different instances are named 'x': a/x.txt and c/x.txt"
    ):
        read_all(["a", "c"], Hints())


@given(shops(scales=(1, 1001)), st.sampled_from(get_args(Target)), st.integers(0, 9))
def test_round_trips(instance, target, decimals):
    text = "job,machine,min,max\n" + "".join(
        f"{job},{machine},{lo}e-{decimals},{hi}e-{decimals}\n"
        for job, machine, lo, hi in zip(
            instance.job, instance.machine, instance.lo, instance.hi, strict=True
        )
    )
    original = read_instance(write("original.csv", text))
    assert original.time(original.hi.sum()) * 10**decimals == int(instance.hi.sum())
    assert read_instance(write("copy", instance_bytes(original, target))) == original
    assert read_instance(write("copy", instance_bytes(instance, target))) == instance


DATED = (
    "Order,Seq,Task,Machine,Min (h),Mode,Max (h),Setup (min),Release,Due,Weight,Unit,Instance\n"
    "A,1,Cut,M;N,1,2,3,15,2027-01-04 06:00,13/01/2027,2,h,1\nA,1,Cut,O,2,2,2,,,,,h,1\n"
    "B,1,Cut,M / O,1,,2,5,2027-01-05,5 Jan 2027,0.5,h,1\n"
)


@settings(max_examples=1500)
@given(st.sampled_from([*LAYOUTS, "csv", "xlsx", "dated", "dated"]), st.integers(0, 10**6))
def test_a_damaged_file_is_read_or_refused(layout, seed):
    rng = random.Random(seed)
    texts = {name: text for name, (_, text) in LAYOUTS.items()} | {"dated": DATED}
    content = texts[layout].encode() if layout in texts else instance_bytes(INTERVAL, layout)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice(
            [b"", b"", b"\n", b"-1 ", b"9" * 30, b"\xff", b'"', b"(", b",", b"[", "²".encode()]
        )
        content = content[:at] + junk + content[at + rng.choice([0, 1, 1, 8, 10**6]) :]
    try:
        found = read_file(write("damaged", content), Hints())
    except InputError as error:
        assert str(error).startswith("damaged")
        return
    for instance in found.values():
        assert (instance.lo >= 0).all() and (instance.lo <= instance.hi).all()
        first = Schedule.of(
            instance, np.arange(instance.operation_count), instance.first_option[:-1]
        )
        assert first.makespan.hi >= instance.time(instance.hi[first.options].max())


def test_outside_layouts(data):
    folder = data / "layouts"
    names = [
        "jsplib_ft06",
        "standard_ft06.txt",
        "scheduleopt_ft06.json",
        "taillard_two_matrix_ft06.txt",
    ]
    copies = {read_instance(folder / name) for name in [*names, "orlib_jobshop1.txt:ft06"]}
    assert [published_bound(copy) for copy in copies] == [55]
    everything = {instance.name: instance for instance in read_all([str(folder)], Hints())}
    assert len(everything) == 82 + 10 + 10
    assert everything["tai20_15_01"] == everything["taillard_original_single"]
    assert everything["standard_orb07_zero_duration"] == everything["orb07"]
    assert everything["ragged_reentrant_bel01"].operation_count == 4307
    assert everything["dwave_table_3x3"].lo.tolist() == [3, 4, 2, 2, 2, 3, 3, 5, 0]
    # A bound is found only where every route and midpoint equals the benchmark's.
    assert published_bound(everything["int__tai15_15_04"]) == 1175
    assert sum(bool(published_bound(each)) for each in everything.values()) == 58 + 10 + 8


def test_outside_intervals_give_the_known_makespans(data):
    known = rows(data / "best_known.csv")
    assert len(known) == 12
    for row in known:
        instance = read_instance(min(data.glob(f"*/{row['instance']}.txt")))
        schedule = Schedule(instance, [*map(int, row["sequence"].split())])
        assert schedule.makespan.mid == float(row["makespan_mid"]) >= published_bound(instance)
