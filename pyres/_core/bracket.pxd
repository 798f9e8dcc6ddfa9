# One search for a crossing: what its trials have shown, and what to try next.
#
# A value is a capacity, or a demand with its sign changed, so that higher ones do better. A bracket
# closes with a trial that passes and one that fails, within the tolerance of each other. All else
# only saves trials. No search depends on another, so its answer is the same in any company.

from libc.math cimport INFINITY, fabs, sqrt

cdef enum:  # what a search wants next
    NOTHING
    VERDICT  # whether the trial passes
    SLOPES  # also how far it is from a change
    PROOF  # that a whole range passes

cdef enum:
    MOST_AIMED = 14  # trials, after which two in three halve the bracket


cdef struct Outcome:  # of a trial
    bint passes
    bint last  # whether the next change would cross the target
    double excess  # in failures, over the middle between the most allowed and one more
    double distance  # to that change, or infinity


cdef struct Terrain:  # what all the searches of a call share
    bint linear  # between the changes
    bint rounds  # whether a jump to a change is less exact than a run


cdef struct Bracket:
    int wants, trials
    bint aimed  # whether the trial is at a predicted change
    double trial
    double lowest, highest  # of the values; one of the two is zero
    double grain  # a change too small to outweigh the slack of a step
    double floor  # the least size of a value that is not zero
    double failing, passing  # infinite until one is seen
    Outcome failed, passed
    double spacing  # between failures, as first guessed
    double stride, nudge  # which grow while they fall short


cdef inline double tolerance(double value) noexcept nogil:
    return fabs(value) * 2.0 ** -32


cdef inline double just_below(const Bracket* bracket, double value) noexcept nogil:
    return value - (tolerance(value) + bracket.grain) / 2


cdef inline bint _inside(const Bracket* bracket, double value) noexcept nogil:
    return bracket.failing < value < bracket.passing


cdef inline double _within_limits(const Bracket* bracket, double value) noexcept nogil:
    cdef double floor = bracket.floor if bracket.lowest == 0 else -bracket.floor
    value = min(max(value, bracket.lowest), bracket.highest)
    if value != 0 and fabs(value) < bracket.floor:
        value = floor if _inside(bracket, floor) else 0
    return min(value, bracket.highest)


cdef inline void open_at(Bracket* bracket, double trial) noexcept nogil:
    # The limits and the spacing are already set.
    bracket.failing, bracket.passing = -INFINITY, INFINITY
    bracket.trials, bracket.stride, bracket.nudge = 0, 1, 2.0 ** -49
    bracket.trial, bracket.aimed, bracket.wants = _within_limits(bracket, trial), False, SLOPES


cdef inline double _next_stride(Bracket* bracket) noexcept nogil:
    # It doubles at first, and then crosses all the doubles in a dozen trials.
    bracket.stride = min(max(2 * bracket.stride, bracket.stride * bracket.stride / 4), 1e100)
    return bracket.stride


cdef inline double _middle(Bracket* bracket) noexcept nogil:
    # Between sizes far apart, in proportion; towards zero or no end, ever faster.
    cdef bint rising = bracket.lowest == 0
    cdef double small = max(bracket.failing if rising else -bracket.passing, 0.0)
    cdef double large = bracket.passing if rising else -bracket.failing, size
    if large == INFINITY:
        size = max(small, bracket.spacing) * _next_stride(bracket)
    elif small == 0:
        size = large / _next_stride(bracket)
    elif large > 4 * small:
        size = small * sqrt(min(large / small, 1e300))
    else:
        size = (small + large) / 2
    size = max(size, bracket.floor)
    return size if rising else -size


cdef inline double _tidy(double value) noexcept nogil:
    # A number of few binary digits, if rounding is all that hides it.
    cdef double spread = value * (2.0 ** 29 + 1), leading = spread - (spread - value)
    return leading if fabs(leading - value) <= fabs(value) * 2.0 ** -49 else value


cdef inline bint _aim(Bracket* bracket, const Terrain* terrain) noexcept nogil:
    # Go to the change that crosses the target, if either end can see it.
    cdef double down = bracket.passed.distance if bracket.passing < INFINITY else INFINITY
    cdef double up = bracket.failed.distance if bracket.failing > -INFINITY else INFINITY
    cdef double below = bracket.passing - down, above = bracket.failing + up, change
    cdef bint from_above = down < INFINITY and below > bracket.failing - tolerance(below)
    cdef bint from_below = up < INFINITY and above < bracket.passing + tolerance(above)
    cdef bint tie = from_above and from_below and below <= above + tolerance(above)
    from_above = from_above and (bracket.passed.last or tie or down == 0)
    from_below = from_below and (bracket.failed.last or tie)
    if not (from_above or from_below):
        return False
    change = below if from_above and (down <= up or not from_below) else above
    if terrain.rounds:
        change = _tidy(change)
    cdef bint near = terrain.linear and min(up, down) < fabs(change) / 32, aimed = bracket.aimed
    cdef double rounding = tolerance(change) / 256 if aimed or terrain.rounds else 0
    bracket.aimed, bracket.wants = False, VERDICT
    if bracket.passing - change <= rounding:  # it passed, so look just below
        bracket.trial = just_below(bracket, bracket.passing)
    elif change - bracket.failing <= fabs(change) * bracket.nudge:  # rounding made it fail
        bracket.trial = bracket.failing + fabs(change) * bracket.nudge
        bracket.nudge *= 64
    elif near or terrain.rounds:
        bracket.trial, bracket.aimed, bracket.wants = change, True, VERDICT if near else SLOPES
    else:  # only a short jump is right to the last bit
        bracket.trial, bracket.wants = change + 256 * tolerance(change), SLOPES
    return bracket.nudge < 2.0 ** -24


cdef inline double _interpolate(Bracket* bracket) noexcept nogil:
    cdef double low = bracket.failing, high = bracket.passing
    cdef double share = bracket.failed.excess / (bracket.failed.excess - bracket.passed.excess)
    if max(fabs(low), fabs(high)) > 16 * min(fabs(low), fabs(high)) > 0:
        return _middle(bracket)
    if low + bracket.failed.distance < high:
        low += bracket.failed.distance
    if high - bracket.passed.distance > low:
        high -= bracket.passed.distance
    return low + (high - low) * min(max(share, 0.125), 0.875)


cdef inline double _extrapolate(Bracket* bracket) noexcept nogil:
    cdef bint upwards = bracket.passing == INFINITY
    cdef const Outcome* seen = &bracket.failed if upwards else &bracket.passed
    cdef double step = bracket.spacing * max(fabs(seen.excess), 0.5) * bracket.stride
    _next_stride(bracket)
    if seen.distance < step:
        step += seen.distance
    return bracket.failing + step if upwards else bracket.passing - step


cdef inline bint _closed(const Bracket* bracket) noexcept nogil:
    cdef double size = max(fabs(bracket.failing), fabs(bracket.passing))
    if bracket.failing >= bracket.highest or bracket.passing == bracket.lowest:
        return True
    return size <= bracket.floor or (
        bracket.passing - bracket.failing <= tolerance(size) + bracket.grain < INFINITY
    )


cdef inline void narrow(Bracket* bracket, const Terrain* terrain, Outcome outcome) noexcept nogil:
    # Take in the outcome of the trial, and choose the next.
    bracket.trials += 1
    if outcome.passes:
        if bracket.aimed and outcome.distance == INFINITY:
            outcome.distance = 0
        bracket.passing, bracket.passed = bracket.trial, outcome
    else:
        bracket.failing, bracket.failed = bracket.trial, outcome
    if _closed(bracket):
        bracket.wants = NOTHING
        return
    if bracket.trials < MOST_AIMED or bracket.trials % 3 == 0:
        if not _aim(bracket, terrain):
            bracket.aimed, bracket.wants = False, SLOPES
            if bracket.passing - bracket.failing < INFINITY:
                bracket.trial = _interpolate(bracket)
            else:
                bracket.trial = _extrapolate(bracket)
        bracket.trial = _within_limits(bracket, bracket.trial)
    if not _inside(bracket, bracket.trial):
        bracket.trial = _within_limits(bracket, _middle(bracket))
        bracket.aimed, bracket.wants = False, SLOPES
