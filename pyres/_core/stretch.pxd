# Letting a volume out over a stretch of steps, at one marginal value (Laufer eq. 4-17).
#
# Lanes hold consecutive steps, so a pass may spoil the releases just after its stretch. Stretches
# are therefore solved from the first to the last.

from libc.math cimport INFINITY, exp, fabs, sqrt

from .elementary cimport logarithm
from .folds cimport Sum, add, greatest, no_sum, sum_of
from .lanes cimport WIDTH, below, choose, greater, lanes, lesser, load, only, splat, store
from .market cimport Market


cdef struct Plan:  # its rows have room for a vector beyond the last step, where there is no price
    const Market* market
    Py_ssize_t steps
    double size  # of the volumes, for tolerances
    double stiffness  # price lost per unit that a block release moves from `anchor`
    double budget
    Py_ssize_t* period
    Py_ssize_t* block  # the first that was not used up, when last tried
    double* opens  # the release is linear in the value between these two
    double* closes
    double* number  # rises by one with each step
    double* peak  # price
    double* scale  # of the exponential curve
    double* inflow
    double* least
    double* most
    double* rate
    double* held  # what a unit of water earns through head, from the start until each step
    double* anchor
    double* value  # marginal, of each step's release; a first guess on entry, or infinity
    double* give  # release gained per unit fall in value
    double* release
    double* spill
    double* storage  # steps + 1, with both ends set on entry


cdef struct Stretch:
    Py_ssize_t start, stop
    double water, least  # to let out, and the sum of the least releases
    double top  # the most that is `held`. The stretch's value is that of a step that has it.
    double dearest  # a value at which no step releases more than it must


cdef struct Trial:  # of a value
    double value, excess, give  # the last two in total
    double fall, rise  # how far the value can move with block releases staying linear in it


cdef inline lanes _before(const Plan* plan, Py_ssize_t i, Py_ssize_t stop) noexcept nogil:
    return below(load(plan.number + i), splat(plan.number[stop]))


cdef inline Stretch _survey(Plan* plan, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    # Also clears the spill.
    cdef Sum inflow = no_sum(), least = no_sum()
    cdef lanes top = splat(plan.held[start]), dearest = splat(0), inside
    cdef Py_ssize_t i = start
    while i < stop:
        inside = _before(plan, i, stop)
        add(&inflow, only(inside, load(plan.inflow + i)))
        add(&least, only(inside, load(plan.least + i)))
        top = greater(top, choose(inside, load(plan.held + i), splat(-INFINITY)))
        dearest = greater(dearest, only(inside, load(plan.rate + i) * load(plan.peak + i)))
        store(plan.spill + i, splat(0))
        i += WIDTH
    return Stretch(
        start=start, stop=stop, water=plan.storage[start] - plan.storage[stop] + sum_of(&inflow),
        least=sum_of(&least), top=greatest(top),
        dearest=1.001 * greatest(dearest) + plan.stiffness * plan.size + 2e-280,
    )


cdef inline Py_ssize_t _longest_held(const Plan* plan, const Stretch* stretch) noexcept nogil:
    cdef Py_ssize_t i = stretch.stop - 1
    while i > stretch.start and plan.held[i] != stretch.top:
        i -= 1
    return i


cdef inline Trial _try_curves(Plan* plan, const Stretch* stretch, double value) noexcept nogil:
    # Short loops let the processor overlap more vectors than one long one would.
    cdef Sum total = no_sum(), gives = no_sum()
    cdef lanes inside, inverse, wanted, least, most, release, give
    cdef double* ratio = plan.release
    cdef Py_ssize_t i = stretch.start
    while i < stretch.stop:
        inside = _before(plan, i, stretch.stop)
        inverse = splat(1) / (value + only(inside, stretch.top - load(plan.held + i)))
        wanted = load(plan.rate + i) * load(plan.peak + i) * inverse
        store(ratio + i, lesser(greater(wanted, splat(1)), splat(1e300)))
        store(plan.give + i, load(plan.scale + i) * inverse)
        i += WIDTH
    i = stretch.start
    while i < stretch.stop:
        store(plan.release + i, logarithm(load(ratio + i)))
        i += WIDTH
    i = stretch.start
    while i < stretch.stop:
        inside = _before(plan, i, stretch.stop)
        wanted = load(plan.scale + i) * load(plan.release + i)
        least, most = only(inside, load(plan.least + i)), only(inside, load(plan.most + i))
        release = lesser(greater(wanted, least), most)
        give = only(below(least, wanted), only(below(wanted, most), load(plan.give + i)))
        store(plan.release + i, release)
        store(plan.give + i, give)
        add(&total, release)
        add(&gives, give)
        i += WIDTH
    return Trial(value, sum_of(&total) - stretch.water, sum_of(&gives), 0, 0)


cdef inline bint _search_curves(
    Plan* plan, const Stretch* stretch, double value, Trial* trial
) noexcept nogil:
    # Newton's method within a bracket. Return whether all the water can be sold.
    cdef double low = 1e-280, high = stretch.dearest, step
    cdef bint floor_tried = False
    cdef int turn
    for turn in range(300):
        trial[0] = _try_curves(plan, stretch, value)
        if fabs(trial.excess) <= 1e-11 * plan.size:
            break
        if fabs(trial.excess) < 2e-5 * value * trial.give:
            break  # near enough for a straight line
        if trial.excess > 0:
            low, floor_tried = value, True
        elif value <= 1e-280:
            return False
        else:
            high = value
        if high <= low * (1 + 4e-16):
            break
        if value <= 1e-280:
            value = high / 2
        elif turn < 12 and trial.give > 0:
            step = trial.excess / (trial.give * value)  # releases go with the value's logarithm
            value *= (2 + step) / (2 - step) if fabs(step) < 0.1 else exp(
                max(min(step, 30.0), -30.0)
            )
        else:
            value = -1
        if not floor_tried and (turn >= 3 or value == -1):
            value, floor_tried = 1e-280, True
        elif not low < value < high:
            value = sqrt(low) * sqrt(high)
    return True


cdef inline double _edge(const Plan* plan, Py_ssize_t i, Py_ssize_t block) noexcept nogil:
    # The release at which a block starts.
    cdef double edge = plan.market.edge[plan.period[i] * (plan.market.blocks + 1) + block]
    return min(max(edge, plan.least[i]), plan.most[i])


cdef inline double _worth(
    const Plan* plan, Py_ssize_t i, Py_ssize_t block, double release
) noexcept nogil:
    cdef double price = plan.market.price[plan.period[i] * plan.market.blocks + block]
    return plan.rate[i] * price - plan.stiffness * (release - plan.anchor[i])


cdef inline double _closing(const Plan* plan, Py_ssize_t i, Py_ssize_t block) noexcept nogil:
    # The value at which a block is used up.
    return _worth(plan, i, block, _edge(plan, i, block + 1))


cdef inline void _block_release(Plan* plan, Py_ssize_t i, double value) noexcept nogil:
    cdef Py_ssize_t blocks = plan.market.blocks, block = plan.block[i]
    cdef double opens = -INFINITY, closes = INFINITY, start = plan.most[i], stop
    while block < blocks and _closing(plan, i, block) >= value:
        block += 1
    while block > 0:
        closes = _closing(plan, i, block - 1)
        if closes >= value:
            break
        block, closes = block - 1, INFINITY
    if block < blocks:
        start = _edge(plan, i, block)
        opens = _worth(plan, i, block, start)
    plan.block[i], plan.release[i], plan.give[i] = block, start, 0
    if value < opens:
        stop = _edge(plan, i, block + 1)
        plan.release[i] = min(start + (opens - value) / plan.stiffness, stop)
        plan.give[i] = 1 / plan.stiffness
        closes, opens = opens, opens - plan.stiffness * (stop - start)
    plan.opens[i], plan.closes[i] = opens, closes


cdef inline Trial _try_blocks(
    Plan* plan, const Stretch* stretch, double value, bint again
) noexcept nogil:
    # When tried `again`, most steps stay between the same two blocks.
    cdef Trial trial = Trial(value, 0, 0, INFINITY, INFINITY)
    cdef double own
    cdef Py_ssize_t i
    for i in range(stretch.start, stretch.stop):
        own = value + (stretch.top - plan.held[i])
        if not (again and plan.opens[i] < own <= plan.closes[i] and plan.give[i] == 0):
            _block_release(plan, i, own)
        trial.fall = min(trial.fall, own - plan.opens[i])
        trial.rise = min(trial.rise, plan.closes[i] - own)
        trial.excess += plan.release[i]
        trial.give += plan.give[i]
    trial.excess -= stretch.water
    return trial


cdef inline bint _search_blocks(
    Plan* plan, const Stretch* stretch, double value, Trial* trial
) noexcept nogil:
    # Bisection for the straight piece that holds the answer. Return whether all can be sold.
    cdef double low = 1e-280, high = stretch.dearest, step
    cdef bint floor_tried = False
    cdef int turn
    for turn in range(300):
        trial[0] = _try_blocks(plan, stretch, value, turn > 0)
        step = trial.excess / trial.give if trial.give > 0 else INFINITY
        if fabs(trial.excess) <= 1e-11 * plan.size or (
            trial.give > 0 and -min(trial.fall, value) <= step <= trial.rise
        ):
            break
        if trial.excess > 0:
            low, floor_tried = value + trial.rise, True
        elif value - trial.fall <= 1e-280:
            return False
        else:
            high = value - trial.fall
        if high <= low * (1 + 4e-16):
            break
        value = (low + high) / 2
        if not floor_tried and turn >= 3:
            value, floor_tried = 1e-280, True
    return True


cdef inline void _take_out(Plan* plan, const Stretch* stretch, Trial* trial) noexcept nogil:
    # Remove the excess: from the steps that respond, or failing that from any.
    cdef double step = trial.excess / trial.give if trial.give > 0 else 0, excess, kept
    cdef Sum taken = no_sum()
    cdef lanes old, new
    cdef Py_ssize_t i = stretch.start
    cdef int turn
    while i < stretch.stop:
        old = load(plan.release + i)
        new = greater(old - step * load(plan.give + i), load(plan.least + i))
        new = only(_before(plan, i, stretch.stop), lesser(new, load(plan.most + i)))
        store(plan.release + i, new)
        add(&taken, only(_before(plan, i, stretch.stop), old - new))
        i += WIDTH
    trial.value, excess = trial.value + step, trial.excess - sum_of(&taken)
    for turn in range(2):
        if fabs(excess) <= 1e-15 * plan.size:
            break
        for i in range(stretch.start, stretch.stop):
            if turn or plan.give[i] > 0:
                kept = min(max(plan.release[i] - excess, plan.least[i]), plan.most[i])
                excess -= plan.release[i] - kept
                plan.release[i] = kept


cdef inline void _set_values(Plan* plan, const Stretch* stretch, double value) noexcept nogil:
    cdef lanes own
    cdef Py_ssize_t i = stretch.start
    while i < stretch.stop:
        own = value + (stretch.top - load(plan.held + i))
        store(plan.value + i, choose(_before(plan, i, stretch.stop), own, load(plan.value + i)))
        i += WIDTH


cdef inline bint _share_alone(Plan* plan, Py_ssize_t i) noexcept nogil:
    # One step on a curve needs no search, and a lake that stays full has many.
    cdef double water = plan.storage[i] - plan.storage[i + 1] + plan.inflow[i]
    plan.release[i] = min(max(water, plan.least[i]), plan.most[i])
    plan.spill[i], plan.value[i] = max(water - plan.release[i], 0.0), 0
    if plan.spill[i] <= 1e-11 * plan.size:
        plan.spill[i] = 0
        plan.value[i] = plan.rate[i] * plan.peak[i] * exp(-plan.release[i] / plan.scale[i])
    return water >= plan.least[i] - 1e-14 * plan.size


cdef inline bint share(Plan* plan, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    # Fill release, spill and value between two storages. Return whether the water was enough.
    if stop - start == 1 and plan.market.blocks == 0 and plan.peak[start] > 0:
        return _share_alone(plan, start)
    cdef Stretch stretch = _survey(plan, start, stop)
    cdef Py_ssize_t i, last = _longest_held(plan, &stretch)
    cdef double guess = plan.value[last]
    cdef Trial trial
    guess = max(guess, 1e-280) if guess < stretch.dearest else stretch.dearest / 2
    if stretch.water <= stretch.least:
        for i in range(start, stop):
            plan.release[i] = plan.least[i]
        trial.value = stretch.dearest
    elif (
        _search_blocks(plan, &stretch, guess, &trial) if plan.market.blocks
        else _search_curves(plan, &stretch, guess, &trial)
    ):
        _take_out(plan, &stretch, &trial)
    else:  # worthless water: spill it, as late as may be
        plan.spill[last], trial.value = -trial.excess, 0
    _set_values(plan, &stretch, trial.value)
    return stretch.water >= stretch.least - 1e-14 * plan.size
