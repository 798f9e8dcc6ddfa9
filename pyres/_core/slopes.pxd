# How a run would change with a little more capacity, or a little less demand.
#
# While the same steps spill and fail, every volume is linear in either. So a step's spare water,
# over its slope, is how far the search can go before that step fails. Slopes only choose the next
# trial: no answer rests on them.

from .lanes cimport at_most, below, choose, greater, lanes, lesser, only, splat, unless
from .rules cimport fullest
from .setup cimport Setup
from .spans cimport WARM_UP, YEAR
from .water_balance cimport General, Reservoir, Ruled, Steady, Step, Variant


cdef struct Direction:  # of the search
    lanes capacity, scale
    lanes demand  # if that is steady


cdef struct Slopes:
    lanes storage
    lanes unmet  # of the volume
    lanes nearest_failure, nearest_pass  # of the steps that would change: one over the distance
    lanes before_span  # the first of those


cdef struct Change:  # in one step
    lanes demand, allowed, after


cdef inline void begin(const Setup* setup, const Direction* way, Slopes* slopes) noexcept nogil:
    slopes.storage = way.capacity * setup.fill
    slopes.unmet = slopes.nearest_failure = slopes.nearest_pass = slopes.before_span = splat(0)


cdef inline Change follow(
    const Variant* variant, const Setup* setup, const Direction* way, const Reservoir* reservoir,
    const Step* step, Py_ssize_t now, Slopes* slopes,
) noexcept nogil:
    cdef Change change
    cdef lanes water = slopes.storage, top = way.capacity, of_fill, dry
    change.demand = change.allowed = (
        way.demand if Variant is Steady else way.scale * setup.profile[now]
    )
    if Variant is Ruled:
        top, change.allowed = top * fullest(&setup.rules, now), change.demand * step.share
        if setup.rules.hedging != NULL:
            of_fill = slopes.storage - step.storage / reservoir.capacity * way.capacity
            of_fill = step.demand * of_fill / (reservoir.capacity * setup.rules.hedging[now])
            change.allowed += only(below(step.share, step.stage_share), of_fill)
    if Variant is General or Variant is Ruled:
        water += water * step.gain
        if setup.sudden:
            water = choose(below(step.before + step.inflow, step.full), water, top)
    change.after = water - change.allowed
    # Only a step that supplies nothing can run dry without failing.
    dry = step.failing if Variant is Steady else at_most(step.after, reservoir.empty)
    slopes.storage = choose(below(step.after, step.full), unless(dry, change.after), top)
    return change


cdef inline void note_distance(
    const Variant* variant, const Reservoir* reservoir, const Step* step, const Change* change,
    Slopes* slopes,
) noexcept nogil:
    cdef lanes zero = splat(0), spare = step.after - reservoir.empty, slope = change.after
    spare = greater(spare, only(step.failing, spare))  # one that lacks only the slack has none
    if Variant is not Steady:
        slope = only(below(zero, step.allowed), greater(slope, zero))
    cdef lanes nearness = slope / spare
    slopes.nearest_failure = greater(nearness, slopes.nearest_failure)
    slopes.nearest_pass = lesser(nearness, slopes.nearest_pass)


cdef inline void note_volume(
    const Variant* variant, const Step* step, const Change* change, Slopes* slopes
) noexcept nogil:
    cdef lanes gained = change.after
    if Variant is General or Variant is Ruled:  # losses or the river may take all there is
        gained = choose(at_most(step.lack, step.allowed), gained, splat(0) - change.allowed)
    slopes.unmet = slopes.unmet - only(step.failing, gained)
    if Variant is Ruled:
        slopes.unmet += change.demand - change.allowed


cdef inline void end_span(
    Slopes* slopes, Py_ssize_t kind, bint annual, lanes failed
) noexcept nogil:
    if kind == WARM_UP:
        slopes.unmet = slopes.nearest_failure = slopes.nearest_pass = splat(0)
    elif annual:
        # Another failure matters only in a year that has none, and one less may not mend a year.
        slopes.nearest_pass = splat(0)
        if kind == YEAR:
            slopes.before_span = greater(unless(failed, slopes.nearest_failure), slopes.before_span)
        slopes.nearest_failure = slopes.before_span
