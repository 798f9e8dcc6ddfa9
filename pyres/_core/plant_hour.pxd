# One hour of a hydropower plant (REVUB manual S3-S19, S31-S40), with a candidate in each lane.
#
# The same steps serve conventional, balancing and pumped operation, in the search and in the final
# run. Water is counted in hours of 1 m³/s, so that flows add to volumes as they are.

from .cells cimport Cell
from .lanes cimport (
    WIDTH, at_most, below, choose, greater, lanes, lesser, load, only, splat, store, unless,
)
from .release_rule cimport Rule, Series, release_at


cdef extern from *:
    # A hint that Cython defines for every compiler.
    bint unlikely "(int)unlikely"(bint condition) noexcept nogil

cdef enum:
    CANDIDATES = 4  # in a pass through the hours


cdef struct Plant:  # filled from a dict with these keys
    double capacity, initial, stop, restart, spill_level, surcharge, unregulated
    double power_factor, rated, discharge, ramp
    double full_power  # for each m³/s
    double highest_min_outflow, worst_loss  # of any hour, the second without any release


cdef struct Pump:  # likewise; without a pump, `rated` is zero
    double factor, rated, discharge, ramp, lower_capacity, lower_initial


cdef struct Setup:
    Plant plant
    Pump pump
    Rule rule
    Py_ssize_t hours, rows, years
    const double* inflow  # [hour], as the next five
    const double* net_rain
    const double* vre_factor
    const double* load_profile
    const double* min_outflow
    const double* target
    const double* table  # [TABLE, row]
    const Py_ssize_t* year_stops
    Py_ssize_t first_year, last_year  # that are scored
    double stable_flow
    bint conventional, plain, pumped
    bint ramped  # whether the turbines' ramp rate can bind
    const double* planned  # [hour, candidate]: stable power to plan with; if NULL, the hour's own
    double* stable  # [hour, candidate]: stable power made, in a search that plans
    double* results  # [score, candidate], or [PATHS, hour] with one more hour
    unsigned char* running  # [hour]


cdef struct Zone:  # volumes between which neither the cell nor the plant's regime changes
    lanes low, high
    lanes floor, ceiling  # of the regime alone
    Cell cell
    Series rule  # in conventional operation
    lanes passing  # share of the inflow
    lanes stopped, spilling  # masks
    bint any_passing, any_spilling, shallow  # the last if water can run short within an hour


cdef struct Candidates:
    lanes vre, mean_load
    Py_ssize_t first  # of these in the batch


cdef struct State:  # what one hour hands to the next
    lanes volume, height, lower, flexible_power, pump_power, surplus


cdef struct Hour:
    lanes volume, height  # at the start
    lanes per_power  # m³/s for each MW
    lanes gain, river, kept  # rain less evaporation, inflow that passes, and all that stays
    lanes vre_power, demand  # solar and wind, and the load that they leave
    lanes stable, turbined, turbines  # stable flow, its part in the turbines, and their limit
    lanes stable_power, flexible, released, pumped, spill, lower_spill, lower_before
    lanes rising  # a mask


cdef struct Flexible:
    char unused


cdef struct Plain:  # the same to the last bit, with less to do, where `is_plain` holds
    char unused


cdef struct Conventional:  # under the rule, with no load to follow
    char unused


ctypedef fused Variant:
    Flexible
    Plain
    Conventional


cdef inline bint is_plain(const Setup* setup) noexcept nogil:
    # Whether the stable flow is one figure that the turbines can use, and the load is met at once.
    cdef const Plant* plant = &setup.plant
    return (
        not (setup.ramped or setup.pumped or setup.planned != NULL)
        and plant.highest_min_outflow <= setup.stable_flow <= plant.discharge
        and setup.stable_flow * plant.full_power * (1 + 1e-6) <= plant.rated
    )


cdef inline double first_of(lanes value) noexcept nogil:
    cdef double values[WIDTH]
    store(values, value)
    return values[0]


cdef inline void _fill(State* state, lanes water) noexcept nogil:
    state.volume += water
    state.height += water


cdef inline void _draw(State* state, lanes water) noexcept nogil:
    state.volume -= water
    state.height -= water


cdef inline void _take_in(
    const Setup* setup, const Zone* zone, State* state, Hour* hour, Py_ssize_t now
) noexcept nogil:
    # The head, and the water that arrives. A small plant lets a share pass (S31).
    cdef const Cell* cell = &zone.cell
    cdef lanes inflow = splat(setup.inflow[now])
    hour.volume, hour.height = state.volume, state.height
    hour.per_power = cell.per_slope / state.height
    hour.gain = (cell.area + cell.area_slope * state.volume) * setup.net_rain[now]
    hour.river = splat(0)
    if zone.any_passing:
        hour.river = greater(inflow, splat(0)) * zone.passing
        inflow -= hour.river
    hour.kept = inflow + hour.gain
    _fill(state, hour.kept)


cdef inline lanes power_of(const Zone* zone, const Hour* hour, lanes flow) noexcept nogil:
    return (flow * zone.cell.power_slope) * hour.height


cdef inline void _stable(
    const Variant* variant, const Plant* plant, const Zone* zone, State* state, Hour* hour,
    double wanted,
) noexcept nogil:
    # S14. A branch spares the next hour the wait for a lack of water, which is rare.
    cdef lanes overdrawn
    hour.stable = unless(zone.stopped, splat(wanted))
    hour.turbines = unless(zone.stopped, splat(plant.discharge))
    if Variant is not Plain and unlikely(zone.shallow or wanted > plant.discharge):
        overdrawn = lesser(state.volume, splat(0))  # an empty lake has nothing more to lose
        hour.gain -= overdrawn
        _draw(state, overdrawn)
        hour.stable = lesser(hour.stable, state.volume)
        hour.turbines = lesser(hour.turbines, state.volume)
    hour.turbined = hour.stable if Variant is Plain else lesser(hour.stable, hour.turbines)
    hour.stable_power = power_of(zone, hour, hour.turbined)
    if Variant is not Plain:
        hour.stable_power = lesser(hour.stable_power, splat(plant.rated))


cdef inline lanes _wanted(
    const Setup* setup, const Candidates* candidates, State* state, Hour* hour, Py_ssize_t now
) noexcept nogil:
    # The power that makes up any lack, as far as the ramp rate can follow it (S9, S16).
    cdef lanes planned = hour.stable_power, power = hour.demand, surplus, last
    if setup.planned != NULL:
        planned = load(setup.planned + CANDIDATES * now + candidates.first)
        power = hour.stable_power + (hour.demand - planned)
    if setup.ramped or setup.pumped:
        surplus = planned - hour.demand
        hour.rising, state.surplus = at_most(state.surplus, surplus), surplus
    if setup.ramped:
        last = hour.stable_power + state.flexible_power
        power = choose(
            hour.rising,
            greater(power, last - setup.plant.ramp),
            lesser(power, last + setup.plant.ramp),
        )
        power = only(below(planned, hour.demand), power)
    return power


cdef inline void _flexible(
    const Plant* plant, const Zone* zone, State* state, Hour* hour, lanes wanted
) noexcept nogil:
    # Raise the power to what is wanted, within the turbines' room (S17).
    cdef lanes least = power_of(zone, hour, hour.turbined)
    cdef lanes power = greater(lesser(wanted, splat(plant.rated)), least)
    power = lesser(power, power_of(zone, hour, hour.turbines))
    state.flexible_power = power - least
    hour.flexible = state.flexible_power * hour.per_power
    hour.released = power * hour.per_power


cdef inline void _pump(
    const Pump* pump, const Zone* zone, State* state, Hour* hour, double min_outflow
) noexcept nogil:
    # Lift water with surplus power, and catch what is turbined (S37-S40).
    cdef lanes zero = splat(0), surplus = state.surplus, power = state.pump_power
    cdef lanes most = lesser(state.lower, splat(pump.discharge))
    cdef lanes caught = hour.flexible + greater(hour.stable - min_outflow, zero)
    power = choose(
        hour.rising, lesser(surplus, power + pump.ramp), greater(surplus, power - pump.ramp)
    )
    power = lesser(power, lesser(power_of(zone, hour, most) * pump.factor, splat(pump.rated)))
    state.pump_power = unless(zone.spilling, only(at_most(zero, surplus), power))
    hour.pumped = lesser(state.pump_power * (hour.per_power * (1 / pump.factor)), most)
    hour.lower_spill = greater(caught - (pump.lower_capacity - state.lower), zero)
    hour.lower_before = state.lower
    state.lower = lesser(state.lower + caught, splat(pump.lower_capacity)) - hour.pumped
    _fill(state, hour.pumped)


cdef inline void _spill(
    const Plant* plant, const Zone* zone, State* state, Hour* hour
) noexcept nogil:
    # A nearly full lake lets out somewhat more than comes in (S19).
    cdef lanes excess
    hour.spill = splat(0)
    if unlikely(zone.any_spilling):
        excess = hour.kept * plant.surcharge - hour.released
        hour.spill = only(zone.spilling, greater(lesser(excess, state.volume), splat(0)))
        _draw(state, hour.spill)


cdef inline void advance(
    const Variant* variant, const Setup* setup, const Candidates* candidates, const Zone* zone,
    State* state, Hour* hour, Py_ssize_t now,
) noexcept nogil:
    cdef const Plant* plant = &setup.plant
    cdef double wanted = setup.stable_flow
    if Variant is Conventional:
        wanted = release_at(&zone.rule, first_of(state.volume))
    if Variant is not Plain:
        wanted = max(wanted, setup.min_outflow[now])
    hour.vre_power = candidates.vre * setup.vre_factor[now]
    hour.demand = candidates.mean_load * setup.load_profile[now] - hour.vre_power
    _take_in(setup, zone, state, hour, now)
    _stable(variant, plant, zone, state, hour, wanted)
    if Variant is Conventional:
        hour.released = hour.stable
    elif Variant is Plain:
        _flexible(plant, zone, state, hour, hour.demand)
    else:
        _flexible(plant, zone, state, hour, _wanted(setup, candidates, state, hour, now))
        _draw(state, hour.stable - hour.turbined)
    _draw(state, hour.released)
    if Variant is Flexible:
        hour.released += hour.stable - hour.turbined
        if setup.pumped:
            _pump(&setup.pump, zone, state, hour, setup.min_outflow[now])
    _spill(plant, zone, state, hour)
