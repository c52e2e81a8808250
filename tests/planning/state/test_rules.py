"""The rules of the state one by one: from each morning's table to the work left."""

from datetime import datetime, timedelta

import pytest

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shop.values.progress import marks_in, progress_tables
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.state.oddities import Odd
from ijsp_cli.planning.state.records import Expected, State
from ijsp_cli.planning.state.remaining import work_left
from ijsp_cli.planning.state.reports import state_at
from tests.commands import write

MONDAY = datetime(2027, 1, 4, 6)
NUMBERED, UNNUMBERED = "job,step,machine,duration (h),status\n", "job,machine,duration (h),status\n"


class Floor:
    def __init__(self, header=NUMBERED, **tables):
        self.header, self.state, self.expected, self.hours = header, State(), {}, 0
        self.tables = tuple((kind, str(write(f"{kind}.csv", t))) for kind, t in tables.items())

    def report(self, rows, marks=None, later=1):
        """Spaces separate the rows. Returns the steps that are left as job:name@machine:hours."""
        self.hours += later if self.state.now else 0
        now = MONDAY + timedelta(hours=self.hours)
        hints = Hints(start=now, is_for_a_plan=True, tables=self.tables)
        shop = read_one(str(write("shop.csv", self.header + rows.replace(" ", "\n"))), hints).shop
        marks = marks and marks_in(
            progress_tables(str(write("marks.csv", marks.replace(" ", "\n"))), hints), hints
        )
        self.state, odd = state_at(now, shop, marks, self.state, self.expected)
        self.left = work_left(shop, self.state, self.expected, odd)
        self.odd = odd.found
        return " ".join(
            f"{order.name}:{step.name}@{option.machine}:{option.times.hi / FINEST:g}"
            + "*" * step.is_running
            for order in self.left.shop.orders
            for step in order.steps
            for option in step.options[:1]
        )

    def plans(self, *steps):
        """For each step that is left: its machine, and the hours of its start and its end."""
        for place, (key, (machine, *hours)) in enumerate(zip(self.left.keys, steps, strict=True)):
            times = (MONDAY + timedelta(hours=each) for each in hours)
            self.expected[key] = Expected(place, machine, None, *times)


@pytest.mark.parametrize(
    ("today", "left"),
    [
        ("A,10,M,5, A,20,N,3,", "A:20@N:3"),  # its time was corrected
        ("A,10,P,2, A,20,N,3,", "A:20@N:3"),  # it was done elsewhere
        ("A,10,P,5, A,20,N,3,", "A:10@P:5 A:20@N:3"),  # other work has taken its number
        ("A,5,P,1, A,10,M,2, A,20,N,3,", "A:5@P:1 A:20@N:3"),
    ],
)
def test_a_numbered_row_is_the_done_step_unless_its_machine_and_its_time_differ(today, left):
    floor = Floor()
    floor.report("A,10,M,2, A,20,N,3,", "job,step,status A,10,done")
    assert floor.report(today) == left


@pytest.mark.parametrize(
    ("today", "left"),
    [
        ("A,M,2, A,N,3, A,M,4,", "A:1@N:3 A:2@M:4"),
        ("A,N,3, A,M,4,", "A:1@N:3 A:2@M:4"),
        ("A,N,3, A,M,9,", "A:1@N:3 A:2@M:9"),
        ("A,M,7, A,N,3, A,M,4,", "A:3@M:7 A:1@N:3 A:2@M:4"),
        ("A,M,2, A,P,1, A,N,3, A,M,4,", "A:3@P:1 A:1@N:3 A:2@M:4"),
        ("A,M,2,", ""),
        ("A,M,5,", "A:2@M:5"),
    ],
)
def test_rows_without_numbers_keep_their_names_as_the_route_changes(today, left):
    floor = Floor(UNNUMBERED)
    floor.report("A,M,2, A,N,3, A,M,4,", "job,step,status A,0,done")
    assert floor.report(today) == left


def test_numbered_rows_may_change_their_places_and_keep_their_marks():
    floor = Floor("job,sequence,step,machine,duration (h)\n")
    floor.report("A,1,Cut,M,2 A,2,Bend,N,3 A,3,Paint,P,4", "job,step,status A,Cut,done")
    assert floor.report("A,1,Bend,N,3 A,2,Paint,P,4 A,3,Cut,M,2") == "A:Bend@N:3 A:Paint@P:4"


def test_only_steps_that_were_known_can_have_been_forgotten():
    floor = Floor()
    assert floor.report("A,10,M,2, A,20,N,3,running") == "A:20@N:3*"
    assert floor.odd == {Odd.UNBOOKED: ["A, step 10"]}
    floor = Floor()
    floor.report("A,10,M,2, A,30,N,3,")
    assert floor.report("A,10,M,2, A,20,P,1, A,30,N,3,running") == "A:30@N:3* A:20@P:1"
    assert floor.odd == {Odd.UNBOOKED: ["A, step 10"], Odd.SKIPPED: ["A, step 20"]}


def test_the_surest_running_steps_take_their_machines_first():
    rows = "C,1,M;N;P,5,running B,1,N;P,5,running A,1,M,5,running"
    left = Floor().report(rows, "job,step,status,machine B,1,running,N")
    assert left == "C:1@P:5* B:1@N:5* A:1@M:5*"


@pytest.mark.parametrize(
    ("marks", "left"),
    [
        ("job,step,status A,1,running", "A:1@N:6*"),  # since it was to start
        ("job,step,status,started A,1,running,2027-01-04T07:00", "A:1@N:5*"),
        ("job,step,status,left_(h) A,1,running,2", "A:1@N:2*"),
        ("job,step,status,machine A,1,running,M", "A:1@M:6*"),
        ("job,step,status,started A,1,running,2027-01-09T07:00", "A:1@N:6*"),
    ],
)
def test_the_evidence_for_a_running_step(marks, left):
    floor = Floor()
    floor.report("A,1,M;N,10,")
    floor.plans(("N", 2, 12))
    assert floor.report("A,1,M;N,10,", marks, later=6) == left
    assert (Odd.IN_THE_FUTURE in floor.odd) == ("01-09" in marks)


@pytest.mark.parametrize(("days", "left"), [(13, "B:1@M:1"), (15, "A:1@M:2 B:1@M:1")])
def test_an_order_that_leaves_the_table_is_remembered_for_two_weeks(days, left):
    floor = Floor()
    floor.report("A,1,M,2, B,1,M,1,", "job,step,status A,1,done")
    floor.report("B,1,M,1,")
    floor.report("B,1,M,1,", later=24 * days)
    assert floor.report("A,1,M,2, B,1,M,1,") == left
    assert (Odd.RETURNED in floor.odd) == (days == 13)


@pytest.mark.parametrize(
    ("statuses", "lefts"),
    [
        (["done", ""], ["", "A:1@M:8"]),
        (["running", "hold", ""], ["A:1@M:8*", "", "A:1@M:8"]),
        (["cancelled", "open"], ["", "A:1@M:8"]),
        (["running", "running", "done"], ["A:1@M:8*", "A:1@M:7*", ""]),
    ],
)
def test_a_changed_cell_is_a_report_and_a_repeated_one_is_none(statuses, lefts):
    floor = Floor()
    assert [floor.report(f"A,1,M,8,{status}") for status in statuses] == lefts


def test_the_table_and_the_marks_may_contradict_each_other():
    floor = Floor()
    assert floor.report("A,1,M,8,done B,1,M,1,", "job,step,status A,1,open") == "B:1@M:1"
    assert floor.odd == {Odd.CONTRADICTED: ["A, step 1 (done)"]}


@pytest.mark.parametrize(("completed", "left"), [(3, "A:1@M:7"), (10, "")])
def test_pieces_that_are_done_shorten_an_open_step(completed, left):
    floor = Floor("job,step,machine,quantity,Setup (h),Run time (h/pc),Completed qty\n")
    assert floor.report(f"A,1,M,10,3.5,0.5,{completed}") == left


def test_a_cancelled_step_hands_on_its_release_and_its_parts():
    floor = Floor("job,step,machine,duration (h),status,release,after\n")
    floor.report("P,1,M,1,,, A,1,M,1,,, A,2,M,1,cancelled,2027-01-06,P A,3,N,1,,,")
    step = floor.left.shop.orders[1].steps[1]
    assert step.after == ("P",) and [each.time.day for each in step.releases] == [6]


def test_orders_rank_by_their_releases_and_steps_know_where_they_came_from():
    floor = Floor("job,step,machine,duration (h),status,release\n")
    floor.report("A,1,M,1,done,2027-01-03 A,2,N,1,, B,1,M,1,,2027-01-01 C,1,M,1,,2027-01-02")
    assert floor.left.arrivals == [2, 0, 1]
    assert floor.left.came_from == {("A", "2", 0): "M"}


@pytest.mark.parametrize(
    ("reported", "first"), [("", "Ada"), ("Ben", "Ben"), ("Cy", "Ada"), ("Nobody", "Ada")]
)
def test_a_running_step_is_with_someone_who_is_there(reported, first):
    people = (
        "operator,machines,shifts\nCy,M,Mon-Fri 14-22\nAda,M,Mon-Fri 6-14\nBen,M,Mon-Fri 6-14\n"
    )
    floor = Floor(operators=people)
    floor.report("A,1,M,5,", f"job,step,status,operator A,1,running,{reported}")
    assert floor.left.shop.orders[0].steps[0].options[0].operators[0] == first
    assert (Odd.UNKNOWN_OPERATOR in floor.odd) == (reported == "Nobody")


def test_pieces_that_are_done_shorten_neither_the_set_up_nor_the_clean_up():
    floor = Floor("job,step,machine,quantity,Setup (h),Run time (h/pc),Cleanup (h),Completed qty\n")
    assert floor.report("A,1,M,10,3,0.5,1,6") == "A:1@M:6"


def test_a_step_that_is_first_seen_done_may_have_ended_at_any_time():
    header = "job,step,machine,duration (h),status,wait (h)\n"
    floor = Floor(header)
    floor.report("A,1,M,1,done,5 A,2,N,1,,")
    assert Odd.WAIT_UNKNOWN in floor.odd and not floor.left.shop.orders[0].steps[0].releases
    floor = Floor(header)
    floor.report("A,1,M,1,,5 A,2,N,1,,")
    floor.report("A,1,M,1,done,5 A,2,N,1,,", later=2)
    assert floor.left.shop.orders[0].steps[0].releases[0].time == MONDAY + timedelta(hours=7)


@pytest.mark.parametrize(("part", "is_odd"), [("", True), ("done", False)])
def test_an_assembly_that_runs_before_its_part_is_done_is_named(part, is_odd):
    floor = Floor("job,step,machine,duration (h),status,after\n")
    floor.report(f"P,1,M,1,{part}, A,1,N,1,running,P")
    assert bool(floor.odd.get(Odd.WITHOUT_PARTS)) == is_odd
