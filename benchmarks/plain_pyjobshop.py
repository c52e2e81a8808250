"""A crisp real shop in PyJobShop, as its documentation would have a user write it.

Its set-up times run on through closed hours, where ours pause. That can only favour it.
"""

from pyjobshop import Model, SolveStatus

from ijsp_cli.model.instance import Instance


def pyjobshop_makespan(
    instance: Instance, seconds: float, until: int = 400, must_prove: bool = False
) -> float:
    """In ticks, on one core. Closed hours are modelled up to the tick `until`."""
    model, ops = Model(), range(instance.operation_count)
    machines = [
        model.add_machine(breaks=[(a, min(b, 2 * until)) for a, b in hours.closed_spans(until)])
        for hours in instance.open_hours()
    ]
    releases, waits = instance.lane("hi").releases.tolist(), instance.waits.tolist()
    tasks = [model.add_task(earliest_start=releases[op], allow_breaks=True) for op in ops]
    operators = [model.add_machine() for _ in instance.operator_names]  # for all of a step's time
    for option, op in enumerate(instance.operation):
        held = [operators[each] for each in instance.holds.get(option, ())]
        model.add_mode(
            tasks[op], [machines[instance.machine[option]], *held], int(instance.hi[option])
        )
    for earlier, later in zip(*instance.precedences, strict=True):
        model.add_end_before_start(tasks[earlier], tasks[later], delay=waits[earlier])
    for index, machine in enumerate(machines):
        if not (changeovers := instance.changeovers):
            break
        own = [
            (tasks[op], changeovers.family[op])
            for op in instance.operation[instance.machine == index]
        ]
        table, families = (
            changeovers.matrix_of(index),
            [f for _, f in own],
        )
        if not table[[changeovers.first_family[index], *families]][:, families].any():
            continue
        first = model.add_task(latest_start=0)  # of no length, to give the machine its family
        model.add_mode(first, machine, 0)
        for before, family in [(first, changeovers.first_family[index]), *own]:
            for after, next_family in own:
                model.add_setup_time(machine, before, after, int(table[family, next_family]))
    end = model.add_task()  # so that a job's last wait counts
    model.add_mode(end, model.add_machine(), 0)
    for op in instance.first_op[1:] - 1:
        model.add_end_before_start(tasks[op], end, delay=waits[op])
    result = model.solve(display=False, num_workers=1, time_limit=seconds)
    if result.status == SolveStatus.INFEASIBLE or (
        must_prove and result.status != SolveStatus.OPTIMAL
    ):
        raise RuntimeError(f"PyJobShop ended as {result.status}")
    return float(result.objective)
