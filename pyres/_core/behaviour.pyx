"""Behaviour analysis under the standard policy or operating rules (Koutsoyiannis eq. 2-17, 23).

The demand of a trace at step t is profile[t] * scale[trace]. A step is in water_balance.pxd.
"""

from libc.math cimport isfinite

from .lanes cimport (
    NONE, WIDTH, Columns, below, choose, columns_at, count_where, greater, lanes, load_cases, only,
    prefetch, read, read_pair, side_by_side, splat, store, store_cases, unless,
)
from .room cimport room_for, start_of
from .rules cimport MOST_STAGES, tied
from .setup cimport Setup, read_setup
from .spans cimport KIND, SPAN_SIZE, START, STEPS, STOP, WARM_UP, YEAR
from .trajectories cimport (
    ENVIRONMENTAL_RELEASE, EVAPORATION, LEVEL, NET_INFLOW, PATH_COUNT, RELEASE, SHORTFALL, SPILL,
    STAGE, STORAGE, WITHHELD, Paths, record,
)
from .water_balance cimport (
    ANNUAL, TIME, VOLUMETRIC, Feeds, General, Plain, Reservoir, Ruled, Steady, Step, Tally, Variant,
    add_volumes, advance, clear, count_failure, end_span, failed_periods, feed, fill, find_gain,
    has_lake, locate_shore, reliability,
)

cdef enum:
    FLIGHT = 8  # vectors that advance together, to hide the latency of each step
    # Trajectories are written a few steps at a time for many traces, as they lie in memory.
    TILE = 128  # vectors
    CHUNK = 4  # steps

cdef enum:  # the figures after the reliabilities
    RESILIENCE = 3
    VULNERABILITY, RETURN_PERIOD, FIGURE_COUNT

cdef enum:
    OF_STEPS, OF_YEARS

MEASURES = {"time": TIME, "annual": ANNUAL, "volumetric": VOLUMETRIC}
FIGURES = {
    "time_reliability": TIME,
    "annual_reliability": ANNUAL,
    "volumetric_reliability": VOLUMETRIC,
    "resilience": RESILIENCE,
    "vulnerability": VULNERABILITY,
    "return_period": RETURN_PERIOD,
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


cdef struct Events:  # sequences of failures; a peak is a share of the demand, times its scale
    lanes count, peak, peaks, was_failing


cdef struct Restricted:  # the steps and years under one restriction
    lanes steps, years, steps_before


cdef struct Run:  # of one vector of traces
    Reservoir reservoir
    Tally tally
    Events events
    Feeds feeds
    Columns evaporation
    Restricted* restricted  # each stage, and then any hedging


cdef struct Scores:  # stands for Paths where none are kept
    char unused


ctypedef fused Kept:
    Scores
    Paths


cdef inline Py_ssize_t _restrictions(const Setup* setup) noexcept nogil:
    return setup.rules.stages + (setup.rules.hedging != NULL)


cdef inline void _score(
    const Variant* variant, const Setup* setup, const Step* step, double per_profile, Run* run
) noexcept nogil:
    cdef Events* events = &run.events
    cdef lanes one = splat(1), shortfall = step.shortfall
    cdef Py_ssize_t stage
    count_failure(&run.tally, step.failing)
    add_volumes(variant, &run.tally, step)
    if Variant is Ruled:
        shortfall += step.demand - step.allowed
        for stage in range(setup.rules.stages):
            run.restricted[stage].steps += only(below(splat(<double>stage), step.stage), one)
        if setup.rules.hedging != NULL:
            run.restricted[setup.rules.stages].steps += only(step.hedging, one)
    events.count = count_where(unless(events.was_failing, step.failing), events.count)
    events.peaks += unless(step.failing, events.peak)
    if Variant is not Steady:
        shortfall = shortfall * per_profile
    events.peak = only(step.failing, greater(shortfall, events.peak))
    events.was_failing = step.failing


cdef inline void _end_span(const Setup* setup, Py_ssize_t kind, Run* run) noexcept nogil:
    cdef Restricted* one
    cdef Py_ssize_t row
    end_span(&run.tally, kind)
    if kind == WARM_UP:
        run.events.peak = run.events.peaks = run.events.was_failing = splat(0)
        run.events.count = splat(NONE)
    for row in range(_restrictions(setup)):
        one = &run.restricted[row]
        if kind == YEAR:
            one.years += only(below(one.steps_before, one.steps), splat(1))
        elif kind == WARM_UP:
            one.steps = one.years = splat(0)
        one.steps_before = one.steps


cdef inline void _step(
    const Variant* variant, const Setup* setup, const Kept* kept, Py_ssize_t now, Py_ssize_t first,
    lanes runoff, Run* run, Step* step,
) noexcept nogil:
    advance(variant, setup, &run.feeds, &run.reservoir, now, runoff, step)
    _score(variant, setup, step, 1 / setup.profile[now], run)
    if Kept is Paths:
        record(variant, setup, kept, &run.reservoir, step, &run.evaporation, now, first)


cdef lanes _run_pair(const Setup* shared, Run* runs) noexcept nogil:
    # The commonest case, with two vectors by name, which keeps them in registers.
    cdef Setup setup = shared[0]
    cdef Run a = runs[0], b = runs[1]
    cdef Step step
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now
    cdef bint together = side_by_side(&a.feeds.inflow, &b.feeds.inflow)
    cdef lanes one, other, total = splat(0)
    setup.rules.stages = 0  # these two for the compiler to see
    setup.rules.hedging = NULL
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        for now in range(span[START], span[STOP]):
            read_pair(&runs[0].feeds.inflow, &runs[1].feeds.inflow, together, now, &one, &other)
            total += one + other
            _step(<Steady*>NULL, &setup, <Scores*>NULL, now, 0, one, &a, &step)
            _step(<Steady*>NULL, &setup, <Scores*>NULL, now, 0, other, &b, &step)
        _end_span(&setup, span[KIND], &a)
        _end_span(&setup, span[KIND], &b)
    runs[0].tally, runs[0].events = a.tally, a.events
    runs[1].tally, runs[1].events = b.tally, b.events
    return total


cdef inline lanes _fly(
    const Variant* variant, const Setup* setup, const Kept* kept, Py_ssize_t now, Py_ssize_t first,
    Run* runs, Py_ssize_t count,
) noexcept nogil:
    # Take some vectors through one step, and return the sum of their inflows.
    cdef Step step
    cdef Run* run
    cdef Py_ssize_t k
    cdef lanes runoff, total = splat(0)
    if has_lake(variant, setup):
        for k in range(count):
            locate_shore(setup, &runs[k].reservoir)
        for k in range(count):
            run = runs + k
            find_gain(setup, &run.feeds, &run.reservoir, now, read(&run.feeds.inflow, now))
    for k in range(count):
        run = runs + k
        runoff = read(&run.feeds.inflow, now)
        total += runoff
        if Kept is Paths:
            prefetch(run.feeds.inflow.data, <size_t>((now + CHUNK) * run.feeds.inflow.step_stride))
        _step(variant, setup, kept, now, first + k * WIDTH, runoff, run, &step)
    return total


cdef lanes _run(
    const Variant* variant, const Setup* shared, const Kept* kept, Py_ssize_t first, Run* runs,
    Py_ssize_t count,
) noexcept nogil:
    cdef Setup setup = shared[0]  # a copy, which no store can change
    cdef Kept paths = kept[0]
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, start, stop, now, k
    cdef lanes total = splat(0)
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        start = span[START]
        while start < span[STOP]:
            k, stop = 0, min(start + CHUNK, span[STOP]) if count > FLIGHT else span[STOP]
            while k < count:
                for now in range(start, stop):
                    total += _fly(
                        variant, &setup, &paths, now, first + k * WIDTH, runs + k,
                        min(<Py_ssize_t>FLIGHT, count - k),
                    )
                k += FLIGHT
            start = stop
        for k in range(count):
            _end_span(&setup, span[KIND], runs + k)
    return total


cdef bint _run_any(
    const Setup* setup, const Kept* kept, Py_ssize_t first, Run* runs, Py_ssize_t count
) noexcept nogil:
    # Return whether the inflow is finite, as its total tells.
    cdef double totals[WIDTH]
    cdef lanes total = splat(0)
    cdef Py_ssize_t k, paired = count - count % 2 if Kept is Scores else 0
    if setup.steady:
        for k in range(paired // 2):
            total += _run_pair(setup, runs + 2 * k)
        if paired < count:
            total += _run(<Steady*>NULL, setup, kept, first, runs + paired, count - paired)
    elif setup.plain:
        total = _run(<Plain*>NULL, setup, kept, first, runs, count)
    elif setup.ruled:
        total = _run(<Ruled*>NULL, setup, kept, first, runs, count)
    else:
        total = _run(<General*>NULL, setup, kept, first, runs, count)
    store(totals, total)
    for k in range(WIDTH):
        if not isfinite(totals[k]):
            return False
    return True


cdef void _begin(
    const Setup* setup, const double* capacity, const double* scale, Py_ssize_t first, Run* run
) noexcept nogil:
    cdef Py_ssize_t traces[WIDTH]
    cdef Py_ssize_t lane, cases = setup.inflow.traces
    for lane in range(WIDTH):
        traces[lane] = min(first + lane, cases - 1)
    feed(setup, traces, &run.feeds)
    run.feeds.inflow = columns_at(&setup.inflow, traces)
    if setup.lake.rows:
        run.evaporation = columns_at(&setup.lake.evaporation, traces)
    fill(setup, &run.reservoir, load_cases(capacity, first, cases), load_cases(scale, first, cases))
    clear(&run.tally)
    _end_span(setup, WARM_UP, run)


cdef inline lanes _figure(const Setup* setup, const Run* run, int figure) noexcept nogil:
    cdef lanes share, events = run.events.count - splat(NONE)
    if figure == RESILIENCE:
        return events / failed_periods(&run.tally, TIME)
    if figure == VULNERABILITY:
        share = run.reservoir.demand if setup.steady else run.reservoir.scale
        share = (run.events.peaks + run.events.peak) / share / events
        return choose(below(splat(1 - 1e-13), share), splat(1), share)  # all, but for rounding
    if figure == RETURN_PERIOD:
        return splat(1) / (splat(1) - reliability(setup, &run.tally, run.reservoir.scale, ANNUAL))
    return reliability(setup, &run.tally, run.reservoir.scale, figure)


cdef void _finish(
    const Setup* setup, const Run* run, Py_ssize_t first, double[:, :] figures,
    double[:, :, :] restricted,
) noexcept nogil:
    cdef Py_ssize_t row, cases = setup.inflow.traces
    cdef lanes steps = splat(setup.counted_steps), years = splat(setup.counted_years)
    for row in range(FIGURE_COUNT):
        store_cases(&figures[row, 0], first, cases, _figure(setup, run, <int>row))
    for row in range(_restrictions(setup)):
        store_cases(&restricted[OF_STEPS, row, 0], first, cases, run.restricted[row].steps / steps)
        store_cases(&restricted[OF_YEARS, row, 0], first, cases, run.restricted[row].years / years)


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
    """Fill figures[FIGURES, trace], and any paths[name, step, trace], whose names are among PATHS.

    Under restrictions or hedging, also fill restricted[RESTRICTED, restriction, trace]. The last
    axis of each is contiguous. Return False if an inflow is not finite.
    """
    cdef Setup setup
    cdef Paths kept
    cdef Scores scores = Scores(unused=0)
    cdef Py_ssize_t cases = capacity.shape[0], first = 0, count, k
    cdef bint finite = True, keeps_paths = paths is not None
    _tables = read_setup(operation, &setup)
    cdef Py_ssize_t tile = min(TILE if keeps_paths else FLIGHT, (cases + WIDTH - 1) // WIDTH)
    cdef Py_ssize_t restrictions = _restrictions(&setup)
    room = room_for(<size_t>tile * (sizeof(Run) + <size_t>restrictions * sizeof(Restricted)))
    cdef Run* runs = <Run*>start_of(room)
    cdef Restricted* under = <Restricted*>(runs + tile)
    if keeps_paths:
        kept.step_stride, kept.cases = paths.strides[1] // <Py_ssize_t>sizeof(double), cases
        for k in range(PATH_COUNT):
            kept.rows[k] = NULL
        for k in range(paths.shape[0]):
            kept.rows[<Py_ssize_t>PATHS[names[k]]] = &paths[k, 0, 0]
    with nogil:
        while first < cases:
            count = min(tile, (cases - first + WIDTH - 1) // WIDTH)
            for k in range(count):
                runs[k].restricted = under + k * restrictions
                _begin(&setup, &capacity[0], &scale[0], first + k * WIDTH, &runs[k])
            if keeps_paths:
                finite &= _run_any(&setup, &kept, first, runs, count)
            else:
                finite &= _run_any(&setup, &scores, first, runs, count)
            for k in range(count):
                _finish(&setup, &runs[k], first + k * WIDTH, figures, restricted)
            first += tile * WIDTH
    return finite
