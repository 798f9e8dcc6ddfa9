"""Behaviour analysis under the standard policy or operating rules (Koutsoyiannis eq. 2-4, 23).

One loop serves trajectories, performance and the searches. Its parts are in water_balance.pxd.

Arrays over cases may hold several rows of traces: case c runs trace c % traces. The demand at step
t is profile[t] * scale[c].
"""

from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from .lake cimport Lake, Shore, find_shore, net_inflow
from .lanes cimport WIDTH, grid_of, lanes, load, load_cases, only, read, splat, store, store_cases
from .rules cimport MOST_STAGES, Rules, environmental_flow, fullest, no_capacity, tied
from .signals cimport spend
from .spans cimport KIND, SPAN_SIZE, START, STEPS, STOP, WARM_UP, YEAR
from .water_balance cimport (
    ANNUAL, ENVIRONMENTAL_RELEASE, EVAPORATION, FIGURE_COUNT, LEVEL, NET_INFLOW, OF_STEPS, OF_YEARS,
    RELEASE, RESILIENCE, SHORTFALL, SPILL, STAGE, STORAGE, TIME, TOTAL_INFLOW, VOLUMETRIC,
    VULNERABILITY, WITHHELD, Counting, Feeds, General, Reservoir, Restricted, Ruled, Scoring, Setup,
    Step, Tally, Variant, balance, clear, count_restricted, end_span, feed, keep_restricted,
    move_shore, record, release, restrict_supply, score, sum_up,
)
from .worst_case cimport Given, Limits, Range, Worst, advance, between, start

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
TIE = tied(1)  # a fill is below a trigger only if it is below this share of it
SPAN_COLUMNS = {"start": START, "stop": STOP, "kind": KIND}
SPAN_KINDS = {"warm_up": WARM_UP, "steps": STEPS, "year": YEAR}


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
    clear(&tally)
    feed(setup, first, cases, &feeds)
    memset(&shore, 0, sizeof(Shore))
    if has_lake:
        find_shore(&setup.lake, reservoir.initial, &shore)
    if Variant is Ruled:
        count_restricted(setup, restricted, WARM_UP)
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
                restrict_supply(setup, &reservoir, &step, now, restricted)
                reservoir.top = capacity * fullest(&setup.rules, now)
                reservoir.full = reservoir.top - reservoir.initial
            if has_lake:
                step.inflow = net_inflow(
                    &setup.lake, &shore, now, step.inflow, read(&feeds.net_rain, now)
                )
            release(variant, &reservoir, &step, sudden, slack)
            balance(&reservoir, &step, sudden)
            score(variant, &tally, &step, every_figure)
            if keeps_paths:
                record(variant, setup, &reservoir, &step, now, first, cases)
            if has_lake:
                storage = reservoir.initial + reservoir.level
                move_shore(setup, &feeds, &shore, storage, &step, now, first, cases)
        end_span(&tally, span[KIND], failures_before)
        if Variant is Ruled:
            count_restricted(setup, restricted, span[KIND])
    sum_up(setup, &tally, scale, figures)
    figures[TOTAL_INFLOW] = total
    if Variant is Ruled:
        keep_restricted(setup, restricted, first, cases)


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
    clear(&tally)
    feed(setup, first, cases, &feeds)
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
        end_span(&tally, span[KIND], failures_before)
    sum_up(setup, &tally, scale.high, figures)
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
