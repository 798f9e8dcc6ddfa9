"""Optimal releases for known inflows, when the energy rate depends on storage (Laufer 4.5).

Each round freezes the rates, and solves the Kuhn-Tucker conditions exactly. Laufer's method stops
there. The exact method also credits each unit of storage with what it earns through head, so that a
fixed point satisfies the conditions of the whole objective. Where the rounds go in circles, as they
can with block prices, single transfers of water finish the job.

A table of water values needs many schedules. Each is solved only as far as its first cut, and
shares the rest with others (tails.pxd). It makes the same rounds as it would alone.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset

from .margins cimport price_steps
from .market cimport ROW_RATE, ROW_SLOPE, ROW_STORAGE, Market, market_of, slope_in
from .rounds cimport (
    CHANGES, DAMP, KEEP, STRIDE, Change, Outcome, Pace, begin, change_pace, first_pace, play,
)
from .signals cimport spend
from .tails cimport (
    LONGEST, NOTE_BITS, START, Cut, Note, Tails, can_meet, first_cut, holds, join, note_of,
)
from .transfer cimport best_gain, make_transfer
from .workspace cimport (
    BEST_EARNED, BEST_RATE, BEST_RELEASE, BEST_SPILL, BEST_STORAGE, BEST_VALUE, INDICES, ITS_CHANGE,
    ITS_STORAGE, MARGINAL, MEMORIES, RELEASE, RICHEST_RELEASE, ROWS, SPARE, Reach, Work,
    copy_rows, cover, prepare, size_of, work_in,
)

SCRATCH_ROWS = ROWS
INDEX_ROWS = INDICES
MEMORY_ROWS = MEMORIES
SPARE_STEPS = SPARE
NOTES_SIZE = (sizeof(Note) << NOTE_BITS) // sizeof(double) + 1
RATES = {"storage": ROW_STORAGE, "rate": ROW_RATE, "slope": ROW_SLOPE}
SOLUTION = {
    "release": BEST_RELEASE,
    "spill": BEST_SPILL,
    "storage": BEST_STORAGE,
    "marginal_value": BEST_VALUE,
    "rate": BEST_RATE,
    "earned": BEST_EARNED,
}

cdef enum:
    SETTLED = 15  # rounds; on 6,000 random schemes, other starts helped only from 20

cdef enum:  # how the rounds of a head end
    BROKEN, UNSETTLED, SOLVED  # the first: its cut does not hold


cdef struct Search:
    Work work
    double tolerance, revenue, residual  # the last two of the best schedule
    Py_ssize_t rounds


cdef struct Course:  # of the rounds from one start
    Pace pace
    Py_ssize_t turn, deadline
    double lowest  # residual, when it last halved
    double before  # the square of the releases' last change


cdef inline Course _new_course(const Market* market) noexcept nogil:
    cdef Course course
    course.pace = first_pace(market)
    course.turn, course.deadline, course.lowest, course.before = 0, 0, INFINITY, 0
    return course


cdef inline double _residual(const Work* work, const Outcome* outcome) noexcept nogil:
    return max(outcome.off / work.plan.size, outcome.gain / outcome.largest)


cdef inline bint _makes_headway(Course* course, const Work* work, double residual) noexcept nogil:
    cdef Py_ssize_t patience = 150 if not work.exact else 2 if work.plan.market.blocks else 15
    if residual < course.lowest / 2:
        course.lowest, course.deadline = residual, course.turn + patience
    return course.turn < course.deadline


cdef inline Change _next_turn(Course* course, const Outcome* outcome) noexcept nogil:
    # Damp a swing, and stride out again along a slow drift.
    cdef Change change = KEEP
    if course.turn >= 2 and outcome.along < -0.5 * course.before:
        change = DAMP
    elif course.turn >= 2 and outcome.along > 0.3 * course.before:
        change = STRIDE
    course.turn, course.before = course.turn + 1, outcome.square
    return change_pace(&course.pace, change)


cdef bint _nears_the_best(const Work* work) noexcept nogil:
    cdef double near = 0.01 * work.plan.market.capacity * (work.plan.market.blocks == 0)
    cdef Py_ssize_t i
    for i in range(work.plan.steps):
        if fabs(work.plan.storage[i] - work.row[BEST_STORAGE][i]) > near:
            return False
    return True


cdef double _alternate(Search* search, double tilt) except -1 nogil:
    # Go round while that makes headway. Return the residual, or infinity if this start is heading
    # for the known optimum.
    cdef Work* work = &search.work
    cdef Course course = _new_course(work.plan.market)
    cdef Outcome outcome
    cdef double residual, richest = -INFINITY
    begin(work, tilt)
    while True:
        play(work, course.turn, course.pace, 0, &outcome)
        search.rounds += 1
        residual = _residual(work, &outcome)
        if residual <= search.tolerance:
            return residual
        if course.turn and search.residual <= search.tolerance and _nears_the_best(work):
            return INFINITY
        if outcome.revenue > richest:
            richest = outcome.revenue
            copy_rows(work, RICHEST_RELEASE, RELEASE, MARGINAL - RELEASE)
        if not _makes_headway(&course, work, residual):
            return residual
        _next_turn(&course, &outcome)


cdef double _polish(Work* work, double tolerance) except -1 nogil:
    # Climb from the richest schedule so far. Return the residual.
    cdef double gain
    cdef Py_ssize_t left = 2000 + 20 * work.plan.steps
    copy_rows(work, RELEASE, RICHEST_RELEASE, MARGINAL - RELEASE)
    while True:
        spend(&work.plan.budget, 1e4 + 30.0 * <double>work.plan.steps)
        price_steps(&work.plan, &work.margins, True)
        gain = best_gain(&work.plan, &work.margins, &work.uses)
        left -= 1
        if gain <= max(tolerance, 1e-8) * work.margins.largest or left == 0:
            return gain / work.margins.largest
        make_transfer(&work.plan, &work.margins, &work.uses, gain)


cdef int _solve(Search* search, double tilt) except -1 nogil:
    # Keep the schedule if it is the best so far. Return whether the rounds alone settled it.
    cdef Work* work = &search.work
    cdef double residual = _alternate(search, tilt)
    cdef bint settled = residual <= search.tolerance
    if residual == INFINITY:
        return False
    if work.exact and not settled:
        residual = _polish(work, search.tolerance)
    cdef double total = work.margins.total
    if search.residual == INFINITY or total > search.revenue + 1e-11 * fabs(total):
        search.revenue, search.residual = total, residual
        copy_rows(work, BEST_RELEASE, RELEASE, RELEASE - BEST_RELEASE)
    return settled


cdef bint _head_varies(const Market* market) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(market.rows):
        if slope_in(market, k) != 0:
            return True
    return False


def optimize(
    terms,
    const double[::1] inflow,
    Py_ssize_t period,
    double initial,
    double final,
    bint exact,
    double tolerance,
    double[:, ::1] scratch,
    Py_ssize_t[:, ::1] indices,
):
    """Leave the best schedule from up to three starts in scratch[SOLUTION, step].

    Its storage starts with the initial one, and `earned` is revenue per unit rate. The rows of
    scratch and indices are SPARE_STEPS longer than inflow. Return the residual, the rounds, the
    first dry step or -1, and the lowest and highest final storage.
    """
    cdef Market market = market_of(terms)
    cdef Search search = Search(
        work=work_in(&market, scratch, indices, period, exact), tolerance=tolerance, revenue=0,
        residual=INFINITY, rounds=0,
    )
    cdef Reach reach
    with nogil:
        cover(&search.work, 0, inflow.shape[0])
        reach = prepare(
            &search.work.plan, &inflow[0], initial, final,
            size_of(&market, &inflow[0], inflow.shape[0]),
        )
        _solve(&search, 0)
        # The objective need not be concave. A curve that settles fast is nearly so.
        if exact and (market.blocks or search.rounds > SETTLED) and _head_varies(&market):
            _solve(&search, 0.9)
            _solve(&search, -0.9)
    return search.residual, search.rounds, reach.dry, reach.lowest, reach.highest


cdef int _solve_head(Search* search, Tails* tails, Cut cut, Reach reach) except -1 nogil:
    # Go round as over the whole horizon, with the steps from `cut` on taken from the notes.
    cdef Work* work = &search.work
    cdef Course course = _new_course(work.plan.market)
    cdef uint64_t history = START
    cdef const Note* note = note_of(tails, cut, history, 0)
    cdef Outcome outcome
    cdef Change change
    if not can_meet(note, reach):
        return BROKEN
    begin(work, 0)
    while True:
        play(work, course.turn, course.pace, note.outcome.largest, &outcome)
        if not holds(note, work, course.turn, outcome.largest):
            return BROKEN
        join(&outcome, &note.outcome)
        search.rounds, search.residual = course.turn + 1, _residual(work, &outcome)
        if search.residual <= search.tolerance:
            return SOLVED
        if search.rounds == LONGEST or not _makes_headway(&course, work, search.residual):
            return UNSETTLED
        change = _next_turn(&course, &outcome)
        if change != KEEP and work.plan.market.blocks:
            return UNSETTLED  # their stiffness is in a unit of the whole horizon
        history = history * CHANGES + change
        note = note_of(tails, cut, history, course.turn)


cdef int _solve_from(
    Search* search, Tails* tails, Py_ssize_t step, double initial, Cut* cut
) except -1 nogil:
    # Try the cut of the last schedule, then later ones, then the whole horizon. Leave a cut for the
    # next schedule.
    cdef Work* work = &search.work
    cdef const double* inflow = tails.inflow + step
    cdef double size = size_of(work.plan.market, inflow, tails.steps - step)
    cdef int end = BROKEN
    while end == BROKEN and cut.step < tails.steps:
        if cut.step > step:
            cover(work, step, cut.step)
            end = _solve_head(
                search, tails, cut[0], prepare(&work.plan, inflow, initial, cut.storage, size)
            )
        if end == BROKEN:
            cut[0] = note_of(tails, cut[0], START, 0).next_cut
    if end != SOLVED:
        cover(work, step, tails.steps)
        prepare(&work.plan, inflow, initial, tails.final, size)
        search.residual, search.rounds = INFINITY, 0
        end = SOLVED if _solve(search, 0) else UNSETTLED
    cut[0] = first_cut(work, search.rounds) if end == SOLVED else Cut(tails.steps, 0)
    return 0


def first_values(
    terms,
    const double[::1] inflow,
    const double[::1] storages,
    double final,
    bint exact,
    double tolerance,
    double[:, :, ::1] scratch,
    Py_ssize_t[:, :, ::1] indices,
    double[:, :, ::1] memory,
    double[::1] notes,
    double[:, :] values,
):
    """Fill values[step, level] with the marginal value of storage, optimising on from there.

    Return the largest residual. The other arrays are room: two each of the scratch and indices of
    `optimize`; memory[round, MEMORY_ROWS] with rows of the same length, for the first rounds that
    each schedule passes on to the next; and NOTES_SIZE numbers for the tails that they share.
    """
    cdef Market market = market_of(terms)
    cdef Search search
    cdef Tails tails
    cdef Cut cut, opening = Cut(inflow.shape[0], 0)
    cdef double worst = 0
    cdef Py_ssize_t step, level, turn
    search.work, search.tolerance = work_in(&market, scratch[0], indices[0], 0, exact), tolerance
    tails.work = work_in(&market, scratch[1], indices[1], 0, exact)
    search.work.memory = tails.work.memory = &memory[0, 0, 0]
    search.work.remembered = tails.work.remembered = memory.shape[0]
    tails.inflow, tails.steps, tails.final = &inflow[0], inflow.shape[0], final
    tails.notes, tails.last.history = <Note*>&notes[0], 0
    with nogil:
        memset(tails.notes, 0, sizeof(Note) << NOTE_BITS)
        for turn in range(memory.shape[0]):
            memory[turn, ITS_STORAGE, :] = market.capacity / 2
            memory[turn, ITS_CHANGE, :] = 0 if turn else INFINITY
        for level in range(storages.shape[0]):
            cut = opening
            for step in range(values.shape[0]):
                _solve_from(&search, &tails, step, storages[level], &cut)
                if step == 0:
                    opening = cut
                values[step, level], worst = search.work.uses.value[0], max(worst, search.residual)
    return worst
