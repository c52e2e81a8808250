"""--why: where one order's time goes, and what would save it."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.clock import Clock, written
from ijsp_cli.planning.forecast import AT_RISK, MEDIAN
from ijsp_cli.planning.judging import Figures
from ijsp_cli.planning.lead_time import KINDS, WAIT
from ijsp_cli.planning.request import written_options
from ijsp_cli.planning.search.forward import put_first, with_its_parts
from ijsp_cli.planning.state.running import open_spans
from ijsp_cli.planning.state.what_ifs import parse_period, parse_release, with_periods, with_release
from ijsp_cli.planning.tables import Tables

_WORTHWHILE = 0.25  # the share of its lateness that a remedy must save, if not its chance
_MOST_TRIED, _EVENING, _SHIFT = 10, timedelta(hours=4), timedelta(hours=8)


class _Remedy(NamedTuple):
    words: list[str]
    options: list[tuple[str, str]]  # of `plan`

    def together_with(self, other: "_Remedy") -> "_Remedy":
        return _Remedy(self.words + other.words, self.options + other.options)


class _Tried(NamedTuple):
    rank: tuple[int, int]  # the order's chance of being late and its lateness, both coarsely
    remedy: _Remedy
    figures: Figures
    clock: Clock


def _best(tried: Iterable[_Tried]) -> _Tried:
    return min(tried, key=lambda each: each.rank)


def why(job: int, trials: Trials, command: str) -> list[Answer]:
    tables, order = trials.tables, trials.tables.jobs[job]
    name, end = order["job"], tables.clock.said(order["end_median"])
    lines = [f"It typically ends {end}."]
    if order["due"] is not None:
        due, odds = tables.clock.brief_due(order["due"]), chance(order["late_chance"])
        lines[0] += f" It is due {due}, and the chance that it is late is {odds}."
    spent = Answer(f"Where does the time of {name} go?", lines, *time_table(tables, job))
    if not order["cause"]:
        return [spent]
    lines.append(order["cause"])
    return [spent, Answer(f"What would save {name}?", _remedies(job, trials, command))]


def time_table(tables: Tables, job: int) -> tuple[list[str], list[list[str]]]:
    """Each step's parts, in one unit, rounded so that they add up as they are shown."""
    steps, clock = tables.lead_times.of(job), tables.clock
    lengths = np.array([[step.parts[kind] for kind in KINDS] for step in steps])
    size, unit = clock.unit_for(lengths.sum())
    tenths = np.diff(np.round(10 * lengths.cumsum() / size), prepend=0).reshape(lengths.shape)
    used = np.flatnonzero(tenths.any(axis=0))

    def cells(values: list[float]) -> list[str]:
        return [f"{each / 10:.1f}" if each else "-" for each in (*values, sum(values))]

    rows, has_waits = [], any(step.parts[WAIT] for step in steps)
    for step, own in zip(steps, tenths, strict=True):
        row = tables.operations[step.op]
        times = [clock.brief(row[name]) for name in ("start_median", "end_median")]
        if has_waits:
            times.append(clock.brief(clock.times([step.end])[0]) if step.parts[WAIT] else "-")
        rows.append([row["operation"], row["centre"], *cells(own[used].tolist()), *times])
    times = [rows[0][len(used) + 3], *rows[-1][len(used) + 4 :]]
    rows.append(["All", "", *cells(tenths.sum(axis=0)[used].tolist()), *times])
    total = f"Sum ({unit})" if unit else "Sum"
    header = ["Step", "At", *(KINDS[kind] for kind in used), total, "Starts", "Ends"]
    return header + ["Waits until"] * has_waits, rows


def _remedies(job: int, trials: Trials, command: str) -> list[str]:
    name, before, lines = trials.tables.jobs[job]["job"], trials.as_planned, []
    for _, remedy, after, clock in sorted(_best_of_each_kind(job, trials), key=lambda e: e.rank):
        gain = before.is_late[job].mean() - (risk := after.is_late[job].mean())
        is_less_late = after.late_by[job].mean() < (1 - _WORTHWHILE) * before.late_by[job].mean()
        if gain >= 2 * AT_RISK or is_less_late:
            (end,) = clock.times([np.quantile(after.times[job], MEDIAN, method="lower")])
            payers = trials.payers(before, after, trials.harmed(before, after))
            words = ", and ".join(remedy.words)
            lines.append(
                f"{words[0].upper()}{words[1:]}: it ends {clock.brief(end)}, and the chance that "
                f"it is late is {chance(risk)}. "
                + (f"These would pay: {payers}." if payers else "No other order would pay.")
            )
            lines.append(f"{command} {written_options([*remedy.options, ('why', name)])}")
    return lines or ["Putting it first, overtime and an earlier release would all gain little."]


def _best_of_each_kind(job: int, trials: Trials) -> Iterator[_Tried]:
    """A remedy that leaves the order at risk is also tried together with another."""
    first = _Remedy(["putting it first"], [("first", trials.tables.jobs[job]["job"])])
    yield (first_alone := _tried(job, trials, first))
    for kind in (_earlier_releases, _overtimes):
        if not (remedies := list(islice(kind(job, trials), _MOST_TRIED))):
            continue
        alone = best = _best(_tried(job, trials, each) for each in remedies)
        if alone.rank[0]:
            others = [each for each in remedies if kind is _overtimes and each is not alone.remedy]
            pairs = (alone.remedy.together_with(each) for each in (first, *others))
            best = _best([alone, *(_tried(job, trials, each) for each in pairs)])
        if first.options[0] not in best.remedy.options or best.rank < first_alone.rank:
            yield best


def _tried(job: int, trials: Trials, remedy: _Remedy) -> _Tried:
    def changed(shop: Shop) -> Shop:
        for option, text in remedy.options:
            if option == "release":
                shop = with_release(shop, *parse_release(text, shop, None))
            elif option == "overtime":
                period = parse_period(option, text, shop, None, is_new=False)
                shop = with_periods(shop, {"down": [], option: [period]})
        return shop

    plan = trials.plan
    options = {option for option, _ in remedy.options}
    if options - {"first"}:
        plan = plan.in_changed_shop(changed)
    if "first" in options:
        plan = plan.with_lists(lambda lists: put_first(lists, [job]))
    figures = trials.figures(plan)
    share = figures.late_by[job].mean() / (trials.as_planned.late_by[job].mean() or 1)
    rank = int(figures.is_late[job].mean() / AT_RISK + 0.5), round(share / _WORTHWHILE)
    return _Tried(rank, remedy, figures, Clock(plan.told.schedule.instance))


def _earlier_releases(job: int, trials: Trials) -> Iterator[_Remedy]:
    """Earlier releases for the order, or for its part that is released last, the nearest first."""
    instance, clock = trials.tables.forecast.instance, trials.tables.clock
    releases = instance.releases * with_its_parts(instance, job) / 10**instance.decimals
    name = instance.job_names[instance.job[releases.argmax()]]
    whose = "it" if name == instance.job_names[job] else f"its part {name}"
    earlier = releases.max() * np.linspace(1, 0, _MOST_TRIED)[1:] if releases.any() else []
    times = clock.times(earlier, begins=True)
    for when in dict.fromkeys(f"{t:%Y-%m-%d}" if clock.calendar else f"{t:.0f}" for t in times):
        words = f"releasing {whose} {'on' if clock.calendar else 'at'} {when}"
        yield _Remedy([words], [("release", f"{name} {when}")])


def _overtimes(job: int, trials: Trials) -> Iterator[_Remedy]:
    """Overtime for the order's next work centres and operators, in closed hours that delay it."""
    tables, shop, clock = trials.tables, trials.plan.shop, trials.tables.clock
    if not clock.calendar:
        return
    ops = np.flatnonzero(with_its_parts(tables.forecast.instance, job))
    steps = sorted(map(tables.operations.__getitem__, ops), key=lambda row: row["end_median"])
    steps = [row for row in steps if not shop.machines[row["machine"]].is_unlimited]
    periods = {
        period
        for row in steps
        for name in filter(None, (row["machine"], row["operator"]))
        for period in _closings(
            shop,
            name,
            max(row["ready"] - timedelta(days=1), clock.calendar.start),
            min(row["end_median"], tables.jobs[job]["due"]),
        )
    }
    for begin, end in sorted(periods):
        rows = [row for row in steps if row["end_median"] > begin][:2]
        rows = rows[:1] + [r for r in rows[1:] if r["ready"] <= rows[0]["end_median"]]
        names = [*dict.fromkeys(row[k] for k in ("centre", "operator") for row in rows if row[k])]
        words = f"overtime for {listed(names)} on {clock.brief(begin)} to {end:%H:%M}"
        yield _Remedy(
            [words], [("overtime", f"{';'.join(names)} {written(begin)}..{written(end)}")]
        )


def _closings(
    shop: Shop, name: str, since: datetime, until: datetime
) -> Iterator[tuple[datetime, datetime]]:
    """Each time that a machine or an operator stops: that evening, and a shift on the day off."""
    for (_, last), (first, _) in pairwise(
        open_spans(shop, name, since, until + timedelta(weeks=1))
    ):
        closes, opens = (since + timedelta(seconds=each) for each in (last, first))
        morning = datetime.combine(closes.date() + timedelta(days=1), opens.time())
        periods = (closes, min(closes + _EVENING, opens)), (morning, morning + _SHIFT)
        yield from ((begin, end) for begin, end in periods if begin < min(opens, until))
