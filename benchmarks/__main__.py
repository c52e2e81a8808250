"""python -m benchmarks DATA [PART ...]"""

import sys
from pathlib import Path

from benchmarks import (
    constraints,
    equal_time,
    executed,
    flexible,
    fuzzy,
    hard,
    history,
    local_searches,
    operators,
    planning,
    promises,
    quality,
    releases,
    resources,
    seasons,
    speed,
)

PARTS = {
    "ga": quality.ga,
    "speed": speed.speed,
    "resources": resources.resources,
    "plan-times": resources.plan_times,
    "equal-time": equal_time.equal_time,
    "taillard": hard.taillard,
    "classical": hard.classical,
    "hard": hard.hard,
    "generated": hard.generated,
    "large": resources.large,
    "real": flexible.real,
    "actual": executed.actual,
    "plants": planning.plants,
    "changeovers": constraints.changeovers,
    "assemblies": constraints.assemblies,
    "staffed-plants": operators.staffed_plants,
    "operators": operators.operators,
    "tools": operators.tools,
    "workers": operators.workers,
    "fuzzy": fuzzy.fuzzy,
    "evaluator": fuzzy.evaluator,
    "history": history.history,
}
ON_REQUEST = {
    "seasons": seasons.seasons,
    "generated-seasons": seasons.generated_seasons,
    "staffed-season": operators.staffed_season,
    "operators-pyjobshop": operators.operators_pyjobshop,
    "fuzzy-optima": fuzzy.fuzzy_optima,
    "taillard-long": hard.taillard_long,
    "rankings": planning.rankings,
    "late-orders": planning.late_orders,
    "pyjobshop": constraints.pyjobshop,
    "tardiness": flexible.tardiness,
    "flexible": flexible.flexible,
    "executed": executed.executed,
    "promises": promises.promises,
    "frozen-seasons": seasons.frozen_seasons,
    "kernels": releases.kernels,
    "first-plans": releases.first_plans,
    "local-searches": local_searches.local_searches,
    "exact": quality.exact,
    "records": quality.records,
}


def main(data: str, *parts: str) -> None:
    known = PARTS | ON_REQUEST
    if not Path(data, "published.csv").is_file():
        raise SystemExit(f"{data}: no published.csv; docs/benchmarks.md describes this folder")
    if unknown := set(parts) - set(known):
        raise SystemExit(f"unknown parts {sorted(unknown)}; choose from {', '.join(known)}")
    for part in parts or PARTS:
        known[part](Path(data))


if __name__ == "__main__":
    main(*sys.argv[1:])
