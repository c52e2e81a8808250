"""What a column's heading may mean. Only the words are read here, never the cells below."""

import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

UNITS = {
    word: unit
    for unit, words in {
        "s": "s sec secs second seconds sekunden segundos secondes",
        "min": "min mins minute minutes m minuten minutos",
        "h": "h hr hrs hour hours stunden heures horas",
        "d": "d day days tage jours días dias",
    }.items()
    for word in words.split()
}

# A spelling's rank says how sure it is. Of two columns that fit one role, the lower rank wins.
FIRST_RELEASE = 1  # release 1.0.0 knew the spellings up to this rank
_UNLIKELY = 40
_WITH_A_UNIT = 10  # added where a heading fits only once its unit is taken off

_ID = "id name no number"
_MORE_IDS = f"{_ID} nr num code ids idx index ref"
_NUMBER = "id no number nr num idx index"
_TIME = "duration time bound"
_MORE_TIMES = f"{_TIME} dur processingtime proctime runtime run estimate est p t d"
_WHEN = "date time datetime day by at on"
_MIN, _MAX = "min lo lower minimum", "max hi upper maximum"
_STEP = "operation op oper opr opn step task routing route process"
_QUANTITY = "quantity qty pieces pcs"


class _Spelling(NamedTuple):
    rank: int
    words: str
    beside: str = ""  # words that may stand before or after; with a leading =, one must
    is_guess: bool = False  # other programs use the same heading for something else


_SPELLINGS: dict[str, list[_Spelling]] = {
    "job": [
        _Spelling(0, "job jobs"),
        _Spelling(1, "job jobs", _ID),
        _Spelling(2, "job workorder wo productionorder prodorder shoporder", _MORE_IDS),
        _Spelling(2, "manufacturingorder", _MORE_IDS),
        _Spelling(3, "order orders joborder mo", _MORE_IDS),
    ],
    "machine": [
        _Spelling(0, "machine machines"),
        _Spelling(1, "machine machines", _ID),
        _Spelling(2, "eligiblemachine eligiblemachines machineoptions allowedmachines", _MORE_IDS),
        _Spelling(2, "possiblemachines candidatemachines compatiblemachines", _MORE_IDS),
        _Spelling(2, "eligibleresources", _MORE_IDS),
        _Spelling(3, "machine mach workcenter workcentre workcenters workctr wc", _MORE_IDS),
        _Spelling(3, "workstation", _MORE_IDS),
        _Spelling(4, "resource resources station equipment", _MORE_IDS),
    ],
    "operation": [
        _Spelling(0, "operation op step"),
        _Spelling(1, "operation op step", "id no number"),
        _Spelling(2, "operation op oper opr opn step task", _NUMBER),
        _Spelling(2, "activity", _NUMBER, is_guess=True),
        _Spelling(3, "operation op step task", "name"),
    ],
    "sequence": [
        _Spelling(2, "seq sequence order position pos", f"={_STEP}"),
        _Spelling(3, "seq sequence", _NUMBER),
        _Spelling(3, "seqno sequenceno sequencenumber seqnum sequencenum", _STEP),
        _Spelling(4, "positioninjob orderinjob routingstep", "no number"),
        _Spelling(4, "position pos stage", "no number", is_guess=True),
        _Spelling(5, "order orderindex orderidx sortorder", is_guess=True),
    ],
    "min": [
        _Spelling(0, _MIN),
        _Spelling(1, _MIN, _TIME),
        _Spelling(2, f"{_MIN} low lb optimistic bestcase shortest", _MORE_TIMES),
    ],
    "max": [
        _Spelling(0, _MAX),
        _Spelling(1, _MAX, _TIME),
        _Spelling(2, f"{_MAX} high ub pessimistic worstcase longest", _MORE_TIMES),
    ],
    "duration": [
        _Spelling(0, "duration dur"),
        _Spelling(
            2,
            "duration dur processingtime processtime proctime ptime runtime operationtime optime "
            "cycletime machiningtime machinetime tasktime piecetime unittime",
            "est estimated planned standard std expected",
        ),
        _Spelling(3, "run processing time standardtime stdtime", "est estimated planned"),
        _Spelling(3, "hours minutes", "est estimated planned"),
        _Spelling(_UNLIKELY, "hours minutes hrs mins", "est estimated planned standard std"),
    ],
    "mode": [_Spelling(2, "mode mostlikely likely modal typical", _MORE_TIMES)],
    "release": [
        _Spelling(2, "release earlieststart notbefore", _WHEN),
        _Spelling(3, "ready released", f"={_WHEN}"),
        _Spelling(3, "ready released", is_guess=True),
        _Spelling(4, "arrival available availablefrom", f"={_WHEN}"),
        _Spelling(4, "arrival availablefrom"),
        _Spelling(4, "available", is_guess=True),
    ],
    "due": [
        _Spelling(2, "due duedate jobdue orderdue", _WHEN),
        _Spelling(3, "deadline", _WHEN),
        _Spelling(4, "deliverydate promiseddate promisedate requireddate needdate needby finishby"),
    ],
    "due_min": [_Spelling(2, "due duedate deadline", f"={_MIN} earliest")],
    "due_max": [_Spelling(2, "due duedate deadline", f"={_MAX} latest")],
    "weight": [_Spelling(2, "weight", "job order tardiness priority")],
    "setup": [_Spelling(2, "setup", "time duration")],
    "cleanup": [
        _Spelling(2, "cleanup teardown", "time duration"),
        _Spelling(3, "cleaning", "=time"),
    ],
    "quantity": [
        _Spelling(2, "quantity qty pieces", "order job"),
        _Spelling(3, "lotsize batchsize", "order job"),
        _Spelling(4, _QUANTITY, "=ordered required planned total"),
    ],
    "completed": [_Spelling(2, _QUANTITY, "=completed complete done finished produced good")],
    "scrap": [_Spelling(2, "scrap scrapped", _QUANTITY)],
    "batch": [_Spelling(2, "batch", "=size qty quantity")],
    "unit": [_Spelling(2, "unit units uom", "=time duration"), _Spelling(3, "unit units")],
    "job_status": [_Spelling(2, "status state", "=job order workorder wo")],
    "status": [
        _Spelling(2, "status", "=operation op step"),
        _Spelling(3, "status"),
        _Spelling(3, "state", is_guess=True),
    ],
    "instance": [_Spelling(2, "instance", _ID)],
    "product": [
        _Spelling(2, "product", _MORE_IDS),
        _Spelling(3, "part item article sku", _MORE_IDS),
    ],
    "family": [
        _Spelling(2, "family", f"setup changeover {_MORE_IDS}"),
        _Spelling(3, "group class", "=setup changeover"),
        _Spelling(4, "family", "=product part"),
    ],
    "wait": [
        _Spelling(2, "wait waitafter", "time"),
        _Spelling(3, "waiting cooling drying curing", "time"),
    ],
    "after": [_Spelling(2, "after waitsfor", "job jobs order orders")],
    "operator": [_Spelling(2, "operator operators worker employee", _MORE_IDS)],
    "attended": [_Spelling(2, "attended attendance")],
    "tools": [_Spelling(2, "tools"), _Spelling(3, "tool tooling fixture fixtures", _MORE_IDS)],
    "left": [_Spelling(2, "left timeleft"), _Spelling(3, "left remaining", "=time duration hours")],
    # A plain `Start` or `End` is usually a planned one.
    "started": [
        _Spelling(2, "started startedat startedon actualstart startactual", "date time datetime")
    ],
    "ended": [
        _Spelling(
            2, "ended endedat endedon actualend endactual actualfinish", "date time datetime"
        ),
        _Spelling(3, "finishedat finishedon completedat completedon"),
    ],
    "distribution": [_Spelling(2, "distribution")],
    "count": [
        _Spelling(2, "machines", "=noof nrof numof numberof num"),
        _Spelling(2, "machinecount"),
    ],
}
# In the tables of machines, shifts, downtime, overtime and changeovers.
_PLANT_SPELLINGS = {
    "machine": "name centre center resource operator employee tool",
    "operator": "name person",
    "tool": "tool tools toolname toolid tooling fixture name",
    "machines": "machines machine skills canrun qualifications workcenters workcentres workcenter "
    "workcentre qualifiedworkcenters qualifiedworkcentres qualifiedmachines",
    "centre": "workcentre workcenter centre center workctr wc machinegroup group",
    "count": "count number units quantity qty machines copies",
    "shifts": "shifts shift shiftpattern calendar workinghours hours",
    "family": "currentfamily setupfor initialfamily",
    "efficiency": "efficiency efficiencypct efficiencypercent efficiencyfactor",
    "name": "name shift shifts shiftname shiftpattern calendar code id",
    "hours": "hours workinghours times time",
    "days": "days day weekdays weekday",
    "week": "week weekof rotaweek weekbeginning weekstarting weekcommencing",
    "start": "start begin from starttime",
    "end": "end to until endtime",
    "date": "date day holiday",
    "from": "from fromfamily familyfrom start begin starttime startdate fromdate previous before",
    "to": "to tofamily familyto end until endtime enddate todate next after",
    "duration": "changeover changeovertime setup setuptime",
}
STEP_ROLES = list(_SPELLINGS)
WORK = ("min", "max", "duration", "mode")
ADDED_WORK = ("setup", "cleanup")
STAMPS = ("started", "ended")
DUES = ("due", "due_min", "due_max")
TIMED = (*WORK, *ADDED_WORK, "release", *DUES, "wait", "left")

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_PER = r"(?:\bper\b|/) *"
_PIECE = r"(?:piece|pc|pce|unit|part|item|ea|each|stk|stück)s?\b"
_PER_PIECES = re.compile(
    rf"{_PER}(?:([1-9][\d,.]*|hundred|thousand|dozen) *(?:{_PIECE})?|{_PIECE})"
)
_EACH = re.compile(r"\b(?:each|apiece)\b")
_PER_BATCH = re.compile(rf"{_PER}(?:batch|load|cycle|charge)\b")
_PER_TIME = re.compile(rf"(\b{_PIECE}|\b(?:qty|quantity|output)|\bm)? *{_PER}({'|'.join(UNITS)})\b")
_COUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12}
_RATE_NAMES = ("", "rate", "runrate", "productionrate", "speed", "output", "throughput", "standard")
_CLOCK_FORMAT = re.compile(r"\[?\b(hh?|mm?)\]?:(?:mm|ss)(?::ss)?\b")


class Heading(NamedTuple):
    ranks: dict[str, int]  # the roles that it could play
    guesses: frozenset[str]  # those among them for which it is a guess
    unit: str | None
    remark: str  # what its brackets hold besides a unit
    pieces: int  # that its time is for; 0 where it is for the whole step
    is_rate: bool  # pieces in one unit of time
    is_per_batch: bool


def _all_spellings() -> dict[str, dict[str, _Spelling]]:
    known: dict[str, dict[str, _Spelling]] = {}
    for role, spellings in _SPELLINGS.items():
        for spelling in spellings:
            others = spelling.beside.lstrip("=").split()
            if not spelling.beside.startswith("="):
                others.append("")
            for word, other in product(spelling.words.split(), others):
                for text in (word + other, other + word):
                    known.setdefault(text, {}).setdefault(role, spelling)
    return known


_KNOWN = _all_spellings()


def words_of(heading: str) -> list[str]:
    return _words(_spaced(heading))


def has_word(heading: str, words: str) -> bool:
    """`words` are patterns separated by spaces. One for two words joins them with _."""
    return bool(
        re.search(f"(?:^|_)(?:{words.replace(' ', '|')})(?:_|$)", "_".join(words_of(heading)))
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:100]).casefold()


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> Heading:
    text = _CLOCK_FORMAT.sub(lambda clock: f"({clock[1][0]})", _spaced(heading))
    other_words = _words(_PER_TIME.sub(" ", text).removeprefix("min "))  # hours per day is no rate
    if (rate := _PER_TIME.search(text)) and not UNITS.keys() & other_words:
        return _rate(_PER_TIME.sub(" ", text), UNITS[rate[2]], counts_pieces=bool(rate[1]))
    text, is_per_batch = _PER_BATCH.subn(" ", text)
    pieces = _pieces(text)
    text = _EACH.sub(" ", _PER_PIECES.sub(" ", text))
    bracketed = _words(" ".join(_BRACKETED.findall(text)))
    unit = next((UNITS[word] for word in bracketed if word in UNITS), None)
    remark = " ".join(word for word in bracketed if word not in (*UNITS, "in"))
    words = _words(_BRACKETED.sub("", text))
    spellings = _KNOWN.get("".join(words), {})
    ranks = {role: spelling.rank for role, spelling in spellings.items()}
    if words and words[-1] in UNITS and not (words[-1] in ("min", "d", "day") and ranks):
        unit = unit or UNITS[words[-1]]
        shorter = _KNOWN.get("".join(words[: -2 if words[-2:-1] == ["in"] else -1]), {})
        ranks = {r: each.rank + _WITH_A_UNIT for r, each in shorter.items() if r in TIMED} | ranks
    if (pieces or is_per_batch) and not _BRACKETED.search(heading):
        ranks = {role: rank + _WITH_A_UNIT for role, rank in ranks.items() if role in TIMED}
        ranks = ranks or ({"batch": 3} if is_per_batch and "quantity" in spellings else {})
    if remark or unit:  # in kg, say
        ranks.pop("weight", None)
    if "%" in heading or remark not in ("", *_QUANTITY.split()):  # an allowance, and no count
        ranks.pop("scrap", None)
    if unit and words[:1] == ["remaining"] and set(words[1:]) <= {"in", *UNITS}:
        ranks["left"] = 3  # without a unit of time, it may count pieces
    if "".join(words).startswith(("piecetime", "unittime")):
        pieces = pieces or 1
    guesses = frozenset(role for role, spelling in spellings.items() if spelling.is_guess)
    return Heading(ranks, guesses, unit, remark, pieces, False, bool(is_per_batch))


def with_unit(meaning: Heading, unit: str) -> Heading | None:
    """The meaning under a unit that the user added, such as min/pc. None if that is no unit."""
    given = read_heading(f"({unit})")
    if not given.unit or given.remark:
        return None
    if not (given.pieces or given.is_per_batch):
        return meaning._replace(unit=given.unit, remark="")
    return given._replace(ranks=meaning.ranks, guesses=meaning.guesses)


def _pieces(text: str) -> int:
    if not (per := _PER_PIECES.search(text)):
        return int(bool(_EACH.search(text)))
    count = per[1] or "1"
    return _COUNTS.get(count) or int(re.sub("[,.]", "", count))


def _rate(rest: str, unit: str, counts_pieces: bool) -> Heading:
    """`Cost per hour` is a rate too, but only one of pieces gives a duration unasked."""
    name = "".join(_words(_BRACKETED.sub("", rest)))
    ranks = {role: each.rank for role, each in _KNOWN.get(name, {}).items() if role in WORK}
    if counts_pieces and name in _RATE_NAMES:
        ranks = {"duration": _UNLIKELY + 2 * _WITH_A_UNIT}
    return Heading(ranks, frozenset(), unit, "", 1, True, False)


def plant_ranks(heading: str) -> dict[str, int]:
    """The further roles that it could play in a table that is not about steps or orders."""
    words = _words(_BRACKETED.sub("", _spaced(heading)))
    text = "".join(words[:-1] if len(words) > 1 and words[-1] in ("min", "h", "hrs") else words)
    lists = ((role, spellings.split()) for role, spellings in _PLANT_SPELLINGS.items())
    return {role: 2 * _UNLIKELY + each.index(text) for role, each in lists if text in each}


def in_minutes(heading: str) -> bool:
    """`Run time min` is the lower end beside a max, and alone it is a duration in minutes."""
    words = _words(_PER_PIECES.sub(" ", _spaced(heading)))
    return words[-1:] == ["min"] and "duration" in _KNOWN.get("".join(words[:-1]), {})


def lists_machines(heading: str) -> bool:
    return read_heading(heading).ranks.get("machine") == 2


def names_a_time_unit(heading: str) -> bool:
    """A plain `Unit` may be that of the quantity."""
    return read_heading(heading).ranks.get("unit") == 2
