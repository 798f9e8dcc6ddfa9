"""One hour of a hydropower plant (REVUB manual S3-S19, S31-S40), for BATCH candidates at once.

The same steps serve conventional, balancing and pumped operation, in the search and in the final
run. Water is counted in hours of 1 m³/s, so that flows add to volumes as they are. Rare cases go
behind branches, so that the next hour need not wait for them.
"""

from libc.math cimport INFINITY, exp, log, pow

from .batch cimport CANDIDATES
from .lanes cimport (
    WIDTH, any_of, at_most, below, choose, either, gather, greater, lanes, lesser, load, only,
    splat, store, unless,
)

cdef enum:
    ROW_VOLUME, ROW_POWER, ROW_AREA, ROW_POWER_SLOPE, ROW_AREA_SLOPE

cdef enum:
    DEVIATION, TOTAL, LOWEST, STOPPED_HOURS, STOPPED_YEARS, SCORE_COUNT

cdef enum:
    VOLUME, HEAD, STABLE_FLOW, FLEXIBLE_FLOW, RIVER_FLOW, SPILL, LAKE_GAIN, STABLE_POWER
    FLEXIBLE_POWER, RIVER_POWER, RUNNING
    PUMP_POWER, PUMP_FLOW, LOWER_VOLUME, LOWER_SPILL

cdef double hour_volume = 0.0036  # hm³ that 1 m³/s gives

HOUR = hour_volume
BATCH = CANDIDATES
TABLE = {
    "volume": ROW_VOLUME,
    "power_per_flow": ROW_POWER,
    "area": ROW_AREA,
    "power_slope": ROW_POWER_SLOPE,
    "area_slope": ROW_AREA_SLOPE,
}
SCORES = {
    "deviation": DEVIATION,
    "total": TOTAL,
    "lowest": LOWEST,
    "stopped_hours": STOPPED_HOURS,
    "stopped_years": STOPPED_YEARS,
}
PATHS = {
    "volume": VOLUME,
    "head": HEAD,
    "stable_outflow": STABLE_FLOW,
    "flexible_outflow": FLEXIBLE_FLOW,
    "run_of_river_outflow": RIVER_FLOW,
    "spill": SPILL,
    "lake_gain": LAKE_GAIN,
    "stable_power": STABLE_POWER,
    "flexible_power": FLEXIBLE_POWER,
    "run_of_river_power": RIVER_POWER,
    "running": RUNNING,
}
PUMPED_PATHS = PATHS | {
    "pumping_power": PUMP_POWER,
    "pumped_flow": PUMP_FLOW,
    "lower_volume": LOWER_VOLUME,
    "lower_spill": LOWER_SPILL,
}


cdef struct Plant:  # filled from a dict with these keys
    double capacity, initial, stop, restart, spill_level, optimal, surcharge, unregulated
    double mean_flow, least, kappa, phi, gamma, power_factor, rated, discharge, ramp


cdef struct Pump:  # likewise; without a pump, `rated` is zero
    double factor, rated, discharge, ramp, lower_capacity, lower_initial


cdef struct Setup:
    Plant plant
    Pump pump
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
    double stable_flow  # or negative for the conventional rule
    bint assumed  # whether `stable` holds the stable power to plan with
    double* stable  # [hour, candidate]
    double* results  # [SCORES, candidate], or [PATHS, hour] with one more hour


cdef struct Cell:  # the stretch of the table that the volume is in
    lanes low, high, power, power_slope, area, area_slope


cdef struct State:  # what one hour hands to the next
    lanes volume, lower, flexible_power, pump_power, surplus
    lanes stopped, low_water  # masks


cdef struct Hour:
    lanes per_flow, per_power  # MW for each m³/s, and its inverse
    lanes gain, river, kept  # rain less evaporation, inflow that passes, and all that stays
    lanes water, turbines  # what there is to release, and the most that can be turbined
    lanes stable, stable_power, flexible, pumped, spill, lower_spill, lower_before
    lanes left  # in the lake, so far
    lanes rising, spilling  # masks


cdef struct Tally:  # of one year
    lanes deviation, total, lowest, stopped


cdef struct Searching:
    char unused


cdef struct Recording:
    char unused


ctypedef fused Variant:
    Searching
    Recording


cdef inline double _first(lanes value) noexcept nogil:
    cdef double values[WIDTH]
    store(values, value)
    return values[0]


cdef void _locate(
    const double* volumes, Py_ssize_t rows, lanes volume, Py_ssize_t* row
) noexcept nogil:
    cdef double at[WIDTH]
    cdef Py_ssize_t lane
    store(at, volume)
    for lane in range(WIDTH):
        while row[lane] > 0 and at[lane] < volumes[row[lane]]:
            row[lane] -= 1
        while row[lane] < rows - 2 and at[lane] > volumes[row[lane] + 1]:
            row[lane] += 1


cdef inline void _follow_table(
    const Setup* setup, lanes volume, Cell* cell, Py_ssize_t* row
) noexcept nogil:
    # Volume moves slowly, so the cell stays in registers for many hours.
    cdef const double* table = setup.table
    cdef Py_ssize_t rows = setup.rows
    if any_of(either(below(volume, cell.low), below(cell.high, volume))):
        _locate(table + ROW_VOLUME * rows, rows, volume, row)
        cell.low = gather(table + ROW_VOLUME * rows, row)
        cell.high = gather(table + ROW_VOLUME * rows + 1, row)
        cell.power = gather(table + ROW_POWER * rows, row)
        cell.area = gather(table + ROW_AREA * rows, row)
        cell.power_slope = gather(table + ROW_POWER_SLOPE * rows, row)
        cell.area_slope = gather(table + ROW_AREA_SLOPE * rows, row)


cdef inline void _take_in(
    const Setup* setup, const Cell* cell, const State* state, Hour* hour, Py_ssize_t now
) noexcept nogil:
    # The head, and the water that arrives. A small plant lets a share pass (S31).
    cdef lanes above = state.volume - cell.low
    cdef double inflow = setup.inflow[now]
    hour.per_flow = cell.power + cell.power_slope * above
    hour.per_power = splat(1) / hour.per_flow
    hour.gain = (cell.area + cell.area_slope * above) * setup.net_rain[now]
    hour.river = unless(state.low_water, splat(max(inflow, 0.0) * setup.plant.unregulated))
    hour.kept = (inflow - hour.river) + hour.gain
    hour.water = greater(state.volume + hour.kept, splat(0))


cdef inline double _conventional_rule(const Plant* plant, double volume) noexcept nogil:
    # S4
    cdef double fill = volume * (1 / plant.capacity), optimal = plant.optimal
    if fill < optimal:
        return plant.mean_flow * (
            plant.least + log(plant.kappa * pow(fill * (1 / optimal), plant.phi) + 1)
        )
    return plant.mean_flow * exp(plant.gamma * (fill - optimal) * (fill - optimal))


cdef inline void _stable(
    const Plant* plant, const State* state, Hour* hour, double wanted
) noexcept nogil:
    # S14
    cdef lanes discharge = splat(plant.discharge)
    hour.stable, hour.turbines = unless(state.stopped, splat(wanted)), discharge
    if any_of(below(hour.water, greater(hour.stable, discharge))):
        hour.stable, hour.turbines = lesser(hour.stable, hour.water), lesser(discharge, hour.water)
    hour.stable_power = lesser(lesser(hour.stable, discharge) * hour.per_flow, splat(plant.rated))


cdef inline void _flexible(
    const Plant* plant, State* state, Hour* hour, lanes surplus
) noexcept nogil:
    # Make up a lack of power, within the ramp rate and the turbines' room (S16-S17).
    cdef lanes zero = splat(0), power = state.flexible_power, room
    hour.rising = at_most(state.surplus, surplus)
    state.surplus = surplus
    power = choose(
        hour.rising,
        greater(zero - surplus, power - plant.ramp),
        lesser(zero - surplus, power + plant.ramp),
    )
    room = unless(state.stopped, greater(hour.turbines - hour.stable, zero))
    room = lesser(room * hour.per_flow, plant.rated - hour.stable_power)
    state.flexible_power = only(below(surplus, zero), lesser(power, room))
    hour.flexible = state.flexible_power * hour.per_power
    hour.left = (hour.water - hour.stable) - hour.flexible


cdef inline void _pump(
    const Pump* pump, State* state, Hour* hour, double min_outflow
) noexcept nogil:
    # Lift water with surplus power, and catch what is turbined (S37-S40).
    cdef lanes zero = splat(0), surplus = state.surplus, power = state.pump_power
    cdef lanes most = lesser(state.lower, splat(pump.discharge))
    cdef lanes caught = hour.flexible + greater(hour.stable - min_outflow, zero)
    power = choose(
        hour.rising, lesser(surplus, power + pump.ramp), greater(surplus, power - pump.ramp)
    )
    power = lesser(power, lesser(most * hour.per_flow * pump.factor, splat(pump.rated)))
    state.pump_power = unless(hour.spilling, only(at_most(zero, surplus), power))
    hour.pumped = lesser(state.pump_power * (hour.per_power * (1 / pump.factor)), most)
    hour.lower_spill = greater(caught - (pump.lower_capacity - state.lower), zero)
    hour.lower_before = state.lower
    state.lower = lesser(state.lower + caught, splat(pump.lower_capacity)) - hour.pumped
    hour.left += hour.pumped


cdef inline void _spill(const Plant* plant, Hour* hour) noexcept nogil:
    # A nearly full lake lets out somewhat more than comes in (S19).
    cdef lanes excess
    hour.spill = splat(0)
    if any_of(hour.spilling):
        excess = hour.kept * plant.surcharge - hour.stable - hour.flexible
        hour.spill = only(hour.spilling, greater(lesser(excess, hour.left), splat(0)))
        hour.left -= hour.spill


cdef inline void _settle(const Plant* plant, State* state, lanes left) noexcept nogil:
    # Keep the volume within the lake, and stop or restart the plant in a drought.
    cdef lanes zero = splat(0), capacity = splat(plant.capacity), restart = splat(plant.restart)
    state.volume = left
    if any_of(either(state.low_water, either(at_most(left, restart), below(capacity, left)))):
        state.volume = lesser(greater(left, zero), capacity)
        state.low_water = below(state.volume, restart)
        state.stopped = either(
            below(state.volume, splat(plant.stop)),
            only(state.stopped, at_most(state.volume, restart)),
        )
    else:
        state.stopped = zero


cdef inline void _score(Tally* tally, const State* state, double target) noexcept nogil:
    tally.deviation += greater(state.volume - target, target - state.volume)
    tally.total += state.volume
    tally.lowest = lesser(tally.lowest, state.volume)
    tally.stopped += only(state.stopped, splat(1))


cdef inline void _add(double* total, lanes value) noexcept nogil:
    store(total, load(total) + value)


cdef inline void _score_year(double* scores, const Tally* tally) noexcept nogil:
    cdef double* lowest = scores + LOWEST * CANDIDATES
    _add(scores + DEVIATION * CANDIDATES, tally.deviation)
    _add(scores + TOTAL * CANDIDATES, tally.total)
    _add(scores + STOPPED_HOURS * CANDIDATES, tally.stopped)
    _add(scores + STOPPED_YEARS * CANDIDATES, only(below(splat(0), tally.stopped), splat(1)))
    store(lowest, lesser(load(lowest), tally.lowest))


cdef inline void _record(
    const Setup* setup, const State* state, const Hour* hour, Py_ssize_t now
) noexcept nogil:
    cdef const Plant* plant = &setup.plant
    cdef double* path = setup.results + now
    cdef Py_ssize_t row = setup.hours + 1
    cdef lanes zero = splat(0)
    cdef lanes river_power = lesser(  # S32
        lesser(hour.river, plant.discharge - hour.stable - hour.flexible) * hour.per_flow,
        plant.rated - hour.stable_power - state.flexible_power,
    )
    path[VOLUME * row] = _first(state.volume) * hour_volume
    path[HEAD * row] = _first(hour.per_flow) / plant.power_factor
    path[STABLE_FLOW * row] = _first(hour.stable)
    path[FLEXIBLE_FLOW * row] = _first(hour.flexible)
    path[RIVER_FLOW * row] = _first(hour.river)
    path[SPILL * row] = _first(hour.spill + greater(hour.left - plant.capacity, zero))
    path[LAKE_GAIN * row] = _first(hour.gain - lesser(state.volume + hour.kept, zero))
    path[STABLE_POWER * row] = _first(hour.stable_power)
    path[FLEXIBLE_POWER * row] = _first(state.flexible_power)
    path[RIVER_POWER * row] = _first(greater(river_power, zero))
    path[RUNNING * row] = _first(unless(state.stopped, splat(1)))
    if setup.pump.rated > 0:
        path[PUMP_POWER * row] = _first(state.pump_power)
        path[PUMP_FLOW * row] = _first(hour.pumped)
        path[LOWER_VOLUME * row] = _first(hour.lower_before) * hour_volume
        path[LOWER_SPILL * row] = _first(hour.lower_spill)


cdef inline void _advance(
    const Variant* variant, const Setup* setup, const Cell* cell, State* state, Hour* hour,
    Py_ssize_t now, double* stable_power, lanes vre, lanes mean_load,
) noexcept nogil:
    cdef double wanted = setup.stable_flow
    cdef lanes planned, others = vre * setup.vre_factor[now] - mean_load * setup.load_profile[now]
    if Variant is Recording and wanted < 0:
        wanted = _conventional_rule(&setup.plant, _first(state.volume))
    _take_in(setup, cell, state, hour, now)
    _stable(&setup.plant, state, hour, max(wanted, setup.min_outflow[now]))
    planned = load(stable_power + CANDIDATES * now) if setup.assumed else hour.stable_power
    _flexible(&setup.plant, state, hour, planned + others)  # S9
    hour.spilling = at_most(splat(setup.plant.spill_level), state.volume)
    if setup.pump.rated > 0:
        _pump(&setup.pump, state, hour, setup.min_outflow[now])
    _spill(&setup.plant, hour)


cdef void _run(
    const Variant* variant, const Setup* given, Py_ssize_t lane, lanes vre, lanes mean_load
) noexcept nogil:
    cdef Setup setup = given[0]  # a copy, which no store can alias
    cdef double* stable_power = setup.stable + lane
    cdef Py_ssize_t year, now, start = 0, row = setup.hours + 1
    cdef Py_ssize_t cell_rows[WIDTH]
    cdef Cell cell
    cdef State state
    cdef Hour hour
    cdef Tally tally
    for now in range(WIDTH):
        cell_rows[now] = 0
    cell.low = splat(INFINITY)
    cell.high = cell.power = cell.power_slope = cell.area = cell.area_slope = splat(0)
    state.volume, state.lower = splat(setup.plant.initial), splat(setup.pump.lower_initial)
    state.flexible_power = state.pump_power = state.surplus = splat(0)
    state.stopped = state.low_water = hour.pumped = hour.lower_spill = hour.lower_before = splat(0)
    for year in range(setup.years):
        if Variant is Searching:
            tally.deviation = tally.total = tally.stopped = splat(0)
            tally.lowest = state.volume
        for now in range(start, setup.year_stops[year]):
            _follow_table(&setup, state.volume, &cell, cell_rows)
            _advance(variant, &setup, &cell, &state, &hour, now, stable_power, vre, mean_load)
            if Variant is Searching:
                store(stable_power + CANDIDATES * now, hour.stable_power)
                _score(&tally, &state, setup.target[now])
            else:
                _record(&setup, &state, &hour, now)
            _settle(&setup.plant, &state, hour.left)
        start = setup.year_stops[year]
        if Variant is Searching and setup.first_year <= year < setup.last_year:
            _score_year(setup.results + lane, &tally)
    if Variant is Recording:
        setup.results[VOLUME * row + setup.hours] = _first(state.volume) * hour_volume
        if setup.pump.rated > 0:
            setup.results[LOWER_VOLUME * row + setup.hours] = _first(state.lower) * hour_volume


cdef const double* _start_of(const double[::1] values) noexcept:
    return &values[0]


cdef Setup _setup(layout, double stable_flow, bint assumed, double[:, ::1] stable) except *:
    # The pointers stay valid because `layout` owns the arrays.
    cdef const double[:, ::1] table = layout.table
    cdef const Py_ssize_t[::1] year_stops = layout.year_stops
    cdef Setup setup
    setup.plant, setup.pump = layout.plant, layout.pump
    setup.hours, setup.rows, setup.years = len(layout.inflow), table.shape[1], year_stops.shape[0]
    setup.inflow = _start_of(layout.inflow)
    setup.net_rain = _start_of(layout.net_rain)
    setup.vre_factor = _start_of(layout.vre_factor)
    setup.load_profile = _start_of(layout.load_profile)
    setup.min_outflow = _start_of(layout.min_outflow)
    setup.table, setup.year_stops = &table[0, 0], &year_stops[0]
    setup.first_year, setup.last_year = layout.scored_years.start, layout.scored_years.stop
    setup.stable_flow, setup.assumed, setup.stable = stable_flow, assumed, &stable[0, 0]
    return setup


def score(
    layout,
    *,
    const double[::1] target,
    double stable_flow,
    const double[::1] vre,
    const double[::1] mean_load,
    bint assumed,
    double[:, ::1] stable,
    double[:, ::1] scores,
):
    """Run BATCH candidates against target[hour], and fill scores[SCORES, candidate].

    Their stable power is left in stable[hour, candidate]. If `assumed`, each hour plans with what
    was there before. Otherwise it plans with its own, which is the limit of the manual's passes.
    """
    cdef Setup setup = _setup(layout, stable_flow, assumed, stable)
    cdef Py_ssize_t lane, row
    setup.target, setup.results = &target[0], &scores[0, 0]
    with nogil:
        for row in range(SCORE_COUNT):
            for lane in range(CANDIDATES):
                scores[row, lane] = INFINITY if row == LOWEST else 0
        lane = 0
        while lane < CANDIDATES:
            _run(<Searching*>NULL, &setup, lane, load(&vre[lane]), load(&mean_load[lane]))
            lane += WIDTH


def record(
    layout,
    *,
    double stable_flow,
    double vre,
    double mean_load,
    bint assumed,
    double[:, ::1] stable,
    double[:, ::1] paths,
):
    """Run one candidate, and fill paths[PATHS, hour], or PUMPED_PATHS with a pump.

    The rows have one more column than there are hours, for the final volumes. If `assumed`, each
    hour plans with stable[hour, 0].
    """
    cdef Setup setup = _setup(layout, stable_flow, assumed, stable)
    setup.results = &paths[0, 0]
    with nogil:
        _run(<Recording*>NULL, &setup, 0, splat(vre), splat(mean_load))
