# What schedules from different starts have in common.
#
# Once a storage is held by a limit, the steps after it forget those before. Only the pace of the
# rounds, and when to stop, depend on both. So each round of such a tail is made once, and its
# outcome serves every schedule that meets that limit at that step, at the same pace.

from libc.stdint cimport uint64_t

from .rounds cimport CHANGES, Change, Outcome, Pace, begin, change_pace, first_pace, play
from .transfer cimport clear_jump
from .workspace cimport PINNED, Reach, Work, cover, prepare, size_of

cdef enum:
    NOTE_BITS = 12  # there is room for two to this power
    START = 3  # the history of a first round: a one and KEEP, in base CHANGES
    LONGEST = 31  # rounds that a history has room for


cdef struct Cut:  # where a tail starts
    Py_ssize_t step
    double storage


cdef struct Note:  # of one round of a tail
    Cut cut, next_cut  # the second within this tail
    uint64_t history  # a one, then a digit for the Change before each round; 0 in an unused note
    Outcome outcome
    double assumed, worth  # of a unit at the cut: in finding the releases, and after pricing them
    bint needs_most, needs_least  # whether other storages at the cut would change the tail's terms


cdef struct Tails:
    Work work
    const double* inflow
    Py_ssize_t steps
    double final
    Note* notes
    Note last  # the round that `work` holds
    Pace pace  # and its pace


cdef inline Cut first_cut(const Work* work, Py_ssize_t rounds) noexcept nogil:
    # The first storage that was pinned in every round, or else the last that is covered.
    cdef Py_ssize_t i = 1
    while i < work.plan.steps and work.row[PINNED][i] < <double>rounds:
        i += 1
    return Cut(work.first + i, work.plan.storage[i])


cdef inline bint _is_of(const Note* note, Cut cut, uint64_t history) noexcept nogil:
    return note.history == history and note.cut.step == cut.step and note.cut.storage == cut.storage


cdef inline Note* _place(const Tails* tails, Cut cut, uint64_t history) noexcept nogil:
    # A note may take the place of another, which is then made again when needed.
    cdef uint64_t key = history * 2039 + <uint64_t>(2 * cut.step + (cut.storage > 0))
    return tails.notes + (key * 0x9E3779B97F4A7C15ULL >> (64 - NOTE_BITS))


cdef inline void _open(Tails* tails, Cut cut) noexcept nogil:
    cdef Work* work = &tails.work
    cdef const double* inflow = tails.inflow + cut.step
    cover(work, cut.step, tails.steps)
    cdef double size = size_of(work.plan.market, inflow, work.plan.steps)
    cdef Reach reach = prepare(&work.plan, inflow, cut.storage, tails.final, size)
    tails.last.cut, tails.pace = cut, first_pace(work.plan.market)
    tails.last.needs_most = reach.dry >= 0 or tails.final > reach.highest
    tails.last.needs_least = tails.final < reach.lowest
    begin(work, 0)


cdef inline int _make(Tails* tails, Cut cut, uint64_t history, Py_ssize_t turn) except -1 nogil:
    # Make a round, and any before it that `work` does not hold.
    cdef Note* note = &tails.last
    if turn == 0:
        _open(tails, cut)
    elif not _is_of(note, cut, history // CHANGES):
        _make(tails, cut, history // CHANGES, turn - 1)
    change_pace(&tails.pace, <Change>(history % CHANGES))
    play(&tails.work, turn, tails.pace, 0, &note.outcome)
    note.history, note.next_cut = history, first_cut(&tails.work, turn + 1)
    note.assumed, note.worth = tails.work.plan.value[0], tails.work.uses.value[0]
    _place(tails, cut, history)[0] = note[0]
    return 0


cdef inline const Note* note_of(
    Tails* tails, Cut cut, uint64_t history, Py_ssize_t turn
) except NULL nogil:
    cdef const Note* note = _place(tails, cut, history)
    if not _is_of(note, cut, history):
        _make(tails, cut, history, turn)
    return note


cdef inline bint can_meet(const Note* note, Reach reach) noexcept nogil:
    # Whether steps with this reach lead into the tail, on the terms that it has alone.
    cdef double storage = note.cut.storage
    return reach.lowest <= storage <= reach.highest and not (
        note.needs_most and storage != reach.highest or note.needs_least and storage != reach.lowest
    )


cdef inline bint holds(
    const Note* note, const Work* head, Py_ssize_t turn, double largest
) noexcept nogil:
    # Whether the whole horizon would have had its storage at the cut in this round, and pinned it
    # for the next.
    cdef Py_ssize_t i = head.plan.steps - 1
    cdef double way = 1 if note.cut.storage > 0 else -1
    cdef double worth = max(head.uses.later[i], head.uses.earlier[i]) - head.margins.up[i]
    if turn == 0 and way * (note.assumed - head.plan.value[i]) <= 0:
        return False
    return way * (note.worth - worth) > clear_jump(largest)


cdef inline void join(Outcome* outcome, const Outcome* other) noexcept nogil:
    # Add a tail to a head, in all that steers the rounds.
    outcome.gain, outcome.off = max(outcome.gain, other.gain), max(outcome.off, other.off)
    outcome.square += other.square
    outcome.along += other.along
