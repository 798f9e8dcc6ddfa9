# The worst that a step can do over a whole range of capacities and demands.
#
# Where the supply depends on the fill, a little more water can escape a cut and leave less. So two
# runs prove nothing about those between them. Instead, this carries limits on the storage and on
# the fill of all those runs, and tries every stage that the limits allow. The limits close on the
# real run as the range narrows. Storage gives the closer ones for a narrow range, and fill for a
# wide one, so each tightens the other.

from libc.math cimport INFINITY

from .lanes cimport (
    any_of, below, choose, either, greater, lanes, lesser, only, splat, unless,
)
from .rules cimport Rules, fullest, hedged, no_capacity, tied


cdef struct Range:
    lanes low, high


cdef struct Limits:
    Range capacity, per_capacity, storage, fill


cdef struct Given:  # in one step
    Py_ssize_t now
    Range demand
    Range inflow  # net of a lake's losses, at any storage in the limits
    Range water  # in store and flowing in
    lanes environmental_flow
    bint sudden
    double slack


cdef struct Worst:
    Range storage, fill  # at the end of the step, beyond empty and full or not
    lanes failing
    lanes withheld, shortfall  # of the highest demand; the second includes the first


cdef inline Range between(lanes one, lanes other) noexcept nogil:
    return Range(low=lesser(one, other), high=greater(one, other))


cdef inline lanes _within(lanes value, lanes low, lanes high) noexcept nogil:
    return lesser(greater(value, low), high)


cdef inline void start(Limits* limits, Range capacity, double fill) noexcept nogil:
    limits.capacity = capacity
    limits.per_capacity.low = splat(1) / greater(capacity.high, splat(no_capacity()))
    limits.per_capacity.high = splat(1) / greater(capacity.low, splat(no_capacity()))
    limits.storage = Range(low=capacity.low * fill, high=capacity.high * fill)
    limits.fill = Range(low=splat(fill), high=splat(fill))


cdef inline lanes _least_left(
    const Rules* rules, const Limits* limits, const Given* given, lanes share, lanes storage
) noexcept nogil:
    return greater(given.water.low, storage + given.inflow.low) - given.demand.high * hedged(
        rules, given.now, share, storage * limits.per_capacity.high
    )


cdef inline lanes _most_left(
    const Rules* rules, const Limits* limits, const Given* given, lanes share, lanes storage
) noexcept nogil:
    return lesser(given.water.high, storage + given.inflow.high) - given.demand.low * hedged(
        rules, given.now, share, storage * limits.per_capacity.low
    )


cdef inline Worst _in_stage(
    const Rules* rules, const Limits* limits, const Given* given, lanes share, Range storage,
    Range fill,
) noexcept nogil:
    cdef Worst worst
    cdef Range allowed, left, gain, per = limits.per_capacity
    cdef lanes zero = splat(0), river = given.environmental_flow, top, knee
    cdef lanes least_share = hedged(rules, given.now, share, fill.low)
    cdef lanes water = greater(given.water.low, storage.low + given.inflow.low)
    allowed.low = given.demand.low * least_share
    allowed.high = given.demand.high * hedged(rules, given.now, share, fill.high)
    left.low = _least_left(rules, limits, given, share, storage.low)
    left.high = _most_left(rules, limits, given, share, storage.high)
    if rules.hedging != NULL:
        # What is left is then convex in the storage, with a knee where the hedging stops binding.
        knee = share * rules.hedging[given.now] * limits.capacity.low
        knee = _within(knee, storage.low, storage.high)
        left.low = lesser(left.low, _least_left(rules, limits, given, share, knee))
        left.high = greater(left.high, _most_left(rules, limits, given, share, storage.low))
    gain.low = given.inflow.low - river - allowed.high
    gain.high = given.inflow.high - river - allowed.low
    worst.fill.low = fill.low + lesser(gain.low * per.low, gain.low * per.high)
    worst.fill.high = fill.high + greater(gain.high * per.low, gain.high * per.high)
    if given.sudden:
        top = splat(fullest(rules, given.now))
        water = lesser(water, top * limits.capacity.low)
        left.low = lesser(left.low, top * limits.capacity.low - allowed.high)
        left.high = lesser(left.high, top * limits.capacity.high - allowed.low)
        worst.fill.low = lesser(worst.fill.low, top - (river + allowed.high) * per.high)
        worst.fill.high = lesser(worst.fill.high, top - (river + allowed.low) * per.low)
    worst.storage = Range(low=left.low - river, high=left.high - river)
    worst.failing = below(
        (given.demand.low + river) * given.slack, lesser(zero - worst.storage.low, allowed.high)
    )
    worst.withheld = given.demand.high - given.demand.high * least_share
    worst.shortfall = greater(
        worst.withheld, only(worst.failing, given.demand.high - greater(water - river, zero))
    )
    return worst


cdef inline void _widen(Range* whole, Range part, lanes possible) noexcept nogil:
    whole.low = choose(possible, lesser(whole.low, part.low), whole.low)
    whole.high = choose(possible, greater(whole.high, part.high), whole.high)


cdef inline Worst advance(const Rules* rules, Limits* limits, const Given* given) noexcept nogil:
    cdef Worst worst, part
    cdef Range storage, fill, capacity = limits.capacity
    cdef lanes zero = splat(0), top = splat(fullest(rules, given.now)), share = splat(1), possible
    cdef double upper = 2, lower  # the fills between which a stage holds
    cdef Py_ssize_t stage, first = given.now * rules.stages
    worst.storage = worst.fill = Range(low=splat(INFINITY), high=splat(-INFINITY))
    worst.failing = worst.withheld = worst.shortfall = zero
    for stage in range(rules.stages + 1):
        lower = tied(rules.triggers[first + stage]) if stage < rules.stages else 0
        possible = unless(
            below(limits.fill.high, splat(lower)), below(limits.fill.low, splat(upper))
        )
        if any_of(possible):
            fill.low = greater(limits.fill.low, splat(lower))
            fill.high = lesser(limits.fill.high, splat(upper))
            storage.low = greater(limits.storage.low, fill.low * capacity.low)
            storage.high = lesser(limits.storage.high, fill.high * capacity.high)
            part = _in_stage(rules, limits, given, share, storage, fill)
            _widen(&worst.storage, part.storage, possible)
            _widen(&worst.fill, part.fill, possible)
            worst.failing = either(worst.failing, only(possible, part.failing))
            worst.withheld = greater(worst.withheld, only(possible, part.withheld))
            worst.shortfall = greater(worst.shortfall, only(possible, part.shortfall))
        if stage < rules.stages:
            upper, share = lower, splat(rules.shares[first + stage])
    limits.storage.low = _within(worst.storage.low, zero, top * capacity.low)
    limits.storage.high = _within(worst.storage.high, zero, top * capacity.high)
    fill.low = greater(worst.fill.low, worst.storage.low * limits.per_capacity.low)
    fill.high = lesser(worst.fill.high, worst.storage.high * limits.per_capacity.high)
    limits.fill = between(_within(fill.low, zero, top), _within(fill.high, zero, top))
    return worst
