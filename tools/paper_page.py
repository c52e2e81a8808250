"""python tools/paper_page.py FOLDER: one page with the paper's claims beside our figures.

FOLDER is what `make paper` wrote. As in the paper, "significant" is a t-test at 0.05 on one
instance, uncorrected. The claims are those of Díaz et al. (2020), in our words.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ijsp_cli.presentation.pages import render_page

Claim = tuple[str, str, str]  # the paper's, ours, and the study that ours comes from


def _pair(table: pd.DataFrame, first: str, second: str) -> tuple[pd.DataFrame, int]:
    """Their rows, and 1 if those say how the first differs from the second, or else -1."""
    own = table[(table["variant"] == first) & (table["against"] == second)]
    if len(own):
        return own, 1
    return table[(table["variant"] == second) & (table["against"] == first)], -1


def _significant(study: Path, first: str, second: str) -> str:
    rows, sign = _pair(pd.read_csv(study / "comparison_instances.csv"), first, second)
    clear = sign * rows.loc[rows["t_p"] < 0.05, "difference"]
    counts = f"better on {(clear < 0).sum()} of {len(rows)}, worse on {(clear > 0).sum()}"
    return f"{first} against {second}: significantly {counts}."


def _against_the_baseline(study: Path) -> str:
    pairs = pd.read_csv(study / "comparison_pairs.csv")
    return " ".join(
        f"{p.variant} against {p.against}: {p.difference_pct:+.2f}%, better on {p.wins} of "
        f"{p.instances} (paired t-test p = {p.t_p:.2g})."
        for p in pairs[pairs["against"] == pairs["against"].iloc[0]].itertuples()
    )


def _claims(folder: Path) -> Iterator[Claim]:
    settings = pd.read_csv(folder / "tuning/tuning.csv")
    better = settings[settings["ci_high"] < 0]
    yield (
        "Its operators are the best set-up.",
        f"Of {len(settings) - 1} alternatives, {len(better)} are clearly better. They lie from "
        f"{settings['difference_pct'].min():+.2f}% to {settings['difference_pct'].max():+.2f}%.",
        "tuning",
    )
    yield "A population of 250 is best.", _against_the_baseline(folder / "population"), "population"
    curves = pd.read_csv(folder / "rankings/convergence.csv").query("variant == 'mp'")
    last, best = (
        curves["generation"].max(),
        curves.groupby(["generation", "instance"])["best"].mean(),
    )
    gains = 100 * (1 - best[last] / best[last * 4 // 5])
    ours = f"The last fifth of {last} generations gains {gains.min():.2f}% to {gains.max():.2f}%."
    yield "It converges within 500 generations.", ours, "rankings"
    ours = _against_the_baseline(folder / "pns")
    yield "The GA beats PNS on 14 of 17 instances, by 1.2%, and significantly.", ours, "pns"
    seconds = pd.read_csv(folder / "pns/runs.csv").groupby("algorithm")["seconds"].mean()
    ours = (
        f"A run takes {seconds['ga']:.3f} s, which is {seconds['ga'] / seconds['pns']:.0%} of the "
        f"{seconds['pns']:.3f} s that our reconstruction of PNS takes."
    )
    yield "The GA is 93.8% faster than PNS, across machines.", ours, "pns"
    for claim, pairs in {
        "Every interval ranking has a significantly lower ε than crisp, except on la25.": (
            "mp:crisp lex1:crisp lex2:crisp yx:crisp"
        ),
        "In ε, mp and yx never differ, and mp and lex1 differ on three instances.": "mp:yx mp:lex1",
        "lex2 is the most robust, except on three instances.": "lex2:mp lex2:lex1 lex2:yx",
    }.items():
        lines = (_significant(folder / "rankings", *pair.split(":")) for pair in pairs.split())
        yield claim, " ".join(lines), "rankings"
    for study, what in (("executed", "The executed makespan"), ("midpoint", "ε of the midpoint")):
        ours = f"{what}: {_against_the_baseline(folder / study)}"
        yield "Solving with intervals gives more robust schedules.", ours, study


def main(folder: Path) -> None:
    content = {"title": "The paper's claims beside our figures", "answers": []}
    page = render_page("paper.html", content | {"claims": list(_claims(folder))})
    (folder / "index.html").write_text(page, encoding="utf-8")
    print(f"The paper's claims stand beside these figures in {folder / 'index.html'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
