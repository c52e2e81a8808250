"""The one-machine lower bound of a crisp job shop.

It takes each operation's head, duration and tail, and solves every machine alone with preemption
allowed. Jackson's rule is optimal for that, so the result bounds the makespan (Carlier, 1982).
"""

from ijsp_cli.kernels.heap import pop, push, size_of
from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.sorting import Sorter, sort_by_keys


@kernel
def one_machine_bound(
    machine: Array, head: Array, work: Array, tail: Array, ops: Array, sorter: Sorter, heap: Array
) -> int:
    """The longest of Jackson's preemptive schedules, which is never below the longest job.

    Each machine works alone, always on the released operation with the longest tail.
    `work` is used up; `ops` lists all operations in any order.
    """
    for keys in (head, machine):
        for place in range(len(ops)):
            sorter.keys[place] = keys[ops[place]]
        sort_by_keys(sorter, ops)
    bound = 0
    for place in range(len(ops)):
        released = signed(ops[place])
        push(heap, -tail[released], released)
        now, next_release = head[released], 2**62
        if place + 1 < len(ops) and machine[ops[place + 1]] == machine[released]:
            next_release = head[ops[place + 1]]
        while size_of(heap):
            op = heap[1, 1]
            if now + work[op] > next_release:
                work[op] -= next_release - now
                break
            now += work[op]
            bound = max(bound, now + tail[op])
            pop(heap)
    return bound
