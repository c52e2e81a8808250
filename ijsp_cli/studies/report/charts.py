"""Each instance's best schedules and its convergence: as data for the page, and as figures."""

import io
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ijsp_cli.experiment.execution.pool import in_processes
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import best_file, best_of
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import LaneName
from ijsp_cli.presentation.closed_hours import closed_hours
from ijsp_cli.presentation.figures.convergence import GENERATION, SECONDS, averaged, convergence
from ijsp_cli.presentation.figures.gantt import changeover_spans, gantt
from ijsp_cli.presentation.figures.style import COLOURS, colour, dashes, render

_CHARTS_FOR_A_PROCESS = 6  # fewer are drawn before a new one has started
_MOST_DRAWN_UNANNOUNCED = 10
_MOST_SEEDS_DRAWN, _MOST_POINTS = 200, 80
_MOST_IN_A_CHART, _MOST_IN_A_PAGE = 20_000, 100_000  # operations
_DASHES = {"solid": "solid", "dashed": "dash", "dashdot": "dashdot"}


class Case:
    """One instance's runs."""

    def __init__(self, folder: ResultFolder, name: str, groups: dict[str, list[Record]]) -> None:
        self.name, self.instance, self._folder = name, folder.instance(name), folder
        self._groups, variants = groups, folder.manifest.variants
        self.objective = {each: variants[each].goal.objective for each in groups}
        self.bests = {each: best_of(runs, variants[each].goal) for each, runs in groups.items()}
        self.ranked = sorted(groups, key=lambda each: (self.objective[each].name, self._mid(each)))
        # One solver's generation is nothing like another's, and a time limit may allow few.
        self.by_seconds = len({variants[each].algorithm for each in groups}) > 1 or any(
            variants[each].stop.time_limit for each in groups
        )

    def _mid(self, variant: str) -> Any:
        return self.bests[variant].interval(self.objective[variant]).mid

    def schedule(self, variant: str) -> Schedule:
        return next(self._folder.schedules([self.bests[variant]]))

    def drawn(self, objective: str) -> list[str]:
        """The variants whose convergence is shown: the best, as far as the colours reach."""
        return [v for v in self.ranked if self.objective[v].name == objective][: len(COLOURS)]

    def traces(self, variant: str) -> list[Floats]:
        runs = self._folder.journal.read(r.key for r in self._groups[variant][:_MOST_SEEDS_DRAWN])
        return [np.loadtxt(io.StringIO(run.convergence), delimiter=",", ndmin=2) for run in runs]


def cases_in(folder: ResultFolder) -> list[Case]:
    by_instance = grouped((key[0], (key[1], runs)) for key, runs in folder.groups().items())
    return [Case(folder, name, dict(groups)) for name, groups in by_instance.items()]


def figure_files(folder: ResultFolder, cases: list[Case]) -> dict[str, bytes]:
    """Each chart as SVG and as PDF, by its file's name."""
    drawings: dict[str, Any] = {}
    for case in cases:
        for variant, best in case.bests.items():
            title = f"{case.name}, {variant}, seed {best.seed}"
            drawings[f"gantt_{file_name(case.name, variant)}"] = partial(
                gantt, case.schedule(variant), title
            )
        for index, objective in enumerate(filter(case.drawn, OBJECTIVES)):
            traces = {variant: case.traces(variant) for variant in case.drawn(objective)}
            name = "convergence_" + (
                file_name(case.name, objective) if index else file_name(case.name)
            )
            drawings[name] = partial(
                convergence, case.name, traces, case.by_seconds, objective, folder.places
            )
    if len(drawings) > _MOST_DRAWN_UNANNOUNCED:
        log.info("Drawing %d charts as SVG and PDF; --no-figures leaves them out", len(drawings))
    tasks = [partial(render, draw, "svg", "pdf") for draw in drawings.values()]
    workers = min(usable_cpus(), max(len(tasks) // _CHARTS_FOR_A_PROCESS, 1))
    return {
        f"figures/{name}.{kind}": content
        for name, files in zip(drawings, in_processes(tasks, workers), strict=True)
        for kind, content in files.items()
    }


def chart_data(folder: ResultFolder, cases: list[Case]) -> list[dict[str, Any]]:
    """The data for report.js. Where not all schedules fit, each instance's best come first."""
    room = _MOST_IN_A_PAGE
    shown: set[tuple[str, str]] = set()
    turns = ((turn, case, v) for case in cases for turn, v in enumerate(case.ranked))
    for _, case, variant in sorted(turns, key=lambda each: each[0]):
        if case.instance.operation_count <= min(room, _MOST_IN_A_CHART):
            room -= case.instance.operation_count
            shown.add((case.name, variant))
    data = []
    for case in cases:
        variants = sorted(case.bests, key=folder.places.__getitem__)
        shop = _shop(case) if (case.name, case.ranked[0]) in shown else {}
        entries = [_variant(case, v, folder.places[v], (case.name, v) in shown) for v in variants]
        along = "seconds" if case.by_seconds else "generation"
        leader = variants.index(case.ranked[0])
        data.append(
            shop | {"name": case.name, "along": along, "leader": leader, "variants": entries}
        )
    return data


def _shop(case: Case) -> dict[str, Any]:
    instance, until = case.instance, float(max(best.makespan_hi for best in case.bests.values()))
    dues, is_due = instance.dues / 10**instance.decimals, instance.has_due
    return {
        "axis": f"time ({instance.unit})" if instance.unit else "time",
        "machines": instance.machine_names,
        "unlimited": instance.unlimited.tolist(),
        "closed": [
            {"first": first, "last": last, "spans": spans}
            for first, last, spans in closed_hours(instance, until)
        ],
        "job": instance.job.tolist(),
        "steps": [*map(instance.operation_name, range(instance.operation_count))],
        "jobs": [
            {"name": name, "due": due if has_one else None, "risk": None, "note": f"{due:.12g}"}
            for name, due, has_one in zip(instance.job_names, dues.tolist(), is_due, strict=True)
        ],
    }


def _variant(case: Case, name: str, slot: int, has_chart: bool) -> dict[str, Any]:
    best, objective = case.bests[name], case.objective[name]
    caption = f"{case.name}, {name}, seed {best.seed}: {objective.name} {best.interval(objective)}."
    if not has_chart:
        caption += f" Too large to draw here: see {best_file(case.name, name)}."
    entry: dict[str, Any] = {"name": name, "objective": objective.name, "caption": caption}
    entry |= {"colour": colour(slot), "dash": _DASHES[dashes(slot)]}
    if name in case.drawn(objective.name):
        along = SECONDS if case.by_seconds else GENERATION
        curve = averaged(case.traces(name), along, _MOST_POINTS)[:2]
        if curve[0, -1]:  # else it was given, not searched for
            entry["curve"] = [[float(f"{value:.7g}") for value in row] for row in curve]
    if has_chart:
        schedule = case.schedule(name)
        entry |= {"operations": [*_operations(schedule)], "changeovers": _changeovers(schedule)}
    return entry


def _changeovers(schedule: Schedule) -> list[dict[str, Any]]:
    return [
        {"machine": int(schedule.machine[op]), "start": start, "end": end}
        | {"note": f"Changeover to {schedule.instance.family_name(op) or 'no family'}"}
        for op, (start, end) in changeover_spans(schedule).items()
    ]


def _operations(schedule: Schedule) -> Iterator[list[float]]:
    (start_lo, end_lo), (start_hi, end_hi) = schedule.spans("lo"), schedule.spans("hi")
    times = np.stack([start_lo, start_hi, end_lo, end_hi], axis=1)
    decimals = schedule.instance.decimals
    rows = (times / 10**decimals if decimals else times).tolist()
    critical = Counter([*_critical(schedule, "lo"), *_critical(schedule, "hi")])
    for op in schedule.operations:
        yield [op, int(schedule.machine[op]), *rows[op], critical[op]]


def _critical(schedule: Schedule, name: LaneName) -> set[int]:
    """Back from the end, each operation that held a critical one up. The kernels find the same, but
    they would take half a minute to compile."""
    instance = schedule.instance
    lane, ends = instance.lane(name), schedule.spans(name)[1]
    left, prepared = ends + instance.waits, schedule.times(lane).prepared
    earlier, later = instance.precedences
    in_route = grouped(zip(later.tolist(), earlier.tolist(), strict=True))
    in_queue, last = {}, dict[object, int]()
    for op in schedule.operations:
        option = schedule.options[op]
        owners = [("machine", instance.queue[option]), *instance.holds.get(option, ())]
        in_queue[op] = [last[owner] for owner in owners if owner in last]
        last |= dict.fromkeys(owners, op)
    critical = set(np.flatnonzero(left == left.max()).tolist())
    for op in (op for op in reversed(schedule.operations) if op in critical):
        holders = schedule.tool_predecessors.get(op, [])
        start = max(prepared[op], lane.releases[op], *left[in_route.get(op, [])], *ends[holders])
        critical.update(each for each in in_route.get(op, ()) if left[each] == start)
        critical.update(holder for holder in holders if ends[holder] == start)
        if prepared[op] == start:
            critical.update(each for each in in_queue[op] if ends[each] == ends[in_queue[op]].max())
    return critical
