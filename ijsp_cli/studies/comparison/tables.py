"""The tables of a comparison. Each takes runs with an instance, a variant and a value."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import counted
from ijsp_cli.studies.inference import rank_tests, statistics
from ijsp_cli.studies.inference.scale import Differences

_MAX_VARIANTS_ALL_PAIRS = 8


class ComparisonTables:
    def __init__(
        self, runs: pd.DataFrame, baseline: str, alpha: float, maximise: bool = False
    ) -> None:
        self.runs, self.baseline, self.alpha = runs, baseline, alpha
        self.sign = -1 if maximise else 1  # a value times this is better where it is smaller
        self._best = "max" if maximise else "min"
        self.variants = [baseline, *(v for v in runs["variant"].unique() if v != baseline)]
        groups = runs.groupby(["instance", "variant"])
        self.samples: dict[Any, Floats] = {key: rows.to_numpy() for key, rows in groups["value"]}
        # Equal samples in another order must tie, whatever the rounding of their sums.
        means = groups["value"].mean().map(lambda mean: float(f"{mean:.13g}"))
        self.means = means.unstack()[self.variants]
        self.seconds = groups["seconds"].mean().unstack()[self.variants]
        self.pairs = [
            (variant, against)
            for against, variant in combinations(self.variants, 2)
            if against == baseline or len(self.variants) <= _MAX_VARIANTS_ALL_PAIRS
        ]

    def _difference_pct(self, variant: str, against: str) -> pd.Series:
        ours, theirs = self.means[variant], self.means[against]
        return (100 * (ours / theirs.where(theirs != 0) - 1) * np.sign(theirs)).mask(
            ours == theirs, 0.0
        )

    def _differences(self, variant: str, against: str, means: pd.DataFrame) -> Differences:
        both = means[[variant, against]].dropna()
        return Differences.between(both[variant].to_numpy(), both[against].to_numpy())

    def overview(self) -> pd.DataFrame:
        differences = {name: self._difference_pct(name, self.baseline) for name in self.variants}
        rows = []
        for (instance, variant), values in self.samples.items():
            low, high = statistics.mean_interval(values, self.alpha)
            difference = differences[variant][instance]
            notes = ["a single run has no spread"] if len(values) < 2 else []
            if np.isnan(difference):
                notes.append("the baseline has no runs here, or a mean of 0")
            rows.append(
                {
                    **{"instance": instance, "variant": variant, "runs": len(values)},
                    **{"best": self.sign * (self.sign * values).min(), "mean": values.mean()},
                    "std": values.std(ddof=1) if len(values) > 1 else np.nan,
                    **{"ci_low": low, "ci_high": high, "difference_pct": difference},
                    **{"seconds": self.seconds.at[instance, variant], "note": "; ".join(notes)},
                }
            )
        return pd.DataFrame(rows)

    def wide(self) -> pd.DataFrame:
        """Best, mean, error and time. The error is measured from the lower bounds where all
        instances have one, and else from the best of any run."""
        runs = self.runs.groupby("instance")
        is_bound = self.sign > 0 and bool((runs["bound"].max() > 0).all())
        reference = runs["bound"].max() if is_bound else runs["value"].agg(self._best)
        best = self.runs.groupby(["instance", "variant"])["value"].agg(self._best).unstack()
        table, shared = pd.DataFrame({"reference": reference}), self.means.dropna().index
        for variant in self.variants:
            mean = self.means[variant]
            error = self.sign * 100 * (mean / reference.where(reference > 0) - 1)
            figures = {
                "best": best[variant],
                "mean": mean,
                "error %": error.mask(mean == reference, 0),
            }
            for name, values in (figures | {"seconds": self.seconds[variant]}).items():
                table[f"{variant} {name}"] = values
        average = table.loc[shared].filter(regex=" (error %|seconds)$").mean(skipna=False)
        table = pd.concat([table, pd.DataFrame([average], index=["(average)"])])
        table["reference_is"] = "lower bound" if is_bound else "best of any run"
        if len(shared) < len(self.means):
            over = f"over the {counted(len(shared), 'instance')} run by all"
            table["note"] = [""] * len(self.means) + [over]
        return table.rename_axis("instance").reset_index()

    def side_by_side(self) -> pd.DataFrame:
        """The paper's table: means, relative differences and run times, and their averages."""
        columns = {}
        for variant in self.variants:
            columns[f"{variant} mean"] = self.means[variant]
            if variant != self.baseline:
                columns[f"{variant} difference %"] = self._difference_pct(variant, self.baseline)
            columns[f"{variant} seconds"] = self.seconds[variant]
        table, shared = pd.DataFrame(columns), self.means.dropna()
        leads = shared.eq(shared.agg(self._best, axis=1), axis=0)
        winners = [
            ", ".join(self.means.columns[row == row.agg(self._best)])
            for _, row in self.means.iterrows()
        ]
        wins = ", ".join(f"{variant} {count}" for variant, count in leads.sum().items())
        average = pd.DataFrame([table.loc[shared.index].mean()], index=["(average)"])
        for variant in self.variants[1:]:
            differences = self._differences(variant, self.baseline, shared)
            average[f"{variant} difference %"] = differences.mean_percent
        table = pd.concat([table, average]).assign(best=[*winners, wins])
        if len(shared) < len(self.means):
            gaps = self.means.isna().any(axis=1).map({True: "not run by all variants", False: ""})
            table["note"] = [*gaps, f"over the {counted(len(shared), 'instance')} run by all"]
        elif (gaps := table.filter(regex=" difference %$").isna()).any(axis=None):
            table["note"] = gaps.any(axis=1).map({True: "a baseline of 0", False: ""})
        return table.rename_axis("instance").reset_index()

    def across_instances(self) -> pd.DataFrame:
        rows = []
        for variant, against in self.pairs:
            differences = self._differences(variant, against, self.means)
            low, high = map(
                differences.percent, statistics.mean_interval(differences.values, self.alpha)
            )
            rows.append(
                {"variant": variant, "against": against, "instances": len(differences.values)}
                | {"difference_pct": differences.mean_percent, "ci_low": low, "ci_high": high}
                | statistics.paired(differences.values, "instance")
                | {"scale": differences.scale}
            )
        table = _with_holm(pd.DataFrame(rows), ["t_p", "wilcoxon_p"])
        if self.sign < 0:
            table = table.assign(wins=table["losses"], losses=table["wins"])
        least = (table["wins"] + table["losses"]).map(rank_tests.least_signed_rank_p)
        tests = max(table["wilcoxon_p"].count(), 1)
        return table.assign(
            can_be_significant=self._within_reach(least, table["wilcoxon_p"]),
            instances_needed=rank_tests.pairs_needed(self.alpha, tests),
        )

    def _within_reach(self, least: pd.Series, p: pd.Series) -> Any:
        """Whether each test would pass Holm's correction if all came out as clearly as they can."""
        return statistics.holm(least.where(p.notna())) < self.alpha

    def by_instance(self) -> pd.DataFrame:
        """Holm's correction runs over the instances of each pair of variants."""
        tables = []
        for variant, against in self.pairs:
            rows = [
                {"instance": instance, "variant": variant, "against": against}
                | statistics.independent(
                    self.samples[instance, variant], self.samples[instance, against], self.alpha
                )
                for instance in self.means[[variant, against]].dropna().index
            ]
            if rows:
                table = _with_holm(pd.DataFrame(rows), ["t_p", "mann_whitney_p"])
                table["a12"] = table["a12"] if self.sign > 0 else 1 - table["a12"]
                tables.append(self._with_seeds_needed(table, variant, against))
        if not tables:
            return pd.DataFrame(columns=["instance", "variant", "against"])
        return pd.concat(tables).sort_values(["instance", "variant", "against"])

    def _with_seeds_needed(self, table: pd.DataFrame, variant: str, against: str) -> pd.DataFrame:
        sizes = [[len(self.samples[i, v]) for v in (variant, against)] for i in table["instance"]]
        least = pd.Series([rank_tests.least_rank_sum_p(*both) for both in sizes])
        tests = max((table["note"] != statistics.ALL_EQUAL).sum(), 1)
        return table.assign(
            can_be_significant=self._within_reach(least, table["mann_whitney_p"]),
            seeds_needed=rank_tests.seeds_needed(self.alpha, tests),
        )

    def normality(self) -> pd.DataFrame:
        of_means = {
            ("(instance means)", v): self.means[v].dropna().to_numpy() for v in self.variants
        }
        return pd.DataFrame(
            {"instance": instance, "variant": variant} | statistics.normality(values)
            for (instance, variant), values in (of_means | self.samples).items()
        )

    def ranks(self) -> pd.DataFrame:
        shared = self.means.dropna()
        ranks = shared.rank(axis=1, ascending=self.sign > 0).mean().sort_values(kind="stable")
        table = pd.DataFrame({"variant": ranks.index, "mean_rank": ranks.to_numpy()})
        test = statistics.friedman(shared.to_numpy())
        if shared.empty:
            test["note"] = "no instance was run by all variants"
        needed = rank_tests.friedman_instances_needed(self.alpha, max(len(table), 2))
        return table.assign(instances=len(shared), **test, instances_needed=needed)


def _with_holm(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    for column in columns:
        if column in table:
            place = table.columns.get_loc(column) + 1
            table.insert(place, f"{column}_holm", statistics.holm(table[column]))
    return table
