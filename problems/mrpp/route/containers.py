"""A priority queue and a set of intervals for compiled code, each held in the first `count` rows of an array.

Whatever changes the count returns the new one. The caller sees to it that there is room.
"""

from optim.arrays import Floats
from optim.jit import inner

KEY, ITEM = range(2)  # columns of a heap
LOW, HIGH = range(2)  # columns of an interval


@inner
def push(heap: Floats, count: int, key: float, item: int) -> int:
    """Add to a binary heap whose rows are (key, item)."""
    hole = count
    while hole > 0 and heap[(hole - 1) >> 1, KEY] > key:
        parent = (hole - 1) >> 1
        heap[hole, KEY], heap[hole, ITEM] = heap[parent, KEY], heap[parent, ITEM]
        hole = parent
    heap[hole, KEY], heap[hole, ITEM] = key, item
    return count + 1


@inner
def pop(heap: Floats, count: int) -> int:
    """Remove the row with the least key, which is row 0."""
    count -= 1
    hole, child = 0, 1
    while child < count:
        child += heap[child + 1, KEY] < heap[child, KEY]
        if heap[child, KEY] >= heap[count, KEY]:
            break
        heap[hole, KEY], heap[hole, ITEM] = heap[child, KEY], heap[child, ITEM]
        hole, child = child, 2 * child + 1
    heap[hole, KEY], heap[hole, ITEM] = heap[count, KEY], heap[count, ITEM]
    return count


@inner
def _first_reaching(intervals: Floats, count: int, value: float) -> int:
    first, stop = 0, count
    while first < stop:
        middle = (first + stop) >> 1
        if intervals[middle, HIGH] < value:
            first = middle + 1
        else:
            stop = middle
    return first


@inner
def overlaps(intervals: Floats, count: int, low: float, high: float) -> bool:
    """Whether [low, high] meets any of the intervals, which are sorted, disjoint rows of (low, high)."""
    first = _first_reaching(intervals, count, low)
    return first < count and intervals[first, LOW] <= high


@inner
def subtract(intervals: Floats, count: int, low: float, high: float) -> int:
    """Take [low, high] out of the intervals."""
    first = stop = _first_reaching(intervals, count, low)
    while stop < count and intervals[stop, LOW] <= high:
        stop += 1
    if first == stop:
        return count
    before, after = intervals[first, LOW], intervals[stop - 1, HIGH]
    shift = int(before < low) + int(after > high) - (stop - first)
    for step in range(count - stop if shift else 0):
        row = count - 1 - step if shift > 0 else stop + step
        intervals[row + shift, LOW], intervals[row + shift, HIGH] = intervals[row, LOW], intervals[row, HIGH]
    if before < low:
        intervals[first, HIGH] = low
    if after > high:
        intervals[stop + shift - 1, LOW], intervals[stop + shift - 1, HIGH] = high, after
    return count + shift
