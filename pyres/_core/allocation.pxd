# The Kuhn-Tucker conditions (Laufer eq. 4-17) for given energy rates and worth of storage.
#
# While storage is between its limits, the marginal value of water changes only by the worth of
# holding it, so one number fixes every release. Solve for that number with the limits ignored. If
# storage then breaks a limit, the optimum touches that limit where its breach is worst. Pin it
# there and treat the parts alike. That takes about n log n work, and no guess at any date.
#
# A like schedule hints at those dates, which saves the search. A hint is kept only if the values
# on its two sides prove it, so a bad hint only costs time.

from libc.math cimport INFINITY

from .lanes cimport WIDTH, at_most, bits_of, either, lanes, load, splat
from .signals cimport spend
from .stretch cimport Plan, share


cdef struct Cuts:  # the steps that start with storage at a limit
    const double* pinned  # at least 1 where the storage stays as it is, or else 0
    const double* like  # the storages of a like schedule
    Py_ssize_t* listed  # room for the pins and hints
    Py_ssize_t* pending  # and for the breaches between two of them


cdef inline Py_ssize_t _route(
    Plan* plan, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t* breaches
) noexcept nogil:
    # Fill the storages within a stretch. List the worst breach of each limit, the later first, and
    # return how many there are.
    cdef double capacity = plan.market.capacity, slack = 1e-14 * plan.size
    cdef double* storage = plan.storage
    cdef double level = storage[start], lowest = capacity, highest = 0
    cdef Py_ssize_t i, count = 0
    for i in range(start, stop - 1):
        level += plan.inflow[i] - plan.release[i] - plan.spill[i]
        storage[i + 1], lowest, highest = level, min(level, lowest), max(level, highest)
    if lowest >= 0 and highest <= capacity:
        return 0
    lowest = lowest if -lowest > slack else -INFINITY
    highest = highest if highest - capacity > slack else INFINITY
    for i in range(start + 1, stop):
        if storage[i] == lowest or storage[i] == highest:
            breaches[count] = i
            count += 1
            if storage[i] < 0:
                lowest = -INFINITY
            else:
                highest = INFINITY
        storage[i] = min(max(storage[i], 0.0), capacity)
    if count == 2:
        breaches[0], breaches[1] = breaches[1], breaches[0]
    return count


cdef inline bint _presses(const Plan* plan, Py_ssize_t i) noexcept nogil:
    # Whether water would gain by crossing the limit at which step i starts. Where it is worth as
    # much on both sides, it is kept for as long as may be.
    cdef double gain = (plan.value[i] - plan.value[i - 1]) + (plan.held[i] - plan.held[i - 1])
    return plan.storage[i] == (plan.market.capacity if gain >= 0 else 0)


cdef inline int _fill(
    Plan* plan, Py_ssize_t* pending, Py_ssize_t first, Py_ssize_t last
) except -1 nogil:
    # Find the optimum between two storages. Return whether it is feasible and its values prove it.
    cdef Py_ssize_t start = first, waiting = 1, stop, breaches
    cdef bint proved = True, enough
    pending[0] = last
    while waiting:
        stop = pending[waiting - 1]
        spend(&plan.budget, 50.0 * <double>(stop - start))
        enough = share(plan, start, stop)
        breaches = _route(plan, start, stop, pending + waiting)
        if breaches:
            waiting += breaches
        else:
            proved = proved and enough and (start == first or _presses(plan, start))
            start = stop
            waiting -= 1
    return proved


cdef inline Py_ssize_t _list_cuts(const Plan* plan, const Cuts* cuts) noexcept nogil:
    # List them between the two ends, and return the place of the last.
    cdef lanes like, full = splat(plan.market.capacity)
    cdef Py_ssize_t i = 1, count = 1, lane
    cdef int found
    cuts.listed[0] = 0
    while i < plan.steps:
        like = load(cuts.like + i)
        found = bits_of(either(at_most(like, splat(0)), at_most(full, like)))
        found |= bits_of(at_most(splat(1), load(cuts.pinned + i)))
        if found:
            for lane in range(WIDTH):
                cuts.listed[count] = i + lane
                count += (found >> lane) & (i + lane < plan.steps)
        i += WIDTH
    cuts.listed[count] = plan.steps
    return count


cdef inline bint _is_hint(const Plan* plan, const Cuts* cuts, Py_ssize_t i) noexcept nogil:
    return 0 < i < plan.steps and cuts.pinned[i] == 0


cdef inline int allocate(Plan* plan, const Cuts* cuts) except -1 nogil:
    # Fill release, spill and storage. The final storage must be within reach.
    cdef Py_ssize_t* listed = cuts.listed  # those up to `kept` stand, so far
    cdef Py_ssize_t count = _list_cuts(plan, cuts), kept = 0, ahead = 1, start, stop
    cdef Py_ssize_t spare = 3 * plan.steps  # steps that bad hints may cost, before all are dropped
    cdef bint from_hint, to_hint, proved
    while ahead <= count:
        start, stop = listed[kept], listed[ahead]
        from_hint, to_hint = _is_hint(plan, cuts, start), _is_hint(plan, cuts, stop)
        proved = False
        if spare > 0 or not (from_hint or to_hint):
            if to_hint:
                plan.storage[stop] = cuts.like[stop]
            proved = _fill(plan, cuts.pending, start, stop)
        if not proved and (from_hint or to_hint):
            kept, ahead, spare = kept - from_hint, ahead + to_hint, spare - (stop - start)
        elif from_hint and not _presses(plan, start):
            kept, spare = kept - 1, spare - (stop - start)
        else:
            kept, ahead = kept + 1, ahead + 1
            listed[kept] = stop
    return 0
