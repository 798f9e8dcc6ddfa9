"""Passes through the hours of a hydropower plant, for BATCH candidates at once.

A pass scores its candidates for the search, or records one of them. A lake moves slowly, so all
that its level decides is worked out only when it leaves a zone.
"""

from libc.math cimport INFINITY, NAN
from libc.string cimport memset

from .cells cimport (
    ROW_AREA, ROW_AREA_SLOPE, ROW_HEIGHT, ROW_POWER_SLOPE, ROW_VOLUME, follow_table, read_cell,
)
from .lanes cimport (
    WIDTH, any_of, at_most, below, choose, either, greater, lanes, lesser, load, load_cases, only,
    splat, store, unless,
)
from .load_level cimport Bracket, clear, find_quantiles, sift
from .plant_hour cimport (
    CANDIDATES, Candidates, Conventional, Flexible, Hour, Plain, Plant, Setup, State, Variant, Zone,
    advance, first_of, is_plain, power_of, unlikely,
)
from .release_rule cimport expand

cdef enum:
    DEVIATION, EXCESS, LOWEST, STOPPED_HOURS, STOPPED_YEARS, REACHED, SCORE_COUNT

cdef enum:
    INFLOW, VOLUME, HEAD, STABLE_FLOW, FLEXIBLE_FLOW, RIVER_FLOW, SPILL, LAKE_GAIN, STABLE_POWER
    FLEXIBLE_POWER, RIVER_POWER, OUTFLOW
    PUMP_POWER, PUMP_FLOW, LOWER_VOLUME, LOWER_SPILL

cdef double hour_volume = 0.0036  # hm³ that 1 m³/s gives

HOUR = hour_volume
BATCH = CANDIDATES
TABLE = {
    "volume": ROW_VOLUME,
    "height": ROW_HEIGHT,
    "power_slope": ROW_POWER_SLOPE,
    "area": ROW_AREA,
    "area_slope": ROW_AREA_SLOPE,
}
PATHS = {
    "inflow": INFLOW,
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
    "outflow": OUTFLOW,
}
PUMPED_PATHS = PATHS | {
    "pumping_power": PUMP_POWER,
    "pumped_flow": PUMP_FLOW,
    "lower_volume": LOWER_VOLUME,
    "lower_spill": LOWER_SPILL,
}


cdef struct Tally:  # of one year
    lanes excess, above, lowest, stopped  # volume less target, and the positive part of that


cdef struct Scoring:
    Tally tally
    Bracket bracket


cdef struct Recording:
    char unused


ctypedef fused Use:
    Scoring
    Recording


cdef inline lanes _reaches(lanes volume, lanes low, lanes high) noexcept nogil:
    return either(at_most(volume, low), at_most(high, volume))


cdef inline void _end_at(Zone* zone, lanes volume, double level) noexcept nogil:
    cdef lanes mark = splat(level)
    zone.floor = greater(zone.floor, only(at_most(mark, volume), mark))
    zone.ceiling = choose(at_most(volume, mark), lesser(zone.ceiling, mark), zone.ceiling)


cdef inline void _settle(const Setup* setup, State* state, Zone* zone) noexcept nogil:
    # Keep the volume within the lake, stop or restart the plant in a drought, and start to spill.
    cdef const Plant* plant = &setup.plant
    cdef lanes zero = splat(0), restart = splat(plant.restart)
    cdef lanes volume = lesser(greater(state.volume, zero), splat(plant.capacity))
    state.volume = volume
    zone.stopped = either(
        below(volume, splat(plant.stop)), only(zone.stopped, at_most(volume, restart))
    )
    zone.passing = unless(below(volume, restart), splat(plant.unregulated))
    zone.spilling = at_most(splat(plant.spill_level), volume)
    zone.any_passing, zone.any_spilling = any_of(below(zero, zone.passing)), any_of(zone.spilling)
    zone.floor, zone.ceiling = zero, splat(plant.capacity)
    _end_at(zone, volume, plant.stop)
    _end_at(zone, volume, plant.restart)
    _end_at(zone, volume, plant.spill_level)
    if setup.conventional:
        _end_at(zone, volume, setup.rule.optimal_fill * plant.capacity)


cdef inline void _enter(
    const Use* use, const Setup* setup, State* state, Zone* zone, Py_ssize_t* row
) noexcept nogil:
    # Nothing changes for a lane that is still inside its zone, so none depends on its neighbours.
    cdef const Plant* plant = &setup.plant
    cdef lanes moved = _reaches(state.volume, zone.low, zone.high)
    if any_of(_reaches(state.volume, zone.floor, zone.ceiling)):
        _settle(setup, state, zone)
    follow_table(setup.table, setup.rows, state.volume, row, &zone.cell)
    state.height = choose(moved, zone.cell.height + (state.volume - zone.cell.low), state.height)
    zone.low, zone.high = greater(zone.floor, zone.cell.low), lesser(zone.ceiling, zone.cell.high)
    if Use is Recording and setup.conventional:
        expand(&setup.rule, first_of(state.volume), plant.capacity, &zone.rule)
        zone.low = greater(zone.low, state.volume - zone.rule.reach)
        zone.high = lesser(zone.high, state.volume + zone.rule.reach)
    zone.shallow = any_of(below(zone.low, splat(2 * (plant.worst_loss + plant.discharge))))


cdef inline void _score(Tally* tally, lanes volume, double target) noexcept nogil:
    tally.excess += volume - target
    tally.above += greater(volume - target, splat(0))
    tally.lowest = lesser(tally.lowest, volume)


cdef inline void _add(double* total, lanes value) noexcept nogil:
    store(total, load(total) + value)


cdef inline void _score_year(double* scores, const Tally* tally) noexcept nogil:
    cdef double* lowest = scores + LOWEST * CANDIDATES
    _add(scores + DEVIATION * CANDIDATES, tally.above + (tally.above - tally.excess))
    _add(scores + EXCESS * CANDIDATES, tally.excess)
    _add(scores + STOPPED_HOURS * CANDIDATES, tally.stopped)
    _add(scores + STOPPED_YEARS * CANDIDATES, only(below(splat(0), tally.stopped), splat(1)))
    store(lowest, lesser(load(lowest), tally.lowest))


cdef inline void _record(
    const Variant* variant, const Setup* setup, const Zone* zone, const State* state,
    const Hour* hour, Py_ssize_t now,
) noexcept nogil:
    cdef const Plant* plant = &setup.plant
    cdef double* path = setup.results + now
    cdef Py_ssize_t row = setup.hours + 1
    cdef lanes zero = splat(0), river_power = zero, passed = hour.stable + hour.flexible
    cdef lanes spill = hour.spill + greater(state.volume - plant.capacity, zero)
    if zone.any_passing:  # S32
        river_power = power_of(zone, hour, lesser(hour.river, plant.discharge - passed))
        river_power = lesser(river_power, plant.rated - hour.stable_power - state.flexible_power)
        river_power, passed = greater(river_power, zero), passed + hour.river
    path[INFLOW * row] = setup.inflow[now]
    path[VOLUME * row] = first_of(hour.volume) * hour_volume
    path[HEAD * row] = first_of(hour.height * zone.cell.power_slope) / plant.power_factor
    path[STABLE_FLOW * row] = first_of(hour.stable)
    path[FLEXIBLE_FLOW * row] = first_of(hour.flexible)
    path[RIVER_FLOW * row] = first_of(hour.river)
    path[SPILL * row] = first_of(spill)
    path[LAKE_GAIN * row] = first_of(hour.gain)
    path[STABLE_POWER * row] = first_of(hour.stable_power)
    path[FLEXIBLE_POWER * row] = first_of(state.flexible_power)
    path[RIVER_POWER * row] = first_of(river_power)
    if Variant is Flexible and setup.pumped:
        passed = lesser(hour.stable, splat(setup.min_outflow[now])) + hour.lower_spill
        path[PUMP_POWER * row] = first_of(state.pump_power)
        path[PUMP_FLOW * row] = first_of(hour.pumped)
        path[LOWER_VOLUME * row] = first_of(hour.lower_before) * hour_volume
        path[LOWER_SPILL * row] = first_of(hour.lower_spill)
    path[OUTFLOW * row] = first_of(passed + spill)


cdef inline Py_ssize_t _run_hours(
    const Variant* variant, Use* use, const Setup* setup, const Candidates* candidates,
    const Zone* zone, State* state, Py_ssize_t now, Py_ssize_t stop,
) noexcept nogil:
    # Run until a lake leaves the zone, or until `stop`. Return the next hour.
    cdef Hour hour
    hour.flexible = hour.pumped = hour.lower_spill = hour.lower_before = hour.rising = splat(0)
    while True:
        advance(variant, setup, candidates, zone, state, &hour, now)
        if Use is Recording:
            _record(variant, setup, zone, state, &hour, now)
        else:
            _score(&use.tally, hour.volume, setup.target[now])
            sift(&use.bracket, hour.stable_power + hour.vre_power)
            if Variant is Flexible and setup.planned != NULL:
                store(setup.stable + CANDIDATES * now + candidates.first, hour.stable_power)
        now += 1
        if unlikely(any_of(_reaches(state.volume, zone.low, zone.high)) or now == stop):
            return now


cdef inline Py_ssize_t _cross_zone(
    Use* use, const Setup* setup, const Candidates* candidates, const Zone* zone, State* state,
    Py_ssize_t start, Py_ssize_t stop,
) noexcept nogil:
    if Use is Recording and setup.conventional:
        stop = _run_hours(<Conventional*>NULL, use, setup, candidates, zone, state, start, stop)
    elif setup.plain and not zone.shallow:
        stop = _run_hours(<Plain*>NULL, use, setup, candidates, zone, state, start, stop)
    else:
        stop = _run_hours(<Flexible*>NULL, use, setup, candidates, zone, state, start, stop)
    if Use is Recording:
        memset(setup.running + start, not any_of(zone.stopped), <size_t>(stop - start))
    else:
        use.tally.stopped += only(zone.stopped, splat(<double>(stop - start)))
    return stop


cdef inline void _start(
    const Use* use, const Setup* setup, State* state, Zone* zone, Py_ssize_t* row
) noexcept nogil:
    cdef lanes zero = splat(0)
    cdef Py_ssize_t lane
    for lane in range(WIDTH):
        row[lane] = 0
    read_cell(setup.table, setup.rows, row, &zone.cell)
    state.volume, state.lower = splat(setup.plant.initial), splat(setup.pump.lower_initial)
    state.height = state.flexible_power = state.pump_power = state.surplus = zero
    zone.low = zone.high = zone.floor = zone.ceiling = state.volume
    zone.stopped = zone.passing = zone.spilling = zero
    zone.any_passing = zone.any_spilling = False
    _enter(use, setup, state, zone, row)
    # The first hour knows no drought, so its zone lasts no longer.
    zone.stopped, zone.passing, zone.any_passing = zero, splat(setup.plant.unregulated), True
    zone.low = zone.floor = splat(INFINITY)


cdef void _run(Use* outcome, const Setup* given, const Candidates* tried) noexcept nogil:
    # These are copies, which no store can alias.
    cdef Use use = outcome[0]
    cdef Setup setup = given[0]
    cdef Candidates candidates = tried[0]
    cdef Py_ssize_t year, now = 0, row = setup.hours + 1
    cdef Py_ssize_t cell_rows[WIDTH]
    cdef Zone zone
    cdef State state
    _start(&use, &setup, &state, &zone, cell_rows)
    for year in range(setup.years):
        if Use is Scoring:
            use.tally.excess = use.tally.above = use.tally.stopped = splat(0)
            use.tally.lowest = state.volume
        while now < setup.year_stops[year]:
            now = _cross_zone(&use, &setup, &candidates, &zone, &state, now, setup.year_stops[year])
            _enter(&use, &setup, &state, &zone, cell_rows)
        if Use is Scoring:
            if setup.first_year <= year < setup.last_year:
                _score_year(setup.results + candidates.first, &use.tally)
    outcome[0] = use
    if Use is Recording:
        setup.results[VOLUME * row + setup.hours] = first_of(state.volume) * hour_volume
        if setup.pumped:
            setup.results[LOWER_VOLUME * row + setup.hours] = first_of(state.lower) * hour_volume


cdef void _search(
    const Setup* setup, const Candidates* candidates, Scoring* scoring
) noexcept nogil:
    cdef double* scores = setup.results + candidates.first
    cdef Py_ssize_t row
    for row in range(SCORE_COUNT):
        store(scores + row * CANDIDATES, splat(INFINITY if row == LOWEST else 0))
    store(scores + REACHED * CANDIDATES, splat(NAN))
    clear(&scoring.bracket, setup.hours)
    _run(scoring, setup, candidates)


cdef const double* _start_of(const double[::1] values) noexcept:
    return &values[0]


cdef Setup _setup(layout, double stable_flow, const double[:, ::1] planned) except *:
    # The pointers stay valid because `layout` owns the arrays.
    cdef const double[:, ::1] table = layout.table
    cdef const Py_ssize_t[::1] year_stops = layout.year_stops
    cdef Setup setup
    setup.plant, setup.pump, setup.rule = layout.plant, layout.pump, layout.rule
    setup.hours, setup.rows, setup.years = len(layout.inflow), table.shape[1], year_stops.shape[0]
    setup.inflow = _start_of(layout.inflow)
    setup.net_rain = _start_of(layout.net_rain)
    setup.vre_factor = _start_of(layout.vre_factor)
    setup.load_profile = _start_of(layout.load_profile)
    setup.min_outflow = _start_of(layout.min_outflow)
    setup.table, setup.year_stops = &table[0, 0], &year_stops[0]
    setup.first_year, setup.last_year = layout.scored_years.start, layout.scored_years.stop
    setup.stable_flow = stable_flow
    setup.planned = NULL
    setup.stable = NULL
    setup.ramped, setup.pumped = setup.plant.ramp < setup.plant.rated, setup.pump.rated > 0
    if planned is not None:
        setup.planned = &planned[0, 0]
    setup.conventional, setup.plain = stable_flow < 0, is_plain(&setup)
    return setup


cdef void _try_batch(
    const Setup* setup, Py_ssize_t count, const double* vre, const double* mean_load,
    const double* spread, double quantile, double* scratch,
) noexcept nogil:
    cdef Py_ssize_t first = 0, _
    cdef Candidates candidates
    cdef Scoring scoring
    cdef Bracket* bracket = &scoring.bracket
    cdef double* ends[WIDTH]
    bracket.kept, bracket.ends = scratch, ends
    while first < count:
        candidates.first, candidates.vre = first, load_cases(vre, first, count)
        candidates.mean_load = load_cases(mean_load, first, count)
        bracket.low = bracket.high = splat(INFINITY)
        if spread != NULL:
            bracket.low = candidates.mean_load - load_cases(spread, first, count)
            bracket.high = candidates.mean_load + load_cases(spread, first, count)
        for _ in range(2):
            _search(setup, &candidates, &scoring)
            if spread == NULL or find_quantiles(
                bracket, setup.hours, quantile, count - first,
                setup.results + REACHED * CANDIDATES + first,
            ):
                break
        first += WIDTH


def score(
    layout,
    batch,
    *,
    const double[::1] target,
    double stable_flow,
    const double[:, ::1] planned,
    double[:, ::1] stable,
    double quantile,
    double[::1] scratch,
):
    """Run one to BATCH candidates (vre, load, spread) against target[hour]; give each one's scores.

    Each hour plans with planned[hour, BATCH], and leaves its stable power in stable[hour, BATCH].
    If both are None it plans with its own, which is the limit of the manual's passes.

    Unless the spreads are None, "reached" is the quantile of inflexible power. It takes a second
    pass if it is further than that from the load. scratch has BATCH values for each hour.
    """
    cdef Setup setup = _setup(layout, stable_flow, planned)
    cdef Py_ssize_t count = min(len(batch), <Py_ssize_t>CANDIDATES), k
    cdef double vre[CANDIDATES]
    cdef double mean_load[CANDIDATES]
    cdef double spread[CANDIDATES]
    cdef double scores[SCORE_COUNT * CANDIDATES]
    cdef const double* sought = NULL
    if batch[0].spread is not None:
        sought = spread
    for k in range(count):
        vre[k], mean_load[k], spread[k] = batch[k].vre, batch[k].load, batch[k].spread or 0.0
    setup.target, setup.results = &target[0], scores
    if planned is not None:
        setup.stable = &stable[0, 0]
    with nogil:
        _try_batch(&setup, count, vre, mean_load, sought, quantile, &scratch[0])
    return [
        {
            "deviation": scores[DEVIATION * CANDIDATES + k],
            "excess": scores[EXCESS * CANDIDATES + k],
            "lowest": scores[LOWEST * CANDIDATES + k],
            "stopped_hours": scores[STOPPED_HOURS * CANDIDATES + k],
            "stopped_years": scores[STOPPED_YEARS * CANDIDATES + k],
            "reached": scores[REACHED * CANDIDATES + k],
        }
        for k in range(count)
    ]


def record(
    layout,
    *,
    double stable_flow,
    double vre,
    double mean_load,
    const double[:, ::1] planned,
    double[:, ::1] paths,
    unsigned char[::1] running,
):
    """Run one candidate, and fill paths[PATHS, hour], or PUMPED_PATHS, and running[hour].

    The rows have one more column than there are hours, for the final volumes. Each hour plans with
    the first column of planned[hour, BATCH], unless that is None. A negative stable_flow means the
    conventional rule, and no load.
    """
    cdef Setup setup = _setup(layout, stable_flow, planned)
    cdef Candidates candidate
    cdef Recording recording = Recording(0)
    candidate.first, candidate.vre, candidate.mean_load = 0, splat(vre), splat(mean_load)
    setup.results, setup.running = &paths[0, 0], &running[0]
    with nogil:
        _run(&recording, &setup, &candidate)
