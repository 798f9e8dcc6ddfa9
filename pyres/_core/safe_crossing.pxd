# The highest crossing, where the supply depends on the fill and a higher value can do worse.
#
# Once a bracket has closed, ranges of values are proved from the top down to it (worst_case.pxd). A
# range that cannot be proved is too wide, or holds a band that fails. A run tells which, and such a
# band opens a new bracket. The shares below gave the fewest passes on 24 real rivers.

from libc.math cimport INFINITY, fabs, sqrt

from .bracket cimport (
    NOTHING, PROOF, VERDICT, Bracket, Outcome, Terrain, narrow, open_at, tolerance,
)

cdef enum:
    MOST_RANGES = 4096  # then a proof stops where it is, which is on the safe side
    SETBACKS_TO_SCOUT = 2  # after which another is followed by a run
    SETBACKS_TO_BRANCH = 6  # after which a narrow one is proved in two branches

cdef enum:  # what a trial is for
    BRACKETING, SCOUTING, STANDING_IN, PROVING


cdef struct Proof:
    int phase, ranges, setbacks
    bint forks  # whether there are triggers
    bint set_back  # in the last range
    int branch  # 1 and then -1, or 0 for both at once
    double safe  # all from here up is proved
    double top  # where that began
    double width  # of the next range
    double usual  # size of a value


cdef inline void begin_proof(Proof* proof, const Bracket* bracket, bint forks) noexcept nogil:
    proof.phase, proof.ranges, proof.safe, proof.forks = BRACKETING, 0, bracket.highest, forks
    proof.top = bracket.highest
    proof.usual = max(fabs(bracket.trial), bracket.spacing)


cdef inline void _next_range(Proof* proof, Bracket* bracket) noexcept nogil:
    cdef double crossing = bracket.passing, safe = proof.safe
    cdef double finest = tolerance(safe) if safe else bracket.floor
    bracket.trial = safe - proof.width if proof.width < safe - crossing else crossing
    proof.phase, proof.branch, bracket.wants = PROVING, 0, PROOF
    proof.ranges += 1
    if safe - crossing <= tolerance(crossing) or max(fabs(safe), fabs(crossing)) <= bracket.floor:
        bracket.wants = NOTHING
    elif proof.ranges > MOST_RANGES:
        bracket.passing, bracket.wants = min(safe + tolerance(safe), bracket.highest), NOTHING
    elif safe - bracket.trial <= finest:  # so narrow that one run stands for it
        bracket.trial = max(safe - finest, crossing)
        proof.phase, bracket.wants = STANDING_IN, VERDICT
    else:
        if proof.setbacks >= SETBACKS_TO_BRANCH and safe - bracket.trial < 0.003 * fabs(safe):
            proof.branch = proof.forks
        if proof.set_back and proof.setbacks >= SETBACKS_TO_SCOUT and bracket.trial > crossing:
            proof.phase, bracket.wants = SCOUTING, VERDICT


cdef inline void _first_range(Proof* proof, Bracket* bracket) noexcept nogil:
    cdef double margin = 0.08 * fabs(bracket.passing), gap = proof.safe - bracket.passing
    proof.width = gap - margin if margin < 0.8 * gap else gap
    if bracket.passing < 0:  # under rules, even an absurd demand may pass
        proof.width = min(proof.width, 4 * proof.usual - proof.safe)
    proof.setbacks, proof.set_back = 0, False
    _next_range(proof, bracket)


cdef inline void _go_on(Proof* proof, Bracket* bracket) noexcept nogil:
    cdef double gap = bracket.trial - bracket.passing
    cdef double growth = 2.5 + max(-bracket.trial, 0.0) / (16 * proof.usual)
    proof.width = (proof.safe - bracket.trial) * (0.7 if proof.set_back else growth)
    if gap > 0.03 * fabs(bracket.passing) and fabs(bracket.passing) < 1e9 * proof.usual:
        proof.width = min(proof.width, 0.6 * gap)
    proof.safe, proof.set_back = bracket.trial, False
    _next_range(proof, bracket)


cdef inline void _draw_back(Proof* proof, Bracket* bracket) noexcept nogil:
    cdef double gap = proof.safe - bracket.passing, rest = (bracket.trial - bracket.passing) / gap
    proof.width = 0.6 * (proof.safe - bracket.trial)
    if 0 < rest < 0.1:  # of a gap that reaches far up
        rest = max(5 * rest, sqrt(rest) if proof.setbacks > 3 else 0)
        proof.width = max(proof.width, gap * (1 - rest))
    proof.setbacks += 1
    proof.set_back = True
    _next_range(proof, bracket)


cdef inline void prove(
    Proof* proof, Bracket* bracket, const Terrain* terrain, Outcome outcome
) noexcept nogil:
    # Take in the outcome of the trial, and choose the next.
    if proof.phase == PROVING:
        if not outcome.passes:
            _draw_back(proof, bracket)
        elif proof.branch == 1:
            proof.branch = -1
        else:
            _go_on(proof, bracket)
    elif proof.phase == SCOUTING and outcome.passes:
        proof.phase, bracket.wants = PROVING, PROOF
    elif proof.phase == STANDING_IN and outcome.passes:
        _go_on(proof, bracket)
    else:
        if proof.phase != BRACKETING:  # a band that fails
            bracket.highest = min(proof.safe + tolerance(proof.safe), bracket.highest)
            open_at(bracket, bracket.trial)
            proof.phase = BRACKETING
        narrow(bracket, terrain, outcome)
        if bracket.wants == NOTHING and bracket.passing < INFINITY:
            _first_range(proof, bracket)
        elif bracket.wants == NOTHING and bracket.highest < proof.top:
            # A run and a proof round differently, so the very end of what was proved can fail.
            proof.safe = bracket.highest + 64 * max(tolerance(bracket.highest), bracket.floor)
            bracket.highest = proof.safe = min(proof.safe, proof.top)
            open_at(bracket, proof.safe)
