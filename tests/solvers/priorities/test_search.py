"""Each part of the search for priorities, on shops where the right answer is plain."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.plants import plant
from ijsp_cli import read_instance
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import LATE_ORDERS, MAKESPAN, TARDINESS
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.simulation.by_priority import Policy, policy_of
from ijsp_cli.simulation.rules import Features
from ijsp_cli.solvers.priorities.costs import JobCosts
from ijsp_cli.solvers.priorities.formula import Formula, Terms
from ijsp_cli.solvers.priorities.refining import Refining, _Descent
from ijsp_cli.solvers.priorities.search import PrioritySearch
from ijsp_cli.solvers.priorities.trials import MeanTimes, PriorityTrials
from ijsp_cli.solvers.priorities.tuning import FormulaTuning
from tests.commands import write

GOAL = Goal(TARDINESS, RANKINGS["mean"])
TWO = "job,machine,duration,due,weight\nA,M,2,10,1\nA,N,4,10,1\nB,M,6,20,3\n"


def shop(text=TWO):
    return read_instance(write("shop.csv", text))


@pytest.fixture
def parts():
    instance = read_instance(plant(Path("shop"), 30, centres=4, load=1.3, slack=2))
    formula = Formula(Features(instance), GOAL)
    trials = PriorityTrials(instance, GOAL, formula.step, 1, 0)
    with trials.running(1):
        yield trials, formula, trials.cores[0], policy_of(Features(instance), "atc")


def test_refining_follows_its_gradient_downhill(parts):
    trials, formula, core, _ = parts
    noise = np.random.default_rng(0).normal(size=trials.instance.operation_count)
    refining = Refining(
        trials, formula, Policy(noise, noise), core.expected(Policy(noise, noise), 8)
    )
    for move in range(150):
        refining.advance(move / 150, 1 / 150)
    assert core.fixed_cost(refining.policy, 64) < 0.6 * core.fixed_cost(Policy(noise, noise), 64)


def test_tuning_improves_on_its_first_guess_and_on_the_rule(parts):
    trials, formula, core, rule = parts
    tuning = FormulaTuning(trials, formula, core.expected(rule, 8))
    first = core.fixed_cost(tuning.policy, 64)
    for generation in range(40):
        tuning.advance(generation / 40)
    assert core.fixed_cost(tuning.policy, 64) < 0.97 * min(first, core.fixed_cost(rule, 64))


@pytest.mark.parametrize(("signs", "grows"), [([1, 1], True), ([1, -1], False)])
def test_steps_grow_while_gradients_agree(signs, grows):
    descent = _Descent(1, 1.0)
    steps = [descent.step(np.array([3.0 * sign]), 0.01)[0] for sign in signs * 20]
    assert steps[0] == pytest.approx(-0.1, rel=0.01)
    assert 0.2 < abs(steps[-1]) <= 0.25001 if grows else abs(steps[-1]) < 0.02


@pytest.mark.parametrize(
    ("objective", "costs", "at_risk"),
    [
        (TARDINESS, [1 + 0.03, 15 + 0.03], [1, 1]),
        (LATE_ORDERS, [1 + 0.002, 3 + 0.03], [1, 1]),
        (MAKESPAN, [7.5, 7.5], [0, 1]),
    ],
)
def test_costs_count_in_typical_steps_with_a_small_tie_break(objective, costs, at_risk):
    of, ends = JobCosts(shop(), Goal(objective), step=2), np.array([[12.0, 30]])
    assert of.of_jobs(ends)[0] == pytest.approx(costs, abs=1e-4)
    assert of.at_risk(ends)[0].tolist() == at_risk


def test_bad_scenarios_count_more_only_for_a_percentile():
    totals = np.array([1.0, 5])
    assert JobCosts(shop(), GOAL, 1).emphasis(totals).tolist() == [1, 1]
    costs = JobCosts(shop(), Goal(TARDINESS, RANKINGS["p95"]), 1)
    assert np.log(costs.emphasis(totals)) == pytest.approx([-1.5, 0.5])
    assert np.log(costs.emphasis(totals + 10)) == pytest.approx([2 - 0.5] * 2)


def test_expectations_move_toward_the_executions_in_which_a_job_came():
    def of(*values):
        return MeanTimes(*[np.array(values, float)] * 3)

    moved = of(2, 2, 2).toward([of(4, 6, np.nan), of(8, np.nan, np.nan)], 0.25)
    assert moved.starts.tolist() == [3, 3, 2]


OFF = Terms(*[-20] * 7, *[0] * 5)
LOG = np.log


@pytest.mark.parametrize(
    ("terms", "change"),
    [  # The steps take 0.5, 1 and 1.5 typical ones, and are due after 2.5, 2.5 and 5.
        ({"weight_power": 2}, [0, 0, 2 * LOG(3)]),
        ({"later_cost": 0}, -LOG([4, 2, 2])),
        ({"due_rate": 0}, [-2.5, -2.5, -5]),
        ({"due_rate": 0, "lead_per_work": LOG(2)}, [0.5, -0.5, -2]),
        ({"due_rate": 0, "lead_per_cost": LOG(2)}, [0.5, -0.5, -2]),
        ({"due_rate": 0, "postponing": 2}, [-2.5, -2.5 - 1, -5]),
        ({"slack_rate": LOG(2)}, [-4, 0, -8]),
        ({"giving_up": LOG(2)}, [0, -2 * LOG(2.5), 0]),
        ({"risk_power": 2}, 2 * LOG([0.23, 0.23, 1.03])),
        ({"hope_power": 2}, 2 * LOG([0.83, 0.83, 0.03])),
        ({"price_by_load": LOG(4)}, LOG([3 / 4, 3 / 2, 3 / 4])),
    ],
)
def test_each_term_of_the_formula(terms, change):
    expected = MeanTimes(np.array([2.0, 12, 4]), np.zeros(2), np.array([0.2, 1]))
    numbers = np.pad([OFF, OFF._replace(**terms)], ((0, 0), (0, 2)))
    without, plain = Formula(Features(shop()), GOAL).policies(numbers, expected).plain
    assert without == pytest.approx(-LOG([0.5, 1, 1.5]), abs=0.01)
    assert plain - without == pytest.approx(change, abs=0.02)


def test_a_counted_search_takes_its_share_and_leaves_out_a_slow_machine():
    text = "".join(f"J{n},1,Quick,1,{n + 1}\nJ{n},1,Slow,50,{n + 1}\n" for n in range(6))
    search = PrioritySearch(shop("job,operation,machine,duration,due\n" + text), GOAL, 1)
    search.advance(500, 0.25, 1, lambda: False, search.executions)
    assert 500 <= search.executions() < 560 and len(search.candidates()) == 1
    search.advance(1500, 1, 1, lambda: False, search.executions)
    assert 2000 <= search.executions() < 2100 and len(search.candidates()) == 4
    assert search.candidates()[0].priorities.shop.may_use.tolist() == [True, False] * 6


def test_trials_have_scenarios_only_where_the_ranking_asks_for_them():
    instance, flat = shop("job,machine,min,max\nA,M,2,8\n"), Policy(np.zeros(1), np.zeros(1))
    for ranking, spread in (("mean", 6 / 12**0.5), ("mp", 0)):
        core = PriorityTrials(instance, Goal(MAKESPAN, RANKINGS[ranking]), 1, 1, 0).cores[0]
        costs = core.job_costs(flat, 2000, rows=2000)
        assert (costs.mean(), costs.std()) == pytest.approx((5, spread), abs=0.15)
