"""Behaviour analysis under the standard policy or operating rules (Koutsoyiannis eq. 2-4, 23).

One loop serves trajectories, performance and the searches. Its state is storage less initial
storage. That keeps rounding at the size of the flows however large the reservoir is, and from a
full start it repeats the sequent peak's arithmetic bit for bit.

Arrays over cases may hold several rows of traces: case c runs trace c % traces. The demand at step
t is profile[t] * scale[c].
"""

from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from .lake cimport Lake, Shore, at_shore, find_shore, net_inflow
from .lanes cimport (
    WIDTH, Columns, Grid, at_most, below, choose, columns_of, greater, grid_of, lanes, lesser,
    load, load_cases, only, read, splat, store, store_cases, unless,
)
from .rules cimport (
    MOST_STAGES, Rules, environmental_flow, fullest, hedged, is_hedged, no_capacity, tied,
)
from .signals cimport spend
from .spans cimport KIND, SPAN_SIZE, START, STEPS, STOP, WARM_UP, YEAR
from .worst_case cimport Given, Limits, Range, Worst, advance, between, start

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

cdef enum:
    FINEST_PROOF = 1 << 20  # doubles in a range, 2e-10 of its size, for which one run may stand

MEASURES = {"time": TIME, "annual": ANNUAL, "volumetric": VOLUMETRIC}
FIGURES = {
    "time_reliability": TIME,
    "annual_reliability": ANNUAL,
    "volumetric_reliability": VOLUMETRIC,
    "resilience": RESILIENCE,
    "vulnerability": VULNERABILITY,
}
PATHS = {
    "storage": STORAGE,
    "release": RELEASE,
    "spill": SPILL,
    "shortfall": SHORTFALL,
    "net_inflow": NET_INFLOW,
    "environmental_release": ENVIRONMENTAL_RELEASE,
    "withheld": WITHHELD,
    "stage": STAGE,
    "level": LEVEL,
    "evaporation": EVAPORATION,
}
RESTRICTED = {"restricted_steps": OF_STEPS, "restricted_years": OF_YEARS}
STAGE_LIMIT = MOST_STAGES
SPAN_COLUMNS = {"start": START, "stop": STOP, "kind": KIND}
SPAN_KINDS = {"warm_up": WARM_UP, "steps": STEPS, "year": YEAR}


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


cdef const double* _first_of(array) except? NULL:
    cdef const double[::1] values = array
    if array is None:
        return NULL
    return &values[0]


cdef Lake _lake(arrays) except *:
    return Lake(
        rows=len(arrays.storage), storage=_first_of(arrays.storage), area=_first_of(arrays.area),
        level=_first_of(arrays.level), leakage=_first_of(arrays.leakage),
        leakage_stretch=_first_of(arrays.leakage_stretch), net_rain=grid_of(arrays.net_rain),
        evaporation=grid_of(arrays.evaporation), per_catchment=arrays.per_catchment,
    )


cdef Rules _rules(arrays) except *:
    cdef Rules rules
    cdef const double[:, ::1] triggers = arrays.triggers, shares = arrays.shares
    memset(&rules, 0, sizeof(rules))
    if arrays.environmental_flow is not None:
        rules.environmental_flow = grid_of(arrays.environmental_flow)
    if triggers is not None:
        rules.stages = triggers.shape[1]
        rules.triggers, rules.shares = &triggers[0, 0], &shares[0, 0]
    rules.limit_to_inflow = arrays.limit_to_inflow
    rules.hedging, rules.flood_space = _first_of(arrays.hedging), _first_of(arrays.flood_space)
    return rules


cdef Setup _setup(operation) except *:
    # The pointers stay valid because `operation` owns the arrays.
    cdef Setup setup
    cdef const double[::1] profile = operation.profile
    cdef const Py_ssize_t[:, ::1] spans = operation.spans
    memset(&setup, 0, sizeof(setup))
    setup.inflow = grid_of(operation.inflow)
    setup.profile = &profile[0]
    setup.spans = &spans[0, 0]
    setup.span_count = spans.shape[0]
    setup.counted_steps = operation.counted_steps
    setup.counted_years = operation.counted_years
    setup.counted_profile = operation.counted_profile
    setup.fill = operation.fill
    setup.slack = operation.slack
    setup.plain = operation.plain
    setup.sudden = operation.additions.sudden
    if operation.additions.lake is not None:
        setup.lake = _lake(operation.additions.lake)
    if operation.additions.rules is not None:
        setup.rules, setup.ruled = _rules(operation.additions.rules), True
    return setup


cdef inline void _feed(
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


cdef inline void _restrict(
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


cdef inline void _release(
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


cdef inline void _balance(Reservoir* reservoir, Step* step, bint sudden) noexcept nogil:
    # What does not fit spills: a sudden inflow before the release, and a steady one after it.
    step.spill = (reservoir.level + step.inflow if sudden else step.after) - reservoir.full
    reservoir.level = lesser(greater(step.after, reservoir.empty), reservoir.full)


cdef inline void _score(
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


cdef inline void _record(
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


cdef inline void _move_shore(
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


cdef inline void _clear(Tally* tally) noexcept nogil:
    tally.failures = tally.failed_years = tally.missing = tally.withheld = splat(0)
    tally.events = tally.event_peak = tally.event_peaks = tally.was_failing = splat(0)


cdef inline void _end_span(Tally* tally, Py_ssize_t kind, lanes failures_before) noexcept nogil:
    if kind == YEAR:
        tally.failed_years += only(below(failures_before, tally.failures), splat(1))
    elif kind == WARM_UP:
        _clear(tally)


cdef inline void _count_restricted(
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


cdef inline void _keep_restricted(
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


cdef inline void _sum_up(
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


cdef void _run(
    const Variant* variant, const Setup* setup, Py_ssize_t first, Py_ssize_t cases,
    lanes capacity, lanes scale, bint every_figure, lanes* figures,
) noexcept nogil:
    cdef Feeds feeds
    cdef Reservoir reservoir
    cdef Shore shore
    cdef Step step
    cdef Tally tally
    cdef Restricted restricted[MOST_STAGES + 1]
    cdef lanes slack = splat(setup.slack), total = splat(0), failures_before, storage
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now
    cdef bint general = Variant is General or Variant is Ruled
    cdef bint sudden = general and setup.sudden, has_lake = general and setup.lake.rows
    cdef bint keeps_paths = general and setup.paths[STORAGE] != NULL
    reservoir.capacity = reservoir.top = capacity
    reservoir.initial, reservoir.level = capacity * setup.fill, splat(0)
    reservoir.empty, reservoir.full = splat(0) - reservoir.initial, capacity - reservoir.initial
    _clear(&tally)
    _feed(setup, first, cases, &feeds)
    memset(&shore, 0, sizeof(Shore))
    if has_lake:
        find_shore(&setup.lake, reservoir.initial, &shore)
    if Variant is Ruled:
        _count_restricted(setup, restricted, WARM_UP)
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        failures_before = tally.failures
        for now in range(span[START], span[STOP]):
            step.inflow = read(&feeds.inflow, now)
            step.demand = step.allowed = scale * setup.profile[now]
            if Variant is not Counting:
                total += step.inflow
            if Variant is Ruled:
                step.environmental_flow = environmental_flow(
                    &setup.rules, &feeds.environmental_flow, now, step.inflow
                )
                _restrict(setup, &reservoir, &step, now, restricted)
                reservoir.top = capacity * fullest(&setup.rules, now)
                reservoir.full = reservoir.top - reservoir.initial
            if has_lake:
                step.inflow = net_inflow(
                    &setup.lake, &shore, now, step.inflow, read(&feeds.net_rain, now)
                )
            _release(variant, &reservoir, &step, sudden, slack)
            _balance(&reservoir, &step, sudden)
            _score(variant, &tally, &step, every_figure)
            if keeps_paths:
                _record(variant, setup, &reservoir, &step, now, first, cases)
            if has_lake:
                storage = reservoir.initial + reservoir.level
                _move_shore(setup, &feeds, &shore, storage, &step, now, first, cases)
        _end_span(&tally, span[KIND], failures_before)
        if Variant is Ruled:
            _count_restricted(setup, restricted, span[KIND])
    _sum_up(setup, &tally, scale, figures)
    figures[TOTAL_INFLOW] = total
    if Variant is Ruled:
        _keep_restricted(setup, restricted, first, cases)


cdef void _run_any(
    const Setup* setup, Py_ssize_t first, Py_ssize_t cases, lanes capacity, lanes scale,
    bint every_figure, lanes* figures,
) noexcept nogil:
    if setup.ruled:
        _run(<Ruled*>NULL, setup, first, cases, capacity, scale, every_figure, figures)
    elif not setup.plain:
        _run(<General*>NULL, setup, first, cases, capacity, scale, every_figure, figures)
    elif every_figure:
        _run(<Scoring*>NULL, setup, first, cases, capacity, scale, every_figure, figures)
    else:
        _run(<Counting*>NULL, setup, first, cases, capacity, scale, every_figure, figures)


cdef void _reliability(
    const Setup* setup, Py_ssize_t first, Py_ssize_t cases, lanes capacity, lanes scale,
    int measure, double* reliability,
) noexcept nogil:
    cdef lanes figures[FIGURE_COUNT]
    _run_any(setup, first, cases, capacity, scale, False, figures)
    store(reliability, figures[measure])


cdef void _least_reliability(
    const Setup* setup, Py_ssize_t first, Py_ssize_t cases, Range capacity, Range scale,
    int measure, double* reliability,
) noexcept nogil:
    # A floor under the reliability of every run in the two ranges.
    cdef Feeds feeds
    cdef Limits limits
    cdef Given given
    cdef Worst worst
    cdef Shore shore
    cdef Tally tally
    cdef lanes figures[FIGURE_COUNT]
    cdef lanes failures_before, runoff, at_low, at_high
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now
    given.sudden, given.slack = setup.sudden, setup.slack
    start(&limits, capacity, setup.fill)
    _clear(&tally)
    _feed(setup, first, cases, &feeds)
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        failures_before = tally.failures
        for now in range(span[START], span[STOP]):
            runoff = at_low = at_high = read(&feeds.inflow, now)
            if setup.lake.rows:
                find_shore(&setup.lake, limits.storage.low, &shore)
                at_low = net_inflow(&setup.lake, &shore, now, runoff, read(&feeds.net_rain, now))
                find_shore(&setup.lake, limits.storage.high, &shore)
                at_high = net_inflow(&setup.lake, &shore, now, runoff, read(&feeds.net_rain, now))
            given.now, given.inflow = now, between(at_low, at_high)
            given.water = between(limits.storage.low + at_low, limits.storage.high + at_high)
            given.demand.low = scale.low * setup.profile[now]
            given.demand.high = scale.high * setup.profile[now]
            given.environmental_flow = environmental_flow(
                &setup.rules, &feeds.environmental_flow, now, runoff
            )
            worst = advance(&setup.rules, &limits, &given)
            tally.failures += only(worst.failing, splat(1))
            tally.missing += worst.shortfall - worst.withheld
            tally.withheld += worst.withheld
        _end_span(&tally, span[KIND], failures_before)
    _sum_up(setup, &tally, scale.high, figures)
    store(reliability, figures[measure])


def assess(
    operation,
    const double[::1] capacity,
    const double[::1] scale,
    double[:, :] figures,
    *,
    double[:, :, :] paths,
    names,
    double[:, :, :] restricted,
):
    """Fill figures[FIGURES, case], and any paths[name, step, case], whose names are among PATHS.

    Also fill restricted[RESTRICTED, restriction, case], if given. The last axis of each is
    contiguous. Return False if an inflow is not finite.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t cases = capacity.shape[0], first = 0, row, double_size = sizeof(double)
    cdef lanes results[FIGURE_COUNT]
    cdef lanes size, demand
    cdef double total[WIDTH]
    cdef bint finite = True
    if paths is not None:
        setup.plain, setup.path_step = False, paths.strides[1] // double_size
        for row in range(paths.shape[0]):
            setup.paths[<Py_ssize_t>PATHS[names[row]]] = &paths[row, 0, 0]
    if restricted is not None:
        setup.restrictions, setup.restricted = restricted.shape[1], &restricted[0, 0, 0]
        setup.restricted_plane = restricted.strides[0] // double_size
        setup.restricted_row = restricted.strides[1] // double_size
    with nogil:
        while first < cases:
            size = load_cases(&capacity[0], first, cases)
            demand = load_cases(&scale[0], first, cases)
            _run_any(&setup, first, cases, size, demand, True, results)
            for row in range(TOTAL_INFLOW):
                store_cases(&figures[row, 0], first, cases, results[row])
            store(total, results[TOTAL_INFLOW])
            for row in range(WIDTH):
                finite &= isfinite(total[row]) != 0
            first += WIDTH
    return finite


def misses(
    operation,
    const double[:, :, ::1] capacity,
    const double[:, ::1] scale,
    int measure,
    const double[::1] target,
):
    """List the cases of capacity[demand, target, trace], flattened, that fall short.

    measure is one of MEASURES.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t traces = capacity.shape[2], cases = capacity.shape[1] * traces
    cdef Py_ssize_t row, first, lane, case
    cdef const double* sizes
    cdef double demand[WIDTH]
    cdef double reached[WIDTH]
    cdef double budget = 0
    missed = []
    with nogil:
        for row in range(capacity.shape[0]):
            sizes = &capacity[row, 0, 0]
            first = 0
            while first < cases:
                spend(&budget, 3.0 * setup.counted_steps)
                for lane in range(WIDTH):
                    demand[lane] = scale[row, min(first + lane, cases - 1) % traces]
                _reliability(
                    &setup, first, cases, load_cases(sizes, first, cases), load(demand), measure,
                    reached,
                )
                for case in range(first, min(first + WIDTH, cases)):
                    if sizes[case] < INFINITY and reached[case - first] < target[case // traces]:
                        with gil:
                            missed.append(row * cases + case)
                first += WIDTH
    return missed


cdef inline int64_t _distance(int64_t one, int64_t other) noexcept nogil:
    return one - other if one > other else other - one


cdef inline lanes _numbers(const int64_t* patterns) noexcept nogil:
    cdef double values[WIDTH]
    memcpy(values, patterns, sizeof(values))
    return load(values)


def narrow(
    operation,
    const double[::1] given,
    *,
    bint seek_capacity,
    int measure,
    const double[::1] target,
    int64_t[::1] passing,
    int64_t[::1] failing,
    int64_t[::1] reach,
    int passes,
):
    """Narrow each bracket up to `passes` times. Return True once all are closed.

    The ends are the bit patterns of a capacity or a demand; given holds the other of the two. Such
    patterns sort as their numbers do, so 64 halvings reach adjacent doubles in any unit. Neither
    end is ever simulated.

    Where the supply depends on the fill, the passing end moves only over a range that is proved to
    pass throughout. A trial then lies within `reach` of it, which halves when a proof fails.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t cases = given.shape[0], first = 0, lane, case
    cdef int64_t trial[WIDTH]
    cdef int64_t safe[WIDTH]
    cdef double reached[WIDTH]
    cdef double least[WIDTH]
    cdef bint is_open[WIDTH]
    cdef bint needs_proof[WIDTH]
    cdef bint any_open, any_proof, closed = True
    cdef bint staged = setup.rules.stages or setup.rules.hedging != NULL
    cdef int64_t step
    cdef int done
    cdef lanes other, tried
    cdef Range fixed, swept
    with nogil:
        while first < cases:
            other = load_cases(&given[0], first, cases)
            fixed = between(other, other)
            for done in range(passes + 1):
                any_open = any_proof = False
                for lane in range(WIDTH):
                    case = min(first + lane, cases - 1)
                    step = min(_distance(passing[case], failing[case]) // 2, reach[case])
                    is_open[lane] = step > 0
                    any_open |= is_open[lane]
                    safe[lane] = passing[case] * is_open[lane]
                    trial[lane] = safe[lane] - step if seek_capacity else safe[lane] + step
                if not any_open or done == passes:
                    closed &= not any_open
                    break
                tried = _numbers(trial)
                if seek_capacity:
                    _reliability(&setup, first, cases, tried, other, measure, reached)
                else:
                    _reliability(&setup, first, cases, other, tried, measure, reached)
                for lane in range(WIDTH):
                    case = min(first + lane, cases - 1)
                    needs_proof[lane] = (
                        staged
                        and reached[lane] >= target[case]
                        and _distance(safe[lane], trial[lane]) > FINEST_PROOF
                        and (seek_capacity or given[case] > no_capacity())  # or no rule binds
                    )
                    any_proof |= needs_proof[lane]
                if any_proof:
                    swept = between(tried, _numbers(safe))
                    if seek_capacity:
                        _least_reliability(&setup, first, cases, swept, fixed, measure, least)
                    else:
                        _least_reliability(&setup, first, cases, fixed, swept, measure, least)
                for lane in range(min(<Py_ssize_t>WIDTH, cases - first)):
                    case, step = first + lane, _distance(safe[lane], trial[lane])
                    if not is_open[lane]:
                        continue
                    if not reached[lane] >= target[case]:
                        failing[case] = trial[lane]
                    elif needs_proof[lane] and not least[lane] >= target[case]:
                        reach[case] = step // 2
                    else:
                        passing[case], reach[case] = trial[lane], max(reach[case], 2 * step)
            first += WIDTH
    return closed
