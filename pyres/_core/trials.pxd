# One pass through the record for some vectors of trials.

from .lanes cimport WIDTH, lanes, load
from .setup cimport Setup
from .slopes cimport Change, Direction, Slopes, begin, follow, note_distance, note_volume
from .slopes cimport end_span as end_span_of_slopes
from .spans cimport KIND, SPAN_SIZE, START, STOP
from .water_balance cimport (
    Feeds, General, Plain, Reservoir, Ruled, Steady, Step, Tally, Variant, add_volumes, advance,
    clear, count_failure, end_span, find_gain, has_lake, locate_shore, span_failed,
)

cdef enum:
    FLIGHT = 4  # vectors that advance together, to hide the latency of each step


cdef struct Trial:  # of one vector
    const double* inflow  # [step, lane]
    Reservoir reservoir
    Tally tally
    Slopes slopes
    Feeds feeds


cdef struct Failures:  # what a pass finds out
    char unused


cdef struct Distances:  # failures, and how far it is to one more or one less
    char unused


cdef struct Volumes:  # what is unmet, and its slope
    char unused


ctypedef fused Finding:
    Failures
    Distances
    Volumes


cdef inline void begin_trial(const Setup* setup, const Direction* way, Trial* trial) noexcept nogil:
    clear(&trial.tally)
    begin(setup, way, &trial.slopes)


cdef inline void _step(
    const Variant* variant, const Finding* finding, const Setup* setup, const Direction* way,
    Py_ssize_t now, Trial* trial,
) noexcept nogil:
    cdef Step step
    cdef Change change
    cdef lanes runoff = load(trial.inflow + now * WIDTH)
    advance(variant, setup, &trial.feeds, &trial.reservoir, now, runoff, &step)
    if Finding is not Failures:
        change = follow(variant, setup, way, &trial.reservoir, &step, now, &trial.slopes)
    if Finding is Volumes:
        add_volumes(variant, &trial.tally, &step)
        note_volume(variant, &step, &change, &trial.slopes)
    else:
        count_failure(&trial.tally, step.failing)
    if Finding is Distances:
        note_distance(variant, &trial.reservoir, &step, &change, &trial.slopes)


cdef inline void _meet_lake(
    const Variant* variant, const Setup* setup, Py_ssize_t now, Trial* trials, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    if has_lake(variant, setup):
        for k in range(count):
            locate_shore(setup, &trials[k].reservoir)
        for k in range(count):
            find_gain(
                setup, &trials[k].feeds, &trials[k].reservoir, now,
                load(trials[k].inflow + now * WIDTH),
            )


cdef inline void _keep(const Trial* copy, Trial* trial) noexcept nogil:
    # Field by field, since a whole struct is moved in halves of a vector, which stalls.
    trial.reservoir.level, trial.tally.failures = copy.reservoir.level, copy.tally.failures
    trial.tally.missing, trial.tally.withheld = copy.tally.missing, copy.tally.withheld
    trial.slopes.storage, trial.slopes.unmet = copy.slopes.storage, copy.slopes.unmet
    trial.slopes.nearest_failure = copy.slopes.nearest_failure
    trial.slopes.nearest_pass = copy.slopes.nearest_pass


cdef inline void _sweep_by_name(
    const Variant* variant, const Finding* finding, const Setup* setup, const Direction* way,
    const Py_ssize_t* span, Trial* trials, Py_ssize_t count,
) noexcept nogil:
    # Named copies stay in registers: as many at once as there are registers for.
    cdef Trial a, b, c, d
    cdef Py_ssize_t now
    if Variant is Steady and Finding is Failures and count == 4:
        a, b, c, d = trials[0], trials[1], trials[2], trials[3]
        for now in range(span[START], span[STOP]):
            _step(variant, finding, setup, way, now, &a)
            _step(variant, finding, setup, way, now, &b)
            _step(variant, finding, setup, way, now, &c)
            _step(variant, finding, setup, way, now, &d)
        _keep(&a, trials)
        _keep(&b, trials + 1)
        _keep(&c, trials + 2)
        _keep(&d, trials + 3)
        return
    while Variant is Steady and count > 1:
        a, b = trials[0], trials[1]
        for now in range(span[START], span[STOP]):
            _step(variant, finding, setup, way, now, &a)
            _step(variant, finding, setup, way, now, &b)
        _keep(&a, trials)
        _keep(&b, trials + 1)
        trials, count = trials + 2, count - 2
    if count:
        a = trials[0]
        for now in range(span[START], span[STOP]):
            _meet_lake(variant, setup, now, &a, 1)
            _step(variant, finding, setup, way, now, &a)
        _keep(&a, trials)


cdef inline void _end_span(Trial* trial, Py_ssize_t kind, bint annual) noexcept nogil:
    end_span_of_slopes(&trial.slopes, kind, annual, span_failed(&trial.tally))
    end_span(&trial.tally, kind)


cdef inline void _run(
    const Variant* variant, const Finding* finding, const Setup* shared, const Direction* heading,
    bint annual, Trial* trials, Py_ssize_t count,
) noexcept nogil:
    cdef Setup setup = shared[0]  # a copy, which no store can change
    cdef Direction way = heading[0]
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now, k
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        if Variant is Steady or count == 1:
            _sweep_by_name(variant, finding, &setup, &way, span, trials, count)
        else:
            for now in range(span[START], span[STOP]):
                _meet_lake(variant, &setup, now, trials, count)
                for k in range(count):
                    _step(variant, finding, &setup, &way, now, trials + k)
        for k in range(count):
            _end_span(trials + k, span[KIND], annual)


cdef inline void run_trials(
    const Finding* finding, const Setup* setup, const Direction* way, bint annual, Trial* trials,
    Py_ssize_t count,
) noexcept nogil:
    if setup.steady:
        _run(<Steady*>NULL, finding, setup, way, annual, trials, count)
    elif setup.ruled:
        _run(<Ruled*>NULL, finding, setup, way, annual, trials, count)
    elif setup.plain:
        _run(<Plain*>NULL, finding, setup, way, annual, trials, count)
    else:
        _run(<General*>NULL, finding, setup, way, annual, trials, count)
