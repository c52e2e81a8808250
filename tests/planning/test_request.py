"""What is settled before any search: the folders, and doubts about the start."""

from pathlib import Path

import pytest

from ijsp_cli.formats.options.document import Section
from ijsp_cli.planning.request import read_request
from tests.commands import write
from tests.planning.plans import plan, settle_options

TABLE = "job,step,machine,duration (h),release,due,status\nA,1,M,2,2027-01-04,{},{}\nA,2,N,2,,,\n"
MONDAY, TUESDAY = "2027-01-04 06:00", "2027-01-05 06:00"


def doubts(status, due="", **options):
    write("shop.csv", TABLE.format(due, status))
    request = read_request(settle_options("shop.csv", Section("", options)))
    return " ".join(request.doubts["Is the start right?"])


@pytest.mark.parametrize(
    ("status", "options", "is_doubted"),
    [
        ("", {}, False),
        ("done", {}, True),
        ("running", {}, True),
        ("done", {"start": MONDAY}, False),
    ],
)
def test_progress_without_a_start_is_doubted(status, options, is_doubted):
    assert ("the plan still starts on" in doubts(status, **options)) == is_doubted


def test_the_start_is_held_against_the_earlier_plans():
    plan(TABLE.format("50", ""), "--start", MONDAY, seconds=0.01)
    earlier = {"from": "out"}
    assert "still starts on Mon 2027-01-04 06:00" in doubts("done", "50", **earlier)
    assert doubts("running", "50", **earlier) == ""
    assert "before the earlier one" in doubts("", "50", start="2027-01-03", **earlier)
    assert "so they still count from there" in doubts("", "50", start=TUESDAY, **earlier)
    assert "The start has moved to Tue" in doubts("", "26", start=TUESDAY, **earlier)
    assert doubts("done", "2027-01-08", start=TUESDAY, **earlier) == ""


@pytest.mark.parametrize(
    ("typed", "previous", "out", "is_a_what_if"),
    [
        ({}, "kept", "kept", False),
        ({"out": "other"}, None, "other", False),
        ({"down": "M 2027-01-05"}, "kept", "kept", False),
        ({"why": "A"}, "kept", None, True),
        ({"why": "A", "out": "other"}, "kept", "other", True),
        ({"why": "A", "out": "kept"}, "kept", None, True),
        ({"why": "A", "continue": True}, "kept", "kept", False),
        ({"add": "new.csv", "continue": True}, "kept", None, True),
        ({"from": "kept"}, "kept", None, False),
        ({"from": "kept", "first": "A"}, "kept", None, True),
    ],
)
def test_only_a_plan_for_the_day_replaces_the_kept_one(typed, previous, out, is_a_what_if):
    write("kept/plan.json", '{"settings": {}, "operations": []}')
    write("shop.csv", TABLE.format("", ""))
    write("shop.yaml", "out: kept\ncontinue: true\ntables:\n  operations: {source: shop.csv}\n")
    options = settle_options("shop.yaml", Section("", typed))
    assert (options.previous, options.out) == tuple(each and Path(each) for each in (previous, out))
    assert options.is_a_what_if == is_a_what_if
