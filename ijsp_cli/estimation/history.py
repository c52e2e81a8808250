"""Ranges for the rows of a shop's table, from its log, and what there is to say about them."""

from functools import cached_property

import numpy as np
import pandas as pd

from ijsp_cli.estimation.backtest import Backtest, backtest
from ijsp_cli.estimation.durations import DurationModel, Estimate
from ijsp_cli.estimation.log import Log
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.assignment import columns_called
from ijsp_cli.formats.shop.routes.revision import Reviser, StepRows
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.distributions import TAIL_SCORE
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.wording import centre_of, counted, listed

_FEWEST_STEPS, _ENOUGH_STEPS = 3, 20
_ENOUGH_PLANNED = 0.25  # the share of the log's steps that must have a planned time
_NOTABLE = 0.05  # a work centre is named if it runs this much longer or shorter than planned
_P95_SCORE = 1.645  # the 95th percentile of the standard normal distribution


class History(Reviser):
    """The reader of the shop calls `revised`. The other members describe what it then did."""

    def __init__(self, where: str, hints: Hints) -> None:
        self._log, self._models = Log(where, hints), dict[bool, DurationModel]()
        self._steps: pd.DataFrame | None = None
        self.rows: StepRows | None = None
        self.durations: list[Durations] = []
        # For each of today's rows.
        self._is_learnt = self._is_covered = self._is_measured = np.zeros(0, bool)
        self._has_planned = False  # whether the log has enough planned times
        self._is_relative = False  # whether today's ranges are multiples of today's times
        self._like_the_log = 0.0  # the share of today's steps that the log has for their product
        self._kept_medians = 0  # rows whose typed time the log could not improve on

    @property
    def unit(self) -> str | None:
        return self._log.unit

    def uses(self, heading: str) -> bool:
        return bool(columns_called(self._log.table.headings, heading)[0])

    def has_measured(self, row: int) -> bool:
        return bool(self._is_measured[row])

    def revised(self, rows: StepRows) -> list[Durations]:
        """Typed ranges stay. Where the log has no planned times, a typed time stays the median
        and gets only the spread, unless the log knows that very step."""
        self._learn(rows)
        self.rows, today = rows, self._today(rows)
        has_a_time = today["planned"].notna()
        self._is_learnt = np.array([not each or each.lo == each.hi > 0 for each in rows.durations])
        self._is_relative = self._has_planned and bool((has_a_time & self._is_learnt).any())
        median, spread = np.zeros((2, len(today)))
        is_relative = (has_a_time & self._is_relative).to_numpy()
        effects: list[list[tuple[str, float]]] = [[] for _ in median]
        for uses_planned, own in ((True, is_relative), (False, ~is_relative)):
            if (own := own & self._is_learnt).any():
                median[own], spread[own] = self._model(uses_planned).estimate(today[own])
                places, names, loadings = self._model(uses_planned).effects(today[own])
                for row, name, loading in zip(
                    own.nonzero()[0][places], names, loadings, strict=True
                ):
                    effects[row].append((name, round(float(loading), 6)))
        self._is_covered = self._model(self._is_relative).knows(today).to_numpy()
        is_known = self._knows_the_very_step(today)
        keeps_its_time = (has_a_time & ~is_known & ~is_relative).to_numpy() & self._is_learnt
        self._is_measured = self._is_learnt & self._is_covered & ~keeps_its_time
        median = np.where(keeps_its_time, today["planned"], median)
        self._like_the_log, self._kept_medians = float(is_known.mean()), int(keeps_its_time.sum())
        ends = (Estimate(median, spread).at(score) for score in (-TAIL_SCORE, TAIL_SCORE))
        self.durations = [
            Durations(_ticks(lo), _ticks(hi), _ticks(mid) if own and own.mode is not None else None)
            if is_learnt or own is None
            else self._typed(own, rows, row)
            for row, (own, is_learnt, mid, lo, hi) in enumerate(
                zip(rows.durations, self._is_learnt, median, *ends, strict=True)
            )
        ]
        self.durations = [
            each._replace(effects=tuple(own))
            for each, own in zip(self.durations, effects, strict=True)
        ]
        return self.durations

    @property
    def has_learnt(self) -> bool:
        return bool(self._is_learnt.any())

    @property
    def correlation(self) -> float:
        return self._model(self._is_relative).correlation

    @cached_property
    def backtest(self) -> Backtest | None:
        return backtest(self._past(self._is_relative), self._is_relative)

    @cached_property
    def centres(self) -> pd.DataFrame:
        """Where the log has planned times: each work centre's actual times as multiples of those.
        The columns are the median and the ends of the 90% range."""
        if not self._has_planned:
            return pd.DataFrame(columns=["low", "bias", "high", "steps"])
        steps = self._past(True)
        median, spread = self._model(True).estimate(steps)
        names = steps["machine"].where(steps["machine"] != "", steps["operation"])
        bias = np.log(median / steps["planned"])
        logs = pd.DataFrame(
            {
                "low": bias - _P95_SCORE * spread,
                "bias": bias,
                "high": bias + _P95_SCORE * spread,
            }
        )
        table = np.exp(logs.groupby(names).mean()).assign(steps=names.value_counts())
        return table.sort_values("bias", ascending=False)

    def account(self) -> list[str]:
        return self._log.account()

    def sentences(self) -> list[str]:
        steps, learnt = self._past(self._is_relative), int(self._is_learnt.sum())
        basis = (
            "how actual times relate to planned ones"
            if self._is_relative
            else "the product, the step and the quantity"
        )
        lines = (
            self.backtest.sentences()
            if self.backtest
            else ["The log has too few orders for a backtest, so its ranges are untested."]
        )
        lines.append(
            f"{counted(learnt, 'row')} got a range from {counted(len(steps), 'past step')}, by "
            f"{basis}."
            + (
                f" The other {len(self._is_learnt) - learnt:,} keep their times."
                if learnt < len(self._is_learnt)
                else ""
            )
        )
        if self._kept_medians:
            lines.append(
                f"In {counted(self._kept_medians, 'row')} the typed time stays the median, since "
                "the log has neither planned times nor that step of that product."
            )
        same = (
            f", and {self._like_the_log:.0%} for the same product"
            if "product" in self._log.roles
            else ""
        )
        lines.append(
            f"The log covers {self._is_covered.mean():.0%} of today's steps{same}. The steps of "
            f"one order correlate by {self.correlation:g}."
        )
        for word, is_so in (
            ("Longer", self.centres["bias"] > 1 + _NOTABLE),
            ("Shorter", self.centres["bias"] < 1 - _NOTABLE),
        ):
            if names := [
                f"{name} ({bias - 1:+.0%})" for name, bias in self.centres["bias"][is_so].items()
            ]:
                lines.append(
                    f"{word} than planned: {listed(names if word == 'Longer' else names[::-1], 8)}."
                )
        return lines

    def warn_if_far_off(self) -> None:
        if self.backtest and (self.backtest.is_far_off or self.backtest.totals_are_far_off):
            source = self._log.table.source
            warn(f"{source}: in the backtest, the 90% ranges were far from holding 90% of the work")

    def _learn(self, rows: StepRows) -> None:
        if self._steps is not None:
            return
        if self.unit and not rows.unit:
            warn(
                f"{rows.columns['job'].place()}: the durations name no unit, so they are taken to "
                f"be in {self.unit}, as the log's are. If not, give --unit"
            )
        self._steps = steps = self._log.steps(rows.unit or self.unit, rows.calendar_of)
        if len(steps) < _FEWEST_STEPS:
            raise InputError(
                f"{self.account()[0]}. That leaves {counted(len(steps), 'step')}, and ranges need "
                f"{_FEWEST_STEPS}"
            )
        if len(steps) < _ENOUGH_STEPS:
            warn(
                f"{self._log.table.source}: it has only {counted(len(steps), 'step')}, so its "
                f"ranges are little more than guesses. Until it has {_ENOUGH_STEPS}, type min and "
                "max or give --spread"
            )
        has_planned = steps["planned"] > 0
        self._has_planned = bool(
            has_planned.mean() >= _ENOUGH_PLANNED and has_planned.sum() >= _FEWEST_STEPS
        )

    def _past(self, uses_planned: bool) -> pd.DataFrame:
        assert self._steps is not None
        return self._steps[self._steps["planned"] > 0] if uses_planned else self._steps

    def _model(self, uses_planned: bool) -> DurationModel:
        if uses_planned not in self._models:
            self._models[uses_planned] = DurationModel(self._past(uses_planned), uses_planned)
        return self._models[uses_planned]

    def _today(self, rows: StepRows) -> pd.DataFrame:
        """Like machines share a row, and so a range: that of the first which the log knows."""
        known = set(self._past(False)["machine"])
        choices = (
            [*map(centre_of, names), *map(rows.centre_of, names)]
            for names in rows.columns["machine"].values
        )
        today = pd.DataFrame(
            {"machine": [next(filter(known.__contains__, own), own[0]) for own in choices]}
        )
        for role in ("operation", "product"):
            today[role] = (
                [str(from_cell(name)) for name in rows.names[role]] if role in rows.names else ""
            )
        today["operation"] = today["operation"].map(step_key)
        today["quantity"] = pd.Series(rows.quantities, dtype=float)
        today["planned"] = pd.Series(
            [each.hi / FINEST if each and each.hi else None for each in rows.durations], dtype=float
        )
        return today

    def _knows_the_very_step(self, today: pd.DataFrame) -> np.ndarray:
        """The same product and step, and with a quantity if today's has one."""
        past = self._past(False)
        keys = [key for key in ("operation", "machine") if past[key].any() and today[key].any()]
        if not keys:
            return np.zeros(len(today), bool)
        known, asked = (
            pd.MultiIndex.from_frame(each[["product", *keys]]) for each in (past, today)
        )
        has_its_size = today["quantity"].isna() | past["quantity"].notna().any()
        return asked.isin(known) & ((today["product"] != "") & has_its_size).to_numpy()

    def _typed(self, own: Durations, rows: StepRows, row: int) -> Durations:
        if own.lo or not own.hi or not self.has_learnt:
            return own
        warn(
            f"{rows.columns['machine'].place(row)}: a lognormal duration needs a min above 0, so "
            "it is a hundredth of the max"
        )
        least = min(_ticks(own.hi / FINEST / 100), own.hi)
        return Durations(least, own.hi, own.mode and max(own.mode, least))


def _ticks(time: float) -> int:
    """Three significant digits, and at most three decimals."""
    return max(round(1000 * float(f"{min(time, 1e9):.3g}")), 1) * FINEST // 1000
