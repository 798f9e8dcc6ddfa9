"""Capacity for a time-based or annual reliability in one pass, without simulation.

Let Z be cumulative inflow less demand. Walk back from step t to the last s with Z(s) <= Z(t). The
highest Z passed, less Z(t), is the capacity below which step t fails. The capacity that allows k
failures is then the (k + 1)th largest of these.

A stack holds the points that a later walk can still stop at, so all walks take O(n) together. It
keeps differences of Z and never Z itself, whose rounding would grow with the record.
"""

from libc.math cimport INFINITY

from .select cimport place_ranks
from .signals cimport spend
from .spans cimport KIND, START, STOP, WARM_UP, YEAR

cdef enum:  # rows of the scratch
    RECORD, RISE, CREST, FOUND, ROWS

SCRATCH_ROWS = ROWS


cdef Py_ssize_t _thresholds(
    const double* inflow,
    const double* profile,
    double scale,
    const Py_ssize_t[:, ::1] spans,
    bint annual,
    double fill,
    double slack,
    double* rise,  # from the stack point below to this one
    double* crest,  # of the highest Z between the two, above this one
    double* found,
) noexcept nogil:
    # Collects the positive thresholds, of steps or of years, and returns their count.
    cdef Py_ssize_t top = 0, count = 0, span, step, before
    cdef double demand, tie, drop, height, threshold, worst, below_start = 0
    rise[0] = INFINITY
    crest[0] = 0
    for span in range(spans.shape[0]):
        before = count
        worst = 0
        for step in range(spans[span, START], spans[span, STOP]):
            demand = profile[step] * scale
            tie = demand * slack
            drop = demand - inflow[step]
            height = threshold = 0
            while drop > tie:
                height = max(height, drop + crest[top])
                if top == 0:  # a new low, where the initial storage counts too
                    below_start += drop
                    threshold = below_start / fill if fill < 1 else 0
                drop -= rise[top]
                top -= 1
            top += 1
            rise[top] = -drop
            crest[top] = height
            threshold = max(threshold, height) if demand > 0 else 0
            worst = max(worst, threshold)
            found[count] = threshold
            count += threshold > 0
        if annual or spans[span, KIND] == WARM_UP:
            count = before
        if annual and spans[span, KIND] == YEAR and worst > 0:
            found[count] = worst
            count += 1
    return count


def capacities(
    operation,
    const double[:, ::1] scale,
    *,
    bint annual,
    double slack,
    const Py_ssize_t[::1] allowed,
    double[:, ::1] scratch,
    double[:, :, ::1] capacity,
):
    """Fill capacity[demand, target, trace] for the ascending failure counts in allowed.

    scratch has SCRATCH_ROWS rows, each one longer than the run.
    """
    cdef const double[:, :] inflow = operation.inflow
    cdef const double[::1] profile = operation.profile
    cdef const Py_ssize_t[:, ::1] spans = operation.spans
    cdef Py_ssize_t trace, step, row, target, count
    cdef double fill = operation.fill, budget = 0
    cdef double* record = &scratch[RECORD, 0]
    cdef double* found = &scratch[FOUND, 0]
    with nogil:
        for trace in range(inflow.shape[1]):
            for step in range(inflow.shape[0]):
                record[step] = inflow[step, trace]
            for row in range(scale.shape[0]):
                spend(&budget, 10.0 * <double>inflow.shape[0])
                count = _thresholds(
                    record, &profile[0], scale[row, trace], spans, annual, fill, slack,
                    &scratch[RISE, 0], &scratch[CREST, 0], found,
                )
                place_ranks(found, 0, count, &allowed[0], allowed.shape[0])
                for target in range(allowed.shape[0]):
                    capacity[row, target, trace] = (
                        found[allowed[target]] if allowed[target] < count else 0
                    )
