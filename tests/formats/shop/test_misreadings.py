"""Tables that are easy to misread, each with its right reading."""

from dataclasses import replace

import pytest

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shifts import described, parse_shifts
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.pipeline import InstanceWithShop
from ijsp_cli.formats.sources import read_one
from ijsp_cli.planning.state.records import State
from ijsp_cli.planning.state.remaining import work_left
from ijsp_cli.planning.state.reports import state_at
from tests.commands import CASES, here, write
from tests.formats.shop.test_shops import WEEK, times


def read(table, **hints):
    """As a plan reads it. `table` is a case's name, or the text of a CSV file."""
    path = write("x.csv", table) if "\n" in table else CASES / table
    whole = read_one(str(path), Hints(is_for_a_plan=True, **hints))
    state, oddities = state_at(None, whole.shop, None, State(), {})
    left = work_left(whole.shop, state, {}, oddities).shop
    return replace(instance_of(left), notes=whole.notes).extended(InstanceWithShop, shop=left)


def routes(instance):
    def step(op):
        options = instance.options_of(op)
        return "|".join(instance.machine_names[instance.machine[each]] for each in options)

    jobs = map(instance.operations_of, range(len(instance.job_names)))
    return "; ".join(" > ".join(map(step, job)) for job in jobs)


def assert_warns(instance, words):
    assert words in " ".join(instance.notes) and bool(words) == bool(instance.notes)


@pytest.mark.parametrize(
    ("table", "expected", "warning"),
    [
        ("line_number.csv", "Saw > Mill > Paint", "'Pos'"),
        ("stage.csv", "Saw > Mill > Paint", "'stage'"),
        ("job,Seq,machine,duration\nA,10,Saw,1\nA,10,Mill,1\n", "Saw > Mill", "'Seq'"),
        ("job,Activity,machine,duration\nA,1,Saw,1\nA,1,Mill,1\n", "Saw > Mill", "'Activity'"),
        ("job,Seq,machine,duration\nA,1,S,1\nA,1,Mill,1\nA,2,S,1\n", "S|Mill > S", "only one of"),
        ("job,step,machine,duration,Gruppe\nA,1,M1,1,0\nA,1,M2,1,1\n", "M1|M2", "'Gruppe'"),
        ("job,step,machine,duration,Cost\nA,1,M1,1,7\nA,1,M2,1,9\n", "M1|M2", "'Cost' (numbers)"),
        ("job,op,machine,duration,Description\nA,1,M,1,Cut\nA,1,N,1,Sew\n", "M > N", "in turn"),
        ("machine_and_operator.csv", "Grinder; Lathe", "operators and tools"),
        ("job,step,machine,duration\nA,1,Saw,4\nA,1,Worker 2,4\n", "Saw", "operators and tools"),
        ("parallel_steps.csv", "Saw > Sewing > Bench", "give them one name too"),
        ("sequence_num.csv", "Saw > Paint; Paint > Saw", ""),
        ("job,OprSeq,machine,duration\nA,20,Paint,1\nA,10,Saw,4\n", "Saw > Paint", ""),
        ("job,order_index,machine,duration\nA,1,Paint,1\nA,0,Saw,4\n", "Saw > Paint", ""),
        (
            "job,Folge,machine,duration\nA,20,Paint,1\nA,10,Saw,4\n",
            "Paint > Saw",
            "'Folge' (numbers)",
        ),
        ("job,Step,Position,machine,duration\nA,1,2,M,1\nA,2,1,N,1\n", "M > N", "'Position'"),
        ("job,Seq,machine,duration\nB,1,M,1\nA,2,M,1\nA,1,N,1\nC,3,M,1\n", "M; M > N; M", "turns"),
        ("long_operation_ids.csv", "Saw > Paint", ""),
        ("job,op,machine,duration\nA,OP-27-1-20,Paint,1\nA,OP-27-1-10,Saw,4\n", "Saw > Paint", ""),
        ("slash_in_name.csv", "Lathe 1; Lathe 2; Lathe 1|Lathe 2", ""),
        ("job,machine,duration\nA,Lathe 1,1\nB,Lathe 1/2,1\n", "Lathe 1; Lathe 1/2", "one machine"),
        ("comma_in_name.csv", "Press; Press, 200t; Press, 200t", "read as one machine"),
        ("bracket_spaces.csv", "1|2; 2|1; 1; 2", ""),
        ("bracket_commas.csv", "1|2|3; 1; 2; 3; 1|2", ""),
        ("job_named_once.csv", "Saw > Welder; Saw > Booth", "the job above it"),
        ("job,machine,duration\nA,Saw,1\n,Saw total,1\njob,machine,duration\n", "Saw", ""),
        ("column_per_machine.csv", "Saw > Mill; Saw > Mill", "in that order"),
        ("cancelled_order.csv", "N", ""),
        ("job,machine,duration,Job status\nA,M,1,WIP\nA,N,1,WIP\n", "M > N", ""),
        ("tick.csv", "N", ""),
        ("job,machine,duration,status\nA,M,1,✗\n", "M", "'✗' is not done"),
        ("job,machine,duration,Done\nA,M,1,yes\nA,N,1,\n", "M > N", "'Done' (progress)"),
    ],
)
def test_routes(table, expected, warning):
    instance = read(table)
    assert routes(instance) == expected
    assert_warns(instance, warning)


def one_row(headings, cells):
    return f"job,machine,{headings}\nA,M,{cells}\n"


@pytest.mark.parametrize(
    ("table", "work", "unit", "warning"),
    [
        ("pieces_per_hour.csv", 4, "h", ""),
        (one_row("Qty,Pieces per minute", "90,4"), 22.5, "min", ""),
        (one_row("Qty,Min (pcs/h),Max (pcs/h)", "100,20,50"), 5, "h", ""),
        ("hours_per_100.csv", 20, "h", ""),
        (one_row("Qty,Minutes per 1000", "500,30"), 15, "min", ""),
        ("batch_size.csv", 20, "min", "'Batch size'"),
        (one_row("Qty,Batch size,Duration (min per batch)", "100,30,20"), 80, "min", ""),
        ("cleanup.csv", 70, "min", ""),
        ("efficiency.csv", 10, "h", "Efficiency' (numbers)"),
        (one_row("duration,Scrap,Customer,Part", "1,0,Acme,80"), 1, None, ""),
        (one_row("duration (h),Inspection (h)", "1,2"), 1, "h", "'Inspection (h)'"),
        ("quantity_completed.csv", 60, "min", ""),
        ("units_in_cells.csv", 3.75, "h", ""),
        (one_row("duration", "1h20"), 80, "min", ""),
        (one_row("duration", "PT1H30M"), 1.5, "h", ""),
        (one_row("duration", '"1 day, 3:15:00"'), 27.25, "h", ""),
        (one_row("duration (h)", "90 min"), 1.5, "h", ""),
        (one_row("duration (mm:ss)", "1:30"), 1.5, "min", ""),
        (one_row("duration (min)", "1:30"), 1.5, "min", "minutes and seconds"),
        ("units_row.csv", 6, "h", ""),
        ("job,machine,Qty,duration\n,,pcs,[s/pc]\nA,M,5,2\n", 10, "s", ""),
        ("hours_minutes.xlsx", 28.75, "h", ""),
        ("running_with_setup.csv", 2, "h", ""),
        ("running_per_piece.csv", 3000, "min", ""),
    ],
)
def test_work(table, work, unit, warning):
    instance = read(table)
    assert (sum(times(instance, "hi")), instance.unit) == (work, unit)
    assert_warns(instance, warning)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("sub_assembly.csv", "differ in 'Assembly'"),
        ("job,Pos,machine,duration\nA,70,M,1\nA,30,N,1\n", "the rows stand in another order"),
        ("job,machine,duration\nA,M,1 h\nA,N,30 min\nA,O,45\n", "line 4: '45' has no unit"),
        ("utc_offset.csv", "Time zones are not read"),
        ("suggests_swapped.csv", "no column 'job' and 'machine'.*--describe"),
        (
            "suggests_priority_as_duration.csv",
            "--describe",
        ),
        ("one_machine.csv", "--describe"),
        ("headerless_pairs.csv", "add a header such as job,machine,duration"),
        ("machines_list_is_no_matrix.xlsx", "no column 'job'"),
    ],
)
def test_refusals(table, words):
    with pytest.raises(InputError, match=words):
        read(table)


def test_a_list_of_machines_is_no_matrix():
    instance = read("machines_list_is_no_matrix.xlsx", columns=(("job", "TaskName"),))
    assert routes(instance) == "Saw; Mill; Mill"


@pytest.mark.parametrize("case", ["arrival", "mode", "step_dues", "unit", "weight"])
def test_what_the_first_release_solved_is_still_solved(case):
    instance = read_instance(CASES / f"was_read_{case}.csv")
    assert instance.lo.tolist() in ([1, 3], [10, 30])
    assert_warns(instance, "is not used")


def test_a_column_is_given_its_unit():
    names = {"job": "Auftrag", "machine": "Linie", "duration": "Stunden"}
    text = (CASES / "due_in_days_foreign.csv").read_text().replace("_Tage", "")
    instance = read_instance(write("x.csv", text), columns=names | {"due": "Frist:d"})
    assert times(instance, "due_lo") == [48, 72]


def test_a_cancelled_step_hands_on_its_release():
    said = here(["plan", CASES / "cancelled_first_step.csv", "--dry-run", "--start", "2027-01-04"])
    assert "Step 2: 1 h on N; not before Fri 2027-01-08 00:00" in said.stdout


@pytest.mark.parametrize("orders", [1, 200])
def test_a_serial_date_is_one_however_much_work_there_is(orders):
    rows = "".join(f"J{job},M,480,46391\n" for job in range(orders))
    instance = read_instance(write("x.csv", f"job,machine,duration (min),due\n{rows}"), **WEEK)
    assert set(times(instance, "due_lo")) == {480}
    assert_warns(instance, "46391 is 2027-01-04")


def test_a_midnight_among_other_times_is_doubted():
    assert_warns(read_instance(CASES / "midnight.csv", **WEEK), "is ambiguous")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Mon-Fri 9-5", "Mon-Fri 09:00-17:00"),
        ("Mon to Fri 9:30am to 5pm", "Mon-Fri 09:30-17:00"),
        ("Mon,Wed 8-12,1-5", "Mon,Wed 08:00-12:00,13:00-17:00"),
        ("6-2,2-10,10-6", "Mon-Sun 06:00-14:00,14:00-22:00,22:00-06:00"),
        ("Fri 22-6", "Fri 22:00-06:00"),
        ("Fri 10pm-6am", "Fri 22:00-06:00"),
        ("Fri 06:00-06:00", "Fri 06:00-06:00"),
        ("Mon-Fri; Sat 8-12", "Mon-Fri 00:00-24:00; Sat 08:00-12:00"),
        ("Sat 8-12; Mon-Fri", "Sat 08:00-12:00; Mon-Fri 00:00-24:00"),
    ],
)
def test_shifts(text, meant):
    assert described(parse_shifts(text)) == meant and parse_shifts(meant) == parse_shifts(text)


def test_every_row_is_accounted_for():
    rows = ["A,1,M,2,done", "A,2,M,3,", "A,2,N,4,", "# rush", "B,1,M,9,cancelled", "Total,,,18,"]
    account = read("\n".join(["job,step,machine,duration,status", *rows])).shop.account
    assert account[2:] == (
        "6 rows: 1 step, 1 with another machine for a step (line 4), 1 passed over, with a "
        "remark, 1 passed over, of totals, 1 done and 1 cancelled",
    )
