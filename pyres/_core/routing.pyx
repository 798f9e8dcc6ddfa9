"""Level-pool routing: dV/dt = inflow(t) - outflow(V), with the inflow linear between its times.

Each substep solves the linear reservoir that touches the outflow curve, exactly, and then corrects
for the curve's bend. That is an exponential Rosenbrock step of fourth order, with one of third
order inside it to set its length. It is stable however quickly the lake responds.

V is the surcharge: the volume in m³ above the crest, which is negative below it. Times are seconds.
"""

from libc.math cimport exp, fabs, log1p, sqrt

from .signals cimport spend
from .tables cimport cell_of

cdef enum:
    SURCHARGE, OUTFLOW, TIME

PEAK = {"surcharge": SURCHARGE, "outflow": OUTFLOW, "time": TIME}

cdef double TOLERANCE = 1e-7  # of a substep's third-order error, as a share of the surcharge
cdef double RECEDED = 1e-3  # below this share of the peak, that error need shrink no further
cdef double AT_TURN = 1e-13  # a turn that is nearer than this share has been reached
cdef double SUBSTEP_COST = 100  # ns
cdef Py_ssize_t MOST_SUBSTEPS = 1000000  # in a step; then they are too short to move the clock


cdef struct Outlet:
    const double* surcharge
    const double* value  # a weir's head, or else the outflow
    const double* slope
    Py_ssize_t cells
    Py_ssize_t cell  # the last that was used
    double weir  # coefficient times width; negative for a rating table


cdef struct Pool:
    double surcharge
    double outflow
    double response  # the slope of outflow against surcharge, per second


cdef struct Flood:
    Pool pool
    double substep  # the length to try next
    double peak
    double peak_time
    double budget


cdef struct Phi:
    # The functions phi_k(z) = sum of z^j / (j + k)!, of which exponential integrators are made.
    double first
    double second
    double third
    double fourth


cdef inline Phi _phi(double z) noexcept nogil:
    cdef Phi phi
    cdef double square = z * z, inverse
    if z > -0.25:  # where the recurrence from exp(z) would cancel
        phi.fourth = (1.0 / 24 + z * (1.0 / 120)) + square * (
            (1.0 / 720 + z * (1.0 / 5040)) + square * (
                (1.0 / 40320 + z * (1.0 / 362880))
                + square * (1.0 / 3628800 + z * (1.0 / 39916800))
            )
        )
        phi.third = 1.0 / 6 + z * phi.fourth
        phi.second = 0.5 + z * phi.third
        phi.first = 1 + z * phi.second
    else:
        inverse = 1 / z
        phi.first = (exp(z) - 1) * inverse
        phi.second = (phi.first - 1) * inverse
        phi.third = (phi.second - 0.5) * inverse
        phi.fourth = (phi.third - 1.0 / 6) * inverse
    return phi


cdef inline Pool _pool(Outlet* outlet, double surcharge) noexcept nogil:
    # The last cell carries on beyond the table, so that the caller can tell how far a flood goes.
    if surcharge < 0:
        return Pool(surcharge, 0, 0)
    cdef Py_ssize_t cell = outlet.cell
    if not outlet.surcharge[cell] <= surcharge < outlet.surcharge[cell + 1]:
        outlet.cell = cell = cell_of(outlet.surcharge, outlet.cells, surcharge)
    cdef double slope = outlet.slope[cell], per_metre
    cdef double value = outlet.value[cell] + slope * (surcharge - outlet.surcharge[cell])
    if outlet.weir < 0:
        return Pool(surcharge, value, slope)
    per_metre = outlet.weir * sqrt(value)
    return Pool(surcharge, per_metre * value, 1.5 * per_metre * slope)


cdef inline double _bend(Outlet* outlet, const Pool* pool, double gain) noexcept nogil:
    # What the tangent at the pool's state lets out beyond the true curve, after a gain in volume.
    return pool.outflow + pool.response * gain - _pool(outlet, pool.surcharge + gain).outflow


cdef inline double _substep(
    Outlet* outlet, const Pool* pool, double net, double rise, double length, double* error
) noexcept nogil:
    # The gain in volume. `net` is inflow less outflow, and `rise` the inflow's slope.
    cdef double half = length / 2
    cdef Phi midway = _phi(-pool.response * half), phi = _phi(-pool.response * length)
    cdef double linear = length * (phi.first * net + length * phi.second * rise)
    cdef double early = _bend(
        outlet, pool, half * (midway.first * net + half * midway.second * rise)
    )
    cdef double late = _bend(outlet, pool, linear + length * phi.first * early)
    error[0] = length * phi.fourth * (12 * late - 48 * early)
    return linear + length * phi.third * (16 * early - 2 * late) + error[0]


cdef inline double _time_to_turn(const Pool* pool, double net, double rise) noexcept nogil:
    # When the linear reservoir stops rising or falling, if `net` and `rise` differ in sign.
    cdef double unchecked = -net / rise, damping = pool.response * unchecked
    return unchecked if damping < 1e-9 else log1p(damping) / pool.response


cdef inline double _fill_to_crest(
    Pool* pool, double inflow, double rise, double length
) noexcept nogil:
    # Store all the inflow, and return the time that passes before any spills.
    cdef double room = -pool.surcharge, volume = length * (inflow + rise * length / 2)
    if volume <= room:
        pool.surcharge += volume
        return length
    pool.surcharge = 0
    return min(2 * room / (inflow + sqrt(max(inflow * inflow + 2 * rise * room, 0.0))), length)


cdef inline void _note_peak(Flood* flood, double surcharge, double time) noexcept nogil:
    if surcharge > flood.peak:
        flood.peak, flood.peak_time = surcharge, time


cdef int _advance(
    Outlet* outlet, Flood* flood, double start, double span, double inflow, double rise
) except -1 nogil:
    # Cross the time between two ordinates. The lake turns at most once in it, and a substep ends
    # there, so that no peak, and no row of the table that a peak touches, is stepped over.
    # Return whether the end was reached.
    cdef Pool* pool = &flood.pool
    cdef double time = 0, net, length, gain, error, allowed, since
    cdef bint turning
    cdef Py_ssize_t spare = MOST_SUBSTEPS + 100 * outlet.cells
    if pool.surcharge < 0:
        time = _fill_to_crest(pool, inflow, rise, span)
        pool[0] = _pool(outlet, pool.surcharge)
        _note_peak(flood, pool.surcharge, start + time)
    while time < span and spare:
        spare -= 1
        spend(&flood.budget, SUBSTEP_COST)
        net, length = inflow + rise * time - pool.outflow, min(flood.substep, span - time)
        turning = net * rise < 0 and net * net > AT_TURN * pool.surcharge * (
            fabs(rise) + pool.response * fabs(net)
        )
        if turning and fabs(net) < length * fabs(rise) * exp(min(pool.response * length, 99.0)):
            length = min(length, _time_to_turn(pool, net, rise))
        gain = _substep(outlet, pool, net, rise, length, &error)
        allowed = TOLERANCE * max(pool.surcharge + max(gain, 0.0), RECEDED * flood.peak) + 1e-200
        error = fabs(error) / allowed
        if error > 1 or length == flood.substep:
            flood.substep = length * min(max(0.9 / sqrt(sqrt(error + 1e-9)), 0.1), 5.0)
        if error > 1:
            continue
        time = span if length == span - time else time + length
        pool[0] = _pool(outlet, max(pool.surcharge + gain, 0.0))
        _note_peak(flood, pool.surcharge, start + time)
        net = inflow + rise * time - pool.outflow
        if turning and rise < 0 and net < 0:  # just past the peak, which is a parabola
            since = min(net / rise, length)
            _note_peak(flood, pool.surcharge - net * since / 2, start + time - since)
    return time >= span


def route(
    const double[:, :] inflow,
    *,
    const double[::1] times,
    const double[::1] rows,
    const double[::1] values,
    const double[::1] slopes,
    double weir,
    double initial,
    double[:, ::1] surcharge,
    double[:, ::1] outflow,
    double[:, :] peak,
):
    """Route inflow[time, flood]. Fill surcharge[flood, time], outflow likewise, peak[PEAK, flood].

    At the surcharges in `rows`, `values` are the head on a weir whose coefficient times width is
    `weir`, or the outflow if that is negative. `slopes` are theirs against surcharge, between rows.
    Return False if the lake responds too quickly for a double to tell its times apart.
    """
    cdef Outlet outlet = Outlet(&rows[0], &values[0], &slopes[0], slopes.shape[0], 0, weir)
    cdef Flood flood
    cdef Py_ssize_t trace, step
    cdef double span, before
    cdef bint followed = True
    flood.budget = 0
    with nogil:
        for trace in range(inflow.shape[1]):
            flood.pool, flood.substep = _pool(&outlet, initial), times[1] - times[0]
            flood.peak, flood.peak_time = initial, times[0]
            for step in range(inflow.shape[0]):
                if step and followed:
                    span, before = times[step] - times[step - 1], inflow[step - 1, trace]
                    followed = _advance(
                        &outlet, &flood, times[step - 1], span, before,
                        (inflow[step, trace] - before) / span,
                    )
                surcharge[trace, step] = flood.pool.surcharge
                outflow[trace, step] = flood.pool.outflow
            peak[SURCHARGE, trace], peak[TIME, trace] = flood.peak, flood.peak_time
            peak[OUTFLOW, trace] = _pool(&outlet, flood.peak).outflow
    return followed
