"""Each figure of a study is of the thing that its heading names."""

from pathlib import Path

import pandas as pd
import pytest

import ijsp_cli
from tests.commands import enter_case, rows, said, write

FUZZY = "--ranking fuzzy --algorithm rule --workers 1 --out r"
QUICKLY = "--time-limit 0.05 --by-count --workers 1"


def test_a_fuzzy_summary_is_of_the_expected_value():
    enter_case("studies/fuzzy_summary_shows_midpoint")
    assert "(2, 16, 18) 13.00 13.00 - 13 optimal" in said(f"solve f.txt {FUZZY}")
    (summary,) = rows("r/summary.csv")
    assert (summary["mean"], summary["expected_mean"]) == ("10", "13")
    assert summary["expected_lower_bound"] == "13"


def test_a_fuzzy_error_has_one_reference():
    printed = said(f"solve ft10 {FUZZY}")
    (summary,) = rows("r/summary.csv")
    error = 100 * (float(summary["predicted_mean"]) / 930 - 1)
    assert printed.count(f"{error:.2f}%") == 2
    said(f"solve ft10 {FUZZY.replace('rule', 'ga')} --generations 1")
    said("compare r --no-figures")
    wide = rows("r/comparison_wide.csv")[0]
    assert (wide["reference"], float(wide["rule error %"])) == ("930", pytest.approx(error))


def test_a_fuzzy_bound_is_of_the_expected_value():
    enter_case("studies/fuzzy_lower_bound_above_value")
    result = ijsp_cli.evaluate(ijsp_cli.read_instance("f.txt"), [0, 1], ranking="fuzzy")
    assert result.predicted == result.lower_bound == 7


def test_published_fuzzy_errors_stand_beside_expected_values():
    enter_case("studies/fuzzy_published_uses_midpoint")
    said(f"solve f.txt {FUZZY}")
    assert "best first: rule: 0.00%" in said("compare r --published pub.csv --no-figures")


def test_the_mode_of_a_due_date_is_not_dropped_in_silence():
    enter_case("studies/fuzzy_due_date")
    assert "line 5: due dates have no mode" in said(f"solve f.txt {FUZZY} --objective tardiness")


def test_a_rule_is_executed_as_a_rule():
    enter_case("studies/rule_executed_frozen")
    said("solve s.csv --algorithm rule --set rule=earliest-due --objective tardiness --out r")
    printed = said("robustness r --no-figures")
    assert "Executed by priority, as the work arrives: rule" in printed
    assert "The mean weighted tardiness is 0.00," in printed


def test_a_plan_by_priority_is_executed_by_priority():
    enter_case("studies/priority_plan_frozen")
    said(f"plan s.csv --execution priority {QUICKLY} --out p")
    orders = pd.read_csv("p/orders.csv")
    stated = (orders["late_chance"] * orders["late_by"]).sum()
    said("robustness p --no-figures")
    assert float(rows("p/robustness.csv")[0]["tardiness_mean"]) == pytest.approx(stated, rel=0.03)
    said("compare p --metric tardiness_mean --no-figures")
    assert float(rows("p/comparison.csv")[0]["mean"]) == pytest.approx(stated, rel=0.03)


def test_a_plan_is_one_variant():
    enter_case("studies/plan_counted_twice")
    said(f"plan s.csv --execution order {QUICKLY} --out p")
    said("compare p --metric tardiness_mean --no-figures")
    assert [row["variant"] for row in rows("p/comparison.csv")] == ["plan"]


@pytest.mark.parametrize(("flag", "better"), [("", 0), ("--maximise", 1)])
def test_a_metric_of_ones_own_in_both_directions(flag, better):
    enter_case("studies/own_metric_refused")
    printed = said(f"compare hv.csv --metric hypervolume {flag} --no-figures --out r")
    assert f"y against x: better on {better} of 1 instance, worse on {1 - better}" in printed


def test_the_name_of_a_metric_stays_inside_the_folder():
    write("m.csv", "instance,variant,seed,../../up\na,x,1,1\na,y,1,2\n")
    said("compare m.csv --metric ../../up --no-figures --out deep/r")
    assert {path.parts[:2] for path in Path().rglob("comparison.csv")} == {("deep", "r")}


def test_what_cannot_be_tested_has_no_star():
    enter_case("studies/untestable_but_starred")
    assert "Too few instances to test" in said("compare runs.csv --no-figures --out r")
    assert "^{*}" not in Path("r/comparison_pairs.tex").read_text().split(r"\bottomrule")[0]


def test_a_parameter_is_varied_only_where_it_counts():
    enter_case("studies/tune_inactive_parameter")
    said("tune t.yaml --workers 1 --no-figures --out r")
    sized = [row["variant"] for row in rows("r/tuning.csv") if "size" in row["variant"]]
    assert sorted(sized) == [f"selection=tournament tournament_size={size}" for size in (2, 5)]
    write("u.yaml", "instances: [ft06]\ntune: {space: {tournament_size: [2, 5]}}")
    assert "counts only with selection=tournament" in said("tune u.yaml --dry-run")


def test_a_sequence_may_name_its_jobs():
    enter_case("studies/evaluate_denies_job_name")
    instance = ijsp_cli.read_instance("s.csv")
    by_name, by_number = (ijsp_cli.evaluate(instance, each) for each in (["B", "A"], [1, 0]))
    assert by_name.to_frame().equals(by_number.to_frame())


def test_a_frame_serves_wherever_a_table_does():
    enter_case("studies/dataframe_typeerror")
    steps, options = pd.read_csv("s.csv"), {"time_limit": 0.02, "workers": 1}
    two_saws = {"machines": pd.DataFrame({"machine": ["saw"], "count": [2]})}
    done = pd.DataFrame({"job": ["A"], "operation": [0], "status": ["done"]})
    for source, more, jobs, machines in [
        (steps, {}, "AB", 1),
        ("s.csv", {"tables": two_saws}, "AB", 2),
        ("s.csv", {"progress": done}, "B", 1),
        (steps, {"add": steps[:1].assign(job="C")}, "ABC", 1),
    ]:
        planned = ijsp_cli.plan(source, out=f"{jobs}{machines}", **more, **options).steps
        assert (sorted(planned["job"]), planned["machine"].nunique()) == ([*jobs], machines)
    with pytest.raises(ijsp_cli.InputError, match="had a DataFrame for this, so give it again"):
        ijsp_cli.plan(previous="AB2", **options)
    assert list(ijsp_cli.compare(pd.read_csv("runs.csv")).tables["comparison"]["variant"]) == [
        "x",
        "y",
    ]
