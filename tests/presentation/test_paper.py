"""Tables and figures for a paper."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from ijsp_cli.presentation.figures import style
from ijsp_cli.presentation.figures.profile import performance_profile
from ijsp_cli.studies.inference.rank_tests import critical_difference
from ijsp_cli.studies.inference.statistics import friedman, rank_groups
from tests.commands import here, rows, write


def compared(variants, instances, options="--no-figures"):
    """The first variant is the baseline, the second is always better and the others are worse."""
    runs = (
        f"{instance},{variant},{seed},{10_000 + 100 * (k if k != 1 else -1) + seed},{k + 0.5}\n"
        for instance in instances
        for k, variant in enumerate(variants)
        for seed in range(8)
    )
    write("t.csv", "instance,variant,seed,makespan_mid,seconds\n" + "".join(runs))
    here(f"compare t.csv --out r {options}")


def test_the_wide_table_has_the_best_in_bold_and_significance_marked():
    compared("abc", ["x", "y"])
    row = rows("r/comparison_wide.csv")[0]
    figures = [float(row[f"c {name}"]) for name in ("best", "mean", "error %", "seconds")]
    assert figures == pytest.approx([10_200, 10_203.5, 100 * (10_203.5 / 9900 - 1), 2.5])
    text = Path("r/comparison_wide.tex").read_text()
    assert set(re.findall(r"textbf\{(.*?)\}", text)) == {"9900.00", "9903.50", "0.04"}
    marks = re.findall(r"([\d.]+)\}?\\makebox\S*\^\{(.)\}", text)
    assert set(marks) == {("9903.50", "+"), ("10203.50", "-")}
    assert not re.search(r"[a-z]\\_[a-z]", "".join(map(Path.read_text, Path("r").glob("*.tex"))))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    ("variants", "instances"),
    [
        (["ga", "memetic", "pns-reconstruction"], [f"F0.15.0.abz{n}_06" for n in range(12)]),
        (
            ["$a_1$ & <b>%", "[W]" * 30, *(f"crossover=gox population={n}" for n in range(4))],
            ["~^#\\" * 9, "*x"],
        ),
        ("ab", range(70)),
    ],
)
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_every_table_fits_the_page_of_an_article(variants, instances, columns):
    compared(variants, instances)
    body = "".join(rf"\input{{{path}}}\clearpage " for path in Path("r").glob("*.tex"))
    write(
        "p.tex",
        rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}"
        rf"\begin{{document}}{body}\end{{document}}",
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "p.tex"], capture_output=True, text=True, input=""
    )
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_the_critical_difference_is_demsars():
    """His table 5a has q = 2.569 for four methods; on 14 data sets he gets 1.25."""
    assert critical_difference(4, 14, 0.05) == pytest.approx(1.25, abs=0.005)


def test_a_bar_joins_only_variants_that_do_not_differ():
    """Ranks of 1, 2 and 3 lie 0.96 or more apart on 12 instances, and 1.35 on 6."""
    means = pd.DataFrame({"a": range(12), "b": range(1, 13), "c": range(2, 14)})
    assert groups(means) == []
    assert groups(means[:6]) == [(1, 2), (2, 3)]
    assert groups(means[:2]) == [(1, 3)]
    assert groups(means[["a", "b"]][:5]) == [(1, 2)]
    assert groups(means[["a", "b"]][:6]) == []


def test_the_profile_counts_the_instances_within_each_percentage():
    means = pd.DataFrame({"a": [100, 110, 0, 50], "b": [120, 100, 5, 50]})
    a, b = (
        line.get_xydata() for line in performance_profile(means, "", {"a": 0, "b": 1}).axes[0].lines
    )
    assert a == pytest.approx(np.array([[0, 75], [10, 100], [21, 100]]))
    assert b[:2] == pytest.approx(np.array([[0, 50], [20, 75]]))


def test_a_variant_keeps_its_colour_and_place(monkeypatch):
    drawn = []
    monkeypatch.setattr(style, "render", lambda draw, *kinds: drawn.append(draw()) or {})
    write(
        "c.yaml",
        "instances: [ft06, la01]\nseeds: 1\nstop: {generations: 0}\nvariants: {z: , m: , a: }",
    )
    here("robustness c.yaml --out r")
    here("compare r --variant z --baseline a")
    epsilon, executed, _, boxes, profile, ranks = (figure.axes for figure in drawn)
    z, m, a = (colour.lower() for colour in style.COLOURS[:3])

    def colours(lines):
        return list(dict.fromkeys(to_hex(line.get_color()) for line in lines))

    assert colours(epsilon[0].lines) == [z, m, a]
    assert [to_hex(panel.patches[1].get_facecolor()) for panel in executed] == [z, m, a]
    assert (
        colours(boxes[0].lines)
        == colours(profile[0].lines)
        == colours(ranks[0].lines)[:2]
        == [z, a]
    )


def groups(means):
    return rank_groups(means, 0.05, friedman(means.to_numpy())["friedman_p"]).groups
