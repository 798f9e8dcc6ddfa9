# A water-supply step (Koutsoyiannis eq. 2-4, 23), and the reliabilities that steps add up to.
#
# The state is storage less initial storage. That keeps rounding at the size of the flows however
# large the reservoir is, and from a full start it repeats the sequent peak's arithmetic exactly.

from libc.math cimport INFINITY

from .lake cimport Gain, Shore, find_shore, net_inflow
from .lanes cimport (
    NONE, Columns, below, choose, columns_at, count_where, greater, lanes, lesser, only,
    read_shared, splat,
)
from .rules cimport Rules, environmental_flow, fullest, hedged, is_hedged, no_capacity, tied
from .setup cimport Setup
from .spans cimport WARM_UP, YEAR

cdef enum:  # the measures of reliability
    TIME, ANNUAL, VOLUMETRIC


cdef struct Feeds:  # what a vector's cases read at each step
    Columns inflow, net_rain, environmental_flow


cdef struct Reservoir:
    lanes capacity, initial
    lanes level, empty, full  # storage and its limits, less the initial storage
    lanes scale  # of the demand
    lanes demand, limit  # if the demand is steady: it, and the level below which a step fails
    Shore shore  # of a lake, at the start of the step
    Gain gain  # its net inflow
    lanes counted  # the capacity, or nothing if it is too small to have a fill


cdef struct Step:
    lanes inflow, demand
    lanes gain  # the slope of a lake's net inflow against its storage
    lanes storage  # at the start
    lanes top, full  # capacity less flood space, and that as a level
    lanes environmental_flow, allowed, share  # by the rules; the share is of the demand
    lanes stage, stage_share, hedging  # the restriction in force; the last is a mask
    lanes before, after  # the level, and what the releases would leave, within limits or not
    lanes lack  # negative where there is water to spare
    lanes failing, shortfall  # of what is allowed


cdef struct Tally:
    lanes failures, failed_years, failures_before  # from NONE
    lanes missing, withheld  # volumes: for lack of water, and by the rules


# Each loop is compiled for all four, so that the common cases carry nothing they do not need.
cdef struct Steady:  # eq. 2 alone, with the same demand in every step
    char unused


cdef struct Plain:  # eq. 2 alone
    char unused


cdef struct General:  # also a lake and the sudden model
    char unused


cdef struct Ruled:  # also operating rules
    char unused


ctypedef fused Variant:
    Steady
    Plain
    General
    Ruled


cdef inline void feed(const Setup* setup, const Py_ssize_t* traces, Feeds* feeds) noexcept nogil:
    # All but the inflow, which a search reads from a copy.
    if setup.lake.rows:
        feeds.net_rain = columns_at(&setup.lake.net_rain, traces)
    if setup.rules.environmental_flow.data != NULL:
        feeds.environmental_flow = columns_at(&setup.rules.environmental_flow, traces)


cdef inline lanes _limit(
    const Setup* setup, const Reservoir* reservoir, lanes asked, lanes allowed
) noexcept nogil:
    # A step does not fail for lack of a mere rounding error, nor if it is to supply nothing.
    cdef lanes slack = asked * setup.slack
    return choose(below(slack, allowed), reservoir.empty - slack, splat(-INFINITY))


cdef inline void fill(
    const Setup* setup, Reservoir* reservoir, lanes capacity, lanes scale
) noexcept nogil:
    reservoir.capacity, reservoir.scale = capacity, scale
    reservoir.initial, reservoir.level = capacity * setup.fill, splat(0)
    reservoir.empty, reservoir.full = splat(0) - reservoir.initial, capacity - reservoir.initial
    reservoir.demand = scale * setup.profile[0]
    reservoir.limit = _limit(setup, reservoir, reservoir.demand, reservoir.demand)
    reservoir.counted = only(below(splat(no_capacity()), capacity), capacity)


cdef inline void _restrict_supply(
    const Rules* rules, const Reservoir* reservoir, Py_ssize_t now, Step* step
) noexcept nogil:
    # The least share of the demand that any rule allows. No capacity counts as full.
    cdef lanes one = splat(1), capacity = reservoir.counted, under, fill
    cdef Py_ssize_t stage, first = now * rules.stages
    step.stage, step.share, step.hedging = splat(0), one, splat(0)
    for stage in range(rules.stages):
        under = below(step.storage, capacity * tied(rules.triggers[first + stage]))
        step.share = choose(under, splat(rules.shares[first + stage]), step.share)
        step.stage += only(under, one)
    step.stage_share = step.share
    if rules.hedging != NULL:
        fill = choose(below(splat(0), capacity), step.storage / capacity, one)
        step.share, step.hedging = hedged(rules, now, step.share, fill), is_hedged(rules, now, fill)
    step.allowed = step.demand * step.share


cdef inline void _release(
    const Variant* variant, const Setup* setup, const Reservoir* reservoir, Step* step
) noexcept nogil:
    # The environmental flow, and then what is allowed of the demand, as far as there is water.
    cdef lanes drawn = step.allowed, asked = step.demand
    if Variant is Ruled:
        drawn, asked = drawn + step.environmental_flow, asked + step.environmental_flow
    if (Variant is General or Variant is Ruled) and setup.sudden:
        step.after = lesser(step.before + step.inflow, step.full) - drawn
    else:
        step.after = step.before + (step.inflow - drawn)
    step.lack = reservoir.empty - step.after
    step.failing = below(
        step.after,
        reservoir.limit if Variant is Steady else _limit(setup, reservoir, asked, step.allowed),
    )
    step.shortfall = only(step.failing, lesser(step.lack, step.allowed))


cdef inline bint has_lake(const Variant* variant, const Setup* setup) noexcept nogil:
    return (Variant is General or Variant is Ruled) and setup.lake.rows


# A step with a lake begins with these two. Each waits long for its table, so it is quickest to take
# all the vectors through one before the next.
cdef inline void locate_shore(const Setup* setup, Reservoir* reservoir) noexcept nogil:
    find_shore(&setup.lake, reservoir.initial + reservoir.level, &reservoir.shore)


cdef inline void find_gain(
    const Setup* setup, const Feeds* feeds, Reservoir* reservoir, Py_ssize_t now, lanes runoff
) noexcept nogil:
    cdef lanes net_rain = read_shared(&setup.lake.net_rain, &feeds.net_rain, now)
    reservoir.gain = net_inflow(&setup.lake, &reservoir.shore, now, runoff, net_rain)


cdef inline void advance(
    const Variant* variant, const Setup* setup, const Feeds* feeds, Reservoir* reservoir,
    Py_ssize_t now, lanes runoff, Step* step,
) noexcept nogil:
    step.inflow, step.gain = runoff, splat(0)
    step.demand = reservoir.demand if Variant is Steady else reservoir.scale * setup.profile[now]
    step.allowed = step.demand
    step.before, step.storage = reservoir.level, reservoir.initial + reservoir.level
    step.top, step.full = reservoir.capacity, reservoir.full
    if Variant is Ruled:
        step.environmental_flow = environmental_flow(
            &setup.rules, &feeds.environmental_flow, now, runoff
        )
        _restrict_supply(&setup.rules, reservoir, now, step)
        step.top = reservoir.capacity * fullest(&setup.rules, now)
        step.full = step.top - reservoir.initial
    if has_lake(variant, setup):
        step.inflow, step.gain = reservoir.gain.volume, reservoir.gain.slope
    _release(variant, setup, reservoir, step)
    reservoir.level = lesser(greater(step.after, reservoir.empty), step.full)


cdef inline void count_failure(Tally* tally, lanes failing) noexcept nogil:
    tally.failures = count_where(failing, tally.failures)


cdef inline void add_volumes(const Variant* variant, Tally* tally, const Step* step) noexcept nogil:
    tally.missing += step.shortfall
    if Variant is Ruled:
        tally.withheld += step.demand - step.allowed


cdef inline void clear(Tally* tally) noexcept nogil:
    tally.failures = tally.failed_years = tally.failures_before = splat(NONE)
    tally.missing = tally.withheld = splat(0)


cdef inline lanes span_failed(const Tally* tally) noexcept nogil:
    return below(tally.failures_before, tally.failures)


cdef inline void end_span(Tally* tally, Py_ssize_t kind) noexcept nogil:
    if kind == YEAR:
        tally.failed_years = count_where(span_failed(tally), tally.failed_years)
    elif kind == WARM_UP:
        clear(tally)
    tally.failures_before = tally.failures


cdef inline lanes _to_twelve_places(lanes share) noexcept nogil:
    # Round cuts in whole steps often tie with a round target, which rounding must not decide.
    cdef lanes places = splat(1e12), whole = splat(6755399441055744.0)  # 1.5 * 2**52: no fractions
    return (share * places + whole - whole) / places


cdef inline lanes failed_periods(const Tally* tally, int measure) noexcept nogil:
    return (tally.failed_years if measure == ANNUAL else tally.failures) - splat(NONE)


cdef inline lanes reliability(
    const Setup* setup, const Tally* tally, lanes scale, int measure
) noexcept nogil:
    cdef lanes zero = splat(0), demanded = scale * setup.counted_profile, unmet, withheld
    cdef lanes periods = splat(setup.counted_years if measure == ANNUAL else setup.counted_steps)
    if measure != VOLUMETRIC:
        return (periods - failed_periods(tally, measure)) / periods
    unmet = only(below(zero, tally.missing), tally.missing / demanded)
    withheld = only(below(zero, tally.withheld), tally.withheld / demanded)
    return greater(_to_twelve_places(splat(1) - withheld) - unmet, zero)
