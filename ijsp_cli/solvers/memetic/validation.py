"""A real shop's validation sample: the same scenarios for every schedule that a search compares."""

from ijsp_cli.model.distributions import stratified_shares
from ijsp_cli.model.shop_data import Floats, Integers
from ijsp_cli.simulation.by_priority import scenarios_at
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.solvers.problem import Problem

_FEWEST, _MOST, _DURATIONS = 32, 512, 100_000  # scenarios, and the durations in all of them


class RealValidation:
    scale = 1.0  # its times are plain ticks

    def __init__(self, problem: Problem, seed: int) -> None:
        from ijsp_cli.kernels.real.in_order import new_execution, new_results
        from ijsp_cli.kernels.real_shop import real_shop

        instance = self._instance = problem.instance
        self._goal = problem.goal
        self._rng, self._shop = generator(Purpose.SEARCH, seed), real_shop(instance)
        self.size = min(max(_DURATIONS // instance.operation_count, _FEWEST), _MOST)
        self.size = self.size if instance.has_ranges else 1
        self.dues = instance.lane("mid").dues / 2
        self._scenarios = self.fresh_scenarios(self.size)
        self._execution = new_execution(self._shop)
        self._results = new_results(self._shop, self.size, keeps_operations=False)

    def fresh_scenarios(self, count: int) -> Floats:
        """A stratified sample, with a row for each scenario."""
        shares = stratified_shares(self._instance, self._rng, count, self._goal.correlation)
        return scenarios_at(self._instance, shares, self._goal.distribution)

    def key(self, order: Integers, option: Integers) -> tuple[float, ...]:
        """The ranking's statistic of each of the goal's objectives."""
        from ijsp_cli.kernels.real.in_order import execute_in_order

        self._execution.order[:], self._execution.option[:] = order, option
        execute_in_order(self._shop, self._execution, self._scenarios, self._results)
        job_ends, statistic = self._results.job_ends.T, self._goal.ranking.statistic
        values = (each.executed(self._instance, job_ends) for each in self._goal.objectives)
        return tuple(statistic.of(each) if statistic else float(each.mean()) for each in values)

    def validate(self, order: Integers, option: Integers) -> tuple[float, float]:
        """As `Sampling.validate`: the goal's objective, and the makespan."""
        key = self.key(order, option)
        return key[0], key[-1]
