"""The first moves of a seeded search, figure by figure. See tests/transcripts.py.

A slip in one of its formulas would only make plans a little worse, which no other test can see.
"""

from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.plants import START, plant
from ijsp_cli import read_instance
from ijsp_cli.model.shop_data import Presence
from ijsp_cli.solvers.priorities.search import PrioritySearch
from tests.shops import goal
from tests.transcripts import assert_as_approved, figures

EXAMPLES = Path(__file__).with_name("examples")


def moves(instance, objective, ranking):
    search = PrioritySearch(instance, goal(ranking, objective), threads=2)
    formula, seen = search._formula, slice(None, None, 29)
    yield figures("step, loads", [formula.step, *formula._load])
    yield figures("first guesses", formula.first_guesses().sum(axis=0))
    for length, until in ((300, 0.3), (350, 0.9)):
        search.advance(length, until, 2, lambda: False, search.executions)
        stage = search._refining or search._tuning
        yield f"{type(stage).__name__} after {search.executions()} executions"
        yield figures("priorities", stage.policy.plain[seen])
        yield figures("with a changeover", stage.policy.with_changeover[seen])
        expected = stage._expected if search._refining else stage.expected
        yield from (figures(name, each[seen]) for name, each in expected._asdict().items())
    yield f"{len(search.candidates())} candidates"


@pytest.mark.parametrize(
    ("objective", "ranking", "has_more"),
    [("tardiness", "p95", False), ("late-orders", "mean", True), ("makespan", "mp", False)],
)
def test_examples(objective, ranking, has_more):
    folder = plant(Path("shop"), 90, centres=5, load=1.2, slack=2, is_full=True, is_staffed=True)
    instance = read_instance(folder, start=START)
    if has_more:  # orders that may come
        instance = replace(instance, presence=Presence(60, 0.02, 50))
    assert_as_approved(moves(instance, objective, ranking), EXAMPLES / f"{objective}.txt")
