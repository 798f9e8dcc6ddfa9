# Running a batch of searches. In each round, those that want the same pass fill the lanes together.

from libc.math cimport INFINITY, fabs

from .block cimport Block, inflow_of
from .bracket cimport PROOF, SLOPES, VERDICT, Bracket, Outcome, Terrain, just_below, narrow
from .lanes cimport WIDTH, lanes, load, store
from .safe_crossing cimport Proof, prove
from .setup cimport Setup
from .signals cimport spend
from .slopes cimport Direction
from .trials cimport FLIGHT, Distances, Failures, Trial, Volumes, begin_trial, run_trials
from .water_balance cimport ANNUAL, VOLUMETRIC, failed_periods, feed, fill, reliability
from .worst_case cimport Limits, between, set_limits, tally_the_worst

cdef enum:
    BATCH = 256  # searches that are open together


cdef struct Case:
    Bracket bracket
    Proof proof
    bint staged  # whether it needs the proof
    Py_ssize_t trace
    double given  # the scale of the demand, or else the capacity
    double target, allowed  # the reliability, and the periods that it lets fail
    double* answer  # NULL in a spare lane


cdef struct Job:
    Setup setup
    Terrain terrain
    Direction direction
    Block block
    int measure
    bint seek_capacity
    bint staged  # whether the supply depends on the fill
    bint by_storage  # whether limits on the storage alone serve a proof
    Py_ssize_t quorum  # the lanes that must want a pass for their vector to run as it is
    Py_ssize_t count
    Case cases[BATCH]  # in whole vectors of neighbouring traces
    Py_ssize_t passes, proofs
    double budget


cdef struct Vector:
    Case* cases[WIDTH]
    int used  # a bit for each lane that wants this pass


cdef inline bint _looks_ahead(const Vector* vector) noexcept nogil:
    # A search with a vector to itself tries in the last lane what it will most likely want next.
    cdef const Case* case = vector.cases[0]
    return WIDTH > 1 and case == vector.cases[WIDTH - 1] and case.bracket.wants == VERDICT


cdef inline void _prepare(
    const Job* job, const Vector* vector, Py_ssize_t slot, Trial* trial
) noexcept nogil:
    cdef Py_ssize_t traces[WIDTH]
    cdef double tried[WIDTH]
    cdef double given[WIDTH]
    cdef Py_ssize_t lane
    for lane in range(WIDTH):
        traces[lane], given[lane] = vector.cases[lane].trace, vector.cases[lane].given
        tried[lane] = fabs(vector.cases[lane].bracket.trial)
    if _looks_ahead(vector):
        tried[WIDTH - 1] = fabs(just_below(&vector.cases[0].bracket, vector.cases[0].bracket.trial))
    trial.inflow = inflow_of(&job.block, traces, slot)
    feed(&job.setup, traces, &trial.feeds)
    if job.seek_capacity:
        fill(&job.setup, &trial.reservoir, load(tried), load(given))
    else:
        fill(&job.setup, &trial.reservoir, load(given), load(tried))


cdef inline void _enclose(
    const Job* job, const Vector* vector, const Trial* trial, Limits* limits
) noexcept nogil:
    # Every run from the trial up to what is safe.
    cdef double ends[WIDTH]
    cdef double branches[WIDTH]
    cdef lanes capacity = trial.reservoir.capacity, scale = trial.reservoir.scale
    cdef Py_ssize_t lane
    for lane in range(WIDTH):
        ends[lane] = fabs(vector.cases[lane].proof.safe)
        branches[lane] = vector.cases[lane].proof.branch if vector.used >> lane & 1 else 0
    set_limits(
        limits, between(capacity, load(ends) if job.seek_capacity else capacity),
        between(scale, scale if job.seek_capacity else load(ends)), job.setup.fill, load(branches),
    )


cdef inline Outcome _of_volume(
    const Job* job, const Case* case, double reached, double slope
) noexcept nogil:
    # Newton's step for the volume that is unmet beyond the target.
    cdef double profile = job.setup.counted_profile, excess = case.target - reached
    cdef double demanded = profile * (case.given if job.seek_capacity else -case.bracket.trial)
    cdef double rate = -slope - (0 if job.seek_capacity else (1 - case.target) * profile)
    return Outcome(
        passes=reached >= case.target, last=True, excess=excess * job.setup.counted_steps,
        distance=fabs(excess) * demanded / rate if rate > 0 else INFINITY,
    )


cdef inline Outcome _of_count(
    const Case* case, double failures, double nearest_failure, double nearest_pass
) noexcept nogil:
    cdef double excess = failures - case.allowed - 0.5
    cdef double nearness = nearest_failure if excess < 0 else -nearest_pass
    return Outcome(
        passes=excess < 0, last=fabs(excess) < 1, excess=excess,
        distance=1 / nearness if nearness > 0 else INFINITY,
    )


cdef inline void _tell(
    Job* job, Case* case, double found, double slope, double other_slope
) noexcept nogil:
    cdef Outcome outcome
    job.passes += 1
    job.proofs += case.bracket.wants == PROOF
    if job.measure == VOLUMETRIC:
        outcome = _of_volume(job, case, found, slope)
    else:
        outcome = _of_count(case, found, slope, other_slope)
    if case.staged:
        prove(&case.proof, &case.bracket, &job.terrain, outcome)
    else:
        narrow(&case.bracket, &job.terrain, outcome)


cdef inline void _report(Job* job, const Vector* vector, const Trial* trial) noexcept nogil:
    cdef double found[WIDTH]
    cdef double slope[WIDTH]
    cdef double other_slope[WIDTH]
    cdef Case* case = vector.cases[0]
    cdef Py_ssize_t lane
    cdef bint looks_ahead = _looks_ahead(vector)
    cdef double ahead = just_below(&case.bracket, case.bracket.trial)
    if job.measure == VOLUMETRIC:
        store(found, reliability(&job.setup, &trial.tally, trial.reservoir.scale, VOLUMETRIC))
        store(slope, trial.slopes.unmet)
    else:
        store(found, failed_periods(&trial.tally, job.measure))
        store(slope, trial.slopes.nearest_failure)
    store(other_slope, trial.slopes.nearest_pass)
    for lane in range(WIDTH):
        if vector.used >> lane & 1:
            _tell(job, vector.cases[lane], found[lane], slope[lane], other_slope[lane])
    if looks_ahead and case.bracket.wants == VERDICT and case.bracket.trial == ahead:
        _tell(job, case, found[WIDTH - 1], slope[WIDTH - 1], other_slope[WIDTH - 1])


cdef inline void _try(Job* job, const Vector* vectors, Py_ssize_t count, int wanted) noexcept nogil:
    cdef Trial trials[FLIGHT]
    cdef Limits limits[FLIGHT]
    cdef const Setup* setup = &job.setup
    cdef bint annual = job.measure == ANNUAL
    cdef Py_ssize_t k
    for k in range(count):
        _prepare(job, vectors + k, k, trials + k)
        begin_trial(setup, &job.direction, trials + k)
    if wanted == PROOF:
        for k in range(count):
            _enclose(job, vectors + k, trials + k, limits + k)
        tally_the_worst(setup, job.by_storage, trials, limits, count)
    elif job.measure == VOLUMETRIC:
        run_trials(<Volumes*>NULL, setup, &job.direction, annual, trials, count)
    elif wanted == SLOPES:
        run_trials(<Distances*>NULL, setup, &job.direction, annual, trials, count)
    else:
        run_trials(<Failures*>NULL, setup, &job.direction, annual, trials, count)
    for k in range(count):
        _report(job, vectors + k, trials + k)


cdef inline Py_ssize_t _muster(Job* job, int wanted, Vector* vectors) noexcept nogil:
    # Neighbours stay together if enough want this pass, which saves a copy. The rest are pooled.
    cdef Case* pool[BATCH]
    cdef Py_ssize_t first = 0, count = 0, pooled = 0, lane, before
    cdef int used
    while first < job.count:
        before, used = pooled, 0
        for lane in range(WIDTH):
            if job.cases[first + lane].bracket.wants == wanted:
                pool[pooled] = &job.cases[first + lane]
                pooled += 1
                used |= 1 << lane
        if pooled - before >= job.quorum:
            for lane in range(WIDTH):
                vectors[count].cases[lane] = &job.cases[first + lane]
            vectors[count].used, pooled = used, before
            count += 1
        first += WIDTH
    first = 0
    while first < pooled:
        for lane in range(WIDTH):
            vectors[count].cases[lane] = pool[min(first + lane, pooled - 1)]
        vectors[count].used = (1 << min(<Py_ssize_t>WIDTH, pooled - first)) - 1
        count += 1
        first += WIDTH
    return count


cdef inline int solve(Job* job) except -1 nogil:
    # Take the open searches to their end, and give their answers.
    cdef Vector vectors[BATCH]
    cdef Py_ssize_t count, first, idle = 0  # kinds of pass in a row that none has wanted
    cdef Case* case
    cdef int wanted = SLOPES
    while idle < 3:
        count, first = _muster(job, wanted, vectors), 0
        while first < count:
            spend(&job.budget, 40 * job.setup.counted_steps)
            _try(job, vectors + first, min(<Py_ssize_t>FLIGHT, count - first), wanted)
            first += FLIGHT
        idle = 0 if count else idle + 1
        wanted = VERDICT if wanted == SLOPES else PROOF if wanted == VERDICT else SLOPES
    for first in range(job.count):
        case = &job.cases[first]
        if case.answer != NULL:
            case.answer[0] = fabs(case.bracket.passing)
    job.count = 0
    return 0
