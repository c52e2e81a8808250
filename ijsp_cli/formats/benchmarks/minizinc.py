"""MiniZinc data: the numbers of jobs and machines, an array of machines and one of durations."""

import re

from ijsp_cli.formats.benchmarks.body import BenchmarkLine, Body, parse_size
from ijsp_cli.formats.benchmarks.matrices import read_matrices
from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance

MINIZINC_HEADING = re.compile(r"\w+\s*=\s*(?:array2d\s*\(|\[\s*\|)")

_ASSIGNMENT = re.compile(r"\b(\w{1,100})\s*=([^;=]*);")
_NAMES = {
    "jobs": r"n|n(?:um)?_?jobs",
    "machines": r"m|n(?:um)?_?machines",
    "routes": r"mc|\w*machines?",
    "durations": r"d|p|\w*(?:durations?|times?)",
}


def read_minizinc(name: str, text: str, source: str) -> Instance:
    text = re.sub(r"%[^\n]*", "", text)
    check_size(max(text.count(",") // 2, 1000 * text.count(";")), source)
    found: dict[str, tuple[int, str]] = {}
    for match in _ASSIGNMENT.finditer(text):
        line, is_array = text.count("\n", 0, match.start()) + 1, "[" in match[2]
        roles = list(_NAMES)[2:] if is_array else list(_NAMES)[:2]
        role = next((r for r in roles if re.fullmatch(_NAMES[r], match[1], re.IGNORECASE)), None)
        if role is None or role in found:
            warn(f"{at_line(source, line)}: {quoted(match[1])} is not used")
        else:
            found[role] = line, match[2].strip()
    if missing := [role for role in _NAMES if role not in found]:
        raise InputError(
            f"{at_line(source, 1)}: no {missing[0]}; expected n_jobs, n_machines, "
            "job_task_machine and job_task_duration, each ending in a semicolon"
        )
    jobs, machines = (
        parse_size(found[r][1], r, at_line(source, found[r][0])) for r in [*_NAMES][:2]
    )
    body = Body(source, found["jobs"][0], jobs, machines)
    for role in ("routes", "durations"):
        line, value = found[role]
        cells = re.findall(r"[^\s,|]+", value.partition("[")[2].rpartition("]")[0])
        if len(cells) != jobs * machines:
            raise body.error(line, f"{len(cells)} {role}, not {jobs} jobs × {machines} machines")
        starts = range(0, len(cells), machines)
        body.rows += [BenchmarkLine(line, cells[at : at + machines], label=role) for at in starts]
    return read_matrices(name, body, routes_first=True)
