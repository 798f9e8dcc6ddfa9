"""The capacity or the demand at which a reliability is just met, whatever the step is like.

A search starts from a rough guess (rough.pxd). Each trial also finds how far it is from the next
failure (slopes.pxd), so that it can jump there (bracket.pxd). Most take three passes.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport int16_t
from libc.string cimport memset

from .block cimport Block, copy_traces, inflow_of
from .bracket cimport NOTHING, Bracket, open_at
from .lanes cimport WIDTH, splat
from .room cimport room_for, start_of
from .rough cimport GROUP, Guess, Model, build, guess, weigh
from .rules cimport no_capacity
from .safe_crossing cimport begin_proof
from .searches cimport BATCH, Case, Job, solve
from .setup cimport Setup, read_setup
from .signals cimport spend
from .slopes cimport Direction
from .trials cimport FLIGHT, Trial
from .water_balance cimport ANNUAL, VOLUMETRIC, feed

cdef enum:
    CACHED = 30000  # inflows


cdef inline double _widest_ratio() noexcept nogil:
    # Under rules, the most by which a capacity may exceed a step's flows, or they exceed it. Beyond
    # it, what a step changes would pass for rounding.
    return 1e8


TRACES_IN_A_GROUP = GROUP
WIDEST_RATIO = _widest_ratio()


cdef struct Questions:
    const double* given  # [row, trace]
    const double* targets
    const Py_ssize_t* allowed
    Py_ssize_t rows, levels, traces
    const double* largest  # [row, level, trace], or NULL
    double most  # the limit, if that is NULL
    bint guessed
    double* found  # [row, level, trace]


cdef struct Group:  # of traces
    Py_ssize_t first, size, lanes  # the last counts the spare lanes too
    Trial vectors[GROUP]
    double given[GROUP]


cdef void _describe(Job* job, int measure, bint seek_capacity) noexcept nogil:
    cdef const Setup* setup = &job.setup
    cdef bint hedged = setup.rules.hedging != NULL, counted = measure != VOLUMETRIC
    cdef double less = 0 if seek_capacity else -1
    cdef Py_ssize_t k
    job.measure, job.seek_capacity = measure, seek_capacity
    job.count = job.passes = job.proofs = 0
    job.budget = 0
    job.direction = Direction(
        capacity=splat(1 + less), scale=splat(less), demand=splat(less * setup.profile[0])
    )
    job.terrain.linear = counted and not (hedged or setup.lake.rows)
    job.terrain.rounds = not (counted and seek_capacity and setup.plain and setup.fill == 1)
    job.staged = hedged or setup.rules.stages
    job.by_storage = counted and not (hedged or setup.sudden)
    for k in range(setup.rules.stages * setup.inflow.steps):
        job.by_storage &= setup.rules.shares[k] > 1e-3  # a stage without supply cannot fail


cdef void _open(
    const Job* job, const Model* model, Case* case, double largest, Guess guessed
) noexcept nogil:
    cdef Bracket* bracket = &case.bracket
    bracket.lowest, bracket.highest = (0.0, largest) if job.seek_capacity else (-largest, 0.0)
    bracket.floor, bracket.grain = DBL_MIN, 0
    if job.seek_capacity:
        bracket.grain = 2.5 * job.setup.slack * case.given * model.heaviest
    case.staged = job.staged and (job.seek_capacity or case.given > no_capacity())
    if case.staged:
        # The merest capacity can be below a trigger, which none cannot. Give that a usable size.
        bracket.floor = max(case.given / _widest_ratio(), no_capacity())
    bracket.spacing = guessed.spacing if 0 < guessed.spacing < INFINITY else 1
    if not 0 <= guessed.value < INFINITY:
        guessed.value = 0
    open_at(bracket, guessed.value if job.seek_capacity else -guessed.value)
    begin_proof(&case.proof, bracket, job.setup.rules.stages > 0)


cdef int _ask(
    Job* job, const Questions* asked, const Group* group, const Model* model, Py_ssize_t row,
    Py_ssize_t level,
) except -1 nogil:
    # Open the searches of one group for one row and level.
    cdef Guess guesses[GROUP]
    cdef Py_ssize_t first = (row * asked.levels + level) * asked.traces + group.first, lane, own
    cdef double failures = <double>asked.allowed[level]
    cdef Case* case
    spend(&job.budget, 30 * job.setup.counted_steps)
    if job.measure == VOLUMETRIC:  # a step that fails lacks about 60% of its demand
        failures = (1 - asked.targets[level]) * job.setup.counted_steps / 0.6
    if asked.guessed:
        for lane in range(group.size):
            guesses[lane].value = asked.found[first + lane] * (1 + 1e-7)
            guesses[lane].spacing = guesses[lane].value * 1e-6
    else:
        guess(&job.setup, model, group.size, job.measure == ANNUAL, failures, guesses)
    if job.count + group.lanes > BATCH:
        solve(job)
    for lane in range(group.lanes):
        case, own = &job.cases[job.count + lane], min(lane, group.size - 1)
        case.trace, case.given = group.first + own, group.given[own]
        case.target, case.allowed = asked.targets[level], <double>asked.allowed[level]
        case.answer = asked.found + first + own
        _open(
            job, model, case, asked.most if asked.largest == NULL else asked.largest[first + own],
            guesses[own],
        )
        if lane != own:
            case.bracket.wants = NOTHING
            case.answer = NULL
    job.count += group.lanes
    return 0


cdef int _ask_group(
    Job* job, const Questions* asked, Py_ssize_t first, Model* model
) except -1 nogil:
    cdef Group group
    cdef Py_ssize_t traces[GROUP]
    cdef Py_ssize_t lane, row, level, k
    group.first, group.size = first, min(<Py_ssize_t>GROUP, asked.traces - first)
    group.lanes = (group.size + WIDTH - 1) // WIDTH * WIDTH
    for lane in range(GROUP):
        traces[lane] = min(first + lane, asked.traces - 1)
    for k in range(group.lanes // WIDTH):
        group.vectors[k].inflow = inflow_of(&job.block, traces + k * WIDTH, 0)
        feed(&job.setup, traces + k * WIDTH, &group.vectors[k].feeds)
    for row in range(asked.rows):
        for lane in range(GROUP):
            group.given[lane] = asked.given[row * asked.traces + traces[lane]]
        if not asked.guessed:
            build(&job.setup, group.vectors, group.lanes // WIDTH, group.given, model)
        for level in range(asked.levels):
            _ask(job, asked, &group, model, row, level)
    return 0


cdef object _make_room(Job* job, Model* model, Py_ssize_t traces):
    cdef Block* block = &job.block
    cdef Py_ssize_t steps = block.steps, copied = (traces + WIDTH - 1) // WIDTH * WIDTH
    cdef Py_ssize_t spare = FLIGHT * WIDTH if traces > 1 else 0
    job.quorum = WIDTH - WIDTH // 4 if job.setup.plain else WIDTH
    if job.setup.plain and spare and steps * GROUP > CACHED:  # pooling would double a long copy
        job.quorum, spare = 1, 0
    room = room_for(
        <size_t>steps * (<size_t>(copied + spare) * sizeof(double) + (GROUP + 1) * sizeof(int16_t))
    )
    model.net = <int16_t*>start_of(room)
    block.values = <double*>(model.net + GROUP * steps)
    block.spare = block.values + copied * steps
    model.weight = <int16_t*>(block.spare + spare * steps)
    return room


def crossings(
    operation,
    const double[:, ::1] given,
    *,
    bint seek_capacity,
    int measure,
    const double[::1] targets,
    const Py_ssize_t[::1] allowed,
    const double[:, :, ::1] largest,
    bint guessed,
    double[:, :, ::1] found,
):
    """Fill found[row, target, trace] with the least capacity, or the largest scale of demand.

    given[row, trace] is the other of the two. measure is one of MEASURES, and allowed[target] the
    steps or years that may fail. No value exceeds largest[row, target, trace], if that is given. A
    capacity is infinite where none is enough. If guessed, found already holds first guesses.

    Return the number of passes that the searches took, and of proofs among them.
    """
    cdef Job job
    cdef Model model
    cdef Questions asked = Questions(
        given=&given[0, 0], targets=&targets[0], allowed=&allowed[0], rows=given.shape[0],
        levels=targets.shape[0], traces=given.shape[1], largest=NULL, guessed=guessed,
        most=operation.largest_capacity if seek_capacity else operation.largest_demand,
        found=&found[0, 0, 0],
    )
    cdef Py_ssize_t first = 0, block
    if largest is not None:
        asked.largest = &largest[0, 0, 0]
    _tables = read_setup(operation, &job.setup)
    _describe(&job, measure, seek_capacity)
    memset(&model, 0, sizeof(Model))
    model.seek_capacity, job.block.steps = seek_capacity, job.setup.inflow.steps
    model.finest = 1 if job.terrain.linear and not job.staged else 27
    # A plain pass is quick only from the cache. A slower one gains more from full lanes.
    block = GROUP * max(CACHED * (1 if job.setup.plain else 4) // (job.block.steps * GROUP), 1)
    _room = _make_room(&job, &model, min(block, asked.traces))
    with nogil:
        weigh(&job.setup, &model)
        while first < asked.traces:
            job.block.first, job.block.last = first, min(first + block, asked.traces) - 1
            copy_traces(&job.block, &job.setup.inflow)
            while first <= job.block.last:
                _ask_group(&job, &asked, first, &model)
                first += GROUP
            solve(&job)
    return job.passes, job.proofs
