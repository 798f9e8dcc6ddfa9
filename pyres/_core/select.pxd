# Order statistics without the GIL. Values must not be NaN.

from libc.stdint cimport uint64_t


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
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        a = values[start + <Py_ssize_t>((state >> 11) * 2.0 ** -53 * <double>(stop - start))]
        b = values[start]
        c = values[stop - 1]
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
