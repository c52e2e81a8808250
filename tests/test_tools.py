"""Tools: how they are read, held in both kinds of execution, searched and shown."""

import itertools
import random
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ijsp_cli import (
    InputError,
    Machine,
    Order,
    Shop,
    Step,
    evaluate,
    plan,
    read_instance,
    read_shop,
    simulate,
    solve,
)
from ijsp_cli.formats.options.document import Section
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.checking.plan import execution_faults
from ijsp_cli.planning.future.outlook import outlook_of
from ijsp_cli.planning.request import read_request
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import InOrder
from tests.commands import here, rows, said, write
from tests.planning.plans import settle_options
from tests.planning.test_checking import random_shop
from tests.solvers.test_real_shops import random_schedule

MONDAY = datetime(2027, 1, 4, 6)
QUICKLY = {"time_limit": 0.1, "workers": 1, "by_count": True}
BOTH = pytest.mark.parametrize("execution", ["order", "priority"])


def sharing(*needs, **fields):
    """An order for each need, of 2 h on a machine of its own, and due one after the other."""
    orders = [
        Order(name, [Step(f"Mill {name}", 2, tools=need)], due=due)
        for due, (name, need) in enumerate(zip("ABCD", needs, strict=False), start=2)
    ]
    return Shop(orders, unit="h", **fields)


def ends(shop, execution, **options):
    steps = plan(shop, execution=execution, **QUICKLY, **options).steps
    return dict(zip(steps["job"], steps["end"], strict=True))


@BOTH
@pytest.mark.parametrize(
    ("shop", "expected"),
    [
        (sharing("Jig", "Jig", "Die"), [2, 4, 2]),
        (sharing("Jig", "Jig", "Jig", tools={"Jig": 2}), [2, 2, 4]),
        (sharing("Jig*2", "Jig", "Jig", tools={"Jig": 3}), [2, 2, 4]),
        (sharing("Jig", "Die", ["Jig", "Die"]), [2, 2, 4]),
        (sharing("Jig", "Die", downtime=[{"machine": "Jig", "from": 1, "to": 5}]), [6, 2]),
        (sharing("Jig", "Die", downtime=[{"machine": "Jig", "from": 0, "to": 5}]), [7, 2]),
    ],
)
def test_a_step_waits_for_its_tools_and_pauses_while_one_is_down(shop, expected, execution):
    assert sorted(ends(shop, execution).values()) == sorted(expected)


def test_a_tool_stays_on_a_closed_machine():
    machines = [Machine("Mill A", shifts="Mon-Fri 6-7"), Machine("Mill B", shifts="24/7")]
    shop = sharing("Jig", "Jig", machines=machines, start=MONDAY)
    assert evaluate(shop, [0, 1]).makespan.hi == 25 + 2


def test_neither_a_changeover_nor_a_wait_holds_a_tool():
    first = Order("A", [Step("Saw", 3, tools="Jig", wait=9)])
    second = Order("B", [Step("Mill", 2, tools="Jig", family="Red")])
    shop = Shop(
        [first, second], changeovers=[{"machine": "Mill", "from": "*", "to": "*", "duration": 2}]
    )
    assert evaluate(shop, [0, 1]).to_frame()["end_hi"].tolist() == [3, 5]


def test_a_tool_stays_after_its_operator_has_left():
    steps = [Step(name, 4, setup=1, attended="setup", tools="Jig") for name in ("Saw", "Mill")]
    shop = Shop([Order(str(n), [step]) for n, step in enumerate(steps)], operators=1)
    assert evaluate(shop, [0, 1]).makespan.hi == 10


def test_enough_copies_never_delay_a_step():
    orders = [
        Order(name, [Step(name, duration, tools="Jig") for duration in durations])
        for name, durations in {"A": [(0, 20), 1], "B": [9, 1, 1, 1, 50]}.items()
    ]
    sequence = [0, 1, 1, 1, 1, 1, 0]
    assert str(evaluate(Shop(orders, tools={"Jig": 2}), sequence).makespan) == "[62, 62]"


def tiny_shop(seed, has_ranges):
    rng = random.Random(seed)

    def step():
        least = rng.randint(1, 6)
        duration = least, least + has_ranges * rng.randint(0, 4)
        tools = rng.choice([(), ("Jig",), ("Die",), ("Die",), ("Die", "Die"), ("Jig", "Die")])
        return Step(rng.choice("MNOP"), duration, tools=tools, wait=rng.choice([0, 0, 2]))

    orders = [Order(name, [step(), step()], due=rng.randint(4, 12)) for name in "ABC"]
    return Shop(orders, tools={"Die": 2})


def brute_force(shop, objective):
    """Over every sequence and every choice of copies: the least sum of the two ends."""
    steps = [(job, step) for job, order in enumerate(shop.orders) for step in order.steps]
    copies = {("Die",): [["Die 1"], ["Die 2"]], ("Die", "Die"): [["Die 1", "Die 2"]]}
    copies |= {("Jig", "Die"): [["Jig", "Die 1"], ["Jig", "Die 2"]]}
    choices = [copies.get(step.tools, [list(step.tools)]) for _, step in steps]

    def value(sequence, held, end):
        free, job_ends, done = {}, [0, 0, 0], [0, 0, 0]
        for job in sequence:
            op = 2 * job + done[job]
            step = steps[op][1]
            needed = [step.machine, *held[op]]
            finish = (
                max(job_ends[job], *(free.get(name, 0) for name in needed)) + step.duration[end]
            )
            free |= dict.fromkeys(needed, finish)
            job_ends[job], done[job] = finish + step.wait, 1
        late = (max(own - order.due, 0) for own, order in zip(job_ends, shop.orders, strict=True))
        return max(job_ends) if objective == "makespan" else sum(late)

    schedules = itertools.product(
        set(itertools.permutations([0, 0, 1, 1, 2, 2])), itertools.product(*choices)
    )
    return min(value(*schedule, 0) + value(*schedule, 1) for schedule in schedules)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_the_search_finds_what_brute_force_finds(seed, objective):
    shop = tiny_shop(seed, has_ranges=seed % 2)
    found = getattr(solve(shop, objective=objective, params={"iterations": 60_000}), objective)
    assert found.lo + found.hi == brute_force(shop, objective)


@pytest.fixture(params=range(8))
def with_everything(request):
    random_shop(random.Random(request.param), is_crisp=False)
    return read_instance("shop", start=MONDAY)


def test_the_compiled_rule_agrees_with_the_plain_one(with_everything):
    instance = with_everything
    schedule = random_schedule(instance, 0)
    for end in ("lo", "hi"):
        durations = 1.0 * instance.lane(end).durations[schedule.options, None]
        assert (
            InOrder(schedule).details(durations).ends[:, 0].tolist()
            == schedule.spans(end)[1].tolist()
        )


def test_by_priority_no_more_copies_are_in_use_than_there_are(with_everything):
    instance = with_everything
    priorities = 1.0 * np.random.default_rng(0).permutation(instance.operation_count)
    shop = ByPriority(instance)
    shop.results(Policy(priorities, priorities), 1.0 * instance.hi[None])
    run = shop.execution
    assert (
        sorted(run.order) == list(range(instance.operation_count)) and np.isfinite(run.ends).all()
    )
    for tool, count in enumerate(instance.tools.counts):
        needs = np.array([instance.tools_held.get(option, []).count(tool) for option in run.option])
        in_use = [needs[(run.taken <= time) & (time < run.ends)].sum() for time in run.taken]
        assert 0 < max(in_use) <= count


def test_every_execution_lies_in_the_interval_of_a_searched_schedule(with_everything):
    result = solve(with_everything, params={"iterations": 20_000})
    schedule = {"choices": result.choices, "operators": result.operators}
    executed = simulate(with_everything, result.sequence, **schedule, scenarios=50)
    assert result.floats.makespan_lo - 1e-6 <= executed.min()
    assert executed.max() <= result.floats.makespan_hi + 1e-6


TABLE = """\
Order,Step,Machine,Duration (h),Tools,Due,Status
A,10,Press 1,3,Die;Clamp*2,2027-01-04 09:00,
B,10,Press 2,2,Die,2027-01-04 10:00,{}
C,10,Press 3,1,-,2027-01-04 12:00,
"""


@pytest.fixture
def folder():
    write("shop/operations.csv", TABLE.format(""))
    write("shop/tools.csv", "Tool,Count\nDie,1\nClamp,2\n")
    return f'plan shop --start "{MONDAY}" --time-limit 0.1 --by-count --workers 1 --out out'


@BOTH
def test_the_lists_name_the_tools_and_the_cause_names_the_one_that_is_lacking(folder, execution):
    answers = said(f"{folder} --execution {execution} --why B")
    assert "It waits 3 h of open hours at Press 2 for the tool Die, behind A." in answers
    assert "No tool" in answers and "Tools, from" in answers
    assert [row["tools"] for row in rows("out/plan.csv")] == ["Die;Clamp*2", "Die", ""]
    book = openpyxl.load_workbook("out/plan.xlsx")
    assert "Die, Clamp*2" in itertools.chain(*book["Press 1"].values)
    assert ("Die" in book.sheetnames) == (execution == "order") and "Clamp" not in book.sheetnames
    assert "Die, Clamp*2" in Path("out/plan.html").read_text()
    here("verify out")


@BOTH
def test_a_tool_that_is_down_is_a_cause_and_stands_on_the_list(folder, execution):
    answers = said(f'{folder} --execution {execution} --down "Clamp 2027-01-04 06:00..12:00"')
    down = "Clamp is down from Mon 4 Jan 06:00 to Mon 4 Jan 12:00"
    assert f"It loses 6 h because {down}" in answers
    assert f'class="absence">{down}' in Path("out/plan.html").read_text()
    assert {row["job"]: row["end"][-5:] for row in rows("out/orders.csv")} == {
        "A": "15:00",
        "B": "08:00",
        "C": "07:00",
    }


@BOTH
def test_a_running_step_keeps_its_tool(folder, execution):
    write("shop/operations.csv", TABLE.format("running"))
    said(f"{folder} --execution {execution}")
    assert rows("out/plan.csv")[0]["start"] == "2027-01-04 08:00"


def test_expected_orders_need_tools_too(folder):
    said(f"{folder} --arrivals 3/day")
    work = read_request(settle_options(None, Section("", {"from": "out"}))).work
    whole = outlook_of(work.instance, work.left.shop, work.future.stream, work.future.axis).instance
    assert {whole.tools_text(op) for op in range(3, len(whole.machine))} == {
        "Die;Clamp*2",
        "Die",
        "",
    }


def test_the_checker_finds_a_tool_in_two_places():
    instance = read_instance(sharing("Jig", "Jig"))

    def faults(second_start):
        written = []
        for job, start in (("A", 0), ("B", second_start)):
            row = {"job": job, "operation": "0", "machine": f"Mill {job}", "position": "1"}
            row |= dict.fromkeys(("start", "start_median"), str(start))
            written.append(row | dict.fromkeys(("end", "end_median", "end_p95"), str(start + 2)))
        return list(execution_faults(instance, written))

    assert not faults(2) and "B, step 0 starts while no Jig is free" in faults(1)[0]


def test_tools_survive_a_result_folder_an_export_and_read_shop(with_everything):
    options = f'--table operations=shop/operations.csv --start "{MONDAY}"'
    said(f"solve shop {options} --seeds 1 --set iterations=2000 --out runs")
    here("verify runs")
    assert '"format_version": 5' in Path("runs/manifest.json").read_text()
    said(f"instances convert shop {options} --out again.xlsx")
    again = read_instance("again.xlsx", start=MONDAY)
    schedule = random_schedule(with_everything, 0)
    assert replace(schedule, instance=again).makespan == schedule.makespan
    assert read_instance(read_shop("shop", start=MONDAY)).digest == with_everything.digest


@pytest.mark.parametrize(
    ("tools", "counts", "message"),
    [
        ("Die*2", "Die,1", "operations.csv, line 3: the step needs 2 of 'Die', but the shop has 1"),
        ("Die*0", "Die,1", "operations.csv, line 3: 'Die*0' must need a whole number"),
        ("Die*1.5", "Die,1", "operations.csv, line 3: 'Die*1.5' must need a whole number"),
        ("Die", "Die,0", "tools.csv, line 3: the count is '0'"),
        ("Die", "Die,1\nDie,2", "tools.csv, line 4: 'Die' has two rows"),
    ],
)
def test_bad_input_is_refused_with_its_row(folder, tools, counts, message):
    write("shop/operations.csv", TABLE.format("").replace(",Die,", f",{tools},"))
    write("shop/tools.csv", f"Tool,Count\nClamp,2\n{counts}\n")
    assert message in said(folder, 2)


def test_a_shop_in_python_is_refused_with_its_step():
    with pytest.raises(InputError, match="order 'B', step 1: the step needs 2 of 'Jig'"):
        solve(sharing("Jig", "Jig*2"))


@pytest.mark.parametrize(
    ("tools", "warning"),
    [("die", "Did you mean 'Die'?"), ('"Die, Clamp"', "is read as one tool"), ("Die x2", "A*2")],
)
def test_a_doubtful_name_is_warned_of(folder, tools, warning):
    assert "warning" not in said(f"{folder} --dry-run")
    write("shop/operations.csv", TABLE.format("").replace(",Die,", f",{tools},"))
    assert warning in said(f"{folder} --dry-run")


def test_a_column_tool_counts_only_beside_a_table_of_tools():
    table = write("shop.csv", "job,machine,duration,Tool\nA,Saw,1,Jig\nB,Mill,1,Jig\n")
    assert "'Tool'" in "".join(read_instance(table).notes) and not read_instance(table).tools
    tools = write("tools.csv", "Tool\nJig\n")
    assert solve(read_instance(table, tables={"tools": tools}), generations=1).makespan.hi == 2


def test_each_machine_of_a_choice_has_its_own_tools(caplog):
    steps = "A,1,Saw,1,Jig\nA,1,Laser,3,{}\nB,1,Mill,9,Jig\n"
    instance = read_instance(
        write("shop.csv", "job,step,machine,duration,tools\n" + steps.format("-"))
    )
    assert Schedule(instance, [0, 1], [1, 0]).makespan.hi == 9 and not instance.notes
    unsure = read_instance(
        write("shop.csv", "job,step,machine,duration,tools\n" + steps.format(""))
    )
    assert "is empty for some machines" in unsure.notes[0]


def test_a_solver_that_took_the_table_before_still_does_with_a_warning(caplog):
    table = write("shop.csv", "job,machine,duration,tools\nA,Saw,1,Jig\nB,Mill,1,Jig\n")
    assert solve(read_instance(table), algorithm="ga", generations=1).makespan.hi == 1
    assert "solved without its tools" in caplog.text
