"""How the time is shared between the two kinds of execution, and which of them is chosen."""

from types import SimpleNamespace

import numpy as np
import pytest

from ijsp_cli import read_instance
from ijsp_cli.formats.options.document import Section
from ijsp_cli.model.objective import LATE_ORDERS, MAKESPAN, TARDINESS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.request import read_request
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.executions import Search
from ijsp_cli.planning.search.looking_ahead import SearchAhead, _Gain
from ijsp_cli.planning.search.selection import gain_of, threshold
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.sample import Sample
from ijsp_cli.solvers.base import Stop
from tests.commands import write
from tests.planning.plans import settle_options
from tests.shops import goal

# A mean step takes 10, and a mean order with a due date weighs 2. Alone, A is late by 100.
SHOP = "job,machine,min,max,due,weight\nA,M,2,18,-90,1\nB,M,6,14,50,3\nC,N,10,10,,\n"
PRIORITIES, SEQUENCE = (SimpleNamespace(priorities=each) for each in (True, None))


def sample(objective="tardiness"):
    instance = read_instance(write("shop.csv", SHOP))
    return Sample(instance, goal("mean", objective), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("objective", "value", "least"),
    [(MAKESPAN, 200, 4), (TARDINESS, 400, 20), (TARDINESS, 10, 6), (LATE_ORDERS, 1, 0.2)],
)
def test_the_improvement_threshold(objective, value, least):
    assert threshold(sample(), objective, value) == pytest.approx(least)


@pytest.mark.parametrize(
    ("key", "other", "gain"),
    [
        ((400, 90), (440, 50), 2),
        ((440, 50), (400, 90), -2),
        ((0, 100), (0.5, 106), 3),  # the makespan decides where next to nothing is late
        ((0, 100), (3, 106), 0.5),
        ((7, 100), (7, 106), 0),
    ],
)
def test_a_gain_counts_in_thresholds(key, other, gain):
    assert gain_of(sample(), key, other) == pytest.approx(gain)


def test_counted_effort_is_a_nominal_cores():
    instance, mean = sample().instance, goal("mean")
    counted, timed = (Effort(instance, mean, is_counted) for is_counted in (True, False))
    assert timed.of_memetic(2)[0] == Stop(time_limit=2)
    assert counted.of_memetic(0.203)[1].iterations == 400_000
    assert counted.clock(lambda: 1000)() == pytest.approx(0.0203)


class Scripted:
    """Notes what each search is given, and lets it reach a tardiness that is set beforehand."""

    def prepare(self, order, priority, earlier):
        self.given, self._reached = [], {"order": order, "priority": priority}
        if earlier:
            memory = SimpleNamespace(operations=[1], has_priorities=earlier == "priority")
            self._work = self._work._replace(earlier=memory)
        return self

    def _advance_priorities(self, seconds, until, threads):
        self.given.append(f"priority {seconds:.3g} s on {threads} to {until:.3g}")

    def _search_for_an_order(self, seconds, workers):
        self.given.append(f"order {seconds:.3g} s on {workers}")
        self._best["order"] = (self._reached["order"], 30), SEQUENCE

    def _try_an_order(self, seconds, cores):
        self._search_for_an_order(seconds, cores)
        self._tried = self._best["order"][0]

    def _offer_priorities(self):
        self._best["priority"] = (self._reached["priority"], 30), PRIORITIES

    def _kept(self, fresh, seconds):
        self.given += [f"repair {seconds:.3g} s"] * bool(seconds)
        return fresh


def request(execution):
    write("shop.csv", SHOP)
    return read_request(settle_options("shop.csv", Section("", {"execution": execution})))


@pytest.fixture
def searched(monkeypatch):
    monkeypatch.setattr("ijsp_cli.planning.search.executions.with_longer_runs", lambda d, _: d)

    def searched(order=200, priority=200, workers=6, execution="best", earlier=None):
        asked = request(execution)
        search = type("", (Scripted, Search), {})(None, asked.work, workers)
        found = search.prepare(order, priority, earlier).run()
        return found, sorted(search.given)

    return searched


TRIAL = ["order 1.2 s on 1", "priority 1.2 s on 5 to 0.12"]


@pytest.mark.parametrize(
    ("order", "rest"),
    [  # The bound is 97, so the priorities lie 103 above it.
        (188, ["order 8.8 s on 6"]),
        (191, ["order 8.8 s on 2", "priority 8.8 s on 4 to 1"]),
        (465, ["order 8.8 s on 2", "priority 8.8 s on 4 to 1"]),
        (470, ["priority 8.8 s on 6 to 1"]),
    ],
)
def test_the_time_after_the_trial_goes_to_a_kind_that_is_clearly_ahead(searched, order, rest):
    found, given = searched(order)
    assert given == sorted(TRIAL + rest) and found.is_after_a_trial == (len(rest) == 1)
    assert {found.dispatch.priorities, found.rival.priorities} == {True, None}


def test_one_core_serves_both_in_turn(searched):
    orders, priorities = ["order 0.6 s on 1", "order 4.4 s on 1"], ["0.6 s on 1 to 0.12"]
    priorities.append("4.4 s on 1 to 1")
    assert searched(workers=1)[1] == orders + [f"priority {each}" for each in priorities]


@pytest.mark.parametrize(
    ("execution", "earlier", "given"),
    [
        ("order", None, ["order 10 s on 6"]),
        ("order", "priority", ["order 10 s on 6"]),
        ("order", "order", ["order 7.5 s on 6", "repair 2.5 s"]),
        ("priority", "order", ["priority 10 s on 6 to 1"]),
    ],
)
def test_a_quarter_of_the_time_repairs_an_earlier_sequence(searched, execution, earlier, given):
    found, noted = searched(execution=execution, earlier=earlier)
    assert noted == given and found.rival is None and not found.is_after_a_trial


@pytest.mark.parametrize(
    ("earlier", "stays", "changes"),
    [(None, 200.5, 202), ("order", 209, 211), ("priority", 191, 189)],
)
def test_a_shop_changes_its_way_only_for_a_threshold(searched, earlier, stays, changes):
    kinds = [searched(order, earlier=earlier)[0].dispatch for order in (stays, changes)]
    assert kinds == ([PRIORITIES, SEQUENCE] if earlier == "priority" else [SEQUENCE, PRIORITIES])


@pytest.mark.parametrize(
    ("execution", "gain", "earlier", "told", "rest"),
    [
        ("best", (5, False), None, PRIORITIES, ["priority 8.8 s on 6 to 1"]),
        ("best", (0.5, True), None, PRIORITIES, ["order 8.8 s on 2", "priority 8.8 s on 4 to 1"]),
        ("best", (1.5, True), None, SEQUENCE, ["order 8.8 s on 2", "priority 8.8 s on 4 to 1"]),
        ("best", (0.5, True), "order", SEQUENCE, ["order 6.6 s on 2", "priority 6.6 s on 4 to 1"]),
        ("best", (0.5, False), "order", PRIORITIES, ["priority 9.1 s on 6 to 1"]),
        ("order", (-5, False), None, SEQUENCE, ["order 10 s on 2", "priority 10 s on 4 to 1"]),
        ("priority", (5, True), None, PRIORITIES, ["priority 10 s on 6 to 1"]),
    ],
)
def test_with_future_orders_a_sequence_must_be_clearly_ahead(execution, gain, earlier, told, rest):
    asked = request(execution)
    outlook = SimpleNamespace(instance=asked.work.instance, for_known=lambda _: PRIORITIES)
    search = type("", (Scripted, SearchAhead), {})(None, asked.work, 6, outlook)
    search._later, search._sequence = None, lambda: (_Gain(*gain), SEQUENCE)
    search._near_the_earlier = lambda fresh, _: fresh
    found = search.prepare(0, 0, earlier).run()
    assert found.dispatch is told and sorted(search.given[-len(rest) :]) == rest
    assert any(each.endswith("to 0.12") for each in search.given) == (execution == "best")
    assert (found.rival is None) == (execution != "best")
    assert found.is_after_a_trial == (execution == "best" and not gain[1])


def test_of_each_kind_the_best_offer_is_kept():
    asked = request("order")
    search, instance = Search(None, asked.work, 1), asked.work.instance
    for sequence in ([1, 0, 2], [0, 1, 2], [1, 2, 0]):
        search._offer("order", [Dispatch(Schedule(instance, sequence))])
    assert search._best["order"][1].schedule.sequence == [0, 1, 2]


@pytest.mark.parametrize(("gain", "is_kept"), [(-0.9, True), (-1.1, False)])
def test_with_future_orders_earlier_priorities_stay_within_a_threshold(monkeypatch, gain, is_kept):
    monkeypatch.setattr(
        "ijsp_cli.planning.search.looking_ahead.kept_as_before",
        lambda fresh, earlier, keys, is_as_good: is_as_good(fresh),
    )
    asked = request("priority")
    outlook = SimpleNamespace(instance=asked.work.instance)
    search = type("", (Scripted, SearchAhead), {})(None, asked.work, 1, outlook)
    search._gain = lambda _: _Gain(gain, True)
    assert search.prepare(0, 0, "priority")._near_the_earlier(PRIORITIES, 0) is is_kept
