# A first guess for a search, from a rough reservoir in 16-bit integers.
#
# A pass costs an eighth of one in doubles, and is good to about 1/700 of the largest capacity or
# demand. That is usually nearer than the next failure. It leaves out any lake, and takes
# restrictions as a steady cut.

from libc.stdint cimport int16_t
from libc.string cimport memset

from . cimport shorts as small
from .lanes cimport WIDTH, greater, lanes, load, splat, store, store_shorts
from .rules cimport environmental_flow, fullest
from .setup cimport Setup
from .spans cimport KIND, SPAN_SIZE, START, STOP, WARM_UP, YEAR
from .trials cimport Trial

cdef enum:
    GROUP = 16  # traces that are guessed together
    FULL = 15309  # the largest volume, 21 for each cell
    CELLS = 729  # of the range that is searched
    MOST = 32767  # at which a sum stops


cdef struct Model:  # of one group of traces
    bint seek_capacity
    int finest  # cells: 1, or 27 where the model is too rough for more
    double heaviest, total_weight  # of the profile
    double share, room  # of the demand and of the capacity, that the rules leave in a drought
    int16_t* net  # [step, GROUP]: inflow less the known releases
    int16_t* weight  # [step]: the profile, as a share of 32767
    int16_t capacity[GROUP]  # if that is known
    int16_t cell[GROUP]  # the width of one
    double worth[GROUP]  # of one cell
    double offset[GROUP]


cdef struct Guess:
    double value
    double spacing  # between the values at which one more period fails


cdef inline void weigh(const Setup* setup, Model* model) noexcept nogil:
    cdef Py_ssize_t now, steps = setup.inflow.steps, stages = setup.rules.stages
    cdef double heaviest = setup.profile[0], total = heaviest * <double>steps
    if not setup.steady:
        total = 0
        for now in range(steps):
            heaviest = max(heaviest, setup.profile[now])
            total += setup.profile[now]
    model.heaviest, model.total_weight = heaviest, total
    model.share = (1 + 1.5 * setup.rules.shares[stages - 1]) / 2.5 if stages else 1
    model.room = max(fullest(&setup.rules, 0), 0.1)
    memset(model.net, 0, <size_t>steps * GROUP * sizeof(int16_t))
    for now in range(0 if model.seek_capacity else steps):
        model.weight[now] = <int16_t>(32767 * (setup.profile[now] / heaviest) if total else 0)


cdef inline lanes _net(
    const Setup* setup, const Trial* traces, lanes demand, bint steady, Py_ssize_t now
) noexcept nogil:
    cdef lanes runoff = load(traces.inflow + now * WIDTH)
    if steady:
        return runoff - demand
    return runoff - demand * setup.profile[now] - environmental_flow(
        &setup.rules, &traces.feeds.environmental_flow, now, runoff
    )


cdef inline double _scale_lane(
    const Setup* setup, Model* model, Py_ssize_t lane, double given, double volume
) noexcept nogil:
    # From the deepest deficit, or else the total inflow. Return the volume that becomes FULL.
    cdef double largest, size
    if model.seek_capacity:
        size = volume / max(setup.fill, 0.1)
        model.offset[lane] = given * model.heaviest if setup.sudden else 0
        if not size > 0:
            size = given * model.heaviest
        model.cell[lane], model.worth[lane] = FULL // CELLS, size / <double>CELLS / model.room
        return size
    given *= model.room
    largest = (1.5 * max(volume, 0.0) + given) / model.total_weight if model.total_weight else 0
    size = given + largest * model.heaviest
    if not 1e-290 < size < 1e290:
        model.cell[lane], model.capacity[lane], model.worth[lane] = 1, 0, 1
        return 1
    model.capacity[lane] = <int16_t>(given / size * <double>FULL)
    model.cell[lane] = <int16_t>max((FULL - model.capacity[lane]) // CELLS, 1)
    model.worth[lane] = model.cell[lane] * (size / <double>FULL) / model.heaviest / model.share
    return size


cdef inline void _build_pair(
    const Setup* shared, const Trial* one, const Trial* other, const double* given, bint steady,
    Py_ssize_t first, Model* model,
) noexcept nogil:
    # Two vectors at once, since each step of one waits for the last.
    cdef Setup setup = shared[0]
    cdef Trial a = one[0], b = other[0]
    cdef lanes zero = splat(0), demand_a = zero, demand_b = zero, per_a, per_b
    cdef lanes sum_a = zero, sum_b = zero, deepest_a = zero, deepest_b = zero
    cdef double sizes[2 * WIDTH]
    cdef int16_t* row = model.net + first
    cdef Py_ssize_t now, lane
    if model.seek_capacity:
        demand_a = load(given + first) * model.share
        demand_b = load(given + first + <int>WIDTH) * model.share
        if steady:
            demand_a, demand_b = demand_a * setup.profile[0], demand_b * setup.profile[0]
        for now in range(setup.inflow.steps):
            sum_a = greater(sum_a - _net(&setup, &a, demand_a, steady, now), zero)
            sum_b = greater(sum_b - _net(&setup, &b, demand_b, steady, now), zero)
            deepest_a, deepest_b = greater(deepest_a, sum_a), greater(deepest_b, sum_b)
        sum_a, sum_b = deepest_a, deepest_b
    else:
        for now in range(setup.inflow.steps):
            sum_a += _net(&setup, &a, zero, steady, now)
            sum_b += _net(&setup, &b, zero, steady, now)
    store(sizes, sum_a)
    store(sizes + <int>WIDTH, sum_b)
    for lane in range(2 * WIDTH):
        sizes[lane] = <double>FULL / _scale_lane(
            &setup, model, first + lane, given[first + lane], sizes[lane]
        )
    per_a, per_b = load(sizes), load(sizes + <int>WIDTH)
    for now in range(setup.inflow.steps):
        store_shorts(
            row + now * GROUP, _net(&setup, &a, demand_a, steady, now) * per_a,
            _net(&setup, &b, demand_b, steady, now) * per_b,
        )


cdef inline void build(
    const Setup* setup, const Trial* group, Py_ssize_t vectors, const double* given, Model* model
) noexcept nogil:
    # From the first vectors of a group; given[GROUP] is the demand or capacity that is known.
    cdef Py_ssize_t k = 0
    cdef const Trial* other
    while k < vectors:
        other = group + min(k + 1, vectors - 1)
        if setup.steady:
            _build_pair(setup, group + k, other, given, True, k * WIDTH, model)
        else:
            _build_pair(setup, group + k, other, given, False, k * WIDTH, model)
        k += 2


cdef struct Pool:  # rough reservoirs, which are full at MOST
    small.shorts empty, twice_demand, level
    small.shorts failures, periods  # of a span, as a negative number; and those that count


cdef inline Pool _pool(
    const Setup* setup, const Model* model, const int16_t* tried, const int16_t* capacities
) noexcept nogil:
    cdef Pool pool
    cdef small.shorts value = small.load(tried), capacity = value
    pool.twice_demand = small.plus(small.plus(value, value), small.splat(1))
    if not model.seek_capacity:
        capacity = small.load(capacities)
        if setup.sudden:  # the demand then takes up room too
            capacity = small.greater(small.minus(capacity, value), small.splat(0))
    pool.empty = small.minus(small.splat(MOST), capacity)
    pool.level = small.plus(pool.empty, small.share(
        small.plus(small.plus(capacity, capacity), small.splat(1)),
        small.splat(<int16_t>(<double>MOST * setup.fill)),
    ))
    pool.failures = pool.periods = small.splat(0)
    return pool


cdef inline void _advance(Pool* pool, small.shorts net) noexcept nogil:
    cdef small.shorts after = small.plus(pool.level, net)
    pool.failures = small.plus(pool.failures, small.below(after, pool.empty))
    pool.level = small.greater(after, pool.empty)


cdef inline void _end_span(Pool* pool, Py_ssize_t kind, bint annual) noexcept nogil:
    if annual and kind == YEAR:
        pool.periods = small.minus(pool.periods, small.below(pool.failures, small.splat(0)))
    elif not annual and kind != WARM_UP:
        pool.periods = small.minus(pool.periods, pool.failures)
    pool.failures = small.splat(0)


cdef inline void _count(
    const Setup* setup, const Model* model, bint annual, bint alone, Py_ssize_t first,
    const int16_t* capacities, int16_t* tried,
) noexcept nogil:
    # Replace a vector of tried[2, GROUP] from lane `first` on by the periods that fail with them.
    # Alone, every lane follows the first trace.
    cdef Pool one = _pool(setup, model, tried + first, capacities + first)
    cdef Pool other = _pool(setup, model, tried + GROUP + first, capacities + first)
    cdef const int16_t* flows = model.net + (0 if alone else first)
    cdef const int16_t* weights = model.weight
    cdef const Py_ssize_t* span
    cdef bint drawn = not model.seek_capacity
    cdef small.shorts net, weight
    cdef Py_ssize_t index, now
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        for now in range(span[START], span[STOP]):
            net = small.splat(flows[now * GROUP]) if alone else small.load(flows + now * GROUP)
            if drawn:
                weight = small.splat(weights[now])
                _advance(&one, small.minus(net, small.share(weight, one.twice_demand)))
                _advance(&other, small.minus(net, small.share(weight, other.twice_demand)))
            else:
                _advance(&one, net)
                _advance(&other, net)
        _end_span(&one, span[KIND], annual)
        _end_span(&other, span[KIND], annual)
    small.store(tried + first, one.periods)
    small.store(tried + GROUP + first, other.periods)


cdef inline int16_t _value(const Model* model, Py_ssize_t lane, int cell) noexcept nogil:
    # Higher cells do better.
    return <int16_t>(model.cell[lane] * (cell if model.seek_capacity else CELLS - cell))


cdef inline void _narrow_together(
    const Setup* setup, const Model* model, Py_ssize_t traces, bint annual, int most, int* failing
) noexcept nogil:
    # Each pass keeps a third of each trace's cells.
    cdef int16_t tried[2 * GROUP]
    cdef Py_ssize_t lane, first
    cdef int width = CELLS // 3
    while width >= model.finest:
        for lane in range(GROUP):
            tried[lane] = _value(model, lane, failing[lane] + width)
            tried[GROUP + lane] = _value(model, lane, failing[lane] + 2 * width)
        first = 0
        while first < traces:
            _count(setup, model, annual, False, first, model.capacity, tried)
            first += small.SHORT_WIDTH
        for lane in range(GROUP):
            failing[lane] += width * ((tried[lane] > most) + (tried[GROUP + lane] > most))
        width //= 3


cdef inline void _narrow_alone(
    const Setup* setup, const Model* model, bint annual, int most, int* failing
) noexcept nogil:
    # With candidates in the lanes, a pass does the work of three, and ends in the same cell.
    cdef int16_t tried[2 * GROUP]
    cdef int16_t capacities[GROUP]
    cdef Py_ssize_t lane, first
    cdef int width = CELLS // 27
    for lane in range(GROUP):
        capacities[lane] = model.capacity[0]
    while width >= model.finest:
        for lane in range(2 * GROUP):
            tried[lane] = _value(model, 0, failing[0] + width * <int>min(lane + 1, 26))
        first = 0
        while first < GROUP:
            _count(setup, model, annual, True, first, capacities, tried)
            first += small.SHORT_WIDTH
        for lane in range(26):
            failing[0] += width * (tried[lane] > most)
        width //= 27


cdef inline void guess(
    const Setup* setup, const Model* model, Py_ssize_t traces, bint annual, double allowed,
    Guess* guesses,
) noexcept nogil:
    # Fill guesses[traces] for a number of periods that may fail.
    cdef int failing[GROUP]  # the highest cell that is seen to fail
    cdef int most = <int>min(allowed, <double>(MOST - 1))
    cdef Py_ssize_t lane
    cdef double cell
    memset(failing, 0, sizeof(failing))
    if traces == 1:
        _narrow_alone(setup, model, annual, most, failing)
    else:
        _narrow_together(setup, model, traces, annual, most, failing)
    for lane in range(traces):
        cell = failing[lane] + 0.51237 * model.finest  # not a half, which round answers tie with
        if model.seek_capacity:
            cell *= failing[lane] > 0 or model.finest > 1  # most that need so little need none
            guesses[lane].value = model.offset[lane] + model.worth[lane] * cell
            cell = 0.3 * cell + 30
        else:
            guesses[lane].value = model.worth[lane] * (<double>CELLS - cell)
            cell = 0.2 * (<double>CELLS - cell)
        # On rivers, the failures double over about that many cells.
        guesses[lane].spacing = model.worth[lane] * cell / (allowed + 2)
