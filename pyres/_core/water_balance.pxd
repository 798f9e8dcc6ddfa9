# The parts of a water-supply step, and the figures that they add up to.
#
# The state is storage less initial storage. That keeps rounding at the size of the flows however
# large the reservoir is, and from a full start it repeats the sequent peak's arithmetic exactly.

from libc.string cimport memset

from .lake cimport Lake, Shore, at_shore, find_shore
from .lanes cimport (
    Columns, Grid, at_most, below, choose, columns_of, greater, lanes, lesser, only, read, splat,
    store_cases, unless,
)
from .rules cimport Rules, hedged, is_hedged, no_capacity, tied
from .spans cimport WARM_UP, YEAR

cdef enum:
    TIME, ANNUAL, VOLUMETRIC, RESILIENCE, VULNERABILITY
    TOTAL_INFLOW  # by which a NaN is noticed; not handed out
    FIGURE_COUNT

cdef enum:
    STORAGE, RELEASE, SPILL, SHORTFALL, NET_INFLOW
    ENVIRONMENTAL_RELEASE, WITHHELD, STAGE, LEVEL, EVAPORATION
    PATH_COUNT

cdef enum:
    OF_STEPS, OF_YEARS


cdef struct Setup:
    Grid inflow
    const double* profile
    const Py_ssize_t* spans
    Py_ssize_t span_count
    double counted_steps, counted_years, counted_profile, fill, slack
    bint plain  # no addition to eq. 2, and no trajectories
    bint sudden, ruled
    Lake lake
    Rules rules
    double* paths[PATH_COUNT]  # each [step, case], or NULL
    Py_ssize_t path_step
    Py_ssize_t restrictions  # to count: each stage, and then any hedging
    double* restricted  # [RESTRICTED, restriction, case]
    Py_ssize_t restricted_plane, restricted_row


cdef struct Feeds:  # what a vector's cases read at each step
    Columns inflow, net_rain, evaporation, environmental_flow


cdef struct Reservoir:
    lanes capacity, initial
    lanes top  # capacity less flood space
    lanes level, empty, full  # storage and its limits, less the initial storage


cdef struct Step:
    lanes inflow, demand
    lanes allowed, environmental_flow, stage  # by the rules
    lanes water  # in store and flowing in
    lanes after  # the level that all the releases would leave, beyond the limits or not
    lanes spill  # negative where there is room
    lanes shortfall, failing  # of what is allowed


cdef struct Tally:
    lanes failures, failed_years
    lanes missing, withheld  # volumes: for lack of water, and by the rules
    lanes events, event_peak, event_peaks, was_failing  # of sequences of failures


cdef struct Restricted:  # the steps and years under one restriction
    lanes steps, years, steps_before


# Compile the loop four times, so that the common cases carry nothing they do not need.
cdef struct Counting:  # the reliabilities alone
    char unused


cdef struct Scoring:  # every figure
    char unused


cdef struct General:  # also a lake, the sudden model and trajectories
    char unused


cdef struct Ruled:  # also operating rules
    char unused


ctypedef fused Variant:
    Counting
    Scoring
    General
    Ruled


cdef inline void feed(
    const Setup* setup, Py_ssize_t first, Py_ssize_t cases, Feeds* feeds
) noexcept nogil:
    memset(feeds, 0, sizeof(Feeds))
    feeds.inflow = columns_of(&setup.inflow, first, cases)
    if setup.lake.rows:
        feeds.net_rain = columns_of(&setup.lake.net_rain, first, cases)
    if setup.paths[EVAPORATION] != NULL:
        feeds.evaporation = columns_of(&setup.lake.evaporation, first, cases)
    if setup.rules.environmental_flow.data != NULL:
        feeds.environmental_flow = columns_of(&setup.rules.environmental_flow, first, cases)


cdef inline void restrict_supply(
    const Setup* setup, const Reservoir* reservoir, Step* step, Py_ssize_t now,
    Restricted* restricted,
) noexcept nogil:
    # The least share of the demand that any rule allows. No capacity counts as full.
    cdef const Rules* rules = &setup.rules
    cdef lanes one = splat(1), share = one, under, fill
    cdef lanes storage = reservoir.initial + reservoir.level
    cdef lanes has_capacity = below(splat(no_capacity()), reservoir.capacity)
    cdef lanes capacity = only(has_capacity, reservoir.capacity)
    cdef Py_ssize_t stage, first = now * rules.stages
    step.stage = splat(0)
    for stage in range(rules.stages):
        under = below(storage, capacity * tied(rules.triggers[first + stage]))
        share = choose(under, splat(rules.shares[first + stage]), share)
        step.stage += only(under, one)
        if setup.restrictions:
            restricted[stage].steps += only(under, one)
    if rules.hedging != NULL:
        fill = choose(has_capacity, storage / capacity, one)
        share = hedged(rules, now, share, fill)
        if setup.restrictions:
            restricted[rules.stages].steps += only(is_hedged(rules, now, fill), one)
    step.allowed = step.demand * share


cdef inline void release(
    const Variant* variant, const Reservoir* reservoir, Step* step, bint sudden, lanes slack
) noexcept nogil:
    # The environmental flow, and then what is allowed of the demand, as far as there is water.
    cdef lanes drawn = step.allowed, asked = step.demand
    if Variant is Ruled:
        drawn, asked = drawn + step.environmental_flow, asked + step.environmental_flow
    step.water = reservoir.level - reservoir.empty + step.inflow
    if sudden:
        step.after = lesser(reservoir.level + step.inflow, reservoir.full) - drawn
    else:
        step.after = reservoir.level + (step.inflow - drawn)
    step.shortfall = lesser(reservoir.empty - step.after, step.allowed)
    step.failing = below(asked * slack, step.shortfall)
    step.shortfall = only(step.failing, step.shortfall)


cdef inline void balance(Reservoir* reservoir, Step* step, bint sudden) noexcept nogil:
    # What does not fit spills: a sudden inflow before the release, and a steady one after it.
    step.spill = (reservoir.level + step.inflow if sudden else step.after) - reservoir.full
    reservoir.level = lesser(greater(step.after, reservoir.empty), reservoir.full)


cdef inline void score(
    const Variant* variant, Tally* tally, const Step* step, bint every_figure
) noexcept nogil:
    cdef lanes failed = only(step.failing, splat(1)), shortfall = step.shortfall
    tally.failures += failed
    tally.missing += step.shortfall
    if Variant is Ruled:
        tally.withheld += step.demand - step.allowed
        shortfall += step.demand - step.allowed
    if Variant is Scoring or (Variant is not Counting and every_figure):
        tally.events += unless(tally.was_failing, failed)
        tally.event_peaks += unless(step.failing, tally.event_peak)
        tally.event_peak = only(step.failing, greater(shortfall / step.demand, tally.event_peak))
        tally.was_failing = step.failing


cdef inline void _keep(
    const Setup* setup, int path, Py_ssize_t now, Py_ssize_t first, Py_ssize_t cases, lanes value
) noexcept nogil:
    if setup.paths[path] != NULL:
        store_cases(setup.paths[path] + now * setup.path_step, first, cases, value)


cdef inline void record(
    const Variant* variant, const Setup* setup, const Reservoir* reservoir, const Step* step,
    Py_ssize_t now, Py_ssize_t first, Py_ssize_t cases,
) noexcept nogil:
    cdef lanes zero = splat(0), is_full = at_most(reservoir.full, reservoir.level)
    cdef lanes river, shortfall = step.shortfall
    cdef lanes storage = choose(is_full, reservoir.top, reservoir.initial + reservoir.level)
    cdef lanes water = lesser(step.water, reservoir.top) if setup.sudden else step.water
    water = greater(water, zero)
    if Variant is Ruled:
        river = lesser(water, step.environmental_flow)
        water, shortfall = water - river, shortfall + (step.demand - step.allowed)
        _keep(setup, ENVIRONMENTAL_RELEASE, now, first, cases, river)
        _keep(setup, WITHHELD, now, first, cases, step.demand - step.allowed)
        _keep(setup, STAGE, now, first, cases, step.stage)
    water = choose(step.failing, lesser(water, step.allowed), step.allowed)
    _keep(setup, STORAGE, now, first, cases, storage)
    _keep(setup, RELEASE, now, first, cases, water)
    _keep(setup, SPILL, now, first, cases, greater(step.spill, zero))
    _keep(setup, SHORTFALL, now, first, cases, shortfall)
    # An empty reservoir has nothing more to lose.
    _keep(setup, NET_INFLOW, now, first, cases, step.inflow - lesser(step.water, zero))


cdef inline void move_shore(
    const Setup* setup, const Feeds* feeds, Shore* shore, lanes storage, const Step* step,
    Py_ssize_t now, Py_ssize_t first, Py_ssize_t cases,
) noexcept nogil:
    # Evaporation is from the area that started the step, and the level is the one that ends it.
    cdef const Lake* lake = &setup.lake
    cdef lanes lost, zero = splat(0)
    if setup.paths[EVAPORATION] != NULL:
        lost = read(&feeds.evaporation, now) * at_shore(lake.area, shore)
        lost = greater(lost + lesser(step.water, zero), zero)
        _keep(setup, EVAPORATION, now, first, cases, lost)
    find_shore(lake, storage, shore)
    if setup.paths[LEVEL] != NULL:
        _keep(setup, LEVEL, now, first, cases, at_shore(lake.level, shore))


cdef inline void clear(Tally* tally) noexcept nogil:
    tally.failures = tally.failed_years = tally.missing = tally.withheld = splat(0)
    tally.events = tally.event_peak = tally.event_peaks = tally.was_failing = splat(0)


cdef inline void end_span(Tally* tally, Py_ssize_t kind, lanes failures_before) noexcept nogil:
    if kind == YEAR:
        tally.failed_years += only(below(failures_before, tally.failures), splat(1))
    elif kind == WARM_UP:
        clear(tally)


cdef inline void count_restricted(
    const Setup* setup, Restricted* restricted, Py_ssize_t kind
) noexcept nogil:
    cdef Restricted* one
    cdef Py_ssize_t row
    for row in range(setup.restrictions):
        one = restricted + row
        if kind == YEAR:
            one.years += only(below(one.steps_before, one.steps), splat(1))
        elif kind == WARM_UP:
            one.steps = one.years = splat(0)
        one.steps_before = one.steps


cdef inline void keep_restricted(
    const Setup* setup, const Restricted* restricted, Py_ssize_t first, Py_ssize_t cases
) noexcept nogil:
    cdef double* shares
    cdef Py_ssize_t row, plane = setup.restricted_plane
    cdef lanes steps = splat(setup.counted_steps), years = splat(setup.counted_years)
    for row in range(setup.restrictions):
        shares = setup.restricted + row * setup.restricted_row
        store_cases(shares + OF_STEPS * plane, first, cases, restricted[row].steps / steps)
        store_cases(shares + OF_YEARS * plane, first, cases, restricted[row].years / years)


cdef inline lanes _to_twelve_places(lanes share) noexcept nogil:
    # Round cuts in whole steps often tie with a round target, which rounding must not decide.
    cdef lanes places = splat(1e12), whole = splat(6755399441055744.0)  # 1.5 * 2**52: no fractions
    return (share * places + whole - whole) / places


cdef inline void sum_up(
    const Setup* setup, const Tally* tally, lanes scale, lanes* figures
) noexcept nogil:
    cdef lanes zero = splat(0), demanded = scale * setup.counted_profile
    cdef lanes unmet = only(below(zero, tally.missing), tally.missing / demanded)
    cdef lanes withheld = only(below(zero, tally.withheld), tally.withheld / demanded)
    figures[TIME] = (setup.counted_steps - tally.failures) / splat(setup.counted_steps)
    figures[ANNUAL] = (setup.counted_years - tally.failed_years) / splat(setup.counted_years)
    figures[VOLUMETRIC] = greater(_to_twelve_places(splat(1) - withheld) - unmet, zero)
    figures[RESILIENCE] = tally.events / tally.failures
    figures[VULNERABILITY] = (tally.event_peaks + tally.event_peak) / tally.events
