"""The options for reading a shop and for planning it, each declared once.

The commands, configs, shop files and the Python API all take their options from here. This module
loads nothing heavy, since `ijsp --help` needs it.
"""

from typing import Any, Literal, NamedTuple

from ijsp_cli.model.limits import MAX_LIKE_MACHINES

Format = Literal[
    "interval",
    "pairs",
    "flexible",
    "workers",
    "routes-first",
    "durations-first",
    "orlib",
    "taillard",
    "ruled",
    "minizinc",
    "json",
    "table",
]

DateOrder = Literal["dmy", "mdy"]

DecimalMark = Literal["point", "comma"]


class Declared(NamedTuple):
    key: str  # in a config or a shop file; on the command line, with - for _
    help: str
    metavar: str = ""  # empty for a switch
    is_repeated: bool = False
    is_a_path: bool = False  # in a shop file, it starts at that file
    is_inherited: bool = False  # by the next plan, as every option for reading is
    check: Any = None  # a range, or a Literal of its words; else its user parses the text


DISTRIBUTION = Declared(
    "distribution",
    "How a duration is drawn from its range: uniform, triangular or lognormal.  "
    "[default: uniform; triangular if the table has most likely times]",
    "NAME",
    is_inherited=True,
)
CORRELATION = Declared(
    "correlation",
    "How strongly the steps of one job overrun together, from 0 to 1.  "
    "[default: 0, or as learnt from a log]",
    "R",
    is_inherited=True,
)
WORKERS = Declared("workers", "How many cores to use.  [default: all]", "N", check=range(1, 4097))
OUT = Declared("out", "The result folder.  [default: under results/]", "DIR", is_a_path=True)
QUIET = Declared("quiet", "Print only errors.")

FOR_READING = (
    Declared(
        "column",
        "Say what a column of your table means, as in due=Deadline. ROLE= leaves a column out. "
        "May be repeated.",
        "ROLE=HEADER",
        is_repeated=True,
    ),
    Declared(
        "table",
        "Name a further table of the shop: orders, routings, machines, operators, tools, shifts, "
        "holidays, downtime, overtime, changeovers or pins. KIND= leaves one out. May be repeated.",
        "KIND=FILE[:SHEET]",
        is_repeated=True,
    ),
    Declared(
        "ignore",
        "Pass over this column without a warning. May be repeated.",
        "HEADER",
        is_repeated=True,
    ),
    Declared(
        "operators",
        "Add N like operators. Each step needs one, on any machine.",
        "N",
        check=range(1, MAX_LIKE_MACHINES + 1),
    ),
    Declared(
        "start",
        'When work begins: "2027-01-04 06:00", now, today or tomorrow.  '
        "[default: the earliest release]",
        "DATE",
    ),
    Declared(
        "shifts",
        'The working hours, as "Mon-Fri 06:00-14:00,14:30-22:00".  [default: always]',
        "HOURS",
    ),
    Declared(
        "holidays",
        "Days without work, as 2027-01-01,2027-03-26..2027-03-29.",
        "DATES",
        is_repeated=True,
    ),
    Declared(
        "unit",
        "The unit of the times: s, min, h or d.  [default: from the headers]",
        "UNIT",
        check=Literal["s", "min", "h", "d"],
    ),
    Declared("per_piece", "Multiply the times by the quantity."),
    Declared(
        "date_order",
        "How to read 03/04/2027: dmy (day first) or mdy (month first).",
        "ORDER",
        check=DateOrder,
    ),
    Declared(
        "decimal",
        "Which is the decimal mark in 1,250 or 1.250: comma or point.",
        "MARK",
        check=DecimalMark,
    ),
    Declared(
        "format",
        "The file's layout, if a message asks for it: interval, pairs, flexible, workers, "
        "routes-first, durations-first, orlib, taillard, ruled, minizinc, json or table.",
        "LAYOUT",
        check=Format,
    ),
)
FOR_A_PLAN = (
    Declared(
        "from",
        "Start from the plan in this folder, with its lists and options.",
        "DIR",
        is_a_path=True,
    ),
    Declared(
        "continue", "Go on from the plan in --out, if there is one. This is the daily command."
    ),
    Declared("time_limit", "Search for S seconds in all.  [default: 10]", "S"),
    Declared("by_count", "Count the search's work in place of seconds, so the plan repeats."),
    Declared(
        "objective",
        "What to minimise: makespan (the end of all work), tardiness (the sum of lateness) or "
        "late-orders (their number).  [default: tardiness if there are due dates]",
        "NAME",
        is_inherited=True,
    ),
    Declared(
        "ranking",
        "Judge a plan by its mean result, or by p95, the result that 95% of executions reach. "
        "The rankings of `solve` work too.  [default: mean]",
        "NAME",
        is_inherited=True,
    ),
    Declared("deadline", "Report the chance of being done by then.", "TIME", is_inherited=True),
    Declared(
        "execution",
        "How the shop follows the plan: order keeps a fixed sequence on each machine, priority "
        "starts the highest step that has arrived, and best takes whichever simulates better.  "
        "[default: best]",
        "order|priority|best",
        is_inherited=True,
    ),
    Declared(
        "arrivals",
        "How many new orders to expect: 12/day, 60/week or none.  [default: as many as the "
        "earlier plans saw arrive]",
        "RATE",
        is_inherited=True,
    ),
    Declared(
        "spread",
        "Assume ranges around single times: 30%, or --spread=-10%..+40%.",
        "SHARE",
        is_inherited=True,
    ),
    Declared(
        "history",
        "Learn ranges from a log of past work.",
        "FILE",
        is_inherited=True,
        is_a_path=True,
    ),
    DISTRIBUTION,
    CORRELATION,
    Declared(
        "progress",
        "Read what is done or running from plan.xlsx or an export.",
        "FILE",
        is_a_path=True,
    ),
    Declared(
        "down",
        'Take out a machine, an operator or a tool, as in "Mill 2027-01-06". May be repeated.',
        '"NAME FROM..TO"',
        is_repeated=True,
        is_inherited=True,
    ),
    Declared(
        "overtime",
        'Add hours for machines or operators, as in "Mill;Ada 2027-01-09 06:00..14:00". '
        "May be repeated.",
        '"NAME FROM..TO"',
        is_repeated=True,
        is_inherited=True,
    ),
    Declared(
        "undo_down",
        'Take back what --down added, as in "Mill", or a part of it, as in "Mill 2027-01-07". '
        "May be repeated.",
        '"NAME [FROM..TO]"',
        is_repeated=True,
    ),
    Declared(
        "undo_overtime",
        "Take back what --overtime added, or that part of it. May be repeated.",
        '"[NAME] FROM..TO"',
        is_repeated=True,
    ),
    Declared(
        "pins",
        "Overrule the plan with this table. Each row gives a step its machine, operator or start, "
        "or puts it behind another. Later plans keep the pins.",
        "FILE",
        is_a_path=True,
    ),
    Declared(
        "unpin",
        "Take back the pins of an order, of one step, or all. May be repeated.",
        "JOB[:STEP]|all",
        is_repeated=True,
    ),
    Declared(
        "freeze",
        "Keep what the earlier plan has in the first hours, as in 4h, until you give none.",
        "LENGTH",
        is_inherited=True,
    ),
    Declared("what_if", "Try the changes on the plan's lists, and write the result beside it."),
    Declared("promise", "Say what date this order can be given.", "JOB"),
    Declared(
        "add",
        "Try further orders, in the columns of the shop's own table. The plan is kept.",
        "FILE",
        is_a_path=True,
    ),
    Declared("why", "Show where this order's time goes, and what would save it.", "JOB"),
    Declared(
        "first", "Put this order before all others. May be repeated.", "JOB", is_repeated=True
    ),
    Declared(
        "release",
        "Give an order another release date. May be repeated.",
        '"JOB DATE"',
        is_repeated=True,
    ),
    Declared("dry_run", "Show what was understood, and stop."),
)
FOR_RUNNING = (WORKERS, OUT, QUIET)

READING_KEYS = [*(option.key for option in FOR_READING), "columns"]  # that is `column` as a mapping
PLAN_KEYS = [option.key for option in (*FOR_A_PLAN, *FOR_RUNNING)]
LASTING_KEYS = [option.key for option in FOR_A_PLAN if option.is_inherited]
PATH_KEYS = [option.key for option in (*FOR_A_PLAN, *FOR_RUNNING) if option.is_a_path]
