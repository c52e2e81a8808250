"""A plan that stays in memory takes a change, and forecasts or searches again."""

import itertools
from pathlib import Path

import pytest

from ijsp_cli.experiment.execution.runner import RunSettings, running_in
from ijsp_cli.formats.options.document import Section
from ijsp_cli.kernels.real import annealing, by_priority, in_order
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.request import read_request
from ijsp_cli.planning.state.what_ifs import parse_period, with_periods
from tests.commands import write
from tests.planning.plans import settle_options

SHOP = """\
job,machine,min (h),max (h),due
A,Saw;Laser,2,3,2027-01-04 12:00
B,Drill,1,2,2027-01-04 12:00
"""
_folders = itertools.count()


def runner():
    return running_in(Path(f"runs-{next(_folders)}"), RunSettings(1, in_threads=True))


@pytest.fixture(params=[("order", "none"), ("priority", "none"), ("priority", "1/day")])
def plan(request):
    options = {"start": "2027-01-04 06:00", "shifts": "Mon-Fri 6-14", "time_limit": "0.05"}
    options |= dict(zip(("execution", "arrivals"), request.param, strict=True))
    table = write("shop.csv", SHOP)
    work = read_request(settle_options(str(table), Section("", options | {"by_count": True}))).work
    Path(table).unlink()
    with runner() as own:
        return Plan.searched(work, own, 1)


def down(text):
    def change(shop):
        period = parse_period("down", text, shop, None, is_new=True)
        return with_periods(shop, {"down": [period], "overtime": []})

    return change


def by_order(plan, key):
    return {order["job"]: order[key] for order in plan.tables.orders}


def compiled():
    kernels = annealing.anneal, by_priority.execute_by_priority, in_order.execute_in_order
    return [len(kernel.signatures) for kernel in kernels]


def test_a_change_shows_in_the_same_scenarios_and_leaves_the_plan_as_it_was(plan):
    ends, before = by_order(plan, "end_median"), compiled()
    changed = plan.changed(down("Drill 2027-01-04 06:00..12:00"))
    assert by_order(changed, "late_chance") == {"A": 0, "B": 1}
    later = by_order(changed, "end_median")
    assert later["A"] == ends["A"] and (later["B"] - ends["B"]).total_seconds() == 6 * 3600
    assert by_order(plan, "late_chance") == {"A": 0, "B": 0} and compiled() == before


def test_a_changed_plan_is_searched_again(plan):
    machine = plan.tables.operations[0]["machine"]
    changed = plan.changed(down(f"{machine} 2027-01-04"))
    if not plan.found.dispatch.priorities:  # priorities take the other machine by themselves
        assert by_order(changed, "late_chance")["A"] == 1
    before = compiled()
    with runner() as own:
        again = changed.searched_again(own, 1)
    assert by_order(again, "late_chance")["A"] == 0 and compiled() == before
    assert again.tables.operations[0]["machine"] != machine
