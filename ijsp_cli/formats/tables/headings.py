"""What a column's heading may mean. Only the words are read here, never the cells below."""

import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

UNITS = {
    word: unit
    for unit, words in {
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes m",
        "h": "h hr hrs hour hours",
        "d": "d day days",
    }.items()
    for word in words.split()
}
FIRST_RELEASE = 1  # release 1.0.0 knew the spellings up to this rank, so they always win

_ID = "id name no number"
_MORE_IDS = f"{_ID} nr num code ids idx index ref"
_TIME = "duration time bound"
_MORE_TIMES = f"{_TIME} dur processingtime proctime runtime run estimate est p t d"
_WHEN = "date time datetime day by at on"
_MIN, _MAX = "min lo lower minimum", "max hi upper maximum"
# For each role, from the best rank down: its words, and the words that may stand beside them.
_SPELLINGS: dict[str, list[tuple[str, str]]] = {
    "job": [
        ("job jobs", ""),
        ("job jobs", _ID),
        ("job workorder wo productionorder prodorder shoporder manufacturingorder", _MORE_IDS),
        ("order orders joborder mo", _MORE_IDS),
    ],
    "machine": [
        ("machine machines", ""),
        ("machine machines", _ID),
        (
            "eligiblemachine eligiblemachines machineoptions allowedmachines possiblemachines "
            "candidatemachines compatiblemachines eligibleresources",
            _MORE_IDS,
        ),
        ("machine mach workcenter workcentre workcenters workctr wc workstation", _MORE_IDS),
        ("resource resources station equipment", _MORE_IDS),
    ],
    "operation": [
        ("operation op step", ""),
        ("operation op step", "id no number"),
        ("operation op oper opn step task activity", "id no number nr num idx index"),
        ("operation op step task", "name"),
    ],
    "sequence": [
        ("", ""),
        ("", ""),
        ("seq sequence order position pos", "=operation op oper step task routing route process"),
        ("seq sequence seqno sequenceno sequencenumber seqnum", "operation op oper routing id nr"),
        ("position pos positioninjob orderinjob routingstep stage", "no number"),
    ],
    "min": [
        (_MIN, ""),
        (_MIN, _TIME),
        (f"{_MIN} low lb optimistic bestcase shortest", _MORE_TIMES),
    ],
    "max": [
        (_MAX, ""),
        (_MAX, _TIME),
        (f"{_MAX} high ub pessimistic worstcase longest", _MORE_TIMES),
    ],
    "duration": [
        ("duration dur", ""),
        ("", ""),
        (
            "duration dur processingtime processtime proctime ptime runtime operationtime optime "
            "cycletime machiningtime machinetime tasktime piecetime unittime",
            "est estimated planned standard std expected",
        ),
        ("run processing time standardtime stdtime hours minutes", "est estimated planned"),
    ],
    "mode": [("", ""), ("", ""), ("mode mostlikely likely modal typical", _MORE_TIMES)],
    "release": [
        ("", ""),
        ("", ""),
        ("release earlieststart notbefore", _WHEN),
        ("ready released", _WHEN),
        ("arrival available availablefrom", _WHEN),
    ],
    "due": [
        ("", ""),
        ("", ""),
        ("due duedate jobdue orderdue", _WHEN),
        ("deadline", _WHEN),
        ("deliverydate promiseddate promisedate requireddate needdate needby finishby", ""),
    ],
    "due_min": [("", ""), ("", ""), ("due duedate deadline", f"={_MIN} earliest")],
    "due_max": [("", ""), ("", ""), ("due duedate deadline", f"={_MAX} latest")],
    "weight": [("", ""), ("", ""), ("weight", "job order tardiness priority")],
    "setup": [("", ""), ("", ""), ("setup", "time duration")],
    "quantity": [("", ""), ("", ""), ("quantity qty pieces lotsize batchsize", "order job")],
    "unit": [("", ""), ("", ""), ("unit units uom", "=time duration"), ("unit units", "")],
    "status": [("", ""), ("", ""), ("status", "=operation op step"), ("status state", "job order")],
    "instance": [("", ""), ("", ""), ("instance", _ID)],
}
ROLES = list(_SPELLINGS)
WORK = ("min", "max", "duration", "mode")
TIMED = (*WORK, "setup", "release", "due", "due_min", "due_max")

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_PER_PIECE = re.compile(
    r"(?:\bper\b|/) *(?:piece|pc|pcs|pce|unit|part|item|ea|each)s?\b|\b(?:each|apiece)\b"
)
_NOT_MODELLED = {
    "changeovers": "changeover change_over setup set_up cleaning teardown",
    "fixed times": "fixed frozen pinned locked start finish",
    "predecessors": "predecessors? successors? prerequisites? precedences? preceding depends "
    "dependency dependencies after before requires parent",
    "transport or waiting times": "transport transfer travel move wait waiting queue lag cooling",
    "operators or tools": "operators? workers? tools? tooling fixtures? skills?",
    "machine calendars or capacities": "capacity shifts? calendar downtime maintenance",
    "priorities; if more means more urgent, give --column weight=": "priority prio urgency",
    "further machines; write a choice as A;B": "alternatives? alternate alt eligible",
    "further dates": "due deadline release ready earliest latest",
}


class Heading(NamedTuple):
    ranks: dict[str, int]  # the roles that it could play
    unit: str | None
    remark: str  # what its brackets hold besides a unit
    per_piece: bool


def _all_spellings() -> dict[str, dict[str, int]]:
    """A leading = makes the word beside it a must."""
    known: dict[str, dict[str, int]] = {}
    for role, ranks in _SPELLINGS.items():
        for rank, (words, beside) in enumerate(ranks):
            others = [*beside.lstrip("=").split(), *[""] * (not beside.startswith("="))]
            for word, other in product(words.split(), others):
                for spelling in (word + other, other + word):
                    known.setdefault(spelling, {}).setdefault(role, rank)
    return known


_KNOWN = _all_spellings()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:100]).casefold()


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> Heading:
    text, per_piece = _PER_PIECE.subn(" ", _spaced(heading))
    bracketed = _words(" ".join(_BRACKETED.findall(text)))
    unit = next((UNITS[word] for word in bracketed if word in UNITS), None)
    remark = " ".join(word for word in bracketed if word not in (*UNITS, "in"))
    words = _words(_BRACKETED.sub("", text))
    ranks = dict(_KNOWN.get("".join(words), {}))
    if words and words[-1] in UNITS and not (words[-1] in ("min", "d", "day") and ranks):
        unit = unit or UNITS[words[-1]]
        shorter = "".join(words[: -2 if words[-2:-1] == ["in"] else -1])
        ranks = {r: n + 5 for r, n in _KNOWN.get(shorter, {}).items() if r in TIMED} | ranks
    if per_piece and not _BRACKETED.search(heading):
        ranks = {role: rank + 5 for role, rank in ranks.items() if role in TIMED}
    if remark or unit:  # in kg, say
        ranks.pop("weight", None)
    is_of_a_piece = "".join(words).startswith(("piecetime", "unittime"))
    return Heading(ranks, unit, remark, bool(per_piece) or is_of_a_piece)


def in_minutes(heading: str) -> bool:
    """`Run time min` is the lower end beside a max, and alone it is a duration in minutes."""
    words = _words(_spaced(heading))
    return words[-1:] == ["min"] and "duration" in _KNOWN.get("".join(words[:-1]), {})


def not_modelled(heading: str) -> str | None:
    """The kind of constraint that an unused column seems to hold."""
    text = "_".join(_words(_spaced(heading)))
    for kind, words in _NOT_MODELLED.items():
        if re.search(f"(?:^|_)(?:{words.replace(' ', '|')})(?:_|$)", text):
            return kind
    return None
