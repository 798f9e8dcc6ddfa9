# A first guess for a search, from a rough reservoir in 16-bit integers.
#
# A pass costs an eighth of one in doubles, and is good to about 1/2000 of the largest capacity or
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
    FULL = 16000  # the largest volume
    THIRDS = 7  # passes, each of which keeps a third of the range
    MOST_PERIODS = 32767  # that can be counted
    FEW = 6  # failures, over which their spacing is measured


cdef struct Model:  # of one group of traces
    bint seek_capacity
    double heaviest, total_weight  # of the profile
    double share, room  # of the demand and of the capacity, that the rules leave in a drought
    int16_t* net  # [step, GROUP]: inflow less the known releases
    int16_t* weight  # [step]: the profile, as a share of 32767
    int16_t capacity[GROUP]  # if that is known
    int16_t top[GROUP]  # of the range that is searched
    double worth[GROUP]  # of one unit of that range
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
        model.top[lane], model.worth[lane] = FULL, size / <double>FULL / model.room
        return size
    given *= model.room
    largest = (1.5 * max(volume, 0.0) + given) / model.total_weight if model.total_weight else 0
    size = given + largest * model.heaviest
    if not 1e-290 < size < 1e290:
        model.top[lane], model.capacity[lane], model.worth[lane] = 1, 0, 1
        return 1
    model.capacity[lane] = <int16_t>(given / size * <double>FULL)
    model.top[lane] = <int16_t>max(FULL - model.capacity[lane], 1)
    model.worth[lane] = largest / <double>model.top[lane] / model.share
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
        sizes[lane] = FULL / _scale_lane(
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


cdef struct Pool:  # rough reservoirs
    small.shorts capacity, twice_demand, storage
    small.shorts failures, periods  # of a span, as a negative number; and those that count


cdef inline void _advance(
    Pool* pool, small.shorts net, small.shorts weight, bint drawn
) noexcept nogil:
    if drawn:
        net = small.minus(net, small.share(weight, pool.twice_demand))
    cdef small.shorts after = small.plus(pool.storage, net)
    pool.failures = small.plus(pool.failures, small.sign(after))
    pool.storage = small.lesser(small.greater(after, small.splat(0)), pool.capacity)


cdef inline void _end_span(Pool* pool, Py_ssize_t kind, bint annual) noexcept nogil:
    if annual and kind == YEAR:
        pool.periods = small.minus(pool.periods, small.sign(pool.failures))
    elif not annual and kind != WARM_UP:
        pool.periods = small.minus(pool.periods, pool.failures)
    pool.failures = small.splat(0)


cdef inline Pool _pool(
    const Setup* setup, const Model* model, Py_ssize_t first, const int16_t* tried
) noexcept nogil:
    cdef Pool pool
    cdef small.shorts value = small.load(tried + first), demand
    pool.capacity, pool.twice_demand = value, small.splat(0)
    if not model.seek_capacity:
        demand = small.minus(small.load(model.top + first), value)
        pool.capacity = small.load(model.capacity + first)
        pool.twice_demand = small.plus(small.plus(demand, demand), small.splat(1))
    pool.storage = small.share(
        small.plus(pool.capacity, pool.capacity), small.splat(<int16_t>(32767 * setup.fill))
    )
    pool.failures = pool.periods = small.splat(0)
    return pool


cdef inline void _count(
    const Setup* setup, const Model* model, bint annual, Py_ssize_t first, int16_t* lower,
    int16_t* upper,
) noexcept nogil:
    # Replace two values to try, from lane `first` on, by the periods that fail with them.
    cdef Pool low = _pool(setup, model, first, lower), high = _pool(setup, model, first, upper)
    cdef const int16_t* flows = model.net + first
    cdef const Py_ssize_t* span
    cdef small.shorts net, weight = small.splat(0)
    cdef Py_ssize_t index, now
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        if model.seek_capacity:
            for now in range(span[START], span[STOP]):
                net = small.load(flows + now * GROUP)
                _advance(&low, net, weight, False)
                _advance(&high, net, weight, False)
        else:
            for now in range(span[START], span[STOP]):
                net, weight = small.load(flows + now * GROUP), small.splat(model.weight[now])
                _advance(&low, net, weight, True)
                _advance(&high, net, weight, True)
        _end_span(&low, span[KIND], annual)
        _end_span(&high, span[KIND], annual)
    small.store(lower + first, low.periods)
    small.store(upper + first, high.periods)


cdef inline void guess(
    const Setup* setup, const Model* model, Py_ssize_t traces, bint annual, double allowed,
    Guess* guesses,
) noexcept nogil:
    # Fill guesses[traces] for a number of periods that may fail.
    cdef int16_t low[GROUP]
    cdef int16_t width[GROUP]
    cdef int16_t lower[GROUP]
    cdef int16_t upper[GROUP]
    cdef int16_t apart[GROUP]  # two values, and the difference of their failures
    cdef int16_t more[GROUP]
    cdef int16_t most = <int16_t>min(allowed, MOST_PERIODS - 1.0), value
    cdef Py_ssize_t lane, first, _
    cdef bint telling
    for lane in range(GROUP):
        low[lane], width[lane], apart[lane], more[lane] = 0, model.top[lane], model.top[lane], 0
    for _ in range(THIRDS):
        for lane in range(GROUP):
            width[lane] = <int16_t>((width[lane] + 2) // 3)
            lower[lane] = <int16_t>min(low[lane] + width[lane], model.top[lane])
            upper[lane] = <int16_t>min(lower[lane] + width[lane], model.top[lane])
        first = 0
        while first < traces:
            _count(setup, model, annual, first, lower, upper)
            first += small.SHORT_WIDTH
        for lane in range(GROUP):
            low[lane] += width[lane] * ((lower[lane] > most) + (upper[lane] > most))
            value = lower[lane] - upper[lane]
            telling = (value >= FEW) | (more[lane] < FEW and value >= more[lane] and value > 0)
            apart[lane] = width[lane] if telling else apart[lane]
            more[lane] = value if telling else more[lane]
    for lane in range(traces):
        guesses[lane].spacing = model.worth[lane] * apart[lane] / max(<int>more[lane], 1)
        value = <int16_t>min(low[lane] + width[lane], model.top[lane])
        if model.seek_capacity:
            guesses[lane].value = model.offset[lane] + model.worth[lane] * value * (low[lane] > 0)
        else:
            guesses[lane].value = model.worth[lane] * max(model.top[lane] - value, 1)
