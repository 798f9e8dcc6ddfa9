# Order statistics without the GIL. Values must not be NaN.

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

cdef enum:
    STRIDE = 32  # of a sample
    LONG = 64 * STRIDE  # the fewest values that repay one


cdef inline Py_ssize_t _move_forward(
    double* values, Py_ssize_t start, Py_ssize_t stop, double pivot, bint ties
) noexcept nogil:
    # Swapping whatever the comparison says avoids a branch that would be wrong half the time.
    cdef Py_ssize_t i, split = start
    cdef double value
    for i in range(start, stop):
        value = values[i]
        values[i] = values[split]
        values[split] = value
        split += (value >= pivot) if ties else (value > pivot)
    return split


cdef inline Py_ssize_t _draw(uint64_t* state, Py_ssize_t count) noexcept nogil:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <Py_ssize_t>((state[0] >> 11) * 2.0 ** -53 * <double>count)


cdef inline double _near_rank(
    double* values, Py_ssize_t count, Py_ssize_t rank, uint64_t* state
) noexcept nogil:
    # A pivot from a sample, a little to the middle of the rank, so that most values are dropped
    # (Floyd and Rivest 1975).
    cdef Py_ssize_t size = count // STRIDE, k, other
    cdef double share = <double>rank / <double>count
    cdef double margin = 1 + 2 * sqrt(<double>size * share * (1 - share))
    for k in range(size):
        other = k * STRIDE + _draw(state, STRIDE)
        values[k], values[other] = values[other], values[k]
    k = <Py_ssize_t>(share * <double>size + (margin if share < 0.5 else -margin))
    place_largest(values, 0, size, k)
    return values[k]


cdef inline void place_largest(
    double* values, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t rank
) noexcept nogil:
    # Reorder values[start:stop] so that position `rank` holds what a descending sort would put
    # there, with nothing smaller before it. Expected O(n) on any input, as pivots are drawn at
    # random.
    cdef uint64_t state = 1
    cdef Py_ssize_t split
    cdef double a, b, c, pivot
    while stop - start > 1:
        if stop - start >= LONG:
            pivot = _near_rank(values + start, stop - start, rank - start, &state)
        else:
            a, b, c = values[start + _draw(&state, stop - start)], values[start], values[stop - 1]
            pivot = max(min(a, b), min(max(a, b), c)) if state >> 62 else a
        split = _move_forward(values, start, stop, pivot, False)
        if rank < split:
            stop = split
        elif split > start:
            start = split
        else:
            split = _move_forward(values, start, stop, pivot, True)
            if rank < split:
                break
            start = split


cdef inline void place_ranks(
    double* values, Py_ssize_t start, Py_ssize_t stop, const Py_ssize_t* ranks, Py_ssize_t count
) noexcept nogil:
    # place_largest for ascending ranks, in O(n log count). Ranks outside the range are ignored.
    cdef Py_ssize_t middle
    while count > 0 and stop - start > 1:
        middle = count // 2
        if ranks[middle] >= stop:
            count = middle
            continue
        if ranks[middle] >= start:
            place_largest(values, start, stop, ranks[middle])
            place_ranks(values, start, ranks[middle], ranks, middle)
            start = ranks[middle] + 1
        ranks += middle + 1
        count -= middle + 1
