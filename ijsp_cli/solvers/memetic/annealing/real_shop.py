"""The improver for a real shop: one with closed hours, changeovers, waits or assemblies.

First schedules come from executing dispatch rules, with noise for all but the first. A child takes
each job's times and machines from one of its parents. Each is improved by a run of annealing.

Under `mean` and `p95` the annealing works at the mean durations first, and then in samples of
scenarios that are drawn anew for each round. A validation sample decides which schedule is kept.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ijsp_cli.kernels.objectives import COLUMNS, START_DELAY
from ijsp_cli.kernels.real.sample import SCENARIOS
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.model.distributions import mean_lane, stratified_shares
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.ranking import CRISP
from ijsp_cli.model.shop_data import Lane
from ijsp_cli.simulation.by_priority import ByPriority, Policy, policy_of, scenarios_at
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.simulation.rules import TITLES, Features
from ijsp_cli.simulation.sample import Sample
from ijsp_cli.solvers.bounds import tails_of
from ijsp_cli.solvers.choice import LocalSearch, local_search_for
from ijsp_cli.solvers.memetic.annealing.annealer import Annealer
from ijsp_cli.solvers.memetic.annealing.rolling import Rolling
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Improver, Member, Solution, positions_of
from ijsp_cli.solvers.priorities.search import PrioritySearch
from ijsp_cli.solvers.problem import Problem

# Temperatures count in typical durations. A first member starts hot and a child warm, and both
# end cold.
_HOT, _WARM, _COLD = 0.35, 0.2, 0.035
# Parting a run of one family costs much at first, so such a job shop needs more heat and members.
_CHANGEOVER_HEAT, _CHANGEOVER_SIZE = 3.0, 0.4
_LATE_HEAT = 6.0  # tardiness sums over many jobs, so its changes are larger
_IN_WINDOWS = 0.1  # the factor on the heat there, since a window must end better than it began
_SECOND_PARENTS_JOBS = 0.4
# A crowded shop must keep to its quickest machines, and a roomy one must not. So each member has
# its own factor on the weights of added work, which its children mostly inherit.
_WORK_FACTORS, _INHERITED = (0.05, 0.3, 1.0, 1.5), 0.7
_MOVES_FOR_FULL_HEAT = 3000  # with fewer moves for each operation, a hot search cannot settle
# Saving changeovers gets this share of the moves, but at most so many for each operation.
_SAVING, _MOST_SAVING = 0.04, 400
_SIZE, _LATE_SIZE = 0.15, 0.5  # the population grows with the root of the moves, by this factor
_GENERATIONS = 8  # the moves are shared among so many generations
_STAGES = 20  # a run of annealing has so many stages, between which the clock corrects its pace
_IN_SCENARIOS = 0.006, 0.001  # the first temperature and the last, when annealing in scenarios
_VALIDATED = 100_000  # steps in the validation sample
_ROUND, _ROUNDS = 10, 4  # moves in one sample, for each operation; samples between validations
_RISK = 3.0  # see `Annealer.load_with`
# A large shop spends a share of its budget on priorities: less if it has scenarios or constraints.
_FOR_PRIORITIES, _WITH_SCENARIOS, _WITH_CONSTRAINTS = 0.6, 0.4, 0.25
_ROLLED = 0.4  # with scenarios, the share of the rest that goes to windows at the mean durations
_MOVES_PER_STEP = 0.2  # simulating one step costs so many moves
_PADDINGS = (0.1, 0.2, 0.35, 0.5)  # shares of the way from the mean duration to the longest
_AT_MEANS = 0.5  # the share of each search that is spent at the mean durations


class RealShopImprover(Improver):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        instance, ranking = problem.instance, problem.goal.ranking
        self._problem, self._budget, self._rng = problem, budget, new_rng(seed)
        # Rules see the mean durations, and those of uniform intervals are the midpoints.
        self._distribution = problem.goal.distribution if ranking.statistic else "uniform"
        self._features = Features(instance, self._distribution)
        self._dispatcher, self._durations = ByPriority(instance), self._features.durations
        self._draws = generator(Purpose.SEARCH, seed)
        self._validation = (
            Sample(instance, problem.goal, self._draws, _VALIDATED) if ranking.statistic else None
        )
        lanes = [instance.lane(name) for name in ranking.lanes]
        weights = np.array([ranking.first, ranking.second], float)
        if self._validation:
            lanes, weights = [mean_lane(instance, problem.goal.distribution)], np.ones((1, 1))
        self._set_up_annealer(lanes, weights)
        self._heat = 1.0 if problem.goal.objective is MAKESPAN else _LATE_HEAT
        in_a_plain_shop = _WITH_SCENARIOS if self._validation else _FOR_PRIORITIES
        self._for_priorities = _WITH_CONSTRAINTS if instance.constraints else in_a_plain_shop
        self._size = _SIZE if problem.goal.objective is MAKESPAN else _LATE_SIZE
        search = local_search_for(instance, problem.goal)
        self._is_rolled = search is LocalSearch.ANNEALING_IN_WINDOWS
        self._seed = seed
        self._rolling = Rolling(problem, self._annealer, budget, seed)
        self._depth, self._is_alone, self._hot = 1, False, _HOT
        routes = np.split(instance.machine, instance.first_op[1:-1])
        self._is_flow_shop = not instance.has_choices and len(set(map(tuple, routes))) == 1
        if instance.changeovers is not None and self._heat == 1 and not self._is_flow_shop:
            self._heat, self._size = _CHANGEOVER_HEAT, _CHANGEOVER_SIZE

    def _set_up_annealer(self, lanes: list[Lane], weights: Floats) -> None:
        """With the weightier lane first, and with one where the two are equal. `_to_pair` makes the
        ranking's two values from the annealer's lanes."""
        instance, to_pair = self._problem.instance, np.eye(len(lanes))[[0, -1]]
        if self._problem.goal.ranking.is_fuzzy:
            ends = (Lane(2 * e.durations, 2 * e.releases, 2 * e.dues, 2) for e in lanes)
            lanes, to_pair = [instance.lane("mode"), *ends], np.array([[0, 0.5, 0.5], [1, 0, 0]])
            weights = weights @ to_pair
        elif all(
            np.array_equal(one, other)
            for one, other in zip(lanes[0][:3], lanes[-1][:3], strict=True)
        ):
            lanes, weights, to_pair = lanes[:1], weights.sum(axis=1, keepdims=True), np.ones((2, 1))
        elif weights[0, 0] < weights[0, -1]:
            lanes, weights, to_pair = lanes[::-1], weights[:, ::-1].copy(), to_pair[::-1]
        self._parts, self._to_pair = lanes[0].parts, to_pair
        times = (
            np.array([each.durations for each in lanes], float),
            np.array([each.dues for each in lanes], float),
        )
        self._annealer = Annealer(
            self._problem, self._budget, self._rng, times, weights, lanes[0].parts
        )
        goal = self._annealer.settings.goal
        goal[:], goal[: len(self._problem.best_key)] = np.inf, self._problem.best_key

    def shape(self, moves: float) -> tuple[int, int]:
        operations = self._problem.instance.operation_count
        size = min(
            round(self._size * (moves / operations) ** 0.5 * 100 / (operations + 100) / 4),
            24,
        )
        self._is_alone = size < 4 or self._is_rolled
        if self._is_alone:
            return 2, round(moves)
        return size, round(moves / (_GENERATIONS * size))

    def set_depth(self, depth: int) -> None:
        self._depth = depth

    def first(self, noise: np.random.Generator | None) -> Solution:
        self._hot = _HOT
        if noise is None:
            if self._is_rolled and self._validation:
                self._pad_durations()
            firsts = [*map(self._dispatched, self._rules()), *self._by_tuned_priorities()]
            return min(firsts, key=lambda each: self._member(each).key)
        features, job = self._features, self._problem.instance.job
        self._annealer.weigh_added_work(float(noise.choice(_WORK_FACTORS)))
        urgency = (
            features.left
            if self._problem.goal.objective is MAKESPAN
            else features.left - features.due
        )
        urgency = urgency + features.left.max() * noise.random(job[-1] + 1)[job]
        if self._is_flow_shop:
            urgency = noise.random(job[-1] + 1)[job]
        return self._dispatched(Policy(urgency, urgency))

    def _rules(self) -> list[Policy]:
        """The standard rules, and the longest path ahead with a penalty on changeovers."""
        features, instance = self._features, self._problem.instance
        ahead = features.work + tails_of(instance, features.work.astype(np.int64), 1)
        penalties = (0, 1, 4) if instance.changeovers is not None else (0,)
        own = [Policy(ahead, ahead - each * features.mean_work) for each in penalties]
        return own + [policy_of(features, name) for name in TITLES]

    def _pad_durations(self) -> None:
        """In a large shop each wait passes on the worst delay so far, so a sequence holds up better
        if it was made for durations above their means. The validation sample says how far above."""
        instance, means = self._problem.instance, self._features.durations
        rules, keys = [policy_of(self._features, name) for name in ("atc", "earliest-due")], {}
        for share in _PADDINGS:
            self._durations = means + share * (instance.hi - means)
            keys[share] = min(self._key(self._dispatched(rule)) for rule in rules)
        self._durations = means + min(keys, key=keys.__getitem__) * (instance.hi - means)
        self._annealer.sequence.durations[self._annealer.own_lanes] = self._parts * self._durations

    def _by_tuned_priorities(self) -> Iterator[Solution]:
        """A large shop gains more from a better rule than from the moves that it could make."""
        instance, budget = self._problem.instance, self._budget
        if not self._is_rolled:
            return
        if self._validation:
            padded = np.round(self._durations).astype(np.int64)
            instance = replace(instance, lo=padded, hi=padded, mode=None, distribution=None)
        search = PrioritySearch(
            instance,
            Goal(self._problem.goal.objective, CRISP, self._distribution),
            1,
            self._seed,
        )
        cost = _MOVES_PER_STEP * instance.operation_count  # of one execution

        def progress() -> float:
            budget.used = used + round(cost * search.executions())
            return budget.progress(0)

        used = budget.used
        search.advance(self._for_priorities, 1, 1, lambda: bool(budget.reason()), progress)
        for schedule, _ in search.candidates():
            yield Solution(
                np.array(schedule.operations, np.uint32), np.array(schedule.options, np.uint32)
            )

    def _dispatched(self, policy: Policy) -> Solution:
        execution = self._dispatcher.execution
        self._dispatcher.results(policy, self._durations[None])
        return Solution(execution.order.copy(), execution.option.copy())

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Solution:
        instance, self._hot = self._problem.instance, _WARM
        is_inherited = noise.random() < _INHERITED
        self._annealer.weigh_added_work(
            first.workload_weight if is_inherited else float(noise.choice(_WORK_FACTORS))
        )
        is_taken = (noise.random(len(instance.job_names)) < _SECOND_PARENTS_JOBS)[instance.job]
        order = instance.in_order_of(np.where(is_taken, second.starts, first.starts))
        return Solution(order.astype(np.uint32), np.where(is_taken, second.option, first.option))

    def improved(self, solution: Solution) -> Member:
        if self._is_rolled:
            member = self._rolled(solution, _ROLLED if self._validation else 1.0)
        else:
            temperatures = self._temperatures(self._depth / self._problem.instance.operation_count)
            member = self._annealed(solution, *temperatures, _AT_MEANS if self._validation else 1.0)
        return self._annealed_in_scenarios(member) if self._validation else member

    def _temperatures(self, moves_per_operation: float) -> tuple[float, float]:
        hot = (
            self._heat
            * self._hot
            * (_IN_WINDOWS if self._is_rolled else 1)
            * min(moves_per_operation / _MOVES_FOR_FULL_HEAT, 1) ** 0.5
        )
        return hot, min(self._heat * _COLD, hot / 3)

    def _rolled(self, solution: Solution, share: float) -> Member:
        """Under a ranking by scenarios, a window is kept only if it holds up in those."""
        budget, start, goal = self._budget, self._budget.used, self._problem.best_key
        moves, begun = share * (1 - self._for_priorities) * self._depth, budget.progress(0)
        member = self._member(solution)
        for latest in self._rolling.improved(solution, moves, self._temperatures, self._key):
            if latest is not solution:
                solution, member = latest, self._member(latest)
                budget.watch.offer(self.shown(member))
            is_spent = budget.used - start >= (moves if self._validation else self._depth)
            if budget.stop.time_limit:
                is_spent = budget.progress(0) - begun >= share * (1 - begun)
            if is_spent or budget.reason() or member.key <= goal:
                break
        return member

    def _key(self, solution: Solution) -> tuple[float, ...]:
        return self._member(solution).key

    def _annealed(self, solution: Solution, hot: float, cold: float, share: float) -> Member:
        """A search that has the whole budget cools by the clock, in stages."""
        annealer, budget = self._annealer, self._budget
        annealer.load(solution)
        usual = annealer.settings
        begun, used, done = budget.progress(0), budget.used, 0.0
        while done < 1 and not budget.reason() and not self._is_at_its_goal:
            # Jobs move as a whole while it is hot, so that a flow shop keeps one order of jobs.
            is_permuting = self._is_flow_shop and done < 0.85
            annealer.settings = usual._replace(job_share=1.0) if is_permuting else usual
            temperatures = (hot * (cold / hot) ** part for part in (done, done + 1 / _STAGES))
            annealer.anneal(share * self._depth / _STAGES, *temperatures)
            done = (budget.used - used) / (share * self._depth)
            if self._is_alone and budget.stop.time_limit and begun < 0.5:
                done = (budget.progress(0) - begun) / (share * (1 - _SAVING - begun))
            if not self._validation:
                budget.watch.offer(self._problem.midpoint(self._shown_now()))
        annealer.settings = usual
        best = self._member(annealer.best)
        if self._problem.instance.changeovers is None:
            return best
        annealer.save_changeovers(min(_SAVING * self._depth, _MOST_SAVING * len(best.order)))
        return min(self._member(annealer.current), best, key=lambda member: member.key)

    @property
    def _is_at_its_goal(self) -> bool:
        return self._annealer.record.key.tolist() <= self._annealer.settings.goal.tolist()

    def _shown_now(self) -> float:
        weights = self._annealer.settings.key_weights[0]
        return 2 * self._annealer.record.key[0] / weights.sum()

    def _annealed_in_scenarios(self, best: Member) -> Member:
        """Each round has a new sample, so the schedule cannot fit one."""
        annealer, budget, goal = self._annealer, self._budget, self._problem.goal
        current, start, begun = Solution(best.order, best.option), budget.used, budget.progress(0)
        risk = _RISK if goal.ranking.statistic and goal.ranking.statistic.quantile else 0
        (hot, cold), done = _IN_SCENARIOS, 0.0
        with annealer.with_a_sample():
            while done < 1 and not budget.reason():
                temperature = self._heat * hot * (cold / hot) ** done
                for _ in range(_ROUNDS):
                    annealer.load_with(current, self._scenarios(), risk)
                    annealer.anneal(_ROUND * len(current.order), temperature, temperature)
                    current = annealer.current
                if (member := self._member(current)).key < best.key:
                    best = member
                    budget.watch.offer(self.shown(best))
                done = (budget.used - start) / ((1 - _AT_MEANS) * self._depth)
                if self._is_alone and budget.stop.time_limit:
                    done = (budget.progress(0) - begun) / (1.001 - begun)
        return self._member(
            Solution(best.order, best.option), best.key
        )  # with its times at the means

    def _scenarios(self) -> Floats:
        instance, goal = self._problem.instance, self._problem.goal
        shares = stratified_shares(instance, self._draws, SCENARIOS, goal.correlation)
        return self._parts * scenarios_at(instance, shares, goal.distribution)

    def _member(self, solution: Solution, known_key: tuple[float, ...] = ()) -> Member:
        annealer = self._annealer
        annealer.load(solution)
        sequence, size = annealer.sequence, len(solution.order)
        own_values = sequence.values[annealer.own_lanes]
        columns = self._to_pair @ own_values[:, annealer.settings.first_column : COLUMNS]
        values = tuple(int(value) for value in columns.T.ravel())
        key = known_key or self._problem.goal.key_of(values)
        if self._problem.instance.fixed_starts and not known_key:
            key = (float(own_values[:, START_DELAY].sum()), *key)
        if self._validation and not known_key:
            key = self._validation.key_of_sequence(sequence.order, sequence.option)
            self._budget.used += len(self._validation)
        ends = sequence.ends[0, sequence.released :][:size].copy()
        order = sequence.order.copy()
        if not sequence.shares_out_copies:  # which another order would give out otherwise
            order = order[np.argsort(ends[order], kind="stable")]
        positions = positions_of(self._problem.instance, order, solution.option)
        return Member(key, values, order, solution.option, ends, positions, annealer.work_factor)

    def shown(self, member: Member) -> float:
        if self._validation:
            goal = self._problem.goal
            value = member.key[-len(goal.objectives)]
            return value / 10 ** goal.objective.decimals(self._problem.instance)
        return self._problem.midpoint(sum(member.values[:2]))
