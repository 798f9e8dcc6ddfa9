# What the operating rules ask of a step.

from .lanes cimport Columns, Grid, below, choose, greater, lanes, lesser, read_shared, splat

cdef enum:
    MOST_STAGES = 30


cdef struct Rules:  # a pointer is NULL where its rule is absent
    Grid environmental_flow
    bint limit_to_inflow
    Py_ssize_t stages
    const double* triggers  # [step, stage], from the highest down
    const double* shares  # [step, stage]
    const double* hedging
    const double* flood_space


cdef inline double no_capacity() noexcept nogil:
    # Below this, a fill would lose its digits.
    return 1e-290


cdef inline double tied(double trigger) noexcept nogil:
    # A fill that ties with a trigger is not below it, however the two were rounded.
    return trigger * (1 - 1e-12)


cdef inline lanes environmental_flow(
    const Rules* rules, const Columns* flows, Py_ssize_t now, lanes runoff
) noexcept nogil:
    if rules.environmental_flow.data == NULL:
        return splat(0)
    cdef lanes flow = read_shared(&rules.environmental_flow, flows, now)
    return lesser(flow, greater(runoff, splat(0))) if rules.limit_to_inflow else flow


cdef inline lanes is_hedged(const Rules* rules, Py_ssize_t now, lanes fill) noexcept nogil:
    return below(fill, splat(tied(rules.hedging[now])))


cdef inline lanes hedged(
    const Rules* rules, Py_ssize_t now, lanes share, lanes fill
) noexcept nogil:
    # Lower a share of the demand to what any hedging allows.
    if rules.hedging == NULL or rules.hedging[now] == 0:
        return share
    cdef lanes in_proportion = fill / splat(rules.hedging[now])
    return choose(is_hedged(rules, now, fill), lesser(share, in_proportion), share)


cdef inline double fullest(const Rules* rules, Py_ssize_t now) noexcept nogil:
    return 1 if rules.flood_space == NULL else 1 - rules.flood_space[now]
