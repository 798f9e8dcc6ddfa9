# Making one number of a row that is read in lanes, with the same bits at any width.

from .lanes cimport WIDTH, lanes, splat, store

cdef enum:
    WIDEST = 4  # lanes of any build, and so the room that a row needs beyond its end


cdef struct Sum:  # of every fourth term, from each of the first four
    lanes part[WIDEST]  # a build uses WIDEST / WIDTH of them


cdef inline Sum no_sum() noexcept nogil:
    cdef Sum total
    cdef int k
    for k in range(WIDEST // WIDTH):
        total.part[k] = splat(0)
    return total


cdef inline void add(Sum* total, lanes terms) noexcept nogil:
    # The parts take turns.
    cdef int k
    terms = total.part[0] + terms
    for k in range(1, WIDEST // WIDTH):
        total.part[k - 1] = total.part[k]
    total.part[WIDEST // WIDTH - 1] = terms


cdef inline double sum_of(const Sum* total) noexcept nogil:
    # Pairing opposite parts gives the same bits whichever has the next turn.
    cdef double parts[WIDEST]
    cdef int k
    for k in range(WIDEST // WIDTH):
        store(parts + k * WIDTH, total.part[k])
    return (parts[0] + parts[2]) + (parts[1] + parts[3])


cdef inline double greatest(lanes values) noexcept nogil:
    cdef double each[WIDTH]
    cdef int lane
    store(each, values)
    for lane in range(1, WIDTH):
        each[0] = max(each[0], each[lane])
    return each[0]
