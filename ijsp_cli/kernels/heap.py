"""A binary min-heap in an array of (key, item) rows. Row 0 holds the size.

The dispatchers and the bound keep their queues in it, because a kernel cannot allocate.
"""

from ijsp_cli.kernels.jit import Array, inline, signed, step


@inline
def size_of(heap: Array) -> int:
    return signed(heap[0, 0])


@step
def push(heap: Array, key: float, item: int) -> None:
    heap[0, 0] += 1
    row = size_of(heap)
    while row > 1 and heap[row // 2, 0] > key:
        heap[row, 0], heap[row, 1] = heap[row // 2, 0], heap[row // 2, 1]
        row //= 2
    heap[row, 0], heap[row, 1] = key, item


@step
def pop(heap: Array) -> tuple[int, int]:
    smallest = heap[1, 0], heap[1, 1]
    key, item = heap[size_of(heap), 0], heap[size_of(heap), 1]
    heap[0, 0] -= 1
    row, size = 1, size_of(heap)
    while 2 * row <= size:
        child = 2 * row + (2 * row < size and heap[2 * row + 1, 0] < heap[2 * row, 0])
        if heap[child, 0] >= key:
            break
        heap[row, 0], heap[row, 1] = heap[child, 0], heap[child, 1]
        row = child
    heap[row, 0], heap[row, 1] = key, item
    return smallest
