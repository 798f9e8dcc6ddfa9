# Moving water from one step's outflow to another's (Laufer 4.4). Such a transfer earns nothing at
# an optimum, so the best one measures how far a schedule is from it, and making it improves it.

from libc.math cimport INFINITY

from .folds cimport greatest
from .lanes cimport (
    WIDTH, at_most, below, choose, either, greater, lanes, load, only, splat, store,
)
from .margins cimport Margins
from .market cimport Market, rate_in, revenue, slope_in
from .stretch cimport Plan
from .tables cimport cell_of


cdef struct Uses:  # of a unit more of each step's outflow
    double* own  # what it earns there: nothing, if it must or had better spill
    double* earlier  # its best use at or before that step
    double* later  # and at or after it
    double* gain  # from moving a unit of the present outflow to the better of the two
    double* value  # of a unit more in store at the start of the step
    double* held  # what it has earned through head since the first step


cdef struct Transfer:
    Py_ssize_t source, sink


cdef inline void _own_uses(const Plan* plan, const Margins* margins, Uses* uses) noexcept nogil:
    # Also leaves in `earlier` and `later` what a unit loses or gains within a step on its way
    # there. A limit of storage bars the way.
    cdef double slack = 1e-10 * plan.size
    cdef lanes room, wet, full = splat(plan.market.capacity - slack)
    cdef Py_ssize_t i = 0
    while i < plan.steps:
        room = below(load(plan.release + i), load(plan.most + i) - slack)
        store(uses.own + i, only(
            room, greater(load(margins.rate + i) * load(margins.next_price + i), splat(0))
        ))
        wet = below(splat(slack), load(plan.storage + i))
        room = below(load(plan.storage + i + 1), full)
        store(uses.earlier + i, choose(wet, load(margins.down + i), splat(INFINITY)))
        store(uses.later + i, choose(room, load(margins.up + i), splat(-INFINITY)))
        i += WIDTH


cdef inline void _reach_uses(const Plan* plan, const Margins* margins, Uses* uses) noexcept nogil:
    # Each step waits for its neighbour, so the three passes share a loop.
    cdef double earlier = -INFINITY, later = -INFINITY, held = 0
    cdef Py_ssize_t i, back
    for i in range(plan.steps):
        back = plan.steps - 1 - i
        uses.earlier[i] = earlier = max(uses.own[i], earlier - uses.earlier[i])
        uses.later[back] = later = max(uses.own[back], later + uses.later[back])
        uses.held[i] = held = held + margins.up[i]
        earlier -= margins.down[i]
        later += margins.up[back]
        held += margins.up[i]


cdef inline double best_gain(const Plan* plan, const Margins* margins, Uses* uses) noexcept nogil:
    # Per unit, of any transfer. A unit goes to the best use that it can reach.
    cdef double slack = 1e-10 * plan.size
    cdef lanes best = splat(0), value, gain, runs
    cdef Py_ssize_t i = 0
    _own_uses(plan, margins, uses)
    _reach_uses(plan, margins, uses)
    while i < plan.steps:
        value = greater(load(uses.later + i), load(uses.earlier + i))
        runs = below(load(plan.least + i) + slack, load(plan.release + i))
        gain = greater(
            only(below(splat(slack), load(plan.spill + i)), value),
            only(runs, value - load(margins.rate + i) * load(margins.last_price + i)),
        )
        store(uses.gain + i, gain)
        store(uses.value + i, value + load(margins.up + i))
        best = greater(best, gain)
        i += WIDTH
    return greatest(best)


cdef inline double clear_jump(double largest) noexcept nogil:
    # A change of value at a limit that is too large for the next round to undo.
    return 1e-3 * largest


cdef inline void pin_limits(
    const Plan* plan, const Margins* margins, const Uses* uses, double largest, double* pinned
) noexcept nogil:
    # Count the rounds in a row for which each step's first storage is clearly held by a limit.
    cdef lanes storage, limited, jump, clear = splat(clear_jump(largest))
    cdef Py_ssize_t i = 0
    while i < plan.steps - 1:
        storage = load(plan.storage + i + 1)
        limited = either(at_most(storage, splat(0)), at_most(splat(plan.market.capacity), storage))
        jump = greater(load(uses.later + i), load(uses.earlier + i)) - load(margins.up + i)
        jump = jump - load(uses.value + i + 1)
        limited = only(limited, below(clear, greater(jump, 0.0 - jump)))
        store(pinned + i + 1, only(limited, load(pinned + i + 1) + 1.0))
        i += WIDTH


cdef inline Transfer _transfer_of(const Plan* plan, const Uses* uses, double gain) noexcept nogil:
    cdef Py_ssize_t source = plan.steps - 1, sink
    while source > 0 and uses.gain[source] != gain:
        source -= 1
    sink = source
    if uses.later[source] >= uses.earlier[source]:
        while sink < plan.steps - 1 and uses.later[sink] != uses.own[sink]:
            sink += 1
    else:
        while sink > 0 and uses.earlier[sink] != uses.own[sink]:
            sink -= 1
    return Transfer(source, sink)


cdef inline double _gain(
    const Plan* plan, const Margins* margins, Transfer move, bint from_spill, bint to_spill,
    double volume,
) noexcept nogil:
    # The slope of revenue, once `volume` has been moved.
    cdef const Market* market = plan.market
    cdef double way = 1 if move.sink > move.source else -1, gain = 0, share, mean, earned
    cdef double price, unused, change
    cdef Py_ssize_t i, cell
    for i in range(min(move.source, move.sink), max(move.source, move.sink) + 1):
        share = way * (1 - 0.5 * (i == move.source) - 0.5 * (i == move.sink))
        mean = (plan.storage[i] + plan.storage[i + 1]) / 2 + share * volume
        cell, earned = cell_of(market.storage, market.rows - 1, mean), margins.earned[i]
        change = <double>(i == move.sink and not to_spill) - (i == move.source and not from_spill)
        if change != 0:
            earned = revenue(
                market, plan.period[i], plan.release[i] + change * volume, 0, &price, &unused
            )
            gain += change * rate_in(market, cell, mean) * price
        gain += share * slope_in(market, cell) * earned
    return gain


cdef inline void make_transfer(
    Plan* plan, const Margins* margins, const Uses* uses, double gain
) noexcept nogil:
    # Move water by the transfer that has this gain, for as long as that pays.
    cdef Transfer move = _transfer_of(plan, uses, gain)
    cdef double slack = 1e-10 * plan.size, capacity = plan.market.capacity, low = 0, high, middle
    cdef Py_ssize_t source = move.source, sink = move.sink, i
    cdef bint to_spill = uses.own[sink] == 0
    cdef bint from_spill = plan.spill[source] > slack and not (
        plan.release[source] > plan.least[source] + slack and margins.last_price[source] < 0
    )
    high = plan.spill[source] if from_spill else plan.release[source] - plan.least[source]
    if not to_spill:
        high = min(high, plan.most[sink] - plan.release[sink])
    for i in range(min(source, sink) + 1, max(source, sink) + 1):
        high = min(high, capacity - plan.storage[i] if sink > source else plan.storage[i])
    if _gain(plan, margins, move, from_spill, to_spill, high - min(slack, high) / 4) < 0:
        while high - low > 1e-14 * plan.size:
            middle = (low + high) / 2
            if _gain(plan, margins, move, from_spill, to_spill, middle) > 0:
                low = middle
            else:
                high = middle
    (plan.spill if from_spill else plan.release)[source] -= high
    (plan.spill if to_spill else plan.release)[sink] += high
    plan.release[source] = max(plan.release[source], plan.least[source])
    plan.release[sink] = min(plan.release[sink], plan.most[sink])
    for i in range(min(source, sink) + 1, max(source, sink) + 1):
        plan.storage[i] += high if sink > source else -high
        plan.storage[i] = min(max(plan.storage[i], 0.0), capacity)
