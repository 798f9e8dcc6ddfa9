# The Kuhn-Tucker conditions (Laufer eq. 4-17) for given energy rates and worth of storage.
#
# While storage is between its limits, the marginal value of water changes only by the worth of
# holding it, so one number fixes every release. Solve for that number with the limits ignored. If
# storage then breaks a limit, the optimum touches that limit where the breach is worst. Pin it
# there and treat both sides alike. That takes about n log n work, and no guess at any date.

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from .market cimport Market, scale_in, top_price
from .signals cimport spend


cdef struct Plan:
    const Market* market
    Py_ssize_t steps
    double size  # of the volumes, for tolerances
    double stiffness  # price lost per unit that a block release moves from `anchor`
    double budget
    Py_ssize_t* period
    Py_ssize_t* pending
    double* inflow
    double* least
    double* most
    double* rate
    double* held  # what a unit of water earns through head, from the start until each step
    double* anchor
    double* value  # marginal, of each step's release; a first guess on entry
    double* give  # release gained per unit fall in value
    double* release
    double* spill
    double* storage  # steps + 1, with both ends set on entry


cdef inline void _block_release(
    Plan* plan, Py_ssize_t i, double value, double* fall, double* rise
) noexcept nogil:
    # Also narrows how far the value can fall or rise with the release staying linear in it.
    cdef const Market* market = plan.market
    cdef const double* edge = market.edge + plan.period[i] * (market.blocks + 1)
    cdef const double* price = market.price + plan.period[i] * market.blocks
    cdef Py_ssize_t low = 0, high = market.blocks, block
    cdef double opens = -INFINITY, closes = INFINITY, start = plan.most[i], stop
    while low < high:  # the first block that is not used up
        block = (low + high) // 2
        stop = min(max(edge[block + 1], plan.least[i]), plan.most[i])
        stop = plan.rate[i] * price[block] - plan.stiffness * (stop - plan.anchor[i])
        if stop >= value:
            low, closes = block + 1, stop
        else:
            high = block
    if low < market.blocks:
        start = min(max(edge[low], plan.least[i]), plan.most[i])
        opens = plan.rate[i] * price[low] - plan.stiffness * (start - plan.anchor[i])
    plan.release[i], plan.give[i] = start, 0
    if value < opens:
        stop = min(max(edge[low + 1], plan.least[i]), plan.most[i])
        plan.release[i] = min(start + (opens - value) / plan.stiffness, stop)
        plan.give[i] = 1 / plan.stiffness
        closes, opens = opens, opens - plan.stiffness * (stop - start)
    fall[0], rise[0] = min(fall[0], value - opens), min(rise[0], closes - value)


cdef inline double _releases(
    Plan* plan, Py_ssize_t start, Py_ssize_t stop, double value, double top, double* give,
    double* fall, double* rise,
) noexcept nogil:
    # Total release if the step that has held its water longest, `top`, has this marginal value.
    cdef const Market* market = plan.market
    cdef double total = 0, gives = 0, scale, release
    cdef Py_ssize_t i
    fall[0] = rise[0] = INFINITY if market.blocks else 0
    for i in range(start, stop):
        plan.value[i] = value + (top - plan.held[i])
    if market.blocks:
        for i in range(start, stop):
            _block_release(plan, i, plan.value[i], fall, rise)
            total += plan.release[i]
            gives += plan.give[i]
        give[0] = gives
        return total
    # Three loops, so that only the second has to save its registers around a call.
    for i in range(start, stop):
        plan.give[i] = 1 / plan.value[i]
        plan.release[i] = plan.rate[i] * market.price[plan.period[i]] * plan.give[i]
    cdef double* ratio = plan.release
    for i in range(start, stop):
        ratio[i] = log(ratio[i]) if ratio[i] > 1 else 0
    for i in range(start, stop):
        scale = scale_in(market, plan.period[i])
        release = scale * ratio[i]
        plan.give[i] = scale * plan.give[i] if plan.least[i] < release < plan.most[i] else 0
        plan.release[i] = min(max(release, plan.least[i]), plan.most[i])
        total += plan.release[i]
        gives += plan.give[i]
    give[0] = gives
    return total


cdef inline void _share(Plan* plan, Py_ssize_t start, Py_ssize_t stop, double water) noexcept nogil:
    # Let exactly `water` out over these steps, at one marginal value.
    cdef const Market* market = plan.market
    cdef Py_ssize_t i, last = start, turn
    cdef double least = 0, low = 1e-280, high = 0, value, excess = 0, give = 0, fall, rise, step
    cdef bint floor_tried = False
    for i in range(start, stop):
        last = i if plan.held[i] >= plan.held[last] else last
        high = max(high, plan.rate[i] * top_price(market, plan.period[i]))
        least += plan.least[i]
        plan.spill[i] = 0
    if water <= least:
        for i in range(start, stop):
            plan.release[i] = plan.least[i]
        return
    high = 1.001 * high + plan.stiffness * plan.size + 2 * low
    value = plan.value[last] if low < plan.value[last] < high else high / 2
    for turn in range(300):
        excess = _releases(plan, start, stop, value, plan.held[last], &give, &fall, &rise) - water
        step = excess / give if give > 0 else 0
        if fabs(excess) <= 1e-11 * plan.size or (give > 0 and -min(fall, value) <= step <= rise):
            break
        if market.blocks == 0 and give > 0 and fabs(step) < 2e-5 * value:
            break  # near enough for the straight line below
        if excess > 0:
            low, floor_tried = value + rise, True
        elif value - fall <= 1e-280:  # worthless water: spill it, as late as may be
            plan.spill[last] = -excess
            return
        else:
            high = value - fall
        if high <= low * (1 + 4e-16):
            break
        if market.blocks == 0 and turn < 12 and give > 0:
            value *= exp(max(min(step / value, 30.0), -30.0))  # releases go with its logarithm
        else:
            value = -1
        if not floor_tried and (turn >= 3 or value == -1 and market.blocks == 0):
            value, floor_tried = 1e-280, True
        elif not low < value < high:
            value = sqrt(low) * sqrt(high) if market.blocks == 0 else (low + high) / 2
    # Take out what is left: from the steps that respond, or failing that from any.
    for turn in range(3):
        step = excess / give if turn == 0 and give > 0 else 0
        for i in range(start, stop):
            if turn == 2 or plan.give[i] > 0:
                value = plan.release[i] - (excess if turn else step * plan.give[i])
                value = min(max(value, plan.least[i]), plan.most[i])
                excess -= plan.release[i] - value
                plan.release[i] = value
        if fabs(excess) <= 1e-15 * plan.size:
            break


cdef inline int allocate(Plan* plan, const Py_ssize_t* pinned) except -1 nogil:
    # Fill release, spill and storage. The final storage must be within reach. Storages that
    # `pinned` flags, unless it is NULL, stay as they are.
    cdef double capacity = plan.market.capacity, water, worst, breach
    cdef double* storage = plan.storage
    cdef Py_ssize_t start = 0, waiting = 1, stop, i, at
    plan.pending[0] = plan.steps
    for i in range(0 if pinned == NULL else plan.steps - 1, 0, -1):
        if pinned[i]:
            plan.pending[waiting] = i
            waiting += 1
    while waiting:
        stop = plan.pending[waiting - 1]
        spend(&plan.budget, 100.0 * <double>(stop - start))
        water = storage[start] - storage[stop]
        for i in range(start, stop):
            water += plan.inflow[i]
        _share(plan, start, stop, water)
        worst, at = 1e-14 * plan.size, 0
        for i in range(start + 1, stop):
            storage[i] = storage[i - 1] + (plan.inflow[i - 1] - plan.release[i - 1])
            storage[i] -= plan.spill[i - 1]
            breach = max(-storage[i], storage[i] - capacity)
            if breach > worst:
                worst, at = breach, i
        for i in range(at or start + 1, at + 1 if at else stop):
            storage[i] = min(max(storage[i], 0.0), capacity)
        if at:
            plan.pending[waiting] = at
            waiting += 1
        else:
            start = stop
            waiting -= 1
    return 0
