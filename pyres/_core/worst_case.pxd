# The worst that a step can do over a whole range of capacities and demands.
#
# Where the supply depends on the fill, a little more water can escape a cut and leave less. So two
# runs prove nothing about those between them. Instead, this carries limits on the storage and on
# the fill of all those runs, and tries every stage that the limits allow. The limits close on the
# real run as the range narrows. Storage gives the closer ones for a narrow range, and fill for a
# wide one, so each tightens the other.

from libc.math cimport INFINITY

from .lake cimport Shore, find_shore, net_inflow
from .lanes cimport (
    WIDTH, any_of, at_most, below, choose, either, greater, lanes, lesser, load, only, read_shared,
    splat, unless,
)
from .rules cimport Rules, environmental_flow, fullest, hedged, no_capacity, tied
from .setup cimport Setup
from .spans cimport KIND, SPAN_SIZE, START, STOP
from .trials cimport Trial
from .water_balance cimport count_failure, end_span


cdef struct Range:
    lanes low, high


cdef struct Limits:
    Range capacity, per_capacity, scale, storage, fill
    Shore low_shore, high_shore  # of a lake, at the start of a step
    Range inflow, water  # that those give
    lanes takes_upper, takes_lower  # masks: the branch to follow at the first fork, until then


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


cdef inline void set_limits(
    Limits* limits, Range capacity, Range scale, double fill, lanes branch
) noexcept nogil:
    # A branch above zero follows only the upper stage at the first fork, and one below the lower.
    limits.capacity, limits.scale = capacity, scale
    limits.takes_upper, limits.takes_lower = below(splat(0), branch), below(branch, splat(0))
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


cdef inline void _take_branch(const Rules* rules, Limits* limits, Py_ssize_t now) noexcept nogil:
    # Runs that part at a trigger stay a whole cut apart, and limits around both hold much that
    # never happens. Each branch alone has close limits, and the two together leave out no run.
    cdef lanes fork, trigger
    cdef Py_ssize_t stage
    for stage in range(now * rules.stages, (now + 1) * rules.stages):
        trigger = splat(tied(rules.triggers[stage]))
        fork = only(below(limits.fill.low, trigger), at_most(trigger, limits.fill.high))
        limits.fill.low = choose(only(fork, limits.takes_upper), trigger, limits.fill.low)
        limits.fill.high = choose(
            only(fork, limits.takes_lower), trigger * (1 - 2.0 ** -52), limits.fill.high
        )
        limits.takes_upper = unless(fork, limits.takes_upper)
        limits.takes_lower = unless(fork, limits.takes_lower)


cdef inline lanes _advance_storage(
    const Rules* rules, Limits* limits, const Given* given
) noexcept nogil:
    # For stages alone, with no limits on the fill but those of the storage. That takes half the
    # work, for a quarter more ranges. Return where the step may fail.
    cdef Range capacity = limits.capacity, fill = limits.fill, left
    cdef lanes zero = splat(0), river = given.environmental_flow, trigger, share = splat(1)
    cdef lanes least = given.water.low, most, reached, passed
    cdef Py_ssize_t stage
    # A run that is not below a trigger has at least that storage, and draws the share above it.
    left.low, left.high = splat(INFINITY), splat(-INFINITY)
    most, passed = given.water.high, at_most(zero, zero)
    for stage in range(given.now * rules.stages, (given.now + 1) * rules.stages):
        trigger = splat(tied(rules.triggers[stage]))
        reached = only(at_most(trigger, fill.high), passed)
        least = greater(given.water.low, trigger * capacity.low + given.inflow.low)
        left.low = choose(reached, lesser(left.low, least - given.demand.high * share), left.low)
        left.high = choose(reached, greater(left.high, most - given.demand.low * share), left.high)
        most = lesser(given.water.high, trigger * capacity.high + given.inflow.high)
        passed, share = below(fill.low, trigger), splat(rules.shares[stage])
    least = given.water.low - given.demand.high * share
    most = most - given.demand.low * share
    left.low = choose(passed, lesser(left.low, least), left.low) - river
    left.high = choose(passed, greater(left.high, most), left.high) - river
    trigger = splat(fullest(rules, given.now))
    limits.storage.low = _within(left.low, zero, trigger * capacity.low)
    limits.storage.high = _within(left.high, zero, trigger * capacity.high)
    limits.fill.low = limits.storage.low * limits.per_capacity.low
    limits.fill.high = lesser(limits.storage.high * limits.per_capacity.high, trigger)
    least = (given.demand.low + river) * given.slack
    return only(below(least, given.demand.high), below(left.low, zero - least))


cdef inline Worst _advance(const Rules* rules, Limits* limits, const Given* given) noexcept nogil:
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


cdef inline void _locate_shores(const Setup* setup, Limits* limits) noexcept nogil:
    find_shore(&setup.lake, limits.storage.low, &limits.low_shore)
    find_shore(&setup.lake, limits.storage.high, &limits.high_shore)


cdef inline void _find_gains(
    const Setup* setup, const Trial* trial, Limits* limits, Py_ssize_t now
) noexcept nogil:
    cdef lanes runoff = load(trial.inflow + now * WIDTH)
    cdef lanes rain = read_shared(&setup.lake.net_rain, &trial.feeds.net_rain, now)
    cdef lanes at_low = net_inflow(&setup.lake, &limits.low_shore, now, runoff, rain).volume
    cdef lanes at_high = net_inflow(&setup.lake, &limits.high_shore, now, runoff, rain).volume
    limits.inflow = between(at_low, at_high)
    limits.water = between(limits.storage.low + at_low, limits.storage.high + at_high)


cdef inline void _give(
    const Setup* setup, const Trial* trial, const Limits* limits, Py_ssize_t now, Given* given
) noexcept nogil:
    cdef lanes runoff = load(trial.inflow + now * WIDTH)
    given.now, given.sudden, given.slack = now, setup.sudden, setup.slack
    if setup.lake.rows:
        given.inflow, given.water = limits.inflow, limits.water
    else:
        given.inflow = Range(low=runoff, high=runoff)
        given.water = Range(low=limits.storage.low + runoff, high=limits.storage.high + runoff)
    given.demand.low = limits.scale.low * setup.profile[now]
    given.demand.high = limits.scale.high * setup.profile[now]
    given.environmental_flow = environmental_flow(
        &setup.rules, &trial.feeds.environmental_flow, now, runoff
    )


cdef inline void tally_the_worst(
    const Setup* shared, bint by_storage, Trial* trials, Limits* limits, Py_ssize_t count
) noexcept nogil:
    # Tally for each trial no less than any run within its limits would.
    cdef Setup setup = shared[0]
    cdef Given given
    cdef Worst worst
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now, k
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        for now in range(span[START], span[STOP]):
            if setup.lake.rows:
                for k in range(count):
                    _locate_shores(&setup, limits + k)
                for k in range(count):
                    _find_gains(&setup, trials + k, limits + k, now)
            for k in range(count):
                _give(&setup, trials + k, limits + k, now, &given)
                if any_of(either(limits[k].takes_upper, limits[k].takes_lower)):
                    _take_branch(&setup.rules, limits + k, now)
                if by_storage:
                    worst.failing = _advance_storage(&setup.rules, limits + k, &given)
                else:
                    worst = _advance(&setup.rules, limits + k, &given)
                    trials[k].tally.missing += worst.shortfall - worst.withheld
                    trials[k].tally.withheld += worst.withheld
                count_failure(&trials[k].tally, worst.failing)
        for k in range(count):
            end_span(&trials[k].tally, span[KIND])
