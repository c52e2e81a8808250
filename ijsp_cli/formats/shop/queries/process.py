"""One query in SQLite, in a process of its own, so that its time and its memory can be bounded.

That process runs this file alone, so it imports nothing of ours. It reads a task from its input and
writes the outcome to its output, both with `marshal`.

A text cell may have a *meaning*: its kind, and its value as a number, as ISO 8601 or in seconds.
"""

import contextlib
import json
import marshal
import math
import operator
import os
import re
import sqlite3
import sys
import threading
from functools import cache
from typing import Any

NUMBER, DATE, LENGTH, AMBIGUOUS, WORDS = "number", "date", "length", "ambiguous", "text"
CALCULATES, COMPARES = "calculates", "compares"
FRACTION, EMPTY_SUM, UNDECIDED, JOINED = "fraction", "empty sum", "undecided", "joined"
TOO_LONG, TOO_LARGE, OUT_OF_MEMORY = 3, "too large", "out of memory"  # the first is an exit status

_ALLOWED = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)
_PLAIN_NUMBER = re.compile(r" *[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})? *")
_ISO_DATE = re.compile(r"\d{4}-\d\d(?:-\d\d(?: \d\d:\d\d:\d\d)?)?")
_SECONDS = re.compile(r"(-?\d+\.\d{4}) s")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_CUT_SHORT = re.compile(r" *[-+]?[\d.]*\d[,:'’ /.-]\d")  # a cast would stop at the mark
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_LONGEST_CELL = 100_000

Meaning = tuple[str, Any]


class _Functions:
    """Those that `rewriting.py` puts into a query."""

    def __init__(self, meanings: dict[str, Meaning], points_are_decimal: bool) -> None:
        self._meanings, self._points_are_decimal = meanings, points_are_decimal
        self.fault: tuple[str, Any, str] | None = None  # what it does, with what, and what it needs
        self.doubts: dict[tuple[str, Any], None] = {}
        self._first_fraction = ""

    def number(self, value: Any) -> Any:
        if value is None:
            return None
        kind, number = self._meaning(value)
        return number if kind == NUMBER else self._refuse(CALCULATES, value, NUMBER)

    def calculate(self, sign: str, first: Any, second: Any, is_meant: bool) -> Any:
        """`is_meant` says that the query provides for a dropped fraction or an empty result."""
        if first is None or second is None:
            if sign in "+-" and not is_meant and (first, second) != (None, None):
                self.doubts[EMPTY_SUM, sign] = None
            return None
        (kind, left), (other_kind, right) = self._meaning(first), self._meaning(second)
        if LENGTH not in (kind, other_kind):
            return self._result(sign, self.number(first), self.number(second), is_meant)
        kinds = {
            "+": [(LENGTH, LENGTH)],
            "-": [(LENGTH, LENGTH)],
            "*": [(LENGTH, NUMBER), (NUMBER, LENGTH)],
            "/": [(LENGTH, NUMBER), (LENGTH, LENGTH)],
        }
        if sign in "+-" and 0 in (first, second):  # as in coalesce(Setup, 0)
            kind = other_kind = LENGTH
        if (kind, other_kind) not in kinds.get(sign, ()):
            odd = second if kind == LENGTH else first
            self._refuse(CALCULATES, odd, LENGTH if sign in "+-" else NUMBER)
        result = self._result(sign, float(left), right, is_meant)
        is_a_ratio = sign == "/" and other_kind == LENGTH
        return result if is_a_ratio or result is None else f"{result:.4f} s"

    def compare(self, first: Any, second: Any, is_an_ordering: bool) -> int | None:
        """Below 0 if the first is less, and 0 if the two are equal."""
        if first is None or second is None:
            return None
        (kind, left), (other_kind, right) = self._meaning(first), self._meaning(second)
        kinds = {kind, other_kind}
        if kinds == {LENGTH, NUMBER} and 0 in (first, second):
            kinds = {LENGTH}
        if len(kinds) == 1 and not (is_an_ordering and AMBIGUOUS in kinds):
            return (left > right) - (left < right)
        are_texts = isinstance(first, str) and isinstance(second, str)
        if "" in (first, second) or (are_texts and kinds == {NUMBER, WORDS}):
            return (str(first) > str(second)) - (str(first) < str(second))
        if not is_an_ordering and WORDS in kinds:
            return 1
        is_first_odd = kind in (WORDS, AMBIGUOUS) or other_kind not in (WORDS, AMBIGUOUS)
        odd, wanted = (first, other_kind) if is_first_odd else (second, kind)
        return self._refuse(COMPARES, odd, wanted)

    def among(self, value: Any, members: str) -> bool | None:
        if value is None:
            return None
        return any(self.compare(value, each, False) == 0 for each in _listed(members))

    def date(self, value: Any) -> Any:
        kind, stamp = self._meaning(value)
        if kind == AMBIGUOUS:
            self._refuse(CALCULATES, value, DATE)
        return stamp if kind == DATE else value

    def to_cast(self, value: Any) -> Any:
        """A cast may take the 12 of '12 pcs', and 0 for a word."""
        kind, number = self._meaning(value)
        if kind != NUMBER and isinstance(value, str) and (_CUT_SHORT.match(value) or kind != WORDS):
            return value if kind == LENGTH and not _CUT_SHORT.match(value) else self.number(value)
        return number if kind == NUMBER else value

    def to_join(self, value: Any) -> Any:
        if isinstance(value, float) and _EITHER_WAY.fullmatch(repr(value)):
            self.doubts[JOINED, repr(value)] = None
        return value

    def to_rank(self, value: Any) -> Any:
        """For min and max. A code such as 0010 stays text, and is ranked by the collation."""
        kind, number = self._meaning(value)
        if kind == AMBIGUOUS:
            self._refuse(COMPARES, value, AMBIGUOUS)
        is_a_code = isinstance(value, str) and value.isdigit() and str(number) != value
        return number if kind == NUMBER and not is_a_code else value

    def undecided(self, condition: int) -> None:
        self.doubts[UNDECIDED, condition] = None

    def typed(self, first: str, second: str) -> int:
        """The collation for sorting."""
        left, right = ((*self._meaning(text), text) for text in (first, second))
        return (left > right) - (left < right)

    def _meaning(self, value: Any) -> Meaning:
        if not isinstance(value, str):
            return (NUMBER if isinstance(value, int | float) else WORDS), value
        if value in self._meanings:
            return self._meanings[value]
        if _EITHER_WAY.fullmatch(value) and not self._points_are_decimal:
            return AMBIGUOUS, value
        if _PLAIN_NUMBER.fullmatch(value):
            return NUMBER, int(value) if value.isdigit() and len(value) < 19 else float(value)
        if seconds := _SECONDS.fullmatch(value):
            return LENGTH, float(seconds[1])
        return (DATE if _ISO_DATE.fullmatch(value) else WORDS), value.removesuffix(" 00:00:00")

    def _result(self, sign: str, left: Any, right: Any, is_meant: bool) -> Any:
        """As SQLite calculates."""
        if sign in _OPERATORS:
            result = _OPERATORS[sign](left, right)
            return result if abs(result) < 2**63 else float(result)
        if sign == "%":
            return int(math.fmod(int(left), int(right))) if int(right) else None
        if not right:
            return None
        if isinstance(left, float) or isinstance(right, float):
            return left / right
        if left % right and not is_meant:
            self._first_fraction = self._first_fraction or f"{left} / {right}"
            self.doubts[FRACTION, self._first_fraction] = None
        return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)

    def _refuse(self, doing: str, value: Any, wanted: str) -> Any:
        self.fault = doing, value, wanted
        raise ValueError(value)


@cache
def _listed(members: str) -> list[Any]:
    return list(json.loads(members))


def _run(task: dict[str, Any]) -> dict[str, Any]:
    database = sqlite3.connect(":memory:")
    database.execute("pragma temp_store = memory")  # so that a sort writes no files
    for name, columns, rows in task["sources"]:
        try:
            database.execute(f"create table {name} ({', '.join(columns)})")
            places = ", ".join("?" * len(columns))
            database.executemany(f"insert into {name} values ({places})", rows)
        except (sqlite3.Error, ValueError) as error:
            return {"error": f"the source {name} cannot be queried: {error}"}
    functions = _Functions(task["meanings"], task["points_are_decimal"])
    _add_functions(database, functions)
    database.execute(f"pragma hard_heap_limit = {task['most_bytes']}")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_CELL)
    database.set_authorizer(_allows_only_reading)
    # One step of a query can take minutes, and SQLite cannot be interrupted within it.
    limit = threading.Timer(task["most_seconds"], os._exit, [TOO_LONG])
    limit.start()
    try:
        return _outcome(database, task) | {"doubts": list(functions.doubts)}
    except (sqlite3.Error, sqlite3.Warning, ValueError) as error:
        return {"fault": functions.fault} if functions.fault else {"error": str(error)}
    except MemoryError:
        return {"error": OUT_OF_MEMORY}
    finally:
        limit.cancel()


def _add_functions(database: sqlite3.Connection, functions: _Functions) -> None:
    for name in (name for name in vars(_Functions) if name[0] != "_" and name != "typed"):
        database.create_function(f"ijsp_{name}", -1, getattr(functions, name))
    database.create_collation("ijsp_typed", functions.typed)
    # The first use of these declares a table, which the authorizer would not allow.
    with contextlib.suppress(sqlite3.Error):
        database.execute("select * from json_each('[]'), json_tree('[]')")


def _outcome(database: sqlite3.Connection, task: dict[str, Any]) -> dict[str, Any]:
    plain, checked = task["plain"], task["checked"]
    database.execute(f"explain {plain}").close()  # so that an error is in the user's own words
    is_checked = bool(checked) and _compiles(database, checked)
    cursor, rows, size = database.execute(checked if is_checked else plain), [], 0
    for row in cursor:
        rows.append(row)
        size += sum(len(value) if isinstance(value, str | bytes) else 8 for value in row)
        if len(rows) > task["most_rows"] or size > task["most_characters"]:
            return {"error": TOO_LARGE}
    headings = [column[0] for column in cursor.description or ()]
    if is_checked:  # a column without a name is headed by its expression, as it was written
        written = database.execute(f"select * from ({plain}\n) limit 0").description
        pairs = zip(headings, (column[0] for column in written), strict=True)
        headings = [own if other.startswith(f"{own}:") else other for own, other in pairs]
    return {"headings": headings, "rows": rows, "is_checked": is_checked}


def _compiles(database: sqlite3.Connection, query: str) -> bool:
    try:
        database.execute(f"explain {query}").close()
    except sqlite3.Error:
        return False
    return True


def _allows_only_reading(action: int, *_: object) -> int:
    return sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY


if __name__ == "__main__":
    sys.stdout.buffer.write(marshal.dumps(_run(marshal.loads(sys.stdin.buffer.read()))))
