"""Small shops, with everything that their plans say and write. See tests/transcripts.py.

A dispatch rule takes the place of the search, so that the texts hold on every machine.
"""

import json
from pathlib import Path

import pytest

from ijsp_cli.planning import plan
from ijsp_cli.planning.search.executions import SearchResult
from ijsp_cli.planning.search.forward import put_first
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.rules import Features
from tests.commands import write
from tests.transcripts import assert_as_approved, page, said, text_file, workbook

EXAMPLES = Path(__file__).with_name("examples")
MONDAY = '--start "2027-01-04 06:00"'
WORKS = {
    "operations": """job,step,machine,min (h),max (h),release,due,weight,after,family,wait (h),Note
Frame,10,Saw,2.5,4,,2027-01-05,1,,,,steel
Frame,20,Paint,1.5,2.5,,2027-01-05,1,,Black,3,steel
Cover,10,Saw,3,5.5,,2027-01-05 10:00,1,,,,
Cover,20,Paint,1,2,,2027-01-05 10:00,1,,White,,thin
Cabinet,10,Bench,4,7,,2027-01-05,2,Frame;Cover,,,
Hinge,10,Saw,1.5,2,2027-01-06,2027-01-06,1,,,,
Hinge,20,Plater,20,30,,2027-01-06,1,,,,
Shelf,10,Saw,5,9,,2027-01-05 09:00,3,,,,
Shelf,20,Bench,0.5,1.5,,2027-01-05 09:00,3,,,,
Knob,10,Paint,0.5,1,,,1,,White,,
""",
    "machines": """machine,count,shifts,family
Saw,2,Mon-Fri 06:00-14:00,
Paint,1,Mon-Fri 06:00-22:00,White
Bench,1,Mon-Fri 08:00-16:00,
Plater,unlimited,Mon-Sun 00:00-24:00,
""",
    "operators": "operator,machines,shifts\nAda,Saw;Bench,Mon-Fri 06:00-14:00\n"
    "Ben,Paint;Bench,Mon-Fri 10:00-18:00\n",
    "changeovers": "machine,from,to,duration (h)\nPaint,*,*,0.75\n",
}
NUMBERS = """job,machine,min,mode,max,release,due,weight
A,M,1.5,2,4.5,,9,1
A,N,2,3,6,,9,1
B,M;N,3,4,8,0.5,7.5,2
C,N,0.5,1,1.5,2.5,4,1
C,M,1,1.5,3,,4,1
D,P,2,2.5,9,,5,1
E,M,1,1,1,,40,1
"""
DAYS = """job,step,product,quantity,machine,Setup (h),Run time (min/pc),due,status,wait (h)
A,1,Pin,30,Lathe,1,10,2027-01-05,{},
A,2,Pin,30,Mill,0.5,7,2027-01-05,,18
B,1,Nut,50,Lathe,0.25,9,2027-01-05,{},
B,2,Nut,50,Drill,0,3,2027-01-05,,
C,1,Pin,12,Mill,0.5,20,2027-01-11,,
C,2,Pin,12,Lathe,1,25,2027-01-11,{},
"""


@pytest.fixture(autouse=True)
def _by_a_rule(monkeypatch):
    def search(_runner, work, _workers, _outlook):
        instance = work.instance
        policy = policy_of(Features(instance), "earliest-due")
        policy = policy._replace(with_changeover=policy.plain - 2.5)
        by_priority = put_first(Dispatch.by_priority(ByPriority(instance), policy), work.first)
        in_order = Dispatch(by_priority.schedule)
        found = {
            "order": SearchResult(in_order, None, False),
            "priority": SearchResult(by_priority, None, False),
            "best": SearchResult(by_priority, in_order, True),
        }
        return found[work.execution]

    monkeypatch.setattr(plan, "_search", search)
    monkeypatch.setenv("COLUMNS", "100")


def planned(options, *files, out="out"):
    yield from said(f"plan {options} --workers 1 --out {out}")
    for name in ("orders.csv", "plan.csv", *files):
        readers = {".csv": text_file, ".xlsx": workbook, ".html": page}
        yield from readers[Path(name).suffix](f"{out}/{name}")


def works():
    for name, table in WORKS.items():
        write(f"works/{name}.csv", table)
    return f"works {MONDAY}"


def works_by_priority():
    yield from said(f"plan {works()} --dry-run")
    yield from planned(f"{works()} --why Shelf --promise Cabinet", "plan.xlsx", "plan.html")


def works_in_order():
    options = "--execution order --why Hinge --promise Knob --deadline 2027-01-07"
    yield from planned(f"{works()} {options}", "plan.xlsx", "plan.html")


def works_on_the_next_day():
    yield said(f"plan {works()} --workers 1 --out monday")[0]
    marks = "job,step,status,left (h),machine,operator\nShelf,10,running,1.5,Saw #2,Ada\n"
    write("marks.csv", marks + "Frame,20,running,,,Cy\nKnob,10,done,,,\nNone,1,done,,,\n")
    options = '--from monday --start "2027-01-05 06:00" --progress marks.csv --why Cabinet'
    options += ' --down "Bench 2027-01-06" --overtime "Saw 2027-01-05 14:00..18:00" --first Cover'
    yield from planned(options, "changes.csv")


def numbers():
    write("shop.csv", NUMBERS)
    options = "shop.csv --why C --promise B --deadline 11 --correlation 0.3"
    yield from planned(options, "plan.xlsx", "plan.html")
    write("shop.csv", NUMBERS.replace("D,P,2,2.5,9", "D,P,1,1.5,2") + "F,N,2,2,3,,3,5\n")
    options = "shop.csv --from out --execution order --ranking mp --objective late-orders --why F"
    yield from planned(options, "changes.csv", out="next")


def single_times():
    write("shop.csv", DAYS.format("", "", ""))
    options = f'shop.csv {MONDAY} --shifts "Mon-Fri 06:00-14:00" --holidays 2027-01-06'
    yield from said(f"plan {options} --dry-run")
    yield from planned(f"{options} --execution order --why B --deadline 2027-01-08", "plan.html")
    write("shop.csv", DAYS.format("done", "running", "hold"))
    options = 'shop.csv --from out --start "2027-01-05 06:00" --spread=-10%..+40% --ranking p95'
    yield from planned(f"{options} --promise A", "changes.csv", out="next")
    write("shop.csv", "job,machine,duration,status\nA,M,1,done\nB,M,1,hold\n")
    yield from said("plan shop.csv", status=2)


def arrivals():
    table = "job,machine,min (h),max (h),due\nA,M,5,9,2027-01-05\nA,N,2,3,2027-01-05\n"
    write("shop.csv", table := table + "B,N,6,11,2027-01-06\nB,M,1.5,2,2027-01-06\n")
    options = f'shop.csv {MONDAY} --shifts "Mon-Fri 06:00-14:00" --continue'
    yield from planned(f"{options} --arrivals 4/week")
    write("shop.csv", table + "C,M,2,4,2027-01-08\n")
    yield from planned('--continue --start "2027-01-05 06:00" --execution order --promise C')
    # Versions of pydantic write a zero as 0 or as -0.0.
    text = Path("out/plan.json").read_text()
    memory = json.loads(text, parse_int=float, parse_float=lambda number: float(number) + 0.0)
    yield json.dumps(memory["arrivals"])
    for name, promise in memory["record"]["open"].items():
        yield f"{name}: {[round(figure, 3) for figure in promise if not isinstance(figure, str)]}"


@pytest.mark.parametrize(
    "example",
    [works_by_priority, works_in_order, works_on_the_next_day, numbers, single_times, arrivals],
)
def test_examples(example):
    assert_as_approved(example(), EXAMPLES / f"{example.__name__}.txt")
