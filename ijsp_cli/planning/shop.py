"""The shop that a plan is for: its tables, with progress, ranges and what an earlier plan knew."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np

from ijsp_cli.estimation.spread import Spread, parse_spread, with_spread
from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.reading import read_hints
from ijsp_cli.experiment.config.variants import choice_in
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import holding_warnings, log
from ijsp_cli.formats.shop.origin import Origin
from ijsp_cli.formats.shop.periods import OPTIONS, parse_period
from ijsp_cli.formats.shop.progress import read_marks, unmatched
from ijsp_cli.formats.shop.status import DONE, RUNNING
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Calendar
from ijsp_cli.model.distributions import Distribution, distribution_for
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.memory import Memory

if TYPE_CHECKING:
    from ijsp_cli.estimation.history import History

_MOST_OPERATIONS = 20_000


class Reading(NamedTuple):
    """All that is needed to read the shop, or to read it again with a change."""

    source: str
    hints: Hints
    spread: Spread | None
    distribution: Distribution | None
    earlier: Memory | None

    @property
    def history(self) -> "History | None":
        history: History | None = self.hints.reviser
        return history

    def shop(self) -> tuple[Instance, Origin]:
        instance = read_one(self.source, self.hints)
        if instance.operation_count > _MOST_OPERATIONS:
            raise InputError(
                f"{self.source}: a plan takes at most {_MOST_OPERATIONS:,} operations; use `ijsp "
                "solve`"
            )
        if not instance.origin and (self.history or self.hints.periods or self.hints.marks):
            raise InputError(
                f"{self.source}: --history, --progress, --down and --overtime need a table, not a "
                "benchmark"
            )
        origin, instance = _origin_of(instance), self._with_dates(replace(instance, origin=None))
        instance = with_spread(instance, self.spread) if self.spread else instance
        if self.distribution:
            instance = replace(instance, distribution=distribution_for(instance, self.distribution))
        return self._with_waits_under_way(instance, origin), origin

    def changed_shop(self, hints: Hints) -> Instance:
        """Reads the shop without repeating the warnings about its tables."""
        with holding_warnings() as warnings:
            instance = self._replace(hints=hints._replace(is_silent=True)).shop()[0]
            warnings.clear()
        return instance

    def _with_dates(self, instance: Instance) -> Instance:
        hints = self.hints
        if instance.calendar or not (
            hints.start or hints.holidays or hints.shifts != AROUND_THE_CLOCK
        ):
            return instance
        unit = instance.unit or hints.unit
        if not (unit and hints.start):
            needed = [
                name for name, given in (("--unit", unit), ("--start", hints.start)) if not given
            ]
            raise InputError(
                f"{self.source}: to show dates, the plan also needs {' and '.join(needed)}"
            )
        return replace(
            instance, unit=unit, calendar=Calendar(hints.start, unit, hints.shifts, hints.holidays)
        )

    def _with_waits_under_way(self, instance: Instance, origin: Origin) -> Instance:
        """A part that was to cool until noon is not ready before then, though its step is done."""
        ready = (
            {each.key: each.ready for each in self.earlier.operations if each.ready}
            if self.earlier
            else {}
        )
        ops = [
            op
            for op in instance.first_op[:-1]
            if origin.keys[op] in ready and not instance.running[op]
        ]
        if not (ops and instance.calendar):
            return instance
        times = instance.calendar.working_time(
            np.array([ready[origin.keys[op]] for op in ops], "datetime64[s]")
        )
        release = instance.lane("hi").releases.copy()
        release[ops] = np.maximum(release[ops], np.round(times * 10**instance.decimals))
        return replace(instance, release=release) if release.any() else instance


def read_shop(
    source: str, settings: Section, earlier: Memory | None
) -> tuple[Reading, Instance, Origin, list[str]]:
    """Reads the shop, and also returns the doubts about its marks of progress."""
    periods = [
        parse_period(kind, str(text))
        for kind, key in OPTIONS.items()
        for text, _ in settings.listed(key)
    ]
    hints = read_hints(settings)._replace(is_for_a_plan=True, periods=tuple(periods))
    new = read_marks(settings["progress"], hints) if "progress" in settings else {}
    carried = dict(earlier.marks) if earlier else {}
    hints = hints._replace(marks=carried | {key: placed.mark for key, placed in new.items()})
    if earlier:
        planned = {each.key: (each.machine, each.family) for each in earlier.operations}
        hints = hints._replace(planned=planned, families=earlier.families)
    if settings.get("history"):
        from ijsp_cli.estimation.history import History

        hints = hints._replace(reviser=History(settings["history"], hints))
    spread = parse_spread(str(settings["spread"])) if settings.get("spread") else None
    distribution: Any = settings.get("distribution") and choice_in(
        settings, "distribution", list(get_args(Distribution))
    )
    reading = Reading(source, hints, spread, distribution, earlier)
    instance, origin = reading.shop()
    if reading.history:
        log.info("%s", "\n  ".join(reading.history.account()))
        reading.history.warn_if_far_off()
    doubts = [f"{lost}." for lost in filter(None, [unmatched(new, origin.marks_used)])]
    stale = [key for key in origin.marks_used - new.keys() if carried[key].status == RUNNING]
    if stale and earlier and settings.get("start") != earlier.settings.get("start"):
        doubts.append(
            f"{counted(len(stale), 'step')} that ran at the earlier plan, such as {min(stale)[0]}, "
            f"step {min(stale)[1]}, got no new mark, and still count as running. Mark them "
            f"{DONE}, or give the time left."
        )
    return reading, instance, origin, doubts


def _origin_of(instance: Instance) -> Origin:
    """A benchmark has no table, so its steps go by their numbers."""
    if instance.origin:
        return instance.origin
    jobs, count = instance.job, instance.operation_count
    keys = [(instance.job_names[jobs[op]], instance.operation_name(op), 0) for op in range(count)]
    releases = instance.lane("hi").releases[instance.first_op[:-1]]
    arrivals = np.argsort(np.argsort(releases, kind="stable")).tolist()
    return Origin(
        keys, [], [], [[]] * len(instance.machine), {}, {}, arrivals, False, [], set(), {}, {}
    )
